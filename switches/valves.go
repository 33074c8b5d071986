package switches

import (
	"slices"

	"emtsim/emt"
)

var anodeCathode = []emt.Terminal{{Name: "a", Doc: "Anode"}, {Name: "k", Doc: "Cathode"}}

// Diode is a piecewise-linear diode, SPICE's D.
var Diode = &emt.Model{
	Name: "diode", Doc: "A piecewise-linear diode, as a `D` line gives.",
	Terminals: anodeCathode,
	Params:    []emt.Param{ron(1e-3), roff(1e9), vfwd},
	Outputs:   outputs,
	Build:     func(b *emt.Builder) { add(b, "a", "k", diode(b)) },
}

func diode(b *emt.Builder) emt.Switch {
	s := resistances(b)
	s.Drop = b.Number("vfwd")
	s.Low, s.High = rectifying(s.Drop), rectifying(s.Drop)
	return s
}

// Thyristor latches, and stops at current zero.
var Thyristor = &emt.Model{
	Name: "thyristor",
	Doc: "A thyristor, which fires while its gate is high and it is forward biased, and conducts until its current ends. " +
		"If forward voltage returns within `tq` of that, it conducts again with no gate: this is how a commutation fails.",
	Terminals: anodeCathode,
	Params: []emt.Param{
		gate, ron(1e-3), roff(1e9), vfwd,
		{Name: "tq", Unit: "s", Doc: "Turn-off time", Default: 0, Range: emt.NonNegative()},
	},
	Outputs: append(slices.Clone(outputs), emt.Output{Name: "t_off", Unit: "s", Doc: "The instant at which it last stopped; −1e30 until then"}),
	Build: func(b *emt.Builder) {
		s := diode(b)
		s.Gate, s.Latches, s.Recovery = b.Expr("gate"), true, b.Number("tq")
		s.Low.Off = always
		b.Define("t_off", add(b, "a", "k", s))
	},
}

// IGBT is a transistor with its antiparallel diode.
var IGBT = &emt.Model{
	Name: "igbt",
	Doc: "An IGBT with its antiparallel diode. It conducts from `c` to `e` while its gate is high, and from `e` to `c` " +
		"whenever the circuit drives current that way. Both have the same resistance and drop.",
	Terminals: []emt.Terminal{{Name: "c", Doc: "Collector"}, {Name: "e", Doc: "Emitter"}},
	Params:    []emt.Param{gate, ron(1e-3), roff(1e9), vfwd},
	Outputs:   outputs,
	Build:     buildIGBT,
}

func buildIGBT(b *emt.Builder) {
	s := diode(b)
	s.Gate = b.Expr("gate")
	if s.Drop == 0 {
		// With no drop the pair is one switch, which halves the states of a bridge.
		s.Low, s.High = emt.Rule{Off: atLeast(0), On: atMost(0)}, closed
		add(b, "c", "e", s)
		return
	}
	d := diode(b)
	s.Low, s.Roff, d.Roff = open, 2*s.Roff, 2*d.Roff
	port := emt.Across(b.Node("c"), b.Node("e"))
	forward, transistorOn, _ := b.Switch("t", port, s)
	reverse, diodeOn, _ := b.Switch("d", emt.Across(b.Node("e"), b.Node("c")), d)
	define(b, forward.Sub(reverse), port.Voltage(), emt.MustApply("max", transistorOn, diodeOn))
}

// Controlled is SPICE's S and W.
var Controlled = &emt.Model{
	Name: "switch",
	Doc: "A switch that closes when its control rises above `vt` + `vh` and opens when it falls below `vt` − `vh`, " +
		"as the `S` and `W` lines give. It cuts any current at once.",
	Terminals: []emt.Terminal{{Name: "a"}, {Name: "b"}},
	Params: []emt.Param{
		{Name: "control", Kind: emt.Input, Doc: "A voltage, a current or any expression"},
		{Name: "vt", Doc: "Threshold", Default: 0},
		{Name: "vh", Doc: "Hysteresis on each side", Default: 0, Range: emt.NonNegative()},
		ron(1), roff(1e12),
		{Name: "on", Kind: emt.Integer, Doc: "1 to start closed if the control is within the hysteresis", Default: 0, Range: emt.Between(0, 1)},
	},
	Outputs: outputs,
	Build: func(b *emt.Builder) {
		s, control := resistances(b), b.Expr("control")
		vt, vh := b.Number("vt"), b.Number("vh")
		s.Control, s.On = &control, b.Number("on") == 1
		s.Low = emt.Rule{Off: atMost(vt + vh), On: atLeast(vt - vh)}
		s.High = s.Low
		add(b, "a", "b", s)
	},
}
