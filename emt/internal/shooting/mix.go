package shooting

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"emtsim/emt"
)

// far is the residual above which plain simulation does better than a linear model.
const far = 0.1

// hold lets the network take on its harmonics, while the controls begin each pass
// from the guess again. A load flow has them nearly right, and they are slow to recover.
func (s *search) hold(ctx context.Context, guess []float64) error {
	const passes = 4
	for k, last := 0, math.Inf(1); k < passes && s.size(s.at.r) > far && s.size(s.at.r) < 0.9*last; k++ {
		x := slices.Clone(s.at.y)
		for _, v := range s.Free {
			if v.Unit == "" && (v.Kind == emt.Continuous || v.Kind == emt.Angle) {
				x[v.At] = guess[v.At]
			}
		}
		p, err := s.visit(ctx, x)
		if err != nil {
			return err
		}
		s.at, last = p, s.size(s.at.r)
	}
	return nil
}

// A secant is the change from one pass to the next.
type secant struct {
	residual, image []float64
	from            float64 // the length of the earlier residual
}

// mix simulates period after period, and starts each from the blend of the last
// few whose residuals cancel best (Anderson's method). Every pass both moves on
// and teaches a derivative, so it costs about half of what Newton's method does.
// It ends at the best point, as soon as it stops gaining.
func (s *search) mix(ctx context.Context) error {
	const (
		depth    = 20
		stale    = 1e3 // the map is not linear, so what was seen this much farther away misleads
		patience = 8   // passes in which the residual must halve
	)
	var secants []secant
	best, mark := s.at, norm(s.at.r)
	for waited := 0; !s.repeats() && waited < patience; waited++ {
		p, err := s.visit(ctx, s.next(s.at, 1, blend(secants, s.at.r)))
		if err != nil || norm(p.r) > 10*norm(best.r) {
			break
		}
		secants = append(secants, secant{floats.SubTo(make([]float64, len(p.r)), p.r, s.at.r), s.Diff(p.y, s.at.y), norm(s.at.r)})
		s.at = p
		length := norm(p.r)
		if length < norm(best.r) || s.repeats() {
			best = p
		}
		if length < mark/2 {
			mark, waited = length, -1
		}
		secants = slices.DeleteFunc(secants[max(len(secants)-depth, 0):], func(c secant) bool { return c.from > stale*length })
	}
	s.at = best
	return ctx.Err()
}

// repeats reports whether the residual is too small to be worth a model.
func (s *search) repeats() bool { return s.size(s.at.r) < 3*s.tolerance }

// blend returns the move of the image that should cancel the residual r best.
func blend(secants []secant, r []float64) []float64 {
	// A move that changes the residual little, as along a neutral mode, is not taken far.
	const ridge = 1e-6
	move, n := make([]float64, len(r)), len(secants)
	if n == 0 {
		return move
	}
	gram, weights := mat.NewSymDense(n, nil), mat.NewVecDense(n, nil)
	for j, c := range secants {
		for i, earlier := range secants[:j] {
			gram.SetSym(i, j, floats.Dot(earlier.residual, c.residual))
		}
		gram.SetSym(j, j, floats.Dot(c.residual, c.residual)+ridge*floats.Dot(c.image, c.image))
		weights.SetVec(j, -floats.Dot(c.residual, r))
	}
	var factors mat.Cholesky
	if !factors.Factorize(gram) {
		return move
	}
	_ = factors.SolveVecTo(weights, weights) // the next pass judges a poor answer
	for j, c := range secants {
		floats.AddScaled(move, weights.AtVec(j), c.image)
	}
	return move
}
