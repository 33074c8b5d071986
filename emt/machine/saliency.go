package machine

import (
	"math"

	"emtsim/emt"
)

// A saliency holds the part of X″d and X″q that the network's constant matrix cannot.
//
// An inductance whose current is predicted has a negative resistance at some
// frequency. So on each axis the excess L is instead the passive impedance
// sL·(1 + 2τs)/(1 + τs)², which is sL to second order and whose loss is of the
// fourth. Each τ is about a step, and is chosen so that a step's own current meets
// the same resistance on both axes. That resistance goes into the matrix, and
// all the rest depends on the past alone.
type saliency struct {
	axes       [2]excess
	common     float64 // the reactance left for the matrix
	resistance float64 // pu
}

// An excess is two lags in a row, by the trapezoidal rule.
type excess struct {
	x, share, perTau float64
	memory           [2]emt.Slot
}

// newSaliency declares the memory for a steady current i, if the axes differ.
func newSaliency(b *emt.Builder, r *rotor, i complex128) *saliency {
	least, most := min(r.d.subtransient, r.q.subtransient), max(r.d.subtransient, r.q.subtransient)
	if most-least < 1e-6*least {
		return nil
	}
	taken := min(most-least, 0.75*least)
	direct, h := 0.75*taken, b.Interval() // the lesser axis then has τ = h/2
	y := &saliency{common: least - taken, resistance: direct / (math.Pi * b.Frequency() * h)}
	for k, a := range [2]struct {
		name string
		x, i float64
	}{{"id", r.d.subtransient - y.common, real(i)}, {"iq", r.q.subtransient - y.common, imag(i)}} {
		share := 1 - math.Sqrt(1-direct/a.x)
		y.axes[k] = excess{x: a.x, share: share, perTau: 2 * share / (h * (1 - share)), memory: [2]emt.Slot{
			b.State(a.name+".lag1", (1-share)*a.i, 1), b.State(a.name+".lag2", (1-share)*a.i, 1),
		}}
	}
	return y
}

// step takes the present current, and returns the next one as far as it can be
// told, with the flux of the excess and its rate of change at that current.
func (y *saliency) step(s emt.State, i complex128, h float64) (next, flux, rate complex128) {
	nd, fd, rd := y.axes[0].step(s, real(i), h)
	nq, fq, rq := y.axes[1].step(s, imag(i), h)
	return complex(nd, nq), complex(fd, fq), complex(rd, rq)
}

func (e *excess) step(s emt.State, i, h float64) (next, flux, rate float64) {
	first, second := e.lags(s, i)
	s[e.memory[0]], s[e.memory[1]] = first+e.share*(i-2*first), second+e.share*(first-2*second)
	next = i + h*e.perTau*(i-first)
	first, second = e.lags(s, next)
	return next, e.x * (2*first - second), e.x * e.perTau * (2*next - 3*first + second)
}

func (e *excess) lags(s emt.State, i float64) (first, second float64) {
	first = s[e.memory[0]] + e.share*i
	return first, s[e.memory[1]] + e.share*first
}
