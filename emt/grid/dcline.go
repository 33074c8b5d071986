package grid

import (
	"slices"

	"emtsim/emt"
)

// DCLine is one conductor of a line or a cable.
var DCLine = &emt.Model{
	Name:      "dcline",
	Doc:       "One pole of a DC line or cable, with its capacitance to earth, as π sections or as a travelling wave.",
	Terminals: []emt.Terminal{{Name: "a"}, {Name: "b"}},
	Params: slices.Concat([]emt.Param{
		zeroByDefault("r", "Ω", "Resistance"),
		zeroByDefault("l", "H", "Inductance"),
		zeroByDefault("c", "F", "Capacitance"),
		{Name: "ic", Unit: "V", Doc: "Initial voltage under `uic`", Default: 0},
	}, lineParams),
	Outputs: []emt.Output{{Name: "i1", Unit: "A", Doc: "Current into `a`"}, {Name: "i2", Unit: "A", Doc: "Current into `b`"}},
	Build: func(b *emt.Builder) {
		km := b.Number("km")
		m := mode{r: b.Number("r") * km, l: b.Number("l") * km, c: b.Number("c") * km, initial: b.Number("ic"), port: toEarth}
		if b.Has("ic") && b.Start() == emt.FromOperatingPoint {
			b.Warnf("ic=%g is not used, because the run starts from the operating point; add uic to .tran", m.initial)
		}
		if m.check(b) {
			i := m.add(b, "s", newRoute(b, b.Node("a"), b.Node("b")))
			b.Define("i1", i[0])
			b.Define("i2", i[1])
		}
	},
}
