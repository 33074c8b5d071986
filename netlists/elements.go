package netlists

import (
	"fmt"

	"emtsim/emt"
	"emtsim/emt/passive"
	"emtsim/netlists/internal/syntax"
)

func (l *line) element() {
	l.name = l.Name()
	if l.name.Text == "" || !isElementLetter(l.name.Text[0]) {
		l.errorf(l.statement.Pos, "%s is no element or command; a comment starts with * or ;", l.statement)
		return
	}
	l.full = l.fullName(l.name, l.name.Lower())
	if earlier, ok := l.deck.sites[l.full]; ok {
		l.errorf(l.name.Pos, "the name %s is used twice, first at %v", l.name, earlier.statement.Pos)
		l.duplicate = true
	} else {
		l.deck.sites[l.full] = site{l.statement, l.scope, elementSite}
	}
	clear(l.args)
	switch letter := l.name.Text[0] | 0x20; letter {
	case 'r':
		l.resistor()
	case 'l':
		l.storage(passive.Inductor, "l", "an inductance")
	case 'c':
		l.storage(passive.Capacitor, "c", "a capacitance")
	case 'k':
		l.coupling()
	case 't':
		l.transmissionLine()
	case 'v', 'i':
		l.independent(letter == 'v')
	case 'e', 'g', 'h', 'f':
		l.dependent(letter == 'e' || letter == 'h', letter == 'e' || letter == 'g')
	case 'b':
		l.behavioural()
	case 's', 'w':
		l.controlledSwitch(letter == 's')
	case 'd':
		l.diode()
	case 'x':
		l.instance()
	case 'a':
		l.codeModel()
	default:
		l.lacks(letter)
	}
}

func isElementLetter(c byte) bool { return 'a' <= c|0x20 && c|0x20 <= 'z' }

// terminals reads and connects n nodes.
func (l *line) terminals(n int) []emt.Node {
	nodes := make([]emt.Node, n)
	for i := range nodes {
		if w := l.word(l.Node(), "a node"); w.Text != "" {
			nodes[i] = l.node(w)
			l.connect(nodes[i], w)
		}
	}
	return nodes
}

// place adds the line's element, with the arguments gathered in l.args.
func (l *line) place(m *emt.Model, nodes []emt.Node) {
	l.end()
	l.placeAs(l.full, m, nodes)
}

func (l *line) placeAs(name string, m *emt.Model, nodes []emt.Node) {
	if !l.failed() {
		l.explain(l.deck.Circuit.Add(name, m, nodes, l.args))
	}
}

func (l *line) explain(err error) {
	if err != nil {
		for _, fault := range faults(err) {
			l.add(l.deck.place(syntax.Error, fault))
		}
	}
}

// principal reads the value of an R, L or C, and any .model before or after it.
func (l *line) principal(key, what string) syntax.Word {
	model := l.partModel(key)
	var value syntax.Word
	if model == nil || !l.Done() {
		value = l.keyedValue(key, what)
	}
	if model == nil {
		model = l.partModel(key)
	}
	if model == nil {
		return value
	}
	return l.word(model.partValue(key, value), what)
}

// keyedValue reads a value that may have the element's letter as a key.
func (l *line) keyedValue(key, what string) syntax.Word {
	ahead := l.Scanner
	if w, ok := ahead.Key(); ok && (w.Is(key) || w.Is("value")) {
		l.Scanner = ahead
		return l.word(l.Formula(), what)
	} else if ok {
		l.missing(what)
	}
	return l.word(l.Value(), what)
}

// takeArg removes an argument that is not the model's own.
func (l *line) takeArg(key string, fallback float64) float64 {
	v, ok := l.args[key].(float64)
	delete(l.args, key)
	if !ok {
		return fallback
	}
	return v
}

func (l *line) scaleArg(key string, k float64) {
	if v, ok := l.args[key].(float64); ok && k != 1 {
		l.args[key] = v * k
	}
}

func (l *line) resistor() {
	nodes, w := l.terminals(2), l.principal("r", "a resistance")
	if l.broken {
		return
	}
	r := l.expr(w)
	l.Keyword("noiseless")
	l.numbers(l.args, "m")
	m := l.multiplier()
	if v, ok := r.Constant(); ok {
		l.args["r"] = v / m
		l.place(passive.Resistor, nodes)
		return
	}
	l.args["i"] = emt.V(nodes[0], nodes[1]).Scale(m).Div(r)
	l.place(passive.CurrentSource, nodes)
}

func (l *line) storage(model *emt.Model, key, what string) {
	nodes, w := l.terminals(2), l.principal(key, what)
	if l.broken {
		return
	}
	l.args[key] = l.number(w)
	l.numbers(l.args, "ic", "rser", "rpar", "m", "lser", "cpar")
	l.dropStrays()
	l.dropZeroShunt()
	m := l.multiplier()
	l.scaleArg("c", m)
	l.inParallel(m, "l", "rser", "rpar")
	if ic, _ := l.args["ic"].(float64); ic != 0 && model == passive.Inductor {
		l.warnOfCopies(findWord(l.statement, "ic"))
		l.scaleArg("ic", l.copies)
	}
	l.place(model, nodes)
}

// dropStrays removes the parasitics of LTspice that the elements here lack.
func (l *line) dropStrays() {
	for _, stray := range [...]string{"lser", "cpar"} {
		if l.takeArg(stray, 0) != 0 {
			w := findWord(l.statement, stray)
			l.warnf(w.Pos, "%s is ignored; add it as an element of its own if it matters", w)
		}
	}
}

// dropZeroShunt reads Rpar=0 as LTspice writes it, for none.
func (l *line) dropZeroShunt() {
	if v, ok := l.args["rpar"].(float64); ok && v == 0 {
		delete(l.args, "rpar")
	}
}

func (l *line) coupling() {
	var words []syntax.Word
	for l.Skip(","); !l.Done() && len(words) <= maxCoupled+1; l.Skip(",") {
		if ahead := l.Scanner; ahead.Keyword("k") && ahead.Take("=") {
			l.Scanner = ahead
		}
		words = append(words, l.word(l.Value(), "an inductor"))
	}
	l.refuseCore(words)
	n := len(words) - 1
	switch {
	case n > maxCoupled:
		l.breakf(l.name.Pos, "%s is past the limit of %d inductors", l.name, maxCoupled)
	case n < 2:
		l.missing("two inductors and a coupling factor")
	}
	if l.broken {
		return
	}
	l.args["k"] = l.number(words[n])
	names := make([]string, n)
	for i, w := range words[:n] {
		names[i] = l.elementName(w)
	}
	for i := range n {
		for j := range i {
			name := l.full
			if n > 2 {
				name = fmt.Sprintf("%s.%d_%d", l.full, j+1, i+1)
			}
			l.args["l1"], l.args["l2"] = names[j], names[i]
			l.placeAs(name, passive.Coupling, nil)
		}
	}
}

func (l *line) transmissionLine() {
	nodes := l.terminals(4)
	l.numbers(l.args, "z0", "zo", "td", "f", "nl", "r")
	if z, ok := l.args["zo"]; ok {
		l.args["z0"] = z
		delete(l.args, "zo")
	}
	f, wavelengths := l.takeArg("f", 0), l.takeArg("nl", 0.25)
	if l.args["td"] == nil && f != 0 {
		l.args["td"] = wavelengths / f
	}
	if td, ok := l.args["td"].(float64); ok {
		l.needStep(td / 10)
		l.limitStep(td)
	}
	l.warnOfCopies(l.name)
	l.inParallel(l.copies, "z0", "r")
	l.place(passive.Line, nodes)
}
