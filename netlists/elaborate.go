package netlists

import (
	"maps"
	"slices"
	"strings"

	"emtsim/emt"
	"emtsim/netlists/internal/syntax"
)

// An elaborator expands the statements of a netlist into a circuit.
type elaborator struct {
	report
	deck    *Deck
	options Options
	models  map[string]*emt.Model
	globals map[string]bool
	names   map[*syntax.Block]*blockNames

	wiring
	outputs
	timing

	args                   emt.Args // reused for each element
	depth, terms, compared int      // against the limits
	bridges                int      // VSCs whose valves switch
	evaluating             []*param
	calling                []*function
}

// A scope is the top level, or one instance of a subcircuit.
type scope struct {
	*elaborator
	block  *syntax.Block
	caller *scope
	call   syntax.Word // the name on the X line
	prefix string      // of the names inside: "x1.x2."
	copies float64     // in parallel, by the m= of the calls

	ports     map[string]emt.Node
	params    map[string]*param
	pending   []*param // in order, until they are evaluated
	functions map[string]*function
	devices   map[string]*device
}

func elaborate(name string, netlist *syntax.Netlist, o Options, read report) *elaborator {
	count := len(netlist.Top.Statements)
	e := &elaborator{report: read, options: o, args: emt.Args{}, models: map[string]*emt.Model{}, globals: map[string]bool{}}
	for _, m := range slices.Concat(Models(), o.Models) {
		e.models[strings.ToLower(m.Name)] = m
	}
	top := &scope{elaborator: e, block: netlist.Top, copies: 1}
	e.deck = &Deck{Text: netlist.Text, Files: append([]string{name}, netlist.Included...), Circuit: &emt.Circuit{}, top: top}
	if e.stopped {
		return e
	}
	statements := top.dropTitle(netlist)
	top.checkSize(statements)
	if e.stopped {
		return e
	}
	nodes := min(count/2, 1<<17) // a guess, which spares a large netlist most regrowing
	e.deck.sites, e.nodeIndex, e.nodes = make(map[string]site, min(count, 1<<19)), make(map[emt.Node]int, nodes), make([]node, 0, nodes)
	statements = top.declare(statements)
	top.checkOverrides()
	top.settle(statements, netlist.Scripted)
	top.build(statements)
	top.finishOutputs()
	top.checkReferences()
	if len(e.errors) == 0 {
		top.warnOfDanglingNodes()
	}
	e.references, e.outputs = nil, outputs{signals: e.signals} // the deck keeps e alive
	return e
}

// failure returns the errors so far, or nil.
func (e *elaborator) failure() error {
	if len(e.errors) == 0 {
		return nil
	}
	return Errors(sorted(e.errors, e.deck.Files))
}

// detached returns a scope that sees all that sc does, and changes nothing in it.
func (sc *scope) detached() *scope {
	e := &elaborator{
		deck: sc.deck, globals: sc.globals, outputs: outputs{signals: sc.signals},
		wiring: wiring{nodeIndex: sc.nodeIndex, nodes: sc.nodes, shared: true},
	}
	return &scope{elaborator: e, block: sc.block, caller: sc, copies: 1}
}

// declare reads the parameters, functions and models, which hold before their
// lines too. It returns the statements that no .if leaves out.
func (sc *scope) declare(statements []syntax.Word) []syntax.Word {
	depth, conditional := 0, false
	for _, st := range statements {
		switch command, s := syntax.Command(st); {
		case command == ".if":
			depth, conditional = depth+1, true
		case command == ".endif":
			depth--
		case command != "" && depth == 0:
			sc.declaration(command, sc.line(st, s))
		}
	}
	if conditional {
		statements = sc.choose(statements)
	}
	sc.evaluateParams()
	return statements
}

func (sc *scope) declaration(command string, l *line) {
	switch command {
	case ".param", ".params", ".parameter", ".csparam":
		l.declareParams()
	case ".func":
		l.declareFunction(l.Name())
		l.end()
	case ".model":
		l.declareDevice()
	case ".global":
		for _, w := range l.allNodes() {
			sc.globals[w.Lower()] = true
		}
	}
}

// choose returns the statements in the branches that are taken, and declares what they hold.
func (sc *scope) choose(statements []syntax.Word) (chosen []syntax.Word) {
	type branch struct{ taken, settled bool }
	stack := []branch{{taken: true}}
	for _, st := range statements {
		command, s := syntax.Command(st)
		if command == ".if" {
			stack = append(stack, branch{settled: !stack[len(stack)-1].taken})
		}
		switch b := &stack[len(stack)-1]; command {
		case ".if", ".elseif", ".else":
			if command == ".else" && !s.Done() {
				sc.errorf(s.Pos(), `unexpected %s after .else; did you mean ".elseif"?`, s.Rest())
			}
			b.taken = !b.settled && (command == ".else" || sc.number(s.Rest()) != 0)
			b.settled = b.settled || b.taken
		case ".endif":
			stack = stack[:len(stack)-1]
		default:
			if b.taken {
				chosen = append(chosen, st)
			}
			if b.taken && len(stack) > 1 {
				sc.declaration(command, sc.line(st, s))
			}
		}
	}
	return chosen
}

func (sc *scope) build(statements []syntax.Word) {
	var l line
	for _, st := range statements {
		if sc.stopped {
			return
		}
		command, s := syntax.Command(st)
		l = line{scope: sc, Scanner: s, statement: st, before: sc.faults}
		if command == "" {
			l.element()
		} else {
			l.command(command)
		}
	}
}

func (sc *scope) checkOverrides() {
	sc.deck.Params, sc.deck.Words = map[string]float64{}, map[string]string{}
	for name, p := range sc.params {
		for p.base != nil {
			p = p.base
		}
		if v, ok := p.value.Constant(); ok && p.state == evaluated {
			sc.deck.Params[name] = v
		} else if word, ok := p.text.Inside(`""`); ok {
			sc.deck.Words[name] = word.Text
		}
	}
	file := syntax.Pos{File: sc.deck.Files[0]}
	for _, name := range slices.Sorted(maps.Keys(sc.options.Words)) {
		key := strings.ToLower(name)
		if sc.params[key] == nil {
			sc.errorf(file, "there is no top-level .param %s to set%s", syntax.Quote(name), suggest(name, keys(sc.params)))
		} else if _, isWord := sc.deck.Words[key]; !isWord {
			sc.errorf(sc.params[key].key.Pos, `%s is not a number, and only a parameter that is declared as a word, as in %s="abc", takes one`, syntax.Quote(sc.options.Words[name]), key)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(sc.options.Set)) {
		if sc.params[strings.ToLower(name)] == nil {
			sc.errorf(syntax.Pos{File: sc.deck.Files[0]}, "there is no top-level .param %s to set%s", syntax.Quote(name), suggest(name, keys(sc.params)))
		}
	}
}
