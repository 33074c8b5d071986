package emt_test

import (
	"math"
	"strings"
	"testing"

	"emtsim/emt"
	"emtsim/emt/passive"
	"emtsim/emt/wave"
	"emtsim/switches"
)

func (c *sketch) i(name, nodes string, i any) *sketch {
	return c.add(name, passive.CurrentSource, nodes, emt.Args{"i": i})
}

func TestControlledSourcesActAtOnce(t *testing.T) {
	// An inverting amplifier of gain −10, and current mirrors on its output.
	c := draw(t).v("v1", "s 0", ac).r("r1", "s m", 1e3).r("r2", "m o", 1e4).v("e1", "o 0", volts("m").Scale(-1e9))
	c.i("f1", "0 f", emt.I("r2").Scale(2)).r("r3", "f 0", 500).v("h1", "h 0", emt.I("f1").Scale(100)).r("r4", "h 0", 1)
	y := c.run(emt.Settings{Step: 50e-6, Stop: 20e-3}, volts("o"), volts("f"), volts("h"))
	for k, gain := range []float64{-10, 1, 0.2} {
		near(t, "error", worst(y[0], y[1+k], 0, func(t float64) float64 { return gain * wave.At(ac, t) }), 0, 1e-3)
	}
}

func TestNonlinearSourceIsSolvedWithTheNetwork(t *testing.T) {
	junction := apply("exp", volts("a").Scale(40)).Sub(emt.Const(1)).Scale(1e-12)
	c := draw(t).v("v1", "s 0", wave.Sin{Amplitude: 100, Frequency: 50, Phase: 90}).r("r1", "s a", 100).i("b1", "a 0", junction)
	y := c.run(emt.Settings{Step: 50e-6, Stop: 40e-3}, volts("a"), volts("s"))
	for n, v := range y[1] {
		near(t, "current", 1e-12*(math.Exp(40*v)-1), (y[2][n]-v)/100, 1e-5)
	}

	// C·dv/dt = −k·v² from 10 V.
	c = draw(t).c("c1", "a 0", 1e-3, 10).i("b1", "a 0", volts("a").Mul(volts("a")).Scale(0.01))
	y = c.run(uic(20e-6, 50e-3), volts("a"))
	near(t, "decay", worst(y[0], y[1], 0, func(t float64) float64 { return 10 / (1 + 100*t) }), 0, 1e-5)
}

func TestComparisonInSourceSwitchesAtItsInstant(t *testing.T) {
	// The capacitor charges at 1 V/ms until it reaches 0.7777 V, and then stays.
	c := draw(t).c("c1", "a 0", 1e-6, 0).c("c2", "b 0", 1e-6, 0).i("i1", "0 a", 1e-3)
	c.i("b1", "0 b", apply("<", volts("a"), emt.Const(0.7777)).Scale(1e-3))
	near(t, "charge", last(c.run(uic(50e-6, 2e-3), volts("b"))[1]), 0.7777, 1e-9)
}

func TestCornersAreExact(t *testing.T) {
	pwl := wave.PWL{Times: []float64{0.13e-3, 0.171e-3, 0.52e-3, 0.5201e-3}, Values: []float64{0, 2, 1, 0}}
	exp := wave.Exp{Pulsed: 1, RiseDelay: 0.11e-3, RiseTau: 0.2e-3, FallDelay: 0.93e-3, FallTau: 1e-6}
	for name, tc := range map[string]struct {
		w    wave.Wave
		area float64
	}{
		"pwl":   {pwl, 0.041e-3 + 1.5*0.349e-3 + 0.5*0.0001e-3},
		"pulse": {wave.Pulse{Pulsed: 1, Delay: 7e-6, Rise: 20e-6, Fall: 1e-9, Width: 3e-6, Period: 1e-3}, 5 * 13.0005e-6},
		"exp":   {exp, 0.82e-3 - 0.2e-3 + 1e-6},
	} {
		y := draw(t).v("v1", "a 0", tc.w).l("l1", "a 0", 1, 0).run(uic(10e-6, 5e-3), emt.I("l1"))
		near(t, name, last(y[1])/tc.area, 1, 5e-4)
	}
}

func TestOperatingPoint(t *testing.T) {
	c := draw(t).v("v1", "s 0", 10).r("r1", "s a", 100).l("l1", "a b", 1e-3, 0).l("l2", "a b", 3e-3, 0)
	c.add("d1", switches.Diode, "b n", emt.Args{"vfwd": 1, "ron": 1e-6}).c("c1", "n m", 1e-6, 0).c("c2", "m 0", 1e-6, 0)
	c.add("t1", passive.Line, "n 0 f 0", emt.Args{"z0": 300, "td": 0.33e-3, "r": 50}).r("r2", "f 0", 750)
	r := c.start(emt.Settings{Step: 10e-6, Stop: 2e-3}, volts("f"), emt.I("l1").Add(emt.I("l2")))
	if len(r.Notes()) > 0 {
		t.Errorf("notes: %v", r.Notes())
	}
	y := record(t, r).Values
	near(t, "far end", worst(y[0], y[1], 0, func(float64) float64 { return 7.5 }), 0, 1e-6)
	near(t, "inductors", worst(y[0], y[2], 0, func(float64) float64 { return 10e-3 }), 0, 1e-8)
}

