package netlists

import (
	"cmp"
	"path/filepath"
	"slices"
	"strings"

	"emtsim/converters"
	"emtsim/emt"
	"emtsim/netlists/internal/syntax"
)

// instance reads an X line. A subcircuit comes before a built-in model of its
// name, so that a new built-in model never changes a netlist.
func (l *line) instance() {
	words := l.allNodes()
	if len(words) == 0 {
		l.missing("the name of a subcircuit or a model")
		return
	}
	name, words := words[len(words)-1], words[:len(words)-1]
	given := l.distinct(l.settings())
	l.end()
	if sub := l.block.Find(name.Lower()); sub != nil {
		l.mark(subcircuitSite)
		l.subcircuit(sub, words, given)
		return
	}
	l.mark(modelSite)
	if m := l.models[name.Lower()]; m != nil {
		l.builtIn(m, name, words, given)
		return
	}
	if name.Is("library") {
		l.library(name, words, given)
		return
	}
	for _, w := range words { // spares errors about nodes that only this line connects
		l.connect(l.node(w), w)
		l.connectBus(l.node(w), w)
	}
	l.unknownModel(name, words)
}

// library reads the call of a controller in native code, which only the caller of the netlist can load.
func (l *line) library(name syntax.Word, words []syntax.Word, given []setting) {
	texts, at := map[string]string{}, name.Pos
	for _, s := range given {
		texts[s.key.Lower()] = s.value.Text
		if !strings.HasPrefix(s.value.Text, "{") {
			text, _ := s.value.Inside(`""`)
			texts[s.key.Lower()] = text.Text
		}
		if s.key.Is("file") {
			at = s.value.Pos
		}
	}
	path := texts["file"]
	if path == "" {
		l.errorf(at, `a library needs its path, as in file="controller.so"`)
		return
	} else if !filepath.IsAbs(path) {
		path = filepath.Join(filepath.Dir(at.File), path)
	}
	if l.options.Library == nil {
		l.errorf(at, "%s is native code, which this program does not load", path)
	} else if m, err := l.options.Library(path, texts); err != nil {
		l.errorf(at, "%v", err)
	} else {
		l.builtIn(m, name, words, slices.DeleteFunc(given, func(s setting) bool { return s.key.Is("file") }))
		return
	}
	l.stopped = true // its outputs are unknown, and would only give more errors
}

func (l *line) mark(kind siteKind) {
	if !l.duplicate {
		l.deck.sites[l.full] = site{l.statement, l.scope, kind}
	}
}

func (l *line) unknownModel(name syntax.Word, before []syntax.Word) {
	for i, w := range before {
		if l.models[w.Lower()] != nil || l.block.Find(w.Lower()) != nil {
			stray := slices.Concat(before, []syntax.Word{name})[i+1]
			l.errorf(stray.Pos, "unexpected %s after %s; parameters are written as name=value", stray, w)
			return
		}
	}
	names := keys(l.models)
	for b := l.block; b != nil; b = b.Parent {
		names = append(names, keys(b.Subckts)...)
	}
	advice := l.hint(name.Text, func() []string { return names })
	if d := l.findDevice(name.Lower()); d != nil {
		advice = "; the .model of that name is of type " + d.kind.String() + l.nearestTo(d.kind)
	} else if foreignModels[name.Lower()] != "" {
		advice = l.nearestTo(name)
	}
	l.errorf(name.Pos, "unknown subcircuit or model %s%s", name, advice)
}

func (sc *scope) connectBus(bus emt.Node, w syntax.Word) {
	for _, phase := range bus.Phases() {
		sc.connect(phase, w)
	}
}

func (l *line) builtIn(m *emt.Model, name syntax.Word, words []syntax.Word, given []setting) {
	counted := len(m.Terminals) == 1 && m.Terminals[0].Count != nil
	var nodes []emt.Node
	for i, w := range words {
		node := l.node(w)
		phases := node.Phases()
		_, known := l.nodeIndex[phases[0]]
		switch nodes = append(nodes, node); {
		case counted && known:
			nodes = append(nodes[:len(nodes)-1], phases[:]...)
		case counted:
		case i < len(m.Terminals) && m.Terminals[i].Bus:
			l.connectBus(node, w)
		default:
			l.connect(node, w)
		}
	}
	var faulty []string
	for _, s := range given {
		key, before := s.key.Lower(), l.faults
		l.args[key] = 0 // emt names a key that the model lacks
		if i := slices.IndexFunc(m.Params, func(p emt.Param) bool { return p.Name == key }); i >= 0 {
			l.args[key] = l.argument(&m.Params[i], s.value)
		}
		if l.faults > before {
			faulty = append(faulty, key)
		}
	}
	for _, out := range m.Outputs {
		l.signals = append(l.signals, l.full+"."+out.Name)
	}
	l.needStep(usualStep)
	l.countConverter(m, name)
	l.fixed = true
	if l.copies != 1 && len(nodes) > 0 {
		l.errorf(name.Pos, `the built-in model %s cannot be multiplied by the "m" of a call; scale its parameters, or call it once for each copy`, name)
	}
	circuit := l.deck.Circuit
	if l.failed() {
		circuit = new(emt.Circuit) // only for the line's other faults, in the same go
	}
	err := circuit.Add(l.full, m, nodes, l.args)
	if counted {
		if err == nil {
			nodes = circuit.Instance(circuit.Len() - 1).Nodes()
		}
		l.connectCounted(nodes, words)
	}
	if err == nil || l.broken {
		return
	}
	for i, fault := range faults(err) {
		if i == 0 && (len(given) == 0 || len(nodes) != len(m.Terminals)) {
			fault.Message += shadowAdvice(name)
		}
		if !slices.Contains(faulty, fault.Word) {
			l.explain(fault)
		}
	}
}

