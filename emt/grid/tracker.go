package grid

import (
	"math/cmplx"

	"emtsim/emt"
	"emtsim/emt/dsp"
)

func squared(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

// A tracker follows the positive sequence of a space vector and its frequency:
//
//	x' = jω·x + g·e,  ω' = g²/2·Im(e/x),  e = u − x.
//
// It has no error at any steady frequency, and ω follows with a mean delay of 2/g.
type tracker struct {
	positive dsp.Pair // x, as expected at the next step
	slip     emt.Slot // rad/s, ω less the system's
	h, omega float64
	gain     float64    // g
	dead     float64    // the square of the input below which the frequency is held
	nominal  complex128 // a step's turn at the system frequency
}

func newTracker(b *emt.Builder, gain, scale float64) tracker {
	h := b.Interval()
	return tracker{
		positive: dsp.NewPair(b, "positive", scale), slip: b.State("slip", 0, 1),
		h: h, omega: omega(b), gain: min(gain, 0.25/h), nominal: dsp.Turn(omega(b) * h),
	}
}

// step takes in u, less the parts of it that are known not to be positive
// sequence. It returns x, the correction g·h·e, and the turn of the coming step.
func (t *tracker) step(s emt.State, u, known complex128) (x, correction, turn complex128) {
	if s.First() {
		t.positive.Set(s, u-known)
	}
	x = t.positive.Get(s)
	e := u - known - x
	// A dead bus has no frequency, and a large error is a fault and not a slip.
	if size := squared(x); squared(u) > max(size/100, t.dead) {
		pull := t.gain * t.gain / 2 * imag(e*cmplx.Conj(x)) / (size + 10*squared(e) + 1e-300)
		s[t.slip] = dsp.Limit(s[t.slip]+t.h*pull, -t.omega/2, t.omega/2)
	}
	a := s[t.slip] * t.h
	turn = t.nominal * complex(1-a*a/2*(1-a*a/12), a*(1-a*a/6))
	correction = dsp.Scale(e, t.gain*t.h)
	x += correction
	t.positive.Set(s, x*turn)
	return x, correction, turn
}
