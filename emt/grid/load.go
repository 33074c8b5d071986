package grid

import (
	"math"
	"math/cmplx"

	"emtsim/emt"
	"emtsim/emt/dsp"
)

func exponent(name, power string) emt.Param {
	return emt.Param{
		Name: name, Default: 2, Range: emt.Between(0, 10),
		Doc: "Exponent of the voltage in " + power + ": 0 for constant power, 1 for constant current, 2 for constant impedance",
	}
}

// Load3 is a balanced three-phase load.
var Load3 = &emt.Model{
	Name: "load3",
	Doc: "A balanced load of constant impedance, current or power, which draws `p`·V^`np` and `q`·V^`nq` with V in per unit. " +
		"A fixed impedance is a resistor in series with an inductor, or beside a capacitor. Any other load is a resistor " +
		"that would draw `s`, and a current source that brings the positive sequence at the fundamental to the law. " +
		"Harmonics, unbalance and fast transients then meet the resistor alone.",
	Terminals: oneBus,
	Params: []emt.Param{
		{Name: "p", Unit: "W", Kind: emt.Input, Doc: "Active power", Default: 0},
		{Name: "q", Unit: "var", Kind: emt.Input, Doc: "Reactive power; positive if inductive", Default: 0},
		required("vll", "V", "Rated voltage"),
		exponent("np", "P"), exponent("nq", "Q"),
		{Name: "at", Kind: emt.Word, Default: "rated", Words: []string{"rated", "flow"},
			Doc: "The voltage at which it draws `p` and `q`: `vll`, or that of a load flow in which it is a constant power, as data sheets assume"},
		{Name: "vmin", Unit: "pu", Doc: "Below this share of `vll` it is a constant impedance", Default: 0.7, Range: emt.Range{Max: 1, Above: true}},
		{Name: "tau", Unit: "s", Doc: "Time constant with which the current source follows the voltage", Default: 0.01, Range: emt.Positive()},
		optional("s", "VA", "Size of the resistor; if left out, the apparent power at t = 0"),
		connParam,
	},
	Outputs: phaseCurrents("i", "into the load"),
	Build:   buildLoad,
}

// A law gives a load's admittance from its voltage, both per phase of a star.
type law struct {
	np, nq      float64
	base, floor float64 // peak volts: of the given powers, and of constant impedance
}

func (l law) admittance(p, q, volts float64) complex128 {
	v := max(volts, l.floor) / l.base
	return dsp.Scale(complex(p*perSquare(v, l.np), -q*perSquare(v, l.nq)), 1/(1.5*l.base*l.base))
}

// perSquare returns v^n/v².
func perSquare(v, n float64) float64 {
	switch n {
	case 0:
		return 1 / (v * v)
	case 1:
		return 1 / v
	case 2:
		return 1
	}
	return math.Pow(v, n-2)
}

func buildLoad(b *emt.Builder) {
	bus, rated := b.Node("bus"), dsp.Peak(b.Number("vll"))
	b.Rated(bus, b.Number("vll"))
	l := law{b.Number("np"), b.Number("nq"), rated, b.Number("vmin") * rated}
	p, steadyP := b.Expr("p").Constant()
	q, steadyQ := b.Expr("q").Constant()
	fixed := steadyP && steadyQ && p >= 0 && (l.np == 2 || p == 0) && (l.nq == 2 || q == 0)
	if b.Word("at") == "flow" {
		b.NeedFlow()
		if b.InFlow() {
			addDemand(b, b.Expr("p"), b.Expr("q"))
			return
		}
		if f := b.Flow(); f != nil && cmplx.Abs(f.Voltage(bus)) > rated/100 {
			l.base = cmplx.Abs(f.Voltage(bus))
			l.floor = min(l.floor, l.base)
		}
	}
	switch {
	case fixed:
		defineCurrents(b, addImpedance(b, l.admittance(p, q, l.base)))
	case b.InFlow():
		drawn := func(f *emt.Flow) complex128 {
			v := cmplx.Abs(f.Voltage(bus))
			return dsp.Scale(cmplx.Conj(l.admittance(f.Mean(b.Expr("p")), f.Mean(b.Expr("q")), v)), 1.5*v*v)
		}
		addDemand(b, b.Law(func(f *emt.Flow) float64 { return real(drawn(f)) }), b.Law(func(f *emt.Flow) float64 { return imag(drawn(f)) }))
	default:
		addRegulated(b, l)
	}
}

