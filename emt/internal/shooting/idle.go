package shooting

import (
	"context"

	"emtsim/emt"
)

// balance goes back to a guess that is an equilibrium, but so unstable that a pass leaves it.
func (o *Solution) balance(ctx context.Context, guess []float64) error {
	short := NewMap(o.run, -2*minSteps, minSteps)
	y, err := short.Apply(ctx, guess, nil)
	if err != nil {
		return ctx.Err()
	}
	space := newSpace(o.Program, short.Length(), acting)
	space.rescale(peaks(guess, y))
	if space.size(space.Diff(y, guess)) < 1e-7 {
		o.Map, o.X, o.Failure, o.Untried, o.Simulated = short, guess, nil, false, 0
	}
	return nil
}

// runFree deals with a circuit that has no source with a period, and yet does not
// stand still. No map of a fixed length suits it, so it is left to settle by itself.
func (o *Solution) runFree(ctx context.Context, s *search) error {
	const steps = 400_000
	seen, err := o.survey(ctx, o.X, 1)
	if err != nil || !seen.switching && (o.Failure == nil || len(o.Drifting) > 0) {
		return err
	}
	x, passes := seen.end, steps/o.Steps
	for range passes {
		if x, err = o.Apply(ctx, x, nil); err != nil {
			return err
		}
	}
	if seen, err = o.survey(ctx, x, 1); err != nil {
		return err
	}
	o.X, o.Simulated = x, float64(passes)*o.Length()
	clear(o.Drifting)
	v, size := s.worst(s.Diff(seen.end, x))
	o.Failure = nil
	if seen.switching || size > 10*s.tolerance {
		o.Failure = &emt.Error{Instance: v.Name, Message: "the circuit oscillates by itself, and no source sets a period"}
	}
	return nil
}
