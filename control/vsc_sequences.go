package control

import (
	"math"
	"math/cmplx"

	"emtsim/emt"
	"emtsim/emt/dsp"
)

const (
	longestDip  = 3     // s, under a grid code
	dipLag      = 0.01  // s; with less, a k-factor makes a weak grid ring
	negativeLag = 0.005 // s, beyond that of the separation
	orderRoom   = 0.98  // the share of the limit that an order may take, so that the guard is left idle
)

// A gridCode gives the reactive currents of both sequences in a dip, within a limit on each phase.
type gridCode struct {
	k1, k2, deadband   float64
	positive, negative dsp.Pair // pu; the voltage's sequences as space vectors, foreseen for the coming step
	asked              dsp.Pair // pu; the last negative-sequence order, likewise
	fall               dsp.Lag  // pu, of the positive sequence
	before             emt.Slot // pu; the reactive regulator's output before a dip
	slow               dsp.Pair // pu; the negative sequence through a lag, foreseen too
	gain, share        float64
	turn               complex128 // in a step
}

// newGridCode returns nil unless the user asks for one.
func newGridCode(b *emt.Builder, d *vscDesign) *gridCode {
	if !b.Has("k1") && !b.Has("k2") {
		return nil
	}
	return &gridCode{
		k1: b.Number("k1"), k2: b.Number("k2"), deadband: b.Number("deadband"), gain: 0.5 * d.omega * d.h, turn: dsp.Turn(d.omega * d.h),
		positive: dsp.NewPair(b, "positive", 1), negative: dsp.NewPair(b, "negative", 1), asked: dsp.NewPair(b, "negative_order", 1),
		before: b.State("before", 0, 1), fall: dsp.NewLag(b, "fall", dipLag, 1), slow: dsp.NewPair(b, "negative_lag", 1), share: -math.Expm1(-d.h / negativeLag),
	}
}

// separate returns the negative sequence of v, by two filters that each take out what the other has found.
func (g *gridCode) separate(s emt.State, v complex128) complex128 {
	if s.First() {
		g.positive.Set(s, v)
	}
	positive, negative := g.positive.Get(s), g.negative.Get(s)
	left := dsp.Scale(v-positive-negative, g.gain)
	g.positive.Set(s, (positive+left)*g.turn)
	g.negative.Set(s, (negative+left)*cmplx.Conj(g.turn))
	return negative + left/2
}

// acting returns the share of a k-factor that acts on a deviation. A step here would make a weak grid hunt.
func (g *gridCode) acting(deviation float64) float64 {
	if g.deadband == 0 {
		return 1
	}
	return dsp.Limit(2*math.Abs(deviation)/g.deadband-1, 0, 1)
}

// negativeOrder returns the current for the voltage v. The converter's filter takes a part of it.
func (g *gridCode) negativeOrder(s emt.State, v complex128, filter float64) complex128 {
	v = g.slow.Get(s) + dsp.Scale(v-g.slow.Get(s), g.share)
	g.slow.Set(s, v*cmplx.Conj(g.turn))
	if g.k2 == 0 {
		return 0
	}
	return dsp.Scale(-1i*v, (g.k2+filter)*g.acting(dsp.Abs(v)))
}

// limitPhases keeps the peak of each phase within the limit. The positive order is in the frame at turn, and the negative
// one a space vector. The active current gives way first, and then both reactive currents alike.
func limitPhases(positive, negative, turn complex128, limit float64) (complex128, complex128) {
	var reactive [3]complex128
	largest := limit
	for k := range reactive {
		reactive[k] = complex(0, imag(positive)) + cmplx.Conj(negative*turn)*thirds[k]
		largest = max(largest, dsp.Abs(reactive[k]))
	}
	share, active := limit/largest, real(positive)
	for _, r := range reactive {
		r = dsp.Scale(r, share)
		room := math.Sqrt(max(limit*limit-imag(r)*imag(r), 0))
		active = dsp.Limit(active, -room-real(r), room-real(r))
	}
	return complex(active, share*imag(positive)), dsp.Scale(negative, share)
}

var thirds = [3]complex128{1, lagging(1), lagging(2)}

// guardPhases is the guard for each phase by itself. All is in the frame at turn.
func (c *vscBlock) guardPhases(v, i, e, turn complex128) complex128 {
	for _, third := range thirds {
		along := third * cmplx.Conj(turn)
		size := real(i * cmplx.Conj(along))
		if size < 0 {
			along, size = -along, -size
		}
		if excess := real((e-v)*cmplx.Conj(along)) - real(c.z)*size - 2*c.kp*(c.imax-size); excess > 0 {
			e -= dsp.Scale(along, excess)
		}
	}
	return e
}
