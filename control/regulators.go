package control

import (
	"math"

	"emtsim/emt"
	"emtsim/emt/dsp"
)

var (
	blockReset  = emt.Param{Name: "reset", Kind: emt.Input, Doc: "Above 0.5 the output follows `preset`, and it goes on from there with no jump", Default: 0}
	blockPreset = emt.Param{Name: "preset", Kind: emt.Input, Doc: "Output during a reset", Default: 0}
)

// Integrator integrates between limits.
var Integrator = &emt.Model{
	Name: "integrator", Doc: "An integrator, k/s, which stops at its limits. In the load flow it stays at `ic`.",
	Params:  []emt.Param{blockIn, blockGain, blockMin, blockMax, {Name: "ic", Doc: "First output", Default: 0}, blockReset, blockPreset},
	Outputs: blockOut,
	Build:   func(b *emt.Builder) { addRegulator(b, 0, b.Number("k"), b.Number("ic")) },
}

// PI is a proportional-integral regulator with anti-windup.
var PI = &emt.Model{
	Name: "pi", Doc: "A PI regulator, kp + ki/s. Its integral and its output both stop at the limits, so it does not wind up.",
	Params: []emt.Param{
		{Name: "in", Kind: emt.Input, Doc: "The error"},
		{Name: "kp", Doc: "Proportional gain"},
		{Name: "ki", Unit: "1/s", Doc: "Integral gain"},
		blockMin, blockMax,
		{Name: "ic", Optional: true, Doc: "First value of the integral. If left out, a load flow finds the output that makes the error zero, and with no flow it is 0"},
		blockReset, blockPreset,
	},
	Outputs: blockOut,
	Build: func(b *emt.Builder) {
		kp, ki := b.Number("kp"), b.Number("ki")
		switch {
		case b.Has("ic") || ki == 0:
			addRegulator(b, kp, ki, b.Number("ic"))
		case b.InFlow():
			piUnknown(b)
		default:
			addRegulator(b, kp, ki, settled(b, b.Signal("out"), 0))
		}
	},
}

func addRegulator(b *emt.Builder, kp, ki, initial float64) {
	in, limits := readFiltered(b, b.Expr("in"), kp == 0), readBounds(b)
	reset, preset := b.Input("reset"), b.Input("preset")
	pi, out := dsp.NewPI(b, "integral", kp, ki, initial, boundedScale(b)), b.Output("out")
	b.Step(func(s emt.State) {
		lo, hi := limits.at(s)
		if s[reset] > 0.5 {
			s[out] = dsp.Limit(s[preset], lo, hi)
			pi.Track(s, s[in], s[out])
			return
		}
		s[out] = pi.Step(s, s[in], lo, hi)
	})
}

// boundedScale returns the size that fixed limits suggest for an output.
func boundedScale(b *emt.Builder) float64 {
	lo, _ := b.Expr("min").Constant()
	hi, _ := b.Expr("max").Constant()
	if size := max(math.Abs(lo), math.Abs(hi)); size > 0 {
		return size
	}
	return 1
}

func piUnknown(b *emt.Builder) {
	const horizon = 0.1 // s; an error is of full size if it moves the output by its scale in this time
	checkBounds(b)
	scale, ki, limits := boundedScale(b), b.Number("ki"), bounds{hasLo: b.Has("min"), hasHi: b.Has("max")}
	in, lo, hi, reset, preset := b.Expr("in"), b.Expr("min"), b.Expr("max"), b.Expr("reset"), b.Expr("preset")
	guess, _ := lo.Add(hi).Scale(0.5).Constant()
	b.Unknown("out", emt.Unknown{
		Guess: guess, Scale: scale,
		Error: func(f *emt.Flow) float64 {
			if f.Mean(reset) > 0.5 {
				return f.Mean(preset.Sub(b.Signal("out"))) / scale
			}
			return f.Mean(in) * ki * horizon / scale
		},
		Limits: func(f *emt.Flow) (_, _ float64) { return limits.given(f.Mean(lo), f.Mean(hi)) },
	})
}
