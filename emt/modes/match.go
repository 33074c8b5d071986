package modes

import (
	"math"
	"math/cmplx"
)

// Unstable reports whether the mode grows by more than rounding can explain:
// by over a millionth of its eigenvalue's size, and over a millionth in a second.
func (m Mode) Unstable() bool {
	const rounding = 1e-6
	return real(m.Value) > rounding*max(cmplx.Abs(m.Value), 1)
}

// Match returns the index of the mode that is most like a given one, or −1 if there is none.
//
// Modes are alike in their eigenvalues, and in the states that take part. To match an
// eigenvalue alone, give a Mode with only a Value. Structural modes match only each other.
// If accept is not nil, it narrows the choice.
func Match(among []Mode, like Mode, accept func(Mode) bool) int {
	shares := map[string]float64{}
	for _, p := range like.Parts {
		shares[p.State] += p.Share
	}
	best, least := -1, math.Inf(1)
	for k, m := range among {
		if m.Structural() != like.Structural() || accept != nil && !accept(m) {
			continue
		}
		distance := separation(m.Value, like.Value)
		for _, p := range m.Parts {
			distance -= min(p.Share, shares[p.State])
		}
		if distance < least {
			best, least = k, distance
		}
	}
	return best
}

// separation returns how far an eigenvalue is from a wanted one, from 0 to 1.
// Damping counts for less than frequency, but keeps a far better damped neighbour away.
func separation(value, wanted complex128) float64 {
	const slow = 1e-3 // 1/s; it gives a scale to an eigenvalue of 0
	d := math.Hypot(real(value-wanted)/3, imag(value-wanted))
	return d / (d + 2*max(cmplx.Abs(wanted), slow))
}

// Nearest returns the index of the ordinary oscillating mode that best matches
// an undamped one of the given frequency in hertz, or −1 if there is none.
func (s *System) Nearest(frequency float64) int {
	undamped := Mode{Value: complex(0, 2*math.Pi*frequency)}
	return Match(s.Modes, undamped, func(m Mode) bool { return m.Kind == "" && imag(m.Value) > 0 })
}