func addDemand(b *emt.Builder, p, q emt.Expr) {
	p, q = b.Infeed("", emt.Infeed{Bus: b.Node("bus"), Nominal: b.Number("vll"), Rating: max(loadSize(b), 1), P: p.Scale(-1), Q: q.Scale(-1)})
	defineCurrents(b, carrying(b, p.Scale(-1), q.Scale(-1)))
}

// loadSize returns the parameter s, or 0 if it cannot be told.
func loadSize(b *emt.Builder) float64 {
	p, knownP := b.Expr("p").Initial()
	q, knownQ := b.Expr("q").Initial()
	if b.Has("s") || !knownP || !knownQ {
		return b.Number("s")
	}
	return math.Hypot(p, q)
}

// addImpedance adds the branches that equal a star of admittances y at the system frequency.
func addImpedance(b *emt.Builder, y complex128) [3]emt.Expr {
	if b.Word("conn") == "d" {
		y /= 3
	}
	return addShunt(b, b.Node("bus"), func(b *emt.Builder, name string, from, to emt.Node) (i emt.Expr) {
		port := emt.Across(from, to)
		if imag(y) < 0 { // in series, so that a DC offset dies away
			return b.RL(name, port, emt.RL{R: real(1 / y), L: imag(1/y) / omega(b)})
		}
		if real(y) > 0 {
			i = b.RL(name, port, emt.RL{R: 1 / real(y)})
		}
		if imag(y) > 0 {
			i = i.Add(b.RC(name+".c", port, emt.RC{C: imag(y) / omega(b)}))
		}
		return i
	})
}

// addRegulated adds a conductance g, and a source of (y − g) times the filtered
// voltage. The filter falls off fast enough for g to damp any resonance of the network.
func addRegulated(b *emt.Builder, l law) {
	bus, g := b.Node("bus"), loadSize(b)/(1.5*l.base*l.base)
	if !(g > 0) {
		b.Errorf("s", "it needs \"s\", its usual apparent power, since \"p\" and \"q\" start at zero or follow a signal")
		return
	}
	extra := func(p, q float64, v complex128) complex128 {
		return (l.admittance(p, q, dsp.Abs(v)) - complex(g, 0)) * v
	}
	var first complex128
	if f := b.Flow(); f != nil {
		first = extra(f.Mean(b.Expr("p")), f.Mean(b.Expr("q")), f.Voltage(bus))
	}
	voltages, p, q := dsp.ReadPhases(b, dsp.Voltages(bus)), b.Input("p"), b.Input("q")
	filter := newTracker(b, 1/b.Number("tau"), l.base)
	alpha, beta := b.Drive("i_alpha", emt.Const(real(first)), g*l.base), b.Drive("i_beta", emt.Const(imag(first)), g*l.base)
	b.Step(func(s emt.State) {
		v, _, turn := filter.step(s, voltages.Vector(s), 0)
		i := extra(s[p], s[q], v*turn)
		alpha.Set(s, real(i))
		beta.Set(s, imag(i))
	})
	lines := addImpedance(b, complex(g, 0))
	for _, axis := range []struct {
		name    string
		drive   emt.Drive
		weights [3]float64
	}{{"alpha", alpha, dsp.Phases(1)}, {"beta", beta, dsp.Phases(1i)}} {
		i := b.CurrentSource(axis.name, weighted(bus, axis.weights), axis.drive.Expr())
		for k, weight := range axis.weights {
			lines[k] = lines[k].Add(i.Scale(weight))
		}
	}
	defineCurrents(b, lines)
}
