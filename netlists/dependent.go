package netlists

import (
	"math"
	"slices"

	"emtsim/emt"
	"emtsim/netlists/internal/syntax"
)

func (l *line) formula(w syntax.Word) emt.Expr {
	l.word(w, "an expression")
	if l.broken {
		return emt.Expr{}
	}
	return context{scope: l.scope, behavioural: true}.evaluate(w)
}

// behavioural reads a B line.
func (l *line) behavioural() {
	nodes := l.terminals(2)
	ahead := l.Scanner
	key, _ := ahead.Key()
	if !key.Is("v") && !key.Is("i") {
		l.missing("V=expression or I=expression")
		return
	}
	l.Scanner = ahead
	if key.Is("i") {
		l.warnOfCopies(l.name)
	}
	l.placeSource(key.Is("v"), nodes, l.formula(l.Formula()))
}

// dependent reads an E, G, H or F line.
func (l *line) dependent(voltage, byVoltage bool) {
	nodes := l.terminals(2)
	l.skipTypeName(byVoltage)
	var value emt.Expr
	switch {
	case l.introduces("value"), l.introduces("vol"), l.introduces("cur"):
		l.Take("=")
		value = l.formula(l.Formula())
	case l.introduces("table"):
		value = l.table()
	case l.introduces("poly"):
		value = l.polynomial(byVoltage)
	case l.introduces("laplace"), l.introduces("freq"):
		l.breakf(l.name.Pos, "%s has a transfer function, which emtsim lacks on this line; the nearest built-in model is \"transfer\"", l.name)
	default:
		value = l.control(byVoltage)
		if w := l.word(l.Value(), "a gain"); !l.broken {
			value = l.expr(w).Mul(value)
		}
	}
	l.placeSource(voltage, nodes, value)
}

// skipTypeName moves past HSPICE's "vcvs" and its like, if more follows than it would as a node or an element.
func (l *line) skipTypeName(byVoltage bool) {
	ahead := l.Scanner
	if !slices.Contains([]string{"vcvs", "vccs", "ccvs", "cccs"}, ahead.Name().Lower()) {
		return
	}
	after := ahead
	ahead.Node()
	if byVoltage {
		ahead.Node()
	}
	if !ahead.Done() && !ahead.AtKey() {
		l.Scanner = after
	}
}

// introduces moves past a keyword, unless it is a node of that name.
func (l *line) introduces(keyword string) bool {
	ahead := l.Scanner
	if !ahead.Keyword(keyword) || !ahead.At("={('") {
		return false
	}
	l.Scanner = ahead
	return true
}

// control reads two nodes for their voltage, or an element for its current.
func (l *line) control(byVoltage bool) emt.Expr {
	if byVoltage {
		plus, minus := l.word(l.Node(), "a control node"), l.word(l.Node(), "a control node")
		if !l.broken {
			return emt.V(l.watch(plus), l.watch(minus))
		}
	} else if w := l.word(l.Node(), "the element whose current controls it"); !l.broken {
		return l.current(w)
	}
	return emt.Expr{}
}

// table reads TABLE {input} = (x, y) ...
func (l *line) table() emt.Expr {
	l.Take("=")
	input, _ := l.Group()
	args := []emt.Expr{l.formula(input)}
	l.Take("=")
	for _, v := range l.numberList(l.arguments(true)) {
		args = append(args, emt.Const(v))
	}
	if len(args) > syntax.MaxTerms {
		l.fatalf(input.Pos, "the table is past the limit of %d terms", syntax.MaxTerms)
	}
	if l.failed() {
		return emt.Expr{}
	}
	value, err := emt.Apply("table", args...)
	if err != nil {
		l.errorf(input.Pos, "%v", err)
	}
	return value
}

// polynomial reads POLY(n), whose coefficients go by degree: 1, a, b, a², ab, b², a³ and so on.
func (l *line) polynomial(byVoltage bool) emt.Expr {
	inside, _ := l.Group()
	n := l.number(inside)
	if !l.failed() && (n < 1 || n > maxPorts || n != math.Trunc(n)) {
		l.errorf(inside.Pos, "POLY needs a whole number of inputs from 1 to %d, not %s", maxPorts, inside)
	}
	if l.failed() {
		l.Rest()
		return emt.Expr{}
	}
	inputs := make([]emt.Expr, int(n))
	for i := range inputs {
		inputs[i] = l.control(byVoltage)
	}
	coefficients := l.numberList(l.arguments(false))
	switch {
	case len(coefficients) == 0:
		l.missing("the coefficients of its polynomial")
	case len(coefficients) > syntax.MaxTerms:
		l.fatalf(inside.Pos, "the polynomial is past the limit of %d terms", syntax.MaxTerms)
		return emt.Expr{}
	case len(coefficients) == 1 && n == 1: // a lone one is the gain
		return inputs[0].Scale(coefficients[0])
	}
	return polynomial(inputs, coefficients)
}

func polynomial(inputs []emt.Expr, coefficients []float64) (sum emt.Expr) {
	type monomial struct {
		value emt.Expr
		last  int // its highest input
	}
	queue := []monomial{{value: emt.Const(1)}}
	for k, c := range coefficients {
		m := queue[k]
		if c != 0 {
			sum = sum.Add(m.value.Scale(c))
		}
		for i := m.last; i < len(inputs) && len(queue) < len(coefficients); i++ {
			queue = append(queue, monomial{m.value.Mul(inputs[i]), i})
		}
	}
	return sum
}
