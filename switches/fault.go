package switches

import (
	"strings"

	"emtsim/emt"
	"emtsim/emt/wave"
)

var faultParams = []emt.Param{
	{Name: "at", Unit: "s", Doc: "When it starts", Range: emt.NonNegative(), Event: true},
	{Name: "duration", Unit: "s", Doc: "After this it ends at the next current zero; it is permanent if left out", Optional: true, Range: emt.NonNegative(),
		Event: true, After: "at"},
	{Name: "ron", Unit: "Ω", Doc: "Fault resistance of each conductor", Default: 0.01, Range: emt.Positive()},
	{Name: "roff", Unit: "Ω", Default: 1e9, Range: emt.Positive(),
		Doc: "Resistance before and after it, if given. Otherwise it conducts nothing then, and the default only earths the reference of a part that has no other path to earth"},
	chop(1e-6),
}

// Fault is a short circuit between two nodes.
var Fault = &emt.Model{
	Name: "fault",
	Doc: "A short circuit between two nodes, or from one to earth, on AC or DC. Like an arc it lasts until its current " +
		"is no more than `ichop`, so on DC something must bring the current down.",
	Terminals: []emt.Terminal{{Name: "a"}, {Name: "b", Doc: "Earth if left out", Optional: true}},
	Params:    faultParams,
	Outputs:   outputs,
	Build: func(b *emt.Builder) {
		port := emt.Across(b.Node("a"), emt.Ground)
		if b.Node("b") != "" {
			port[0].Minus = b.Node("b")
		}
		i, on, _ := b.Switch("", port, arc(b))
		define(b, i, port.Voltage(), on)
	},
}

// Fault3 is a short circuit at a three-phase bus.
var Fault3 = &emt.Model{
	Name: "fault3", Doc: "A short circuit of any phases of a bus, to earth or not. Each phase clears at its own current zero.",
	Terminals: []emt.Terminal{{Name: "bus", Bus: true}},
	Params: append([]emt.Param{{
		Name: "phases", Kind: emt.Word, Doc: "The phases that it joins, with `g` for earth", Default: "abcg",
		Words: []string{"ag", "bg", "cg", "ab", "bc", "ca", "ac", "abg", "bcg", "cag", "acg", "abc", "abcg"},
	}}, faultParams...),
	Outputs: threePhaseOutputs("into the fault"),
	Build:   buildFault3,
}

func buildFault3(b *emt.Builder) {
	joined, star := b.Word("phases"), emt.Ground
	if !strings.HasSuffix(joined, "g") {
		star = b.Inner("star")
	}
	var anyOn emt.Expr
	floats := star != emt.Ground
	for k, node := range b.Node("bus").Phases() {
		var i, on emt.Expr
		if strings.Contains(joined, phases[k]) {
			s := arc(b)
			if floats { // the star point follows the first phase, and no current flows
				s.Kind, floats = emt.Contact, false
			}
			i, on, _ = b.Switch(phases[k], emt.Across(node, star), s)
		}
		b.Define("i"+phases[k], i)
		anyOn = emt.MustApply("max", anyOn, on)
	}
	b.Define("on", anyOn)
}

func arc(b *emt.Builder) emt.Switch {
	at := b.Number("at")
	burning := wave.Toggle(false, at, at+b.NumberOr("duration", inf))
	s := pole(b, order{closed: emt.Waveform(burning)}, "fault clears", "fault starts")
	if !b.Has("roff") {
		s.Kind = emt.Gap
	}
	return s
}
