package grid

import "emtsim/emt"

// Load3 is a balanced three-phase load.
var Load3 = &emt.Model{
	Name:      "load3",
	Doc:       "A balanced load: a resistor in series with an inductor, or beside a capacitor.",
	Terminals: oneBus,
	Params: []emt.Param{
		{Name: "p", Unit: "W", Doc: "Active power at `vll`", Default: 0, Range: emt.NonNegative()},
		{Name: "q", Unit: "var", Doc: "Reactive power at `vll`; positive if inductive", Default: 0},
		required("vll", "V", "Voltage at which it draws `p` and `q`"),
		connParam,
	},
	Outputs: phaseCurrents("i", "into the load"),
	Build: func(b *emt.Builder) {
		v := shuntVoltage(b)
		y := admittance(complex(b.Number("p"), -b.Number("q")) / complex(3*v*v, 0))
		defineCurrents(b, addShunt(b, b.Node("bus"), y.add))
	},
}

// An admittance at the system frequency, in siemens.
type admittance complex128

// add puts an inductor in series with the resistor, so that a DC offset in it dies away.
func (y admittance) add(b *emt.Builder, name string, from, to emt.Node) (i emt.Expr) {
	port := emt.Across(from, to)
	if imag(y) < 0 {
		return b.RL(name, port, emt.RL{R: real(1 / y), L: imag(1/y) / omega(b)})
	}
	if real(y) > 0 {
		i = b.RL(name, port, emt.RL{R: 1 / real(y)})
	}
	if imag(y) > 0 {
		i = i.Add(b.RC(name+".c", port, emt.RC{C: imag(y) / omega(b)}))
	}
	return i
}
