package netlists

import (
	"slices"
	"strings"

	"emtsim/emt"
	"emtsim/netlists/internal/syntax"
)

// wiring records which nodes are connected and which names are read, so that
// a wrong name is reported with the other errors, at its own word.
type wiring struct {
	nodeIndex  map[emt.Node]int
	nodes      []node
	references []reference
	shared     bool // the nodes are another's, and must not change
}

type node struct {
	name  emt.Node
	first syntax.Word
	scope *scope
	uses  int
}

type reference struct {
	kind  referenceKind
	name  string
	word  syntax.Word
	scope *scope
}

type referenceKind uint8

const (
	toNode     referenceKind = iota
	toBareName               // a node, since it is no signal
	toElement
	toSignal
)

func isGround(name string) bool { return name == "0" || name == "gnd" }

// node returns the full name of a node or a bus.
func (sc *scope) node(w syntax.Word) emt.Node {
	name := w.Lower()
	if outer, ok := sc.ports[name]; ok {
		return outer
	}
	if n := len(name) - 2; n > 0 && name[n] == '.' && 'a' <= name[n+1] && name[n+1] <= 'c' {
		return sc.node(syntax.Word{Text: name[:n], Pos: w.Pos}).Phases()[name[n+1]-'a']
	}
	switch {
	case isGround(name):
		return emt.Ground
	case sc.globals[name] || strings.HasPrefix(name, "$g_"):
		return emt.Node(name)
	}
	return emt.Node(sc.fullName(w, name))
}

func (sc *scope) fullName(w syntax.Word, name string) string {
	if len(sc.prefix)+len(name) > syntax.MaxName {
		sc.fatalf(w.Pos, "the full name of %s is past the limit of %d bytes", w, syntax.MaxName)
	}
	return sc.prefix + name
}

// connect records that a terminal meets a node.
func (sc *scope) connect(n emt.Node, w syntax.Word) {
	if n == emt.Ground {
		return
	}
	i, known := sc.nodeIndex[n]
	if !known {
		i = len(sc.nodes)
		sc.nodeIndex[n], sc.nodes = i, append(sc.nodes, node{name: n, first: w, scope: sc})
	}
	sc.nodes[i].uses++
}

// watch returns a node whose voltage is read.
func (sc *scope) watch(w syntax.Word) emt.Node {
	n := sc.node(w)
	if _, known := sc.nodeIndex[n]; !known {
		n = sc.node(syntax.Word{Text: dotted(w.Lower()), Pos: w.Pos})
	}
	if n != emt.Ground {
		sc.refer(toNode, string(n), w)
	}
	return n
}

// current is an element's, in one copy of the scope.
func (sc *scope) current(w syntax.Word) emt.Expr {
	i := emt.I(sc.elementName(w))
	if sc.copies == 1 {
		return i
	}
	sc.warnOfCopies(w)
	return i.Scale(1 / sc.copies)
}

func (sc *scope) elementName(w syntax.Word) string {
	name := sc.prefix + dotted(w.Lower())
	sc.refer(toElement, name, w)
	return name
}

// dotted reads a name inside a subcircuit as LTspice and ngspice write it: x1:r1 and r.x1.r1 are x1.r1.
func dotted(name string) string {
	if strings.HasPrefix(name, "x") {
		return strings.ReplaceAll(name, ":", ".")
	}
	if last := strings.LastIndexByte(name, '.'); last > 2 && name[1:3] == ".x" && strings.HasPrefix(name[last+1:], name[:1]) {
		return name[2:]
	}
	return name
}

// signal returns a signal of the given scope.
func (sc *scope) signal(owner *scope, w syntax.Word) emt.Expr {
	name := owner.prefix + w.Lower()
	sc.refer(toSignal, name, w)
	return emt.Signal(name)
}

// refer keeps a name for checking at the end, unless it is known already.
func (sc *scope) refer(kind referenceKind, name string, w syntax.Word) {
	if r := (reference{kind, name, w, sc}); !sc.resolve(r) {
		sc.references = append(sc.references, r)
	}
}

func (e *elaborator) resolve(r reference) bool {
	switch r.kind {
	case toNode, toBareName:
		i, known := e.nodeIndex[emt.Node(r.name)]
		if known && !e.shared {
			e.nodes[i].uses++
		}
		return known
	case toElement:
		at, known := e.deck.sites[r.name]
		return known && at.kind != subcircuitSite
	}
	_, known := e.deck.sites[signalMark+r.name]
	return known
}

// insideModel reports whether a name lies in a built-in model, which only compiling can check.
func (e *elaborator) insideModel(name string) bool {
	for i := range len(name) {
		if name[i] != '.' {
			continue
		}
		if at, found := e.deck.sites[name[:i]]; found && at.kind != subcircuitSite {
			return true
		}
	}
	return false
}

func (sc *scope) checkReferences() {
	for _, r := range sc.references {
		if !sc.stopped && !sc.resolve(r) && !sc.insideModel(r.name) {
			r.scope.unresolved(r)
		}
	}
}

func (sc *scope) unresolved(r reference) {
	_, isSite := sc.deck.sites[r.name]
	_, isBus := sc.nodeIndex[emt.Node(r.name).Phases()[0]]
	switch {
	case r.kind <= toBareName && isBus:
		sc.errorf(r.word.Pos, "%s is a three-phase bus; name one of its nodes, such as \"%s.a\"", r.word, r.word.Text)
	case r.kind == toNode:
		sc.errorf(r.word.Pos, "nothing is connected to node %s%s", r.word, sc.hint(r.word.Text, sc.nodeNames))
	case r.kind == toBareName:
		sc.errorf(r.word.Pos, "there is no signal or node %s%s", r.word, sc.hint(r.word.Text, func() []string { return append(sc.visible(), sc.nodeNames()...) }))
	case r.kind == toElement && isSite:
		sc.errorf(r.word.Pos, "%s is a subcircuit, and has no one current; name an element inside it", r.word)
	case r.kind == toElement:
		sc.errorf(r.word.Pos, "there is no element %s%s", r.word, sc.hint(r.word.Text, func() []string { return keys(sc.elementNames()) }))
	default:
		sc.errorf(r.word.Pos, "there is no signal %s%s", r.word, sc.hint(r.word.Text, sc.visible))
	}
}

// nodeNames returns the nodes as the scope would write them.
func (sc *scope) nodeNames() []string {
	names := keys(sc.ports)
	for _, n := range sc.nodes {
		if local, ok := strings.CutPrefix(string(n.name), sc.prefix); ok {
			names = append(names, local)
		}
	}
	return names
}

func (sc *scope) warnOfDanglingNodes() {
	for i := range sc.nodes {
		n := &sc.nodes[i]
		if n.uses > 1 || len(sc.notes) > maxMessages || sc.insideModel(string(n.name)) {
			continue
		}
		if i > 0 && sc.nodes[i-1].first == n.first && sc.nodes[i-1].uses <= 1 {
			continue // another phase of the same bus
		}
		advice := ""
		if !syntax.IsNumber(n.first.Text) && len(n.first.Text) > 2 {
			advice = sc.hint(n.first.Text, func() []string { return slices.DeleteFunc(n.scope.nodeNames(), n.first.Is) })
		}
		n.scope.warnf(n.first.Pos, "node %s is dangling: it has only one connection%s", n.first, advice)
	}
}
