package setpoints

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Transfer returns the move that brings the ties nearest to their targets, by least
// squares. Of several such moves it takes the one with the smallest steps.
func (r *Region) Transfer(targets []float64) (Move, error) {
	const ridge = 1e-3 // the weight of the steps, beside 1 for the strongest factor
	ties, n := len(targets), len(r.Inputs)
	a, b := mat.NewDense(ties+n, n, nil), make([]float64, ties+n)
	strongest := 0.0
	for k, factors := range r.Factors {
		floats.MulTo(a.RawRowView(k), factors, r.scales)
		strongest = max(strongest, floats.Norm(a.RawRowView(k), math.Inf(1)))
	}
	if strongest <= 1e-6*floats.Norm(r.Start.Ties, math.Inf(1)) {
		return Move{}, errors.New("no input changes a tie's flow in the load flow")
	}
	a.Scale(1/strongest, a)
	for i := range n {
		a.Set(ties+i, i, ridge)
	}

	// The factors hold for small steps only, so each round aims off by what the last one missed.
	best := Move{make([]float64, n), r.Start}
	for last, round := best, 0; round < 10; round++ {
		for k, factors := range r.Factors {
			b[k] = (targets[k] - last.Ties[k] + floats.Dot(factors, last.Steps)) / strongest
		}
		// A target far out of reach gives only a direction, and must not outweigh the ratings.
		if size, far := floats.Norm(b, 2), 10*float64(n); size > far {
			floats.Scale(far/size, b)
		}
		next, err := r.nearest(a, b)
		if err != nil && round == 0 {
			return Move{}, fmt.Errorf("the steps that the factors ask for are too large; give a tie a nearer target, or an input a range: %w", err)
		} else if err != nil || floats.Equal(next.Steps, last.Steps) {
			break
		}
		last = next
		if floats.Distance(next.Ties, targets, 2) < floats.Distance(best.Ties, targets, 2) {
			best = next
		}
	}
	return best, nil
}
