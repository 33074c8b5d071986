package switches

import "emtsim/emt"

// Chopper is a DC chopper.
var Chopper = &emt.Model{
	Name: "chopper",
	Doc: "A DC chopper: a braking resistor that is switched in above the voltage `von`, and out below `voff`, each at its true instant. " +
		"It needs capacitance across it, as a converter or a cable has.",
	Terminals: []emt.Terminal{{Name: "p"}, {Name: "n"}},
	Params: []emt.Param{
		{Name: "r", Unit: "Ω", Doc: "The resistor", Range: emt.Positive()},
		{Name: "von", Unit: "V", Doc: "Voltage at which it is switched in", Range: emt.Positive()},
		{Name: "voff", Unit: "V", Doc: "Voltage at which it is switched out", Range: emt.Positive()},
		{Name: "enable", Kind: emt.Input, Doc: "At or below 0.5 it is out", Default: 1},
	},
	Outputs: []emt.Output{outputs[0], outputs[1], outputs[2], {Name: "energy", Unit: "J", Doc: "Energy that it has absorbed since t = 0"}},
	Build: func(b *emt.Builder) {
		if b.Number("voff") >= b.Number("von") {
			b.Errorf("voff", "\"voff\" (%g V) must be below \"von\" (%g V)", b.Number("voff"), b.Number("von"))
		}
		add(b, "p", "n", emt.Switch{
			Ron: b.Number("r"), Roff: 1e9 * b.Number("r"), Kind: emt.Contact, Gate: b.Expr("enable"),
			Low: open, High: emt.Rule{Off: atMost(b.Number("von")), On: atLeast(b.Number("voff"))},
		})
		addEnergy(b, emt.V(b.Node("p"), b.Node("n")), emt.I(b.Name("")))
	},
}
