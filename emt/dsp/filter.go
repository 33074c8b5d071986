package dsp

import "emtsim/emt"

// A Lag is 1/(1 + sT). It starts settled on its first input, and passes its input on if T is 0.
type Lag struct {
	memory emt.Slot // the next output, less the next input's part of it
	share  float64  // that part
}

// NewLag declares a lag whose output is about scale in size.
func NewLag(b *emt.Builder, name string, t, scale float64) Lag {
	if t == 0 {
		return Lag{share: 1}
	}
	// Below half a step the trapezoidal rule would ring.
	h := b.Interval()
	return Lag{b.State(name, 0, scale), h / (2*max(t, h/2) + h)}
}

// Step returns the output for the input u.
func (f Lag) Step(s emt.State, u float64) float64 { return f.From(s, u, u) }

// From is Step for a lag whose first output is start.
func (f Lag) From(s emt.State, u, start float64) float64 {
	if f.share == 1 {
		return u
	}
	if !s.First() {
		start = s[f.memory] + f.share*u
	}
	s[f.memory] = start + f.share*(u-2*start)
	return start
}

// Limited is From with the state itself held between lo and hi, so that it does not wind up.
func (f Lag) Limited(s emt.State, u, start, lo, hi float64) float64 {
	if f.share == 1 {
		return Limit(u, lo, hi)
	}
	if !s.First() {
		start = s[f.memory] + f.share*u
	}
	y := Limit(start, lo, hi)
	s[f.memory] = y + f.share*(u-2*y)
	return y
}

// A LeadLag is (k + sT1)/(1 + sT2). It starts settled on its first input.
type LeadLag struct {
	lag           Lag
	direct, later float64
}

// NewLeadLag declares (1 + s·t1)/(1 + s·t2). If t2 is 0 it passes its input on.
func NewLeadLag(b *emt.Builder, name string, t1, t2, scale float64) LeadLag {
	if t2 == 0 || t1 == t2 {
		return LeadLag{NewLag(b, name, 0, scale), 0, 1}
	}
	return LeadLag{NewLag(b, name, t2, scale), t1 / t2, 1 - t1/t2}
}

// NewWashout declares s·t/(1 + s·t), with t above 0.
func NewWashout(b *emt.Builder, name string, t, scale float64) LeadLag {
	return LeadLag{NewLag(b, name, t, scale), 1, -1}
}

// Step returns the output for the input u.
func (f LeadLag) Step(s emt.State, u float64) float64 { return f.direct*u + f.later*f.lag.Step(s, u) }

// Limit returns v held between lo and hi.
func Limit(v, lo, hi float64) float64 {
	if v > hi {
		return hi
	} else if v < lo {
		return lo
	}
	return v
}
