package passive

import (
	"math"

	"emtsim/emt"
)

// repayment is the share of its debt that a line's interpolation pays in a step.
// It is slow enough to leave a front's shape alone.
const repayment = 1.0 / 64

// level is the share of a change beside which the next counts as none.
const level = 1.0 / 256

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
	if min(math.Abs(newer+a-b), math.Abs(older-a+b)) < level*math.Abs(a-b) {
		newer, older, most = 0, 0, 0 // a jump from one level to another, which a straight line keeps in place
	}
	curvature := max(min(newer, older), min(max(newer, older), 0)) - min(max(s[owed]*repayment, -most), most)
	s[owed] += curvature - mean
	return straight - weight*curvature
}

// placeJump gives the last two samples the area that the wave had between them,
// so that a jump arrives at its true instant and with no overshoot. It returns
// what has left already, if the delay is under two steps.
func placeJump(s emt.State, past emt.History, k int, share, surplus, jump float64) (late float64) {
	if surplus*jump <= 0 {
		past.Add(s, 0, surplus)
		return 0
	}
	past.Add(s, 1, surplus)
	if k == 0 {
		return (1 - share) * surplus
	}
	return 0
}

// firstFront returns the share of the wave at t = 0 that corrects the one which arrives
// next. A straight line between samples would begin that jump half a step early.
func firstFront(s emt.State, h, back float64) float64 {
	since := math.Round(s.Time()/h) - back // from the jump to the instant that arrives
	if since <= -1 || s.Linearised() {
		return 0
	}
	return min(max(since+0.5, 0), 1) - min(since+1, 1)
}