func TestMissingOperatingPointIsTold(t *testing.T) {
	for word, c := range map[string]*sketch{
		`"l1"`: draw(t).v("v1", "a 0", 1).l("l1", "a 0", 1, 0),
		`"a"`:  draw(t).i("i1", "0 a", 1).c("c1", "a 0", 1, 0),
	} {
		r := c.start(emt.Settings{Step: 1e-3, Stop: 1}, volts("a"))
		if notes := r.Notes(); len(notes) != 1 || !notes[0].Warning || !strings.Contains(notes[0].Message, word) {
			t.Errorf("notes for %s: %v", word, notes)
		}
		near(t, "voltage", last(record(t, r).Values[1]), 1, 1e-9)
	}
}

func TestPresets(t *testing.T) {
	for _, start := range []emt.Start{emt.FromOperatingPoint, emt.FromInitialValues} {
		c := draw(t).r("r1", "a 0", 1e3).add("c1", passive.Capacitor, "a 0", emt.Args{"c": 1e-6})
		c.Preset("a", 5)
		y := c.run(emt.Settings{Step: 5e-6, Stop: 2e-3, Start: start}, volts("a"))
		near(t, "decay", worst(y[0], y[1], 0, func(t float64) float64 { return 5 * math.Exp(-t/1e-3) }), 0, 1e-5)
	}
}

func TestLineReflects(t *testing.T) {
	// A matched source sends 1 V, and the open end doubles it.
	c := draw(t).v("v1", "s 0", 2).r("r1", "s n", 50).add("t1", passive.Line, "n 0 f 0", emt.Args{"z0": 50, "td": 103e-6})
	y := c.run(uic(10e-6, 1e-3), volts("n"), volts("f"))
	for n, want := range map[int][2]float64{0: {1, 0}, 9: {1, 0}, 11: {1, 2}, 19: {1, 2}, 23: {2, 2}, 100: {2, 2}} {
		near(t, "near end", y[1][n], want[0], 1e-9)
		near(t, "far end", y[2][n], want[1], 1e-9)
	}
}

// sampled is a block that passes its input on, so that it is known on the mesh only.
var sampled = &emt.Model{
	Name:    "sampled",
	Params:  []emt.Param{{Name: "in", Kind: emt.Input}},
	Outputs: []emt.Output{{Name: "out"}},
	Build: func(b *emt.Builder) {
		in, out := b.Input("in"), b.Output("out")
		b.Step(func(s emt.State) { s[out] = s[in] })
	},
}

func TestEveryKindOfGateGivesTheSameEdges(t *testing.T) {
	const period = 1.0 / 1950
	carrier := wave.Pulse{Initial: -1, Pulsed: 1, Rise: period / 2, Fall: period / 2, Period: period}
	current := func(m *emt.Model, param string, value emt.Expr) [][]float64 {
		c := draw(t).v("v1", "p 0", 100).v("vr", "ref 0", wave.Sin{Amplitude: 0.97, Frequency: 50}).v("vc", "car 0", carrier)
		c.add("x1", m, "p a", emt.Args{param: value, "ron": 1e-3}).add("d1", switches.Diode, "0 a", nil)
		c.add("xs", sampled, "", emt.Args{"in": volts("ref")}).r("r1", "a b", 10).l("l1", "b 0", 20e-3, 0)
		c.v("e1", "copy 0", volts("ref").Add(volts("b").Scale(1e-12)))
		return c.run(uic(20e-6, 40e-3), emt.I("l1"))
	}
	want := current(switches.Controlled, "control", emt.V("ref", "car"))[1]
	for name, y := range map[string][][]float64{
		"comparison":   current(switches.IGBT, "gate", apply(">", volts("ref"), volts("car"))),
		"logic":        current(switches.IGBT, "gate", apply("!", apply("<", volts("ref"), volts("car")))),
		"extrapolated": current(switches.IGBT, "gate", apply(">", emt.Signal("xs.out"), volts("car"))),
		"watched":      current(switches.Controlled, "control", emt.V("copy", "car")),
	} {
		near(t, name, worst(y[0], y[1], 0, func(t float64) float64 { return want[int(math.Round(t/20e-6))] }), 0, 5e-4)
	}
	// The mean of sine-triangle PWM is half the supply.
	near(t, "mean", mean(want[1000:]), 5, 2e-3)
}

func TestSourceFollowsSignalWithoutLag(t *testing.T) {
	c := draw(t).add("xs", sampled, "", emt.Args{"in": wave.Sin{Amplitude: 1, Frequency: 50, Phase: 90}})
	c.v("b1", "a 0", emt.Signal("xs.out")).r("r1", "a 0", 1)
	y := c.run(emt.Settings{Step: 50e-6, Stop: 40e-3}, volts("a"))
	near(t, "error", worst(y[0], y[1], 0, func(t float64) float64 { return math.Cos(omega * t) }), 0, 6e-4)
}
