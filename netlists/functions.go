package netlists

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"emtsim/emt"
	"emtsim/netlists/internal/syntax"
)

// A function is a .func. Other names in its body mean what they do at its call.
type function struct {
	statement syntax.Word
	name      syntax.Word
	formals   []string
	body      *syntax.Expr // nil if it is faulty
}

func (l *line) declareFunction(name syntax.Word) {
	f := &function{statement: l.statement, name: l.word(name, "a name")}
	if !l.At("(") {
		l.missing("its arguments in brackets")
	}
	list, _ := l.Group()
	for _, w := range l.items(list, false) {
		if !syntax.IsName(w.Text) || len(f.formals) == maxSettings {
			l.breakf(w.Pos, "%s cannot be the name of an argument", w)
		}
		f.formals = append(f.formals, w.Lower())
	}
	l.Take("=")
	if body := l.word(l.Formula(), "an expression"); !l.broken {
		var d *syntax.Diagnostic
		f.body, d = syntax.ParseExpr(body)
		l.ok(d)
	}
	if earlier := l.functions[name.Lower()]; earlier != nil && !syntax.Same(earlier.statement, l.statement) {
		l.errorf(name.Pos, "function %s is defined twice, first and differently at %v", name, earlier.name.Pos)
	}
	if l.functions == nil {
		l.functions = map[string]*function{}
	}
	l.functions[name.Lower()] = f
}

func (sc *scope) function(name string) *function {
	for ; sc != nil; sc = sc.caller {
		if f := sc.functions[name]; f != nil {
			return f
		}
	}
	return nil
}

func (c context) call(at syntax.Word, f *function, args []emt.Expr) emt.Expr {
	switch first := slices.Index(c.calling, f); {
	case f.body == nil:
		c.faults++
	case len(args) != len(f.formals):
		c.errorf(at.Pos, "%s takes %d arguments, not %d", at, len(f.formals), len(args))
	case first >= 0:
		var chain []string
		for _, g := range c.calling[first:] {
			chain = append(chain, g.name.Text)
		}
		c.errorf(at.Pos, "the functions form a cycle: %s → %s", strings.Join(chain, " → "), at.Text)
	case len(c.calling) >= maxCallDepth:
		c.fatalf(at.Pos, "function %s is called past the limit of %d levels", at, maxCallDepth)
	default:
		c.formals, c.actuals = f.formals, args
		c.calling = append(c.calling, f)
		defer func() { c.calling = c.calling[:len(c.calling)-1] }()
		return c.lower(f.body)
	}
	return emt.Expr{}
}

// synonyms are other programs' names for the functions of package emt.
var synonyms = map[string]string{
	"?": "if", "ternary_fcn": "if", "log": "ln", "sign": "sgn", "stp": "u", "trunc": "int",
	"arctan": "atan", "arcsin": "asin", "arccos": "acos", "tbl": "table",
}

// derived are the functions that are built from those of package emt, with their numbers of arguments.
var derived = map[string]int{"^": 2, "%": 2, "pow": 2, "pwr": 2, "pwrs": 2, "sqr": 1, "u": 1, "u2": 1, "nint": 1, "buf": 1, "inv": 1}

// withMemory advises on other programs' functions of the past, which here are blocks.
var withMemory = map[string]string{
	"idt": `; use the model "integrator"`, "sdt": `; use the model "integrator"`, "ddt": `; use the model "washout"`,
	"delay": `; use the model "delay"`, "absdelay": `; use the model "delay"`,
}

