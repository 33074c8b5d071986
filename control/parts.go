package control

import (
	"emtsim/emt"
	"emtsim/emt/dsp"
)

// longAgo is the value of an instant that has not been.
const longAgo = -1e30

func truth(high bool) float64 {
	if high {
		return 1
	}
	return 0
}

// ordered reports an error if the parameter lo is above hi.
func ordered(b *emt.Builder, lo, hi string) {
	if b.Number(lo) > b.Number(hi) {
		b.Errorf(lo, "%q is %g, which is above %q at %g", lo, b.Number(lo), hi, b.Number(hi))
	}
}

// settled returns the value of e in the load flow that the run starts from, or else the fallback.
func settled(b *emt.Builder, e emt.Expr, fallback float64) float64 {
	if f := b.Flow(); f != nil {
		return f.Mean(e)
	}
	return fallback
}

// A sensor measures through the lag t_meas. It starts on the load flow's
// value if there is one, since the first sample holds ripple.
type sensor struct {
	in      emt.Slot
	lag     dsp.Lag
	start   float64
	flowing bool
}

func newSensor(b *emt.Builder, e emt.Expr, scale float64) *sensor {
	return &sensor{b.Read(e), dsp.NewLag(b, "measured", b.Number("t_meas"), scale), settled(b, e, 0), b.Flow() != nil}
}

func (m *sensor) step(s emt.State) float64 {
	if m.flowing {
		return m.lag.From(s, s[m.in], m.start)
	}
	return m.lag.Step(s, s[m.in])
}

// A stopwatch times a condition.
type stopwatch struct {
	since emt.Slot // when it began to hold
	done  emt.Slot // it has held long enough, so the time no longer matters and the state can repeat
	slack float64  // s, against rounding
}

func newStopwatch(b *emt.Builder, name string) stopwatch {
	return stopwatch{b.Instant(name + ".since"), b.Discrete(name+".done", 0), 1e-6 * b.Interval()}
}

// lasted reports whether the condition has held without a break for the given time.
func (w stopwatch) lasted(s emt.State, holds bool, seconds float64) bool {
	if !holds {
		s[w.since], s[w.done] = longAgo, 0
		return false
	}
	if s[w.done] != 0 {
		return true
	}
	if s[w.since] < longAgo/2 {
		s[w.since] = s.Time()
	}
	if s.Time()-s[w.since] >= seconds-w.slack {
		s[w.since], s[w.done] = longAgo, 1
	}
	return s[w.done] != 0
}
