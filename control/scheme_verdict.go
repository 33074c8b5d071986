package control

import "emtsim/emt"

var (
	schemeEnable   = emt.Param{Name: "enable", Kind: emt.Input, Doc: "At or below 0.5 it only measures, and `out` is reset", Default: 1}
	schemeNeedless = emt.Param{Name: "needless", Kind: emt.Input, Default: 0, Doc: "Above 0.5 while a local measurement shows that the other converter is still there"}
	schemeBack     = emt.Param{Name: "t_back", Unit: "s", Default: 0.1, Range: emt.NonNegative(), Doc: "After so long of that, `out` returns to 0"}
)

// A verdict is a scheme's output, which latches until it proves needless.
type verdict struct {
	enable, out, needless emt.Slot
	acts, handsBack       emt.Message
	proof                 *stopwatch // nil if it is never needless
	back                  float64
}

func newVerdict(b *emt.Builder, text string) verdict {
	v := verdict{enable: b.Input("enable"), out: b.Discrete("out", 0), acts: b.Message(text)}
	if level, fixed := b.Expr("needless").Constant(); !fixed || level > 0.5 {
		proof := newStopwatch(b, "proof")
		// What shows it depends on this block's output.
		v.needless, v.proof, v.back = b.Previous(b.Expr("needless")), &proof, b.Number("t_back")
		v.handsBack = b.Message("the take-over was needless: control is handed back")
	}
	return v
}

func (v verdict) step(s emt.State, act bool) {
	switch {
	case s[v.enable] <= 0.5:
		s[v.out] = 0
	case act && s[v.out] == 0:
		s[v.out] = 1
		v.acts.Log(s)
	case v.proof != nil && v.proof.lasted(s, !act && s[v.out] != 0 && s[v.needless] > 0.5, v.back):
		s[v.out] = 0
		v.handsBack.Log(s)
	}
}
