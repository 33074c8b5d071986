package modes

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// A derivative is a finite difference, with how far it can be trusted.
type derivative struct {
	slope []float64
	doubt float64 // the relative disagreement of the differences behind it
}

// rough is the doubt that the user is warned of.
const rough = 0.05

// differentiate returns the derivative at 0 of a function, given as its change from there.
// The first entries, which are in scaled units, are compared between the two sides.
//
// The map of a switching circuit has small jumps, as where an edge passes a mesh
// point, and one within a nudge would swamp the slope. The sides then disagree, and
// a smaller nudge tells a jump on one side from a corner, where each side holds.
func differentiate(change func(nudge float64) ([]float64, error), nudge float64, compared int) (derivative, error) {
	const (
		tries, shrink = 3, 8
		agreed        = 1e-3
		clearly       = 10
		// Unequal sides also disagree about a jump that is odd, as a sign function's is.
		back = 0.75
	)
	least := math.Inf(1) // of the slopes' sizes; one across a jump is larger
	apart := func(a, b []float64) float64 { return floats.Distance(a[:compared], b[:compared], 2) / (1 + least) }
	var best derivative
	var last [2][]float64
	for try := range tries {
		var sides [2][]float64
		for k, size := range [2]float64{nudge, -back * nudge} {
			d, err := change(size)
			if err != nil {
				return derivative{}, err
			}
			if try == 0 && k == 0 && floats.Norm(d, math.Inf(1)) == 0 {
				return derivative{slope: d}, nil // the state is overwritten before it is read
			}
			sides[k] = floats.ScaleTo(d, 1/size, d)
			least = min(least, floats.Norm(d[:compared], 2))
		}
		gap := apart(sides[0], sides[1])
		if try == 0 || gap < best.doubt/2 {
			// These weights cancel the curvature.
			mean := floats.AddScaledTo(make([]float64, len(sides[0])), sides[1], back, sides[0])
			best = derivative{floats.ScaleTo(mean, 1/(1+back), mean), gap}
		}
		if try > 0 {
			moved := [2]float64{apart(sides[0], last[0]), apart(sides[1], last[1])}
			if clearly*max(moved[0], moved[1]) < gap {
				break // a corner, which no smaller nudge will miss
			}
			if smooth := floats.MinIdx(moved[:]); clearly*moved[smooth] < min(moved[1-smooth], best.doubt) {
				best = derivative{last[smooth], moved[smooth]}
			}
		}
		if best.doubt < agreed {
			break
		}
		last, nudge = sides, nudge/shrink
	}
	return best, nil
}
