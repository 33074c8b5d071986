package emt_test

import (
	"math"
	"strings"
	"testing"

	"emtsim/emt"
	"emtsim/emt/passive"
	"emtsim/emt/wave"
)

// A sketch is a circuit that a test draws in a few lines.
type sketch struct {
	emt.Circuit
	t testing.TB
}

func (c *sketch) add(name string, m *emt.Model, nodes string, args emt.Args) *sketch {
	c.t.Helper()
	var list []emt.Node
	for _, n := range strings.Fields(nodes) {
		list = append(list, emt.Node(n))
	}
	if err := c.Add(name, m, list, args); err != nil {
		c.t.Fatal(err)
	}
	return c
}

func (c *sketch) r(name, nodes string, r float64) *sketch {
	return c.add(name, passive.Resistor, nodes, emt.Args{"r": r})
}

func (c *sketch) l(name, nodes string, l, ic float64) *sketch {
	return c.add(name, passive.Inductor, nodes, emt.Args{"l": l, "ic": ic})
}

func (c *sketch) c(name, nodes string, farads, ic float64) *sketch {
	return c.add(name, passive.Capacitor, nodes, emt.Args{"c": farads, "ic": ic})
}

func (c *sketch) v(name, nodes string, v any) *sketch {
	return c.add(name, passive.VoltageSource, nodes, emt.Args{"v": v})
}

func draw(t testing.TB) *sketch { return &sketch{t: t} }

// ac is the source of the tables of pitfalls.
var ac = wave.Sin{Amplitude: 100, Frequency: 50}

const omega = 2 * math.Pi * 50

func uic(step, stop float64) emt.Settings {
	return emt.Settings{Step: step, Stop: stop, Start: emt.FromInitialValues}
}

func volts(node string) emt.Expr { return emt.V(emt.Node(node), emt.Ground) }

func columns(values []emt.Expr) []emt.Column {
	var list []emt.Column
	for i, v := range values {
		list = append(list, emt.Column{Name: strings.Repeat("y", i+1), Value: v})
	}
	return list
}

func (c *sketch) compile(s emt.Settings, values ...emt.Expr) *emt.Program {
	c.t.Helper()
	p, err := c.Compile(s, columns(values))
	if err != nil {
		c.t.Fatal(err)
	}
	return p
}

func (c *sketch) start(s emt.Settings, values ...emt.Expr) *emt.Run {
	c.t.Helper()
	r, err := c.compile(s, values...).Start()
	if err != nil {
		c.t.Fatal(err)
	}
	return r
}

// run returns the time, and then each value.
func (c *sketch) run(s emt.Settings, values ...emt.Expr) [][]float64 {
	c.t.Helper()
	return record(c.t, c.start(s, values...)).Values
}

func record(t testing.TB, r *emt.Run) *emt.Record {
	t.Helper()
	rec, err := r.Record(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return rec
}

func near(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s = %.9g, want %.9g ± %g", what, got, want, tolerance)
	}
}

// worst returns the largest error of y against f, from the given time on.
func worst(time, y []float64, from float64, f func(t float64) float64) float64 {
	e := 0.0
	for n, t := range time {
		if t >= from {
			e = max(e, math.Abs(y[n]-f(t)))
		}
	}
	return e
}

func mean(y []float64) float64 {
	sum := (y[0] + y[len(y)-1]) / 2
	for _, v := range y[1 : len(y)-1] {
		sum += v
	}
	return sum / float64(len(y)-1)
}

func last(y []float64) float64 { return y[len(y)-1] }

func apply(name string, args ...emt.Expr) emt.Expr { return emt.MustApply(name, args...) }