// connectCounted connects the single nodes that some words have come to stand for.
func (l *line) connectCounted(nodes []emt.Node, words []syntax.Word) {
	for _, w := range words {
		if node := l.node(w); slices.Contains(nodes, node) {
			l.connect(node, w)
		} else {
			l.connectBus(node, w)
		}
	}
}

// countConverter suggests the switching function once there are enough PWM converters to make a run slow.
func (l *line) countConverter(m *emt.Model, name syntax.Word) {
	const many = 8
	averaged, _ := l.args["averaged"].(emt.Expr)
	if level, _ := averaged.Constant(); m != converters.VSC || l.args["switching"] != nil || level != 0 {
		return
	}
	if l.bridges++; l.bridges == many {
		l.notef(name.Pos, "with %d or more PWM converters in one network, most of the time goes into their edges; switching=function keeps the harmonics, and is many times faster", many)
	}
}

// argument reads a value as its parameter's kind asks.
func (l *line) argument(p *emt.Param, w syntax.Word) any {
	text, c := context{scope: l.scope}.follow(w)
	switch {
	case p.Kind == emt.Word && !strings.HasPrefix(text.Text, "{"):
		text, _ = text.Inside(`""`)
		text, _ = text.Inside(`''`)
		return text.Text
	case p.Kind == emt.List && syntax.IsName(w.Text):
		text, c = c.follow(syntax.Word{Text: "{" + w.Text + "}", Pos: w.Pos})
		fallthrough
	case p.Kind == emt.List:
		for _, pair := range [...]string{"[]", "()", `""`} {
			if inside, ok := text.Inside(pair); ok {
				values := []float64{}
				for _, item := range c.items(inside, strings.HasPrefix(inside.Text, "(") && strings.HasSuffix(inside.Text, ")")) {
					values = append(values, c.constant(item))
				}
				return values
			}
		}
	}
	return l.expr(w)
}

func (l *line) subcircuit(sub *syntax.Block, words []syntax.Word, given []setting) {
	inner := &scope{elaborator: l.elaborator, block: sub, caller: l.scope, call: l.name, prefix: l.full + ".", copies: l.copies}
	header := inner.line(syntax.Word{Text: sub.Name.Text, Pos: sub.Name.Pos}, sub.Header)
	ports := header.allNodes()
	if len(ports) != len(words) {
		var names []string
		for _, w := range ports {
			names = append(names, w.Text)
		}
		l.errorf(l.name.Pos, "subcircuit %s takes %d nodes (%s), but %s has %d", sub.Name, len(ports), strings.Join(names, " "), l.name, len(words))
	}
	if l.duplicate {
		return // a second instance of one name would only repeat that error for all inside it
	}
	inner.ports = make(map[string]emt.Node, len(ports))
	for i, w := range ports[:min(len(ports), len(words))] {
		outer := l.node(words[i])
		first, twice := inner.ports[w.Lower()]
		switch {
		case twice && first != outer:
			l.warnf(words[i].Pos, "subcircuit %s names its port %s twice; as in ngspice the first counts, and node %s is not connected to it", sub.Name, w, words[i])
		case !isGround(w.Lower()):
			inner.ports[w.Lower()] = outer
		}
	}
	for _, s := range given {
		inner.put(&param{key: s.key, text: s.value, owner: inner, given: true})
	}
	for _, s := range header.distinct(header.settings()) {
		header.define(s)
	}
	header.Skip(")")
	header.end()
	statements := inner.declare(sub.Statements)
	inner.copies = l.callMultiplier(inner)
	l.checkGiven(inner, given)
	inner.build(statements)
}

// checkGiven reports arguments that the subcircuit does not declare.
func (l *line) checkGiven(inner *scope, given []setting) {
	for _, s := range given {
		if inner.params[s.key.Lower()].declared {
			continue
		}
		names := slices.DeleteFunc(keys(inner.params), func(name string) bool { return !inner.params[name].declared })
		l.errorf(s.key.Pos, "subcircuit %s has no parameter %s%s", inner.block.Name, s.key,
			cmp.Or(suggest(s.key.Text, names), "; declare it with a default on the .subckt line"))
	}
}
