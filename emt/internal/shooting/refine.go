package shooting

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"emtsim/emt"
)

// removeRestartError measures what the restart at the start of a pass adds to its end, and
// takes it out of all later residuals. It is of third order in the step, but a
// slow mode would add it up over thousands of periods.
func (s *search) removeRestartError(ctx context.Context, _ correction) (bool, error) {
	const slow = 0.02
	if len(s.model.Q) == 0 || !nearOne(s.model.Matrix(), slow) {
		return false, nil
	}
	y, err := s.Apply(ctx, s.at.x, nil)
	if err != nil {
		return false, err
	}
	unbroken, err := s.Continue(ctx, nil)
	if err != nil {
		return false, err
	}
	restarted, err := s.Apply(ctx, y, nil)
	if err != nil {
		return false, err
	}
	s.restartError = s.Diff(restarted, unbroken)
	floats.Mul(s.restartError, s.Scale)
	s.at = s.pointOf(y, restarted)
	return true, nil
}

// solveSlowModes solves for the slow modes that were deflated as neutral, if they drift and
// the step that they ask for is short enough to be believed. A free angle asks for a long one.
func (s *search) solveSlowModes(ctx context.Context, c correction) (bool, error) {
	const believed = 0.2
	if s.model.turning == 0 || s.size(c.drift) < 10*s.tolerance {
		return false, nil
	}
	origin, from, known := s.at, s.From, s.model
	s.strict, known.strict = true, true
	exact, err := s.direction(ctx)
	if err == nil && s.size(exact.step) < believed {
		exact, err = s.converge(ctx)
		if err == nil && s.size(exact.step) < acceptable && s.size(s.at.r) < s.size(origin.r)/3 {
			return true, nil
		}
	}
	s.at, s.From, s.model = s.pointOf(origin.x, origin.y), from, known
	s.strict, known.strict = false, false
	return false, ctx.Err()
}

// drifts reports whether d is a drift that matters, other than a turning of all angles.
func (s *search) drifts(d []float64) bool {
	size := s.size(d)
	return size > max(creep*s.Length(), 10*s.tolerance) && s.turn(d) == 0
}

// turn returns the angle by which a drift turns the system, or 0 if it is another kind of drift.
func (s *search) turn(d []float64) (angle float64) {
	for _, v := range s.Free {
		if v.Kind == emt.Angle && math.Abs(d[v.At]) > max(math.Abs(angle), 0.1*s.size(d)) {
			angle = d[v.At]
		}
	}
	return angle
}

// followDrift follows a drift to its end: an integrator that nothing holds back runs
// to its limit, or until it takes command. If there is no end, it goes back.
func (s *search) followDrift(ctx context.Context, c correction) (changed bool, err error) {
	const leaps = 8
	origin, from, first := s.at, s.From, c
	for k := 0; k < leaps && s.drifts(c.drift); k++ {
		direction := slices.Clone(c.drift)
		floats.Scale(0.25*math.Pow(2, float64(k))/s.size(direction), direction)
		p, err := s.visit(ctx, s.next(s.at, 1, direction))
		if err != nil {
			break
		}
		s.at = p
		if err = s.iterate(ctx, 1); err == nil {
			err = s.relinearise(ctx)
		}
		if err == nil {
			c, err = s.converge(ctx)
		}
		if err != nil || s.size(c.step) > acceptable {
			break
		} else if !s.drifts(c.drift) && k < leaps-2 {
			return true, nil
		}
	}
	if !s.drifts(first.drift) {
		return false, ctx.Err()
	}
	s.at, s.From = origin, from
	return true, s.relinearise(ctx)
}

// removeOffsets takes the DC offsets out of lossless loops and cut sets. Any offset
// would repeat, but the least loss would bring it to zero.
func (s *search) removeOffsets(ctx context.Context, c correction) (bool, error) {
	if s.drifts(c.drift) || s.Dim() > denseSize && norm(s.offsets(s.seen)) == 0 {
		return false, nil
	}
	seen, err := s.survey(ctx, s.at.x, 1)
	if err != nil {
		return false, err
	}
	mean := s.offsets(seen)
	if norm(mean) == 0 {
		return false, nil
	}
	offsets, err := s.solve(ctx, mean, max(1e-3*norm(mean), 1e-4))
	if err != nil || s.size(offsets.drift) < 1e-5 || s.turn(offsets.drift) != 0 {
		return false, err
	}
	p, err := s.visit(ctx, s.Moved(s.at.x, -1, offsets.drift))
	// A capacitor that blocking diodes hold is neutral too, but only where it is.
	if err != nil || norm(p.r) > 2*norm(s.at.r)+1e-4*norm(offsets.drift) {
		return false, ctx.Err()
	}
	// Nor is a mode neutral that is only very slow, and has settled.
	if norm(s.model.correct(p.r).drift) > 2*norm(c.drift)+1e-11*norm(offsets.drift) {
		return false, nil
	}
	s.at = p
	if s.size(offsets.drift) > 0.9 { // the scales were the offset's
		return true, s.relinearise(ctx)
	}
	return true, nil
}

// offsets returns the means of the currents and voltages. In a large circuit,
// where each costs many passes, it has only the currents that swing about an offset.
func (s *search) offsets(seen *survey) []float64 {
	mean := make([]float64, len(s.Scale))
	for _, v := range s.Free {
		offset := seen.mean[v.At] / s.Scale[v.At]
		suspect := v.Unit == "A" && math.Abs(offset) > 1e-2 && math.Abs(seen.mean[v.At]) < 0.8*seen.peak[v.At]
		if suspect || v.Unit != "" && s.Dim() <= denseSize {
			mean[v.At] = offset
		}
	}
	return mean
}
