// Package machine holds synchronous machines with their controls, and induction machines.
//
// Machine data are per unit on the machine's rating, and currents flow out of
// a synchronous one. The equations are those of Kundur, Power System Stability and
// Control, chapters 3, 4 and 7, with the q axis ahead of the d axis.
package machine

import (
	"slices"

	"emtsim/emt"
)

// Models returns the models of this package.
func Models() []*emt.Model {
	return append([]*emt.Model{Synchronous, Equivalent, Classical, Induction, StaticExciter, DCExciter, Stabiliser, Governor}, standardModels...)
}

func required(name, unit, doc string) emt.Param {
	return emt.Param{Name: name, Unit: unit, Doc: doc, Range: emt.Positive()}
}

func optional(name, unit, doc string) emt.Param {
	return emt.Param{Name: name, Unit: unit, Doc: doc, Optional: true, Range: emt.NonNegative()}
}

func usually(name string, value float64, unit, doc string) emt.Param {
	return emt.Param{Name: name, Unit: unit, Doc: doc, Default: value, Range: emt.NonNegative()}
}

func signed(name, unit, doc string) emt.Param {
	return emt.Param{Name: name, Unit: unit, Doc: doc, Optional: true}
}

var (
	terminals = []emt.Terminal{{Name: "bus", Bus: true}}

	ratingParams = []emt.Param{
		required("s", "VA", "Rated power, the base of all per-unit values"),
		required("vll", "V", "Rated voltage between lines"),
		required("h", "s", "Inertia constant of the whole shaft"),
		usually("d", 0, "pu", "Damping torque for a unit of speed deviation"),
		usually("ra", 0, "pu", "Armature resistance"),
	}
	earthParams = []emt.Param{
		{Name: "x0", Unit: "pu", Doc: "Zero-sequence reactance; half the least of the others if left out", Optional: true, Range: emt.Positive()},
		usually("rn", 0, "Ω", "Resistance from the star point to earth"),
	}
	flowParams = []emt.Param{
		signed("p", "W", "Power that it gives in the load flow; it is the slack if this is left out"),
		{Name: "v", Unit: "pu", Doc: "Terminal voltage that it holds in the load flow", Default: 1, Range: emt.Positive()},
		signed("q", "var", "Reactive power that it gives in the load flow, in place of `v`"),
		{Name: "slack", Kind: emt.Integer, Default: 0, Range: emt.Between(0, 1), Doc: "1 makes it the slack even if `p` is given, so that one subcircuit serves all units"},
		{Name: "angle", Unit: "deg", Doc: "Angle of the terminal voltage of a slack", Default: 0},
		signed("qmin", "var", "Least reactive power with which it holds `v`; no limit if left out"),
		signed("qmax", "var", "Greatest reactive power with which it holds `v`; no limit if left out"),
	}
	outputs = []emt.Output{
		{Name: "delta", Unit: "deg", Doc: "Angle of the q axis against a `source3` at angle 0; not wrapped"},
		{Name: "speed", Unit: "pu", Doc: "Rotor speed"},
		{Name: "p", Unit: "W", Doc: "Instantaneous power given at the terminals"},
		{Name: "q", Unit: "var", Doc: "Instantaneous reactive power given at the terminals"},
		{Name: "vt", Unit: "pu", Doc: "Length of the terminal voltage's space vector"},
		{Name: "te", Unit: "pu", Doc: "Air-gap torque"},
		{Name: "pm0", Unit: "pu", Doc: "Mechanical power in the load flow"},
		{Name: "ia", Unit: "A", Doc: "Current of phase a into the bus"},
		{Name: "ib", Unit: "A", Doc: "Current of phase b into the bus"},
		{Name: "ic", Unit: "A", Doc: "Current of phase c into the bus"},
	}
)

var standardParams = []emt.Param{
	required("xd", "pu", "Synchronous reactance Xd"),
	required("xdp", "pu", "Transient reactance X′d"),
	optional("xdpp", "pu", "Subtransient reactance X″d"),
	required("xq", "pu", "Synchronous reactance Xq"),
	optional("xqp", "pu", "Transient reactance X′q"),
	optional("xqpp", "pu", "Subtransient reactance X″q; `xdpp` if left out"),
	optional("xl", "pu", "Leakage reactance; 0.75 of the least of the others if left out"),
	required("td0p", "s", "Open-circuit time constant T′d0"),
	optional("td0pp", "s", "Open-circuit time constant T″d0"),
	optional("tq0p", "s", "Open-circuit time constant T′q0"),
	optional("tq0pp", "s", "Open-circuit time constant T″q0"),
}

// woundParams are those of any machine with a field winding.
var woundParams = slices.Concat([]emt.Param{
	usually("s10", 0, "", "Saturation S(1.0): the share by which the field current exceeds the air-gap line's at 1 pu"),
	usually("s12", 0, "", "Saturation S(1.2)"),
}, earthParams, flowParams, []emt.Param{
	{Name: "efd", Unit: "pu", Kind: emt.Input, Optional: true,
		Doc: "Field voltage, of which 1 gives rated voltage on the air-gap line; held at `efd0` if left out, which is manual excitation"},
	{Name: "pm", Unit: "pu", Kind: emt.Input, Optional: true, Doc: "Mechanical power; the torque is constant if left out"},
})

func shaftedRatings() []emt.Param {
	params := slices.Clone(ratingParams)
	params[2].Optional, params[2].Doc = true, "Inertia constant of a shaft of one mass; needed without `masses`"
	return params
}

// Synchronous is the machine with its rotor circuits.
var Synchronous = &emt.Model{
	Name: "machine",
	Doc: "A synchronous machine from standard data, with its stator transients, rotor circuits and swing equation. " +
		"A round rotor has all four circuits; leave out `xqp` and `tq0p` for salient poles. A circuit whose time constant " +
		"is 0 or left out is absent. The d axis is fitted to the envelope of a sudden short circuit, and the q axis follows the classical formulas. Saturation is " +
		"quadratic in the subtransient flux, as in GENROU, and on salient poles acts on the d axis only. " +
		"It always starts from the load flow.",
	Terminals: terminals,
	Params:    slices.Concat(shaftedRatings(), standardParams, woundParams, shaftParams),
	Outputs: slices.Concat(outputs, []emt.Output{
		{Name: "efd0", Unit: "pu", Doc: "Field voltage in the load flow"},
		{Name: "ifd", Unit: "pu", Doc: "Field current, which equals `efd` in the steady state"},
	}),
	Build: func(b *emt.Builder) {
		if r, ok := readRotor(b, fittedWindings); ok {
			build(b, r)
		}
	},
}

// Classical is a constant voltage behind the transient reactance.
var Classical = &emt.Model{
	Name: "machine_classical",
	Doc: "The classical model of a machine: a voltage of constant size behind the transient reactance, which turns with the rotor. " +
		"Its swing equation is in powers, not torques. It always starts from the load flow.",
	Terminals: terminals,
	Params: slices.Concat(ratingParams, []emt.Param{required("xdp", "pu", "Transient reactance X′d")}, earthParams, flowParams, []emt.Param{
		{Name: "pm", Unit: "pu", Kind: emt.Input, Optional: true, Doc: "Mechanical power; constant if left out"},
	}),
	Outputs: outputs,
	Build: func(b *emt.Builder) {
		behind := axis{synchronous: b.Number("xdp"), subtransient: b.Number("xdp")}
		build(b, &rotor{d: behind, q: behind, ra: b.Number("ra")})
	},
}
