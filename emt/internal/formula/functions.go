package formula

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
)

var unaries = [...]struct {
	name  string
	f     func(float64) float64
	steps bool // the result is constant between jumps
}{
	{"sqrt", math.Sqrt, false}, {"exp", math.Exp, false}, {"ln", math.Log, false}, {"log10", math.Log10, false},
	{"sin", math.Sin, false}, {"cos", math.Cos, false}, {"tan", math.Tan, false},
	{"asin", math.Asin, false}, {"acos", math.Acos, false}, {"atan", math.Atan, false},
	{"sinh", math.Sinh, false}, {"cosh", math.Cosh, false}, {"tanh", math.Tanh, false},
	{"asinh", math.Asinh, false}, {"acosh", math.Acosh, false}, {"atanh", math.Atanh, false},
	{"floor", math.Floor, true}, {"ceil", math.Ceil, true}, {"round", math.Round, true}, {"int", math.Trunc, true},
}

var binaries = [...]struct {
	name string
	f    func(a, b float64) float64
}{{"pow", math.Pow}, {"atan2", math.Atan2}, {"hypot", math.Hypot}}

// A function builds its tree from between least and most operands.
type function struct {
	least, most int
	build       func(a []*Node) *Node
}

const many = math.MaxInt

var functions = map[string]function{
	"+":     {2, 2, direct(Add)},
	"-":     {1, 2, minus},
	"*":     {2, 2, direct(Mul)},
	"/":     {2, 2, direct(Div)},
	"<":     {2, 2, direct(Less)},
	"<=":    {2, 2, direct(LessEqual)},
	">":     {2, 2, func(a []*Node) *Node { return New(Less, a[1], a[0]) }},
	">=":    {2, 2, func(a []*Node) *Node { return New(LessEqual, a[1], a[0]) }},
	"==":    {2, 2, direct(Equal)},
	"!=":    {2, 2, func(a []*Node) *Node { return New(Not, New(Equal, a...)) }},
	"&&":    {2, 2, direct(And)},
	"||":    {2, 2, direct(Or)},
	"!":     {1, 1, direct(Not)},
	"if":    {3, 3, direct(If)},
	"abs":   {1, 1, direct(Abs)},
	"min":   {2, many, chain(Min)},
	"max":   {2, many, chain(Max)},
	"limit": {3, 3, func(a []*Node) *Node { return limit(a[0], New(Min, a[1], a[2]), New(Max, a[1], a[2])) }},
	"u":     {1, 1, func(a []*Node) *Node { return New(Less, Number(0), a[0]) }},
	"uramp": {1, 1, func(a []*Node) *Node { return New(Max, Number(0), a[0]) }},
	"sgn":   {1, 1, func(a []*Node) *Node { return New(Sub, New(Less, Number(0), a[0]), New(Less, a[0], Number(0))) }},
	"mod":   {2, 2, mod},
	"table": {3, many, table},
}

func init() {
	for i, u := range unaries {
		functions[u.name] = function{1, 1, numbered(Unary, i)}
	}
	for i, b := range binaries {
		functions[b.name] = function{2, 2, numbered(Binary, i)}
	}
}

// Functions returns the names that Apply knows, in order.
func Functions() []string { return slices.Sorted(maps.Keys(functions)) }

// Apply returns the named operator or function of args.
func Apply(name string, args ...*Node) (*Node, error) {
	f, ok := functions[name]
	switch {
	case !ok:
		return nil, fmt.Errorf("unknown function %q", name)
	case len(args) < f.least && f.most == many:
		return nil, fmt.Errorf("%q takes at least %d arguments, not %d", name, f.least, len(args))
	case len(args) < f.least || len(args) > f.most:
		return nil, fmt.Errorf("%q takes %d arguments, not %d", name, f.most, len(args))
	case name == "table":
		if err := checkTable(args); err != nil {
			return nil, err
		}
	}
	return f.build(args), nil
}

func direct(op Op) func([]*Node) *Node { return numbered(op, 0) }

func numbered(op Op, index int) func([]*Node) *Node {
	return func(a []*Node) *Node { return fold(&Node{Op: op, Index: index, Args: a}) }
}

func chain(op Op) func([]*Node) *Node {
	return func(a []*Node) *Node {
		n := a[0]
		for _, next := range a[1:] {
			n = New(op, n, next)
		}
		return n
	}
}

func minus(a []*Node) *Node {
	if len(a) == 1 {
		return New(Neg, a...)
	}
	return New(Sub, a...)
}

func limit(x, lo, hi *Node) *Node { return New(Min, New(Max, x, lo), hi) }

// mod has the sign of its divisor, so that a sawtooth goes on through negative times.
func mod(a []*Node) *Node {
	floor := Node{Op: Unary, Args: []*Node{New(Div, a...)}}
	for unaries[floor.Index].name != "floor" {
		floor.Index++
	}
	return New(Sub, a[0], New(Mul, a[1], fold(&floor)))
}

func checkTable(a []*Node) error {
	if len(a)%2 == 0 {
		return errors.New(`"table" takes an input and then pairs of x and y`)
	}
	for i := 1; i < len(a); i += 2 {
		if a[i].Op != Const || i > 1 && a[i].Value <= a[i-2].Value {
			return errors.New(`the x values of "table" must be constant and must increase`)
		}
	}
	return nil
}

// table is the first y plus a limited ramp for each interval.
func table(a []*Node) *Node {
	n := a[2]
	for i := 3; i < len(a); i += 2 {
		slope := Scale(1/(a[i].Value-a[i-2].Value), New(Sub, a[i+1], a[i-1]))
		n = New(Add, n, New(Mul, slope, New(Sub, limit(a[0], a[i-2], a[i]), a[i-2])))
	}
	return n
}

// Steps reports whether n is an operation whose result is constant between jumps.
func (n *Node) Steps() bool {
	return n.Op >= Less && n.Op <= Not || n.Op == Unary && unaries[n.Index].steps
}
