package passive

import (
	"math"

	"emtsim/emt"
)

// repayment is the share of its debt that a line's interpolation pays in a step.
// It is slow enough to leave a front's shape alone.
const repayment = 1.0 / 64

// between returns the wave at a share of the way from sample k to sample k+1.
//
// It adds the lesser of the curvatures on the two sides, and none if they differ
// in sign: a smooth wave keeps its amplitude, and a front does not overshoot. Only
// with their mean would the wave keep its sum, and the line its charge, so the
// difference is owed. It is paid back where the wave bends, and a level stays level.
func between(s emt.State, past emt.History, k int, share float64, owed emt.Slot) float64 {
	a, b := past.At(s, k), past.At(s, k+1)
	straight := a + share*(b-a)
	if k == 0 || share == 0 {
		s[owed] = 0
		return straight
	}
	newer, older := past.At(s, k-1)-2*a+b, a-2*b+past.At(s, k+2)
	weight, mean := share*(1-share)/2, (newer+older)/2
	if s.Linearised() {
		s[owed] = 0
		return straight - weight*mean
	}
	most := min(math.Abs(newer), math.Abs(older))
	curvature := max(min(newer, older), min(max(newer, older), 0)) - min(max(s[owed]*repayment, -most), most)
	s[owed] += curvature - mean
	return straight - weight*curvature
}
