package grid

import (
	"emtsim/emt"
	"emtsim/emt/dsp"
)

// Bus gives a bus its base voltage, and the load flow a place to start.
var Bus = &emt.Model{
	Name: "bus",
	Doc: "The base voltage of a bus, and the voltage from which the load flow starts there. It draws no current. " +
		"The flow starts flat if these voltages do not lead to a solution.",
	Terminals: oneBus,
	Params: []emt.Param{
		required("vll", "V", "Base voltage, which comes before the ratings of other models"),
		optional("v", "pu", "Voltage to start from; none if left out"),
		{Name: "angle", Unit: "deg", Doc: "Angle to start from", Default: 0},
	},
	Outputs: []emt.Output{{Name: "v", Unit: "pu", Doc: "Length of the voltage's space vector"}},
	Build:   buildBus,
}

func buildBus(b *emt.Builder) {
	need(b, "v", "angle")
	bus, vll := b.Node("bus"), b.Number("vll")
	b.Base(bus, vll, b.Number("v"), b.Number("angle"))
	if b.InFlow() {
		b.Define("v", b.Law(func(f *emt.Flow) float64 { return dsp.Abs(f.Voltage(bus)) / dsp.Peak(vll) }))
		return
	}
	alpha, beta := weighted(bus, clarke.weights[0]).Voltage(), weighted(bus, clarke.weights[1]).Voltage()
	b.Define("v", emt.MustApply("hypot", alpha, beta).Scale(1/vll))
}
