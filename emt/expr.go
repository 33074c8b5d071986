package emt

import (
	"fmt"
	"strings"

	"emtsim/emt/internal/formula"
	"emtsim/emt/wave"
)

// An Expr is an immutable expression over time, the network and signals. Its
// names are looked up when the circuit is compiled. The zero value is 0.
type Expr struct{ n *formula.Node }

var zero = formula.Number(0)

func (e Expr) node() *formula.Node {
	if e.n == nil {
		return zero
	}
	return e.n
}

// Const returns a constant.
func Const(v float64) Expr { return Expr{formula.Number(v)} }

// Time returns the time in seconds.
func Time() Expr { return Expr{formula.Leaf(formula.Time, 0)} }

// Waveform returns the value of w at the present time.
func Waveform(w wave.Wave) Expr { return Expr{&formula.Node{Op: formula.Waveform, Wave: w}} }

// V returns the voltage of node a against node b.
func V(a, b Node) Expr { return potential(a).Sub(potential(b)) }

func potential(n Node) Expr {
	if n = n.canonical(); n == Ground {
		return Expr{}
	}
	return named(formula.NodeName, string(n))
}

// I returns the current of the named element, or the output i of the named instance.
func I(name string) Expr { return named(formula.ElementName, name) }

// Signal returns the named signal: an instance's output, or one from [Circuit.Define].
func Signal(name string) Expr { return named(formula.SignalName, name) }

func named(op formula.Op, name string) Expr {
	return Expr{&formula.Node{Op: op, Name: strings.ToLower(name)}}
}

// Apply returns an operator or a function of args; [Functions] lists them.
// Comparisons give 1 or 0, and any value but 0 is true. Trigonometry is in
// radians. mod has the sign of its divisor, and table(x, x1, y1, x2, y2, ...)
// interpolates between its points and holds its ends.
func Apply(name string, args ...Expr) (Expr, error) {
	nodes := make([]*formula.Node, len(args))
	for i, arg := range args {
		nodes[i] = arg.node()
	}
	n, err := formula.Apply(name, nodes...)
	return Expr{n}, err
}

// MustApply is [Apply] for a call that is fixed in a model's code. It panics if the call is wrong.
func MustApply(name string, args ...Expr) Expr {
	e, err := Apply(name, args...)
	if err != nil {
		panic(fmt.Sprintf("emt: %v", err))
	}
	return e
}

// Functions returns the operators and functions of [Apply].
func Functions() []string { return formula.Functions() }

// Add returns e + f.
func (e Expr) Add(f Expr) Expr { return Expr{formula.New(formula.Add, e.node(), f.node())} }

// Sub returns e − f.
func (e Expr) Sub(f Expr) Expr { return Expr{formula.New(formula.Sub, e.node(), f.node())} }

// Mul returns e·f.
func (e Expr) Mul(f Expr) Expr { return Expr{formula.New(formula.Mul, e.node(), f.node())} }

// Div returns e/f.
func (e Expr) Div(f Expr) Expr { return Expr{formula.New(formula.Div, e.node(), f.node())} }

// Scale returns k·e.
func (e Expr) Scale(k float64) Expr { return Const(k).Mul(e) }

// Constant returns the value of e, if it depends on nothing.
func (e Expr) Constant() (float64, bool) { return e.node().Value, e.node().Op == formula.Const }

// Initial returns the value of e at t = 0, if it depends on time alone.
func (e Expr) Initial() (float64, bool) {
	r := formula.Rewriter{Replace: func(n *formula.Node) *formula.Node {
		switch n.Op {
		case formula.Waveform:
			return formula.Number(wave.At(n.Wave, 0))
		case formula.Time:
			return zero
		}
		return nil
	}}
	return Expr{r.Rewrite(e.node())}.Constant()
}
