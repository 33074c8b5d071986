package control

import (
	"slices"

	"emtsim/emt"
	"emtsim/emt/dsp"
)

var (
	poleVoltage = emt.Param{Name: "v", Unit: "V", Kind: emt.Input, Doc: "Voltage of the pole against earth, on the line's side of its reactor; negate it for a negative pole"}
	relayParams = []emt.Param{
		vrated,
		{Name: "level", Unit: "pu", Default: 0.9, Range: emt.Between(0, 1), Doc: "The voltage must also be below this"},
		{Name: "confirm", Unit: "s", Default: 0, Range: emt.NonNegative(),
			Doc: "And stay below it for so long. On a bipole a millisecond or two spares the healthy pole, whose voltage rises again once the slower earth mode arrives"},
		{Name: "arm", Unit: "s", Default: 0.01, Range: emt.NonNegative(), Doc: "It is armed once the voltage has been above `level` for so long, and until it has been below for a little longer"},
		{Name: "hold", Unit: "s", Optional: true, Range: emt.Positive(), Doc: "How long `trip` stays high; for good if left out"},
	}
	tripOutput = emt.Output{Name: "trip", Doc: "1 once it has seen a fault"}
)

func relayWindow(seconds float64) emt.Param {
	return emt.Param{Name: "window", Unit: "s", Default: seconds, Range: emt.Positive(), Doc: "Time over which it takes the change"}
}

// WaveRelay is a travelling-wave relay.
var WaveRelay = &emt.Model{
	Name: "dc_wave_relay",
	Doc: "A travelling-wave relay for one end of a DC line, from local measurements alone. The wave that arrives from the line is (`v` − `z0`·`i`)/2. " +
		"A fault on the line makes it fall steeply. One beyond the far end's reactor makes it fall slowly, and one behind the relay leaves it alone until its echo.",
	Params: slices.Concat([]emt.Param{
		poleVoltage,
		{Name: "i", Unit: "A", Kind: emt.Input, Doc: "Current into the line; negate it for a negative pole"},
		{Name: "z0", Unit: "Ω", Doc: "Surge impedance of the line", Range: emt.Positive()},
		{Name: "pickup", Unit: "pu", Default: 0.1, Range: emt.Positive(), Doc: "Fall of the arriving wave that means a fault"},
		relayWindow(200e-6),
	}, relayParams),
	Outputs: []emt.Output{tripOutput, {Name: "fall", Unit: "pu", Doc: "Fall of the arriving wave over the window"}},
	Build: func(b *emt.Builder) {
		addRelay(b, "fall", b.Expr("v").Sub(b.Expr("i").Scale(b.Number("z0"))).Scale(0.5), 1, b.Number("pickup"), "a travelling wave shows a fault on the line")
	},
}

// RateRelay is a rate-of-change-of-voltage relay.
var RateRelay = &emt.Model{
	Name: "dc_rocov_relay",
	Doc: "A relay for one end of a DC line that trips on the rate of change of its voltage. " +
		"It needs a reactor at each end of the line, which slows the fall for every fault outside.",
	Params: slices.Concat([]emt.Param{
		poleVoltage,
		{Name: "pickup", Unit: "pu/s", Default: 1000, Range: emt.Positive(), Doc: "Rate of fall that means a fault"},
		relayWindow(100e-6),
	}, relayParams),
	Outputs: []emt.Output{tripOutput, {Name: "rate", Unit: "pu/s", Doc: "Rate of fall over the window"}},
	Build: func(b *emt.Builder) {
		addRelay(b, "rate", b.Expr("v"), 1/b.Number("window"), b.Number("pickup"), "the voltage falls as for a fault on the line")
	},
}

// addRelay gives a quantity's fall over the window, times a gain, and trips when that is past the pickup.
func addRelay(b *emt.Builder, output string, quantity emt.Expr, gain, pickup float64, text string) {
	if b.InFlow() {
		defineZero(b, "trip", output)
		return
	}
	if b.Number("window") < b.Interval() {
		b.Errorf("window", "a \"window\" of %g s needs a step at least as short, not %.3g s", b.Number("window"), b.Interval())
	}
	perUnit := 1 / b.Number("vrated")
	now, v, before := b.Read(quantity.Scale(perUnit)), b.Read(b.Expr("v").Scale(perUnit)), dsp.NewDelay(b, "past", b.Number("window"), 1)
	fall, trip, armed, acts := b.Output(output), b.Discrete("trip", 0), b.Discrete("armed", 0), b.Message(text)
	healthy, low, held := newStopwatch(b, "healthy"), newStopwatch(b, "low"), newStopwatch(b, "held")
	level, arm, hold := b.Number("level"), b.Number("arm"), b.NumberOr("hold", 1e30)
	seen, confirming, confirm := b.Discrete("seen", 0), newStopwatch(b, "confirming"), b.Number("confirm")
	flowing := b.Flow() != nil
	b.Step(func(s emt.State) {
		s[fall] = gain * (before.Step(s, s[now]) - s[now])
		if s.InSteadySearch() || flowing && s.First() { // the search makes jumps that are no faults
			s[armed] = truth(s[v] >= level)
			return
		}
		if up, down := healthy.lasted(s, s[v] >= level, arm), low.lasted(s, s[v] < level, arm+confirm+1e-3); up || down {
			s[armed] = truth(up)
		}
		picked := s[armed] != 0 && s[v] < level && (s[fall] > pickup || s[seen] != 0)
		s[seen] = truth(picked)
		if confirmed := confirming.lasted(s, picked, confirm); held.lasted(s, s[trip] != 0, hold) {
			s[trip] = 0
		} else if s[trip] == 0 && confirmed {
			s[trip] = 1
			acts.Log(s)
		}
	})
}
