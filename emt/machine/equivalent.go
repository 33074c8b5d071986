package machine

import (
	"math"
	"slices"

	"emtsim/emt"
)

// Equivalent is the synchronous machine from its equivalent circuit.
var Equivalent = &emt.Model{
	Name:      "machine_circuit",
	Doc:       "The `machine` from its equivalent circuit, with no formula between the data and the windings. A winding that is left out is absent.",
	Terminals: terminals,
	Params: slices.Concat(shaftedRatings(), []emt.Param{
		required("xl", "pu", "Leakage reactance of the stator"),
		required("xad", "pu", "Magnetising reactance of the d axis"),
		required("xaq", "pu", "That of the q axis"),
		required("xfd", "pu", "Leakage reactance of the field winding"),
		required("rfd", "pu", "Its resistance"),
		optional("x1d", "pu", "Leakage reactance of the damper on the d axis"),
		optional("r1d", "pu", "Its resistance"),
		optional("x1q", "pu", "Leakage reactance of the first winding on the q axis"),
		optional("r1q", "pu", "Its resistance"),
		optional("x2q", "pu", "Leakage reactance of the second"),
		optional("r2q", "pu", "Its resistance"),
	}, woundParams, shaftParams),
	Outputs: Synchronous.Outputs,
	Build: func(b *emt.Builder) {
		d, okD := readAxis(b, "xad", "fd", "1d")
		q, okQ := readAxis(b, "xaq", "1q", "2q")
		if sat, ok := readSaturation(b); ok && okD && okQ {
			build(b, &rotor{d: d, q: q, ra: b.Number("ra"), saturation: sat})
		}
	},
}

func readAxis(b *emt.Builder, mutual string, names ...string) (axis, bool) {
	const fewestSteps = 4
	var circuits []circuit
	var windings [2]winding
	xl, parallel, omega := b.Number("xl"), b.Number(mutual), 2*math.Pi*b.Frequency()
	for _, name := range names {
		x, r := b.Number("x"+name), b.Number("r"+name)
		switch {
		case x == 0 && r == 0:
			continue
		case x == 0 || r == 0:
			b.Errorf("x"+name, "a winding needs both %q and %q", "x"+name, "r"+name)
			return axis{}, false
		case (x+1/(1/parallel+1/xl))/(omega*r) < fewestSteps*b.Interval():
			b.Errorf("r"+name, "%q gives a short-circuit time constant below %d steps of %.3g s", "r"+name, fewestSteps, b.Interval())
			return axis{}, false
		}
		parallel, windings[len(circuits)] = 1/(1/parallel+1/x), winding{x, omega * r}
		circuits = append(circuits, circuit{name: "psi_" + name, x: xl + parallel})
	}
	return newAxis(xl+b.Number(mutual), xl, omega, circuits, windings), true
}
