package control

import (
	"emtsim/emt"
	"emtsim/emt/dsp"
)

// POD is a power oscillation damper.
var POD = &emt.Model{
	Name: "pod",
	Doc: "A power oscillation damper, k · 1/(1 + s·tm) · ((1 + s·t1)/(1 + s·t2))^stages · s·tw/(1 + s·tw), with limits on its output. " +
		"It starts settled on its first input, so its output starts at 0. `emtsim design pod` tunes it.",
	Params: []emt.Param{
		blockIn, blockGain,
		{Name: "tw", Unit: "s", Doc: "Time constant of the washout", Default: 10, Range: emt.Positive()},
		{Name: "tm", Unit: "s", Doc: "That of the low-pass filter; 0 for none", Default: 0, Range: emt.NonNegative()},
		{Name: "t1", Unit: "s", Doc: "That of each stage's lead", Default: 0, Range: emt.NonNegative()},
		{Name: "t2", Unit: "s", Doc: "That of each stage's lag; 0 only if `t1` is", Default: 0, Range: emt.NonNegative()},
		{Name: "stages", Kind: emt.Integer, Doc: "Number of lead-lag stages", Default: 1, Range: emt.Between(0, 4)},
		blockMin, blockMax,
	},
	Outputs: blockOut,
	Build:   buildPOD,
}

func buildPOD(b *emt.Builder) {
	t1, t2, gain := b.Number("t1"), b.Number("t2"), b.Number("k")
	if t2 == 0 && t1 > 0 {
		b.Errorf("t2", "a lead \"t1\" needs a lag \"t2\" above 0")
	}
	in, limits := readFiltered(b, b.Expr("in"), b.Number("tm") > 0), readBounds(b)
	// The washout comes last, so that every state has the input's size.
	chain := []dsp.LeadLag{dsp.NewLeadLag(b, "measured", 0, b.Number("tm"), 1)}
	for k := range int(b.Number("stages")) {
		chain = append(chain, dsp.NewLeadLag(b, numbered("stage", k), t1, t2, 1))
	}
	chain = append(chain, dsp.NewWashout(b, "washout", b.Number("tw"), 1))
	out := b.Output("out")
	b.Step(func(s emt.State) {
		y := s[in]
		for _, f := range chain {
			y = f.Step(s, y)
		}
		lo, hi := limits.at(s)
		s[out] = dsp.Limit(gain*y, lo, hi)
	})
}
