package converters

import (
	"math"

	"emtsim/emt"
	"emtsim/emt/dsp"
)

// DCDC is an averaged DC/DC converter.
var DCDC = &emt.Model{
	Name: "dcdc",
	Doc: "An isolated DC/DC converter, averaged: a capacitor on each side, and a controlled voltage behind a reactor on side 2, whose power side 1 supplies. " +
		"It holds the power `p_ref`, or with `v_ref` the voltage of side 2, within its current limit. A fault on one side does not pass to the other: " +
		"below 0.7 pu on either it lowers its current, and below 0.4 pu on side 1 it has none.",
	Terminals: []emt.Terminal{{Name: "p1"}, {Name: "n1"}, {Name: "p2"}, {Name: "n2"}},
	Params: []emt.Param{
		{Name: "s", Unit: "W", Doc: "Rated power", Range: emt.Positive()},
		{Name: "v1", Unit: "V", Doc: "Rated voltage of side 1", Range: emt.Positive()},
		{Name: "v2", Unit: "V", Doc: "Rated voltage of side 2", Range: emt.Positive()},
		{Name: "p_ref", Unit: "W", Kind: emt.Input, Doc: "Power to give to side 2; it may be negative. With `v_ref` it is fed forward", Default: 0},
		{Name: "v_ref", Unit: "V", Kind: emt.Input, Doc: "Voltage to hold on side 2", Optional: true, Range: emt.Positive()},
		{Name: "r", Unit: "pu", Doc: "Resistance of the reactor, which stands for the losses", Default: 0.01, Range: emt.Between(1e-5, 0.5)},
		{Name: "tl", Unit: "s", Doc: "Its inductance times `s`/`v2`²", Default: 1e-3, Range: emt.Positive()},
		{Name: "tc", Unit: "s", Doc: "Energy in each capacitor, over `s`", Default: 0.005, Range: emt.Positive()},
		{Name: "imax", Unit: "pu", Doc: "Current limit on side 2", Default: 1.1, Range: emt.Positive()},
		{Name: "bandwidth", Unit: "Hz", Doc: "Of the current loop; the voltage loop has a tenth of it", Default: 100, Range: emt.Positive()},
		{Name: "block", Kind: emt.Input, Doc: "Above 0.5 it carries no current", Default: 0},
	},
	Outputs: []emt.Output{
		{Name: "p", Unit: "W", Doc: "Power given to side 2, before its capacitor"},
		{Name: "i1", Unit: "A", Doc: "Current taken from `p1`, without the capacitor's"},
		{Name: "i2", Unit: "A", Doc: "Current given to `p2`, likewise"},
	},
	Build: buildDCDC,
}

type dcLink struct {
	ports   [2]emt.Port
	rated   [2]float64 // V
	amperes float64    // rated, on side 2
	r, l    float64
}

func buildDCDC(b *emt.Builder) {
	s, v2 := b.Number("s"), b.Number("v2")
	c := &dcLink{
		ports: [2]emt.Port{emt.Across(b.Node("p1"), b.Node("n1")), emt.Across(b.Node("p2"), b.Node("n2"))},
		rated: [2]float64{b.Number("v1"), v2}, amperes: s / v2, r: b.Number("r") * v2 * v2 / s, l: b.Number("tl") * v2 * v2 / s,
	}
	if turn := 2 * math.Pi * b.Number("bandwidth") * b.Interval(); turn > 0.4 {
		b.Errorf("bandwidth", "a \"bandwidth\" of %g Hz needs a step of at most %.3g s", b.Number("bandwidth"), 0.4*b.Interval()/turn)
	}
	for k, name := range [2]string{"c1", "c2"} {
		capacitor := emt.RC{C: 2 * b.Number("tc") * s / (c.rated[k] * c.rated[k])}
		if b.Start() == emt.FromInitialValues {
			capacitor.Initial = c.rated[k]
		}
		b.RC(name, c.ports[k], capacitor)
	}
	if b.InFlow() {
		c.addRole(b)
		return
	}
	c.addControl(b)
	b.Define("p", b.Signal("i2").Mul(c.ports[1].Voltage()))
}

// dcLimit returns the most current on side 2, for the voltages per unit.
func dcLimit(most, v1, v2 float64) float64 {
	return most * dsp.Limit((v1-0.4)/0.3, 0, 1) * dsp.Limit(v2/0.7, 0.2, 1)
}

