// Package passive holds SPICE's linear elements and sources as models.
package passive

import "emtsim/emt"

var ends = []emt.Terminal{{Name: "p"}, {Name: "n"}}

func across(b *emt.Builder) emt.Port { return emt.Across(b.Node("p"), b.Node("n")) }

// initial returns the parameter ic, and warns if the start will not use it.
func initial(b *emt.Builder) float64 {
	if b.Has("ic") && b.Start() == emt.FromOperatingPoint {
		b.Warnf("ic=%g is not used, because the run starts from the operating point; add uic to .tran", b.Number("ic"))
	} else if b.Has("ic") && b.Start() == emt.FromSteadyState {
		b.Warnf("ic=%g is only a first guess, because the run starts from the steady state", b.Number("ic"))
	}
	return b.Number("ic")
}

// shunt adds the parallel resistance rpar, if it is given.
func shunt(b *emt.Builder) {
	if b.Has("rpar") {
		b.RL("rpar", across(b), emt.RL{R: b.Number("rpar")})
	}
}

var (
	rser = emt.Param{Name: "rser", Unit: "Ω", Doc: "Series resistance", Default: 0, Range: emt.NonNegative()}
	rpar = emt.Param{Name: "rpar", Unit: "Ω", Doc: "Parallel resistance, outside the element's own current; none if left out", Optional: true, Range: emt.Positive()}
)

// Resistor is SPICE's R.
var Resistor = &emt.Model{
	Name: "resistor", Doc: "A resistor, as an `R` line gives. Zero is a short circuit.",
	Terminals: ends,
	Params:    []emt.Param{{Name: "r", Unit: "Ω", Doc: "Resistance"}},
	Build:     func(b *emt.Builder) { b.RL("", across(b), emt.RL{R: b.Number("r")}) },
}

// Inductor is SPICE's L.
var Inductor = &emt.Model{
	Name: "inductor", Doc: "An inductor, as an `L` line gives.",
	Terminals: ends,
	Params: []emt.Param{
		{Name: "l", Unit: "H", Doc: "Inductance"},
		{Name: "ic", Unit: "A", Doc: "Initial current under `uic`", Default: 0},
		rser, rpar,
	},
	Build: func(b *emt.Builder) {
		b.RL("", across(b), emt.RL{R: b.Number("rser"), L: b.Number("l"), Initial: initial(b)})
		shunt(b)
	},
}

// Capacitor is SPICE's C.
var Capacitor = &emt.Model{
	Name: "capacitor", Doc: "A capacitor, as a `C` line gives.",
	Terminals: ends,
	Params: []emt.Param{
		{Name: "c", Unit: "F", Doc: "Capacitance"},
		{Name: "ic", Unit: "V", Doc: "Initial voltage under `uic`", Default: 0},
		rser, rpar,
	},
	Build: func(b *emt.Builder) {
		b.RC("", across(b), emt.RC{R: b.Number("rser"), C: b.Number("c"), Initial: initial(b), Given: b.Has("ic")})
		shunt(b)
	},
}

// Coupling is SPICE's K.
var Coupling = &emt.Model{
	Name: "coupling", Doc: "The mutual inductance k·√(L1·L2) of two inductors, as a `K` line gives. The dots are at their first nodes.",
	Params: []emt.Param{
		{Name: "l1", Kind: emt.Word, Doc: "Full name of one inductor"},
		{Name: "l2", Kind: emt.Word, Doc: "Full name of the other"},
		{Name: "k", Doc: "Coupling factor", Range: emt.Between(-1, 1)},
	},
	Build: func(b *emt.Builder) { b.Couple(b.Word("l1"), b.Word("l2"), b.Number("k")) },
}

// VoltageSource is SPICE's V, E and H, and B with V=.
var VoltageSource = &emt.Model{
	Name: "vsource", Doc: "A voltage source that follows any expression, as the `V`, `E`, `H` and `B` lines give.",
	Terminals: ends,
	Params:    []emt.Param{{Name: "v", Unit: "V", Kind: emt.Input, Doc: "Voltage of `p` against `n`"}, rser},
	Build:     func(b *emt.Builder) { b.RL("", across(b), emt.RL{R: b.Number("rser"), EMF: b.Expr("v")}) },
}

// CurrentSource is SPICE's I, F and G, and B with I=.
var CurrentSource = &emt.Model{
	Name: "isource", Doc: "A current source that follows any expression, as the `I`, `F`, `G` and `B` lines give.",
	Terminals: ends,
	Params:    []emt.Param{{Name: "i", Unit: "A", Kind: emt.Input, Doc: "Current through the source from `p` to `n`"}, rpar},
	Build: func(b *emt.Builder) {
		b.CurrentSource("", across(b), b.Expr("i"))
		shunt(b)
	},
}

// Models returns the models of this package.
func Models() []*emt.Model {
	return []*emt.Model{Resistor, Inductor, Capacitor, Coupling, VoltageSource, CurrentSource, Line}
}
