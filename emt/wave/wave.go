// Package wave holds the waveforms of independent sources.
//
// A waveform is smooth between its corners, and gives each smooth piece in
// closed form. The solver can therefore stop exactly on a corner, and can carry
// a piece past its end without seeing the next one.
package wave

import (
	"math"
	"math/cmplx"
)

// A Wave is a function of time, defined for negative times too.
type Wave interface {
	// Piece returns the piece with From ≤ t < To.
	Piece(t float64) Piece
}

// A Piece is Value + Slope·τ + the sum of its Terms, with τ = t − Origin.
type Piece struct {
	From, To     float64 // s; may be infinite
	Origin       float64 // s
	Value, Slope float64
	Terms        [2]Term
}

// A Term is the real part of (C + D·τ)·exp(S·τ). It is absent if S is zero.
type Term struct{ C, D, S complex128 }

// At evaluates the piece's formula, also outside its interval.
func (p *Piece) At(t float64) float64 {
	tau := t - p.Origin
	v := p.Value + p.Slope*tau
	for i := range p.Terms {
		if m := &p.Terms[i]; m.S != 0 {
			v += real((m.C + m.D*complex(tau, 0)) * cmplx.Exp(m.S*complex(tau, 0)))
		}
	}
	return v
}

// At returns the value of w at time t. At a jump it is the later value.
func At(w Wave, t float64) float64 {
	p := w.Piece(t)
	return p.At(t)
}

// Settled returns w as a run from the steady state sees it: a waveform that
// repeats within the horizon has always done so, and has no start ramp. A delay
// of more than two periods is a scheduled event, and stays.
func Settled(w Wave, horizon float64) Wave {
	switch w := w.(type) {
	case Sin:
		w.Ramp = 0
		w.always = w.Damping == 0 && w.Delay*w.Frequency < 2
		return w
	case Pulse:
		w.always = w.Period > 0 && w.Period <= horizon && w.Cycles == 0 && w.Delay < 2*w.Period
		return w
	case PWL:
		w.always = w.Repeat
		return w
	}
	return w
}

// Period returns the period of a waveform that [Settled] has made repeat for
// all time, and otherwise 0.
func Period(w Wave) float64 {
	switch w := w.(type) {
	case Sin:
		if w.always && w.Frequency != 0 && w.Amplitude != 0 {
			return math.Abs(1 / w.Frequency)
		}
	case Pulse:
		if w.always {
			return w.Period
		}
	case PWL:
		if w.always {
			return w.span()
		}
	}
	return 0
}

var forever = math.Inf(1)

func flat(from, to, value float64) Piece { return Piece{From: from, To: to, Value: value} }

// line is the piece from (from, v0) to (to, v1).
func line(from, to, v0, v1 float64) Piece {
	if v0 == v1 {
		return flat(from, to, v0)
	}
	return Piece{From: from, To: to, Origin: from, Value: v0, Slope: (v1 - v0) / (to - from)}
}

// cycle returns the number and the bounds of the period that holds t. The
// bounds are computed one way only, so neighbouring periods meet exactly.
func cycle(t, start, period float64) (k, from, to float64) {
	k = math.Floor((t - start) / period)
	if start+float64(k*period) > t {
		k--
	} else if start+float64((k+1)*period) <= t {
		k++
	}
	return k, start + float64(k*period), start + float64((k+1)*period)
}
