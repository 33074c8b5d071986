// Package switches holds valves, breakers and faults. Each is a resistance
// with two values, and a rule for when it changes.
package switches

import (
	"math"

	"emtsim/emt"
)

// Models returns the models of this package.
func Models() []*emt.Model {
	return []*emt.Model{Diode, Thyristor, IGBT, Controlled, Breaker, Breaker3, Fault, Fault3, Arrester, DCBreaker, Chopper}
}

var (
	inf    = math.Inf(1)
	always = emt.Band{Lo: -inf, Hi: inf}
	never  = emt.Band{Lo: inf, Hi: -inf}

	closed = emt.Rule{Off: never, On: always}
	open   = emt.Rule{Off: always, On: never}
)

func atMost(v float64) emt.Band  { return emt.Band{Lo: -inf, Hi: v} }
func atLeast(v float64) emt.Band { return emt.Band{Lo: v, Hi: inf} }

// rectifying conducts above the forward drop.
func rectifying(drop float64) emt.Rule { return emt.Rule{Off: atMost(drop), On: atLeast(drop)} }

func ron(ohms float64) emt.Param {
	return emt.Param{Name: "ron", Unit: "Ω", Doc: "Resistance when on", Default: ohms, Range: emt.Positive()}
}

func roff(ohms float64) emt.Param {
	return emt.Param{Name: "roff", Unit: "Ω", Doc: "Resistance when off", Default: ohms, Range: emt.Positive()}
}

var (
	vfwd = emt.Param{Name: "vfwd", Unit: "V", Doc: "Forward voltage drop", Default: 0, Range: emt.NonNegative()}
	gate = emt.Param{Name: "gate", Kind: emt.Input, Doc: "High above 0.5"}

	outputs = []emt.Output{
		{Name: "i", Unit: "A", Doc: "Current from the first terminal to the second"},
		{Name: "v", Unit: "V", Doc: "Voltage of the first terminal against the second"},
		{Name: "on", Doc: "1 while it conducts"},
	}
)

// resistances returns a valve with the instance's ron and roff.
func resistances(b *emt.Builder) emt.Switch {
	return emt.Switch{Ron: b.Number("ron"), Roff: b.Number("roff"), Kind: emt.Valve}
}

// add adds s as the whole instance, with the common outputs, and returns when it last turned off.
func add(b *emt.Builder, from, to string, s emt.Switch) (offAt emt.Expr) {
	port := emt.Across(b.Node(from), b.Node(to))
	i, on, offAt := b.Switch("", port, s)
	define(b, i, port.Voltage(), on)
	return offAt
}

func define(b *emt.Builder, i, v, on emt.Expr) {
	b.Define("i", i)
	b.Define("v", v)
	b.Define("on", on)
}
