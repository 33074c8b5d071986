package passive

import (
	"math"

	"emtsim/emt"
)

// between returns the wave at a share of the way from sample k to sample k+1.
//
// It is the cubic through four samples, written as a straight line plus the
// difference of two slopes (Leonard's QUICKEST). The newer slope of one step is
// the older of the next, so however the slopes are limited, the wave that
// comes out has the sum of the one that went in, and the line keeps its charge.
func between(s emt.State, past emt.History, k int, share float64) float64 {
	a, b := past.At(s, k), past.At(s, k+1)
	straight := a + share*(b-a)
	if k == 0 {
		return straight
	}
	newer := slope{past.At(s, k-1) - a, a - b}
	older := slope{a - b, b - past.At(s, k+2)}
	first, second := newer.cubic(share), older.cubic(share)
	if (newer.bends() || older.bends()) && !s.Linearised() {
		first = newer.limited(share, smoothBend(s, past, k, k))
		second = older.limited(share, smoothBend(s, past, k+1, k))
	}
	return straight - share*(1-share)/2*(first-second)
}

// A slope is the two differences beside a sample.
type slope struct{ newer, older float64 }

func (d slope) cubic(share float64) float64 {
	return ((2-share)*d.newer + (1+share)*d.older) * (1.0 / 3)
}

// bends reports whether the differences are so unlike that a limit may apply: not within 1 to 4.
func (d slope) bends() bool { return math.Abs(d.newer-d.older) > 0.6*math.Abs(d.newer+d.older) }

// limited keeps the slope within slack of those with which a front does not overshoot.
func (d slope) limited(share, slack float64) float64 {
	bound := 0.0
	if d.newer*d.older > 0 {
		bound = 2 * d.older / share
		if math.Abs(d.newer)*share < math.Abs(d.older)*(1-share) {
			bound = 2 * d.newer / (1 - share)
		}
	}
	return min(max(d.cubic(share), min(bound, 0)-slack), max(bound, 0)+slack)
}

// smoothBend returns the curvature at sample j if it is that of a smooth crest,
// which must not be clipped, and 0 at a front. The line's delay is k samples.
func smoothBend(s emt.State, past emt.History, j, k int) float64 {
	const (
		reach  = 3    // samples that are newer than j
		steady = 4    // a smooth curvature changes by less than its size over this in two steps
		slight = 1e-3 // of the wave; the fundamental's curvature is less at steps up to 80 µs
	)
	at, next := past.At(s, j), past.At(s, j-1)
	here := past.At(s, j+1) - 2*at + next
	if k < reach {
		if math.Abs(here) < slight*math.Abs(at) {
			return math.Abs(here)
		}
		return 0
	}
	after := past.At(s, j-2)
	near, far := at-2*next+after, next-2*after+past.At(s, j-reach)
	return max(0, math.Abs(here)-steady*(math.Abs(near-here)+math.Abs(far-near)))
}
