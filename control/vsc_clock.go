package control

import (
	"math"

	"emtsim/emt"
	"emtsim/emt/dsp"
)

const (
	trimLag  = 0.01 // s; keeps the switching's ripple from the limit of the trim
	trimGain = 4    // under direct control, times the droop's slope
	lockGain = 10   // 1/s, under vector control
)

// A clockTrim is a slow phase-locked loop that keeps a converter's clock in step
// with the one that forms the network. Its rate is limited, so a disturbance
// hardly moves it, and a converter that is left alone stays near the system frequency.
// A nil one leaves the clock as it is.
type clockTrim struct {
	angle   emt.Slot // rad, added to the clock
	rate    dsp.Lag
	most, h float64 // rad/s; s
}

func newClockTrim(b *emt.Builder) *clockTrim {
	if b.Number("f_trim") == 0 {
		return nil
	}
	first := settled(b, b.Signal("angle").Sub(b.Expr("angle")), 0) * dsp.Degree
	return &clockTrim{b.Angle("trim", first), dsp.NewLag(b, "trim.rate", trimLag, 1), 2 * math.Pi * b.Number("f_trim"), b.Interval()}
}

func (t *clockTrim) get(s emt.State) float64 {
	if t == nil {
		return 0
	}
	return s[t.angle]
}

// advance moves the clock on at the wanted rate, as far as the limit allows.
func (t *clockTrim) advance(s emt.State, wanted float64) {
	if t != nil {
		s[t.angle] = dsp.Wrap(s[t.angle] + t.h*dsp.Limit(t.rate.From(s, wanted, 0), -t.most, t.most))
	}
}
