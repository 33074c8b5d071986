package shooting

import (
	"context"
	"math"
	"slices"

	"emtsim/emt"
	"emtsim/emt/internal/krylov"
)

// far is the residual above which plain simulation does better than a linear model.
const far = 0.1

// settleNetwork lets the network take on its harmonics, while the controls begin each pass
// from the guess again. A load flow has them nearly right, and they are slow to recover.
func (s *search) settleNetwork(ctx context.Context, guess []float64) error {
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

// anderson iterates with Anderson's mixing. Every pass both moves on and teaches a
// derivative, so it costs about half of what Newton's method does.
// It ends at the best point, as soon as it stops gaining.
func (s *search) anderson(ctx context.Context) error {
	const patience = 8 // passes in which the residual must halve
	var mixer krylov.Mixer
	best, mark := s.at, norm(s.at.r)
	for waited := 0; !s.repeats() && waited < patience; waited++ {
		p, err := s.visit(ctx, s.next(s.at, 1, mixer.Move(s.at.r)))
		if err != nil || norm(p.r) > 10*norm(best.r) {
			break
		}
		mixer.Learn(s.at.r, p.r, s.Diff(p.y, s.at.y))
		s.at = p
		length := norm(p.r)
		if length < norm(best.r) || s.repeats() {
			best = p
		}
		if length < mark/2 {
			mark, waited = length, -1
		}
	}
	s.at = best
	return ctx.Err()
}

// repeats reports whether the residual is too small to be worth a model.
func (s *search) repeats() bool { return s.size(s.at.r) < 3*s.tolerance }
