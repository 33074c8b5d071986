package grid

import (
	"math"

	"emtsim/emt"
	"emtsim/emt/dsp"
	"emtsim/emt/wave"
)

// Source3 is a three-phase voltage source behind an impedance.
var Source3 = &emt.Model{
	Name: "source3",
	Doc: "A three-phase voltage source in an earthed star, ideal or behind an impedance. Phase a is " +
		"√(2/3)·`vll`·sin(2π·`f`·t + `angle`), and b and c lag it by 120° and 240°.",
	Terminals: oneBus,
	Params: []emt.Param{
		{Name: "vll", Unit: "V", Doc: "RMS voltage between lines", Range: emt.NonNegative()},
		optional("f", "Hz", "Frequency; the system's if left out"),
		{Name: "angle", Unit: "°", Doc: "Angle of phase a", Default: 0},
		zeroByDefault("r", "Ω", "Series resistance of each phase"),
		zeroByDefault("l", "H", "Series inductance of each phase"),
		optional("ssc", "VA", "Short-circuit power at `vll`, in place of `r` and `l`"),
		{Name: "xr", Doc: "X/R ratio that goes with `ssc`", Default: 10, Range: emt.Positive()},
		zeroByDefault("ramp", "s", "Time over which the voltage rises from zero; not used by a steady start"),
		{Name: "mag", Unit: "pu", Kind: emt.Input, Doc: "Factor on the voltage, for dips and swells", Default: 1},
	},
	Outputs: phaseCurrents("i", "out of the source into the bus"),
	Build:   buildSource,
}

func buildSource(b *emt.Builder) {
	f := b.NumberOr("f", b.Frequency())
	r, l := sourceImpedance(b, f)
	for k, node := range b.Node("bus").Phases() {
		emf := emt.Waveform(wave.Sin{
			Amplitude: dsp.Peak(b.Number("vll")), Frequency: f,
			Phase: b.Number("angle") - 120*float64(k), Ramp: b.Number("ramp"),
		})
		i := b.RL(phases[k], emt.Across(node, emt.Ground), emt.RL{R: r, L: l, EMF: b.Expr("mag").Mul(emf)})
		b.Define("i"+phases[k], i.Scale(-1))
	}
}

func sourceImpedance(b *emt.Builder, f float64) (r, l float64) {
	exclude(b, "ssc", "r", "l")
	need(b, "ssc", "xr")
	if !b.Has("ssc") {
		return b.Number("r"), b.Number("l")
	}
	vll, xr := b.Number("vll"), b.Number("xr")
	r = vll * vll / b.Number("ssc") / math.Hypot(1, xr)
	return r, r * xr / (2 * math.Pi * f)
}
