package grid

import (
	"math"
	"slices"

	"emtsim/emt"
	"emtsim/emt/wave"
)

var switchingParams = []emt.Param{
	{Name: "open", Unit: "s", Doc: "When a breaker at each end is ordered open, as a `breaker3` is; there is none without this or `close`", Optional: true, Event: true, Range: emt.NonNegative()},
	{Name: "close", Unit: "s", Doc: "When they close. They start open if this is the earlier or the only time", Optional: true, Event: true, Range: emt.NonNegative()},
}

// behindBreaker returns the bus that a branch ends on: that of a terminal, or one behind a breaker if it is switched.
func behindBreaker(b *emt.Builder, terminal string) emt.Node {
	const ron, roff, chopped = 1e-4, 1e9, 1e-6 // Ω and A, as in breaker3
	if !b.Has("open") && !b.Has("close") {
		return b.Node(terminal)
	}
	inf := math.Inf(1)
	times := []float64{b.NumberOr("open", inf), b.NumberOr("close", inf)}
	if times[0] == times[1] {
		b.Errorf("close", "it is to open and close at the same time, %g s", times[0])
	}
	closed := times[0] < times[1]
	slices.Sort(times)
	always, never := emt.Band{Lo: -inf, Hi: inf}, emt.Band{Lo: inf, Hi: -inf}
	inner := b.Inner(terminal + "_end")
	for k, node := range b.Node(terminal).Phases() {
		b.Switch(terminal+"_"+phases[k], emt.Across(node, inner.Phases()[k]), emt.Switch{
			Ron: ron, Roff: roff, Kind: emt.Contact, Gate: emt.Waveform(wave.Toggle(closed, times...)), On: closed, Log: [2]string{"opens", "closes"},
			Low:  emt.Rule{Off: always, On: emt.Band{Lo: chopped * ron, Hi: inf}, UntilZero: true},
			High: emt.Rule{Off: never, On: always},
		})
	}
	return inner
}