func (c context) apply(e *syntax.Expr) emt.Expr {
	name := e.Lower()
	f := c.function(name)
	if known, ok := synonyms[name]; ok {
		name = known
	}
	before := c.faults
	args := make([]emt.Expr, len(e.Args))
	for i, arg := range e.Args {
		args[i] = c.lower(arg)
		// The branch that is not taken may be undefined, as in x > 0 ? 1/x : 0.
		if v, ok := args[0].Constant(); ok && i == 0 && f == nil && name == "if" && len(args) == 3 {
			if v != 0 {
				return c.lower(e.Args[1])
			}
			return c.lower(e.Args[2])
		}
	}
	count, isDerived := derived[name]
	switch {
	case f != nil:
		return c.call(e.Word, f, args)
	case isDerived && len(args) != count:
		c.errorf(e.Pos, "%s takes %d arguments, not %d", e.Word, count, len(args))
		return emt.Expr{}
	case isDerived:
		return c.derive(e.Word, name, args)
	case name == "pwl":
		return c.extended(e.Word, args)
	}
	value, err := emt.Apply(name, args...)
	if err != nil && !slices.Contains(emt.Functions(), name) {
		c.errorf(e.Pos, "unknown function %s%s", e.Word, cmp.Or(withMemory[name], suggest(name, c.functionNames())))
	} else if err != nil && c.faults == before {
		c.errorf(e.Pos, "%v", err)
	}
	return value
}

func (sc *scope) functionNames() []string {
	names := slices.Concat(emt.Functions(), keys(synonyms), keys(derived))
	for ; sc != nil; sc = sc.caller {
		names = append(names, keys(sc.functions)...)
	}
	return slices.DeleteFunc(names, func(name string) bool { return !syntax.IsName(name) })
}

func (c context) derive(at syntax.Word, name string, args []emt.Expr) emt.Expr {
	x, y, half := args[0], args[len(args)-1], emt.Const(0.5)
	op := emt.MustApply
	switch {
	case name == "^", name == "pow" && c.behavioural:
		c.checkSign(at, x, y)
		return magnitudePower(x, y)
	case name == "pow":
		return op("pow", x, y)
	case name == "pwrs", name == "pwr" && c.behavioural:
		return op("sgn", x).Mul(magnitudePower(x, y))
	case name == "pwr":
		return magnitudePower(x, y)
	case name == "%":
		return x.Sub(y.Mul(op("int", x.Div(y))))
	case name == "sqr":
		return x.Mul(x)
	case name == "u" && c.behavioural:
		return op("sgn", x).Scale(0.5).Add(half)
	case name == "u":
		return op("u", x)
	case name == "u2":
		return op("limit", x, emt.Const(0), emt.Const(1))
	case name == "nint": // halves go to the even neighbour
		return op("if", op("==", op("mod", x, emt.Const(1)), half), op("round", x.Scale(0.5)).Scale(2), op("round", x))
	case name == "buf":
		return op(">", x, half)
	}
	return op("<=", x, half)
}

func magnitudePower(x, y emt.Expr) emt.Expr {
	if n, _ := y.Constant(); n == 2 {
		return x.Mul(x)
	}
	return emt.MustApply("pow", emt.MustApply("abs", x), y)
}

// checkSign warns where ngspice's power of the magnitude differs from that of mathematics.
func (c context) checkSign(at syntax.Word, x, y emt.Expr) {
	base, fixed := x.Constant()
	if n, ok := y.Constant(); ok && math.Abs(math.Mod(n, 2)) == 1 && (!fixed || base < 0) {
		c.warnf(at.Pos, "as in ngspice, %s drops the sign of its base; pwrs(x, %g) keeps it", at, n)
	}
}

// extended is ngspice's pwl: a table that goes on beyond its ends with their slopes.
func (c context) extended(at syntax.Word, args []emt.Expr) emt.Expr {
	value, err := emt.Apply("table", args...)
	if err != nil || len(args) < 5 {
		c.errorf(at.Pos, "%s takes an input and two or more pairs of x and y, with constant x that increase", at)
		return emt.Expr{}
	}
	x, first, last := args[0], args[1:5], args[len(args)-4:]
	slope := func(p []emt.Expr) emt.Expr { return p[3].Sub(p[1]).Div(p[2].Sub(p[0])) }
	below, above := emt.MustApply("min", x.Sub(first[0]), emt.Expr{}), emt.MustApply("max", x.Sub(last[2]), emt.Expr{})
	return value.Add(slope(first).Mul(below)).Add(slope(last).Mul(above))
}
