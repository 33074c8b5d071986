package study

import (
	"math"
	"strconv"
)

// A bracket encloses a limit: a condition holds at one value and fails at the
// other. Either may be the larger.
type bracket struct{ holds, fails float64 }

// narrow bisects the bracket until it is no wider than the tolerance. It tries
// only multiples of the tolerance, so the limit is a round number that does not
// depend on the first bracket. With an error it returns the bracket so far.
func (b bracket) narrow(tolerance float64, holds func(x float64) (bool, error)) (bracket, error) {
	for {
		x, ok := b.middle(tolerance)
		if !ok {
			return b, nil
		}
		held, err := holds(x)
		if err != nil {
			return b, err
		}
		if held {
			b.holds = x
		} else {
			b.fails = x
		}
	}
}

// middle returns the multiple of the tolerance nearest the middle, if it is inside.
func (b bracket) middle(tolerance float64) (x float64, ok bool) {
	multiple := math.Round((b.holds/2 + b.fails/2) / tolerance)
	if math.IsNaN(multiple) || math.IsInf(multiple, 0) || math.IsInf(tolerance, 0) {
		return 0, false
	}
	x, _ = strconv.ParseFloat(strconv.FormatFloat(multiple*tolerance, 'g', 15, 64), 64) // 3 × 0.1 is 0.3
	margin := 1e-6 * tolerance                                                          // an end may be a multiple apart from rounding
	return x, x > min(b.holds, b.fails)+margin && x < max(b.holds, b.fails)-margin
}