func (c *dcLink) addControl(b *emt.Builder) {
	v := [2]emt.Expr{c.ports[0].Voltage(), c.ports[1].Voltage()}
	settled := func(e emt.Expr) float64 {
		if f := b.Flow(); f != nil {
			return f.Mean(e)
		}
		return 0
	}
	first, start := settled(b.Signal("i2")), v[1].Sub(emt.I(b.Name("reactor")).Scale(-c.l/b.Interval())) // no current flows at the operating point
	if b.Flow() != nil {
		start = emt.Const(settled(v[1]) + c.r*first)
	} else if b.Start() == emt.FromInitialValues {
		start = emt.Const(c.rated[1])
	}
	emf, drawn := b.Drive("emf", start, c.rated[1]), b.Drive("drawn", emt.Const(settled(b.Signal("i1"))), b.Number("s")/c.rated[0])
	b.Define("i1", b.CurrentSource("input", c.ports[0], drawn.Expr()))
	b.Define("i2", b.RL("reactor", c.ports[1], emt.RL{R: c.r, L: c.l, EMF: emf.Expr(), Initial: -first}).Scale(-1))

	v1, v2, i := b.Read(v[0]), b.Read(v[1]), b.Read(b.Signal("i2"))
	power, wanted, block, holds := b.Input("p_ref"), b.Input("v_ref"), b.Input("block"), b.Has("v_ref")
	inner, most := 2*math.Pi*b.Number("bandwidth"), b.Number("imax")*c.amperes
	kp := 2 * inner / 10 * 2 * b.Number("tc") * c.amperes / c.rated[1] // puts both poles at a tenth of the bandwidth
	var regulator dsp.PI
	if holds {
		regulator = dsp.NewPI(b, "integral", kp, kp*inner/20, first-settled(b.Expr("p_ref"))/max(settled(v[1]), 0.7*c.rated[1]), c.amperes)
	}
	last := b.State("v2.last", 0, c.rated[1])
	b.Step(func(s emt.State) {
		if s.First() {
			s[last] = s[v2]
		}
		limit := dcLimit(most, s[v1]/c.rated[0], s[v2]/c.rated[1])
		if s[block] > 0.5 {
			limit = 0
		}
		order := dsp.Limit(s[power]/max(s[v2], 0.7*c.rated[1]), -limit, limit)
		if holds {
			order += regulator.Step(s, s[wanted]-s[v2], -limit-order, limit-order)
		}
		e := 2*s[v2] - s[last] + c.r*s[i] + inner*c.l*(order-s[i])
		s[last] = s[v2]
		emf.Set(s, e)
		drawn.Set(s, e*s[i]/max(s[v1], 0.4*c.rated[0]))
	})
}

func (c *dcLink) addRole(b *emt.Builder) {
	v := [2]emt.Expr{c.ports[0].Voltage(), c.ports[1].Voltage()}
	// Each side is a source behind a resistance, so that it can stand beside an ideal source or alone.
	side := func(k int, name string, misfit func(f *emt.Flow) float64) emt.Expr {
		emf := b.Unknown("_"+name, emt.Unknown{Guess: c.rated[k], Scale: c.rated[k], Error: misfit})
		return b.RL(name, c.ports[k], emt.RL{R: 0.01 * c.rated[k] * c.rated[k] / b.Number("s"), EMF: emf})
	}
	i1, i2 := b.Signal("i1"), b.Signal("i2")
	b.Define("i1", side(0, "side1", func(f *emt.Flow) float64 {
		i := f.Mean(i2)
		return (f.Mean(i1) - (f.Mean(v[1])+c.r*i)*i/max(f.Mean(v[0]), 0.4*c.rated[0])) * c.rated[0] / b.Number("s")
	}))
	b.Define("i2", side(1, "side2", func(f *emt.Flow) float64 {
		switch limit := b.Number("imax") * c.amperes; {
		case f.Mean(b.Expr("block")) > 0.5:
			return -f.Mean(i2) / c.amperes
		case b.Has("v_ref"):
			return f.Mean(b.Expr("v_ref").Sub(v[1])) / c.rated[1]
		default:
			return (dsp.Limit(f.Mean(b.Expr("p_ref"))/max(f.Mean(v[1]), 0.7*c.rated[1]), -limit, limit) - f.Mean(i2)) / c.amperes
		}
	}).Scale(-1))
	b.Define("p", i2.Mul(v[1]))
}
