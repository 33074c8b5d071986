package shooting

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"emtsim/emt"
)

const (
	// nudge is the size of a finite difference, in scaled units.
	nudge = 1e-6
	// denseSize is the most states for which the whole Jacobian is cheaper than a Krylov space.
	denseSize = 8
	// maxBasis bounds the Krylov space.
	maxBasis = 300
	// forcing is the share of the residual that a Newton step may leave.
	forcing = 0.02
	// maxIterations bounds Newton's method.
	maxIterations = 60
)

// A search looks for a fixed point of a map by a damped Newton-Krylov method.
// The Krylov space is kept from step to step for as long as it serves.
type search struct {
	*Map
	*Space
	pinned       []emt.Variable // variables that keep their first values in every pass
	restartError []float64      // what the restart at the start of a pass adds to its end

	at     point
	seen   *survey // at the last renewal
	model  *model
	strict bool    // no mode is deflated for turning angles
	fresh  bool    // the model was begun at this point
	reach  float64 // the longest step
	// tolerance is the residual that counts as none.
	tolerance float64
}

// A point is a vector x, its image y, and the residual r = y − x.
type point struct{ x, y, r []float64 }

func (s *search) visit(ctx context.Context, x []float64) (point, error) {
	if s.at.x != nil && len(s.pinned) > 0 {
		x = slices.Clone(x)
		for _, v := range s.pinned {
			copy(Of(v, x), Of(v, s.at.x))
		}
	}
	y, err := s.Apply(ctx, x, nil)
	if err != nil {
		return point{}, err
	}
	return s.pointOf(x, y), nil
}

func (s *search) pointOf(x, y []float64) point {
	r := s.Diff(y, x)
	for i, k := range s.restartError {
		if k != 0 {
			r[i] -= k / s.Scale[i]
		}
	}
	return point{x, y, r}
}

// next returns the vector at which the pass after p would start, moved by k·d.
func (s *search) next(p point, k float64, d []float64) []float64 {
	y := s.Moved(p.y, k, d)
	if s.restartError != nil {
		floats.Sub(y, s.restartError)
	}
	return y
}

// iterate simulates the given number of periods. It goes on while that converges
// fast, or while a circuit whose Jacobian is costly is still far from repeating.
func (s *search) iterate(ctx context.Context, periods int) error {
	const patience = 30
	for k, gaining := 0, false; s.size(s.at.r) > s.tolerance; k++ {
		if k >= periods && !gaining && (s.Dim() <= denseSize || s.size(s.at.r) < far || k >= patience) {
			break
		}
		p, err := s.visit(ctx, s.next(s.at, 0, nil))
		if err != nil {
			return err
		}
		if s.size(p.r) > 1 { // it has outgrown its scales
			s.rescale(peaks(p.x, p.y))
			p = s.pointOf(p.x, p.y)
		}
		s.at, gaining = p, norm(p.r) < 0.5*norm(s.at.r)
	}
	return nil
}

func peaks(x, y []float64) []float64 {
	peak := make([]float64, len(x))
	for i := range x {
		peak[i] = max(math.Abs(x[i]), math.Abs(y[i]))
	}
	return peak
}

// relinearise forgets the model, and takes new scales and a quiet start for the passes.
func (s *search) relinearise(ctx context.Context) error {
	x := s.next(s.at, 0, nil)
	if len(s.pinned) > 0 {
		x = s.at.x
	}
	seen, err := s.survey(ctx, x, 1)
	if err != nil {
		return err
	}
	s.rescale(seen.peak)
	s.seen = seen
	s.model, s.fresh = &model{space: s.Space, strict: s.strict}, true
	p := s.pointOf(x, seen.end)
	if steps := seen.quietest(); steps > 0 && s.restartError == nil && len(s.pinned) == 0 {
		if x, err = s.advance(ctx, x, steps); err == nil {
			p, err = s.visit(ctx, x)
		}
	}
	if err == nil {
		s.at = p
	}
	return err
}

// derivative returns J·d at the present point, for a unit vector d.
func (s *search) derivative(ctx context.Context, m *Map, d []float64) ([]float64, error) {
	var best []float64
	// A huge answer may have straddled a jump of the map, which the other side has not.
	const huge = 30
	for _, step := range [2]float64{nudge, -nudge} {
		y, err := m.Apply(ctx, s.Moved(s.at.x, step, d), nil)
		if err != nil {
			return nil, err
		}
		jd := s.Diff(y, s.at.y)
		floats.Scale(1/step, jd)
		if best == nil || norm(jd) < norm(best) {
			best = jd
		}
		if norm(best) < huge {
			break
		}
	}
	return best, nil
}

// complete gives an empty model the whole Jacobian.
func (s *search) complete(ctx context.Context) error {
	var units [][]float64
	for _, v := range s.Free {
		for i := range v.Size {
			unit := make([]float64, len(s.Scale))
			unit[v.At+i] = 1
			units = append(units, unit)
		}
	}
	images := make([][]float64, len(units))
	err := s.Each(len(units), func(m *Map, i int) (err error) {
		images[i], err = s.derivative(ctx, m, units[i])
		return err
	})
	for i := 0; i < len(units) && err == nil; i++ {
		s.model.Add(units[i], images[i])
	}
	return err
}

// solve grows the model until its correction for r leaves no more than slack.
func (s *search) solve(ctx context.Context, r []float64, slack float64) (correction, error) {
	m := s.model
	if len(m.Q) == 0 && s.Dim() <= denseSize {
		if err := s.complete(ctx); err != nil {
			return correction{}, err
		}
	}
	for limit := min(s.Dim(), maxBasis); ; {
		c := m.correct(r)
		d, lacking := m.Outside(r)
		if missed := norm(c.missed); missed > lacking {
			d, lacking = m.Outside(c.missed)
		}
		if !(lacking > slack) || len(m.Q) >= limit {
			return c, nil
		}
		// A large model is costly to factor, so it grows by several directions at a time.
		for more := 1 + len(m.Q)/8; more > 0 && lacking > 1e-3*slack && len(m.Q) < limit; more-- {
			jd, err := s.derivative(ctx, s.Map, d)
			if err != nil {
				return c, err
			}
			m.Add(d, jd)
			d, lacking = m.Outside(jd)
			lacking *= slack
		}
	}
}

// direction returns the Newton step at the present point.
func (s *search) direction(ctx context.Context) (correction, error) {
	r := s.at.r
	s.model.deflate(s.size(r))
	c, err := s.solve(ctx, r, max(forcing*norm(r), s.tolerance))
	// Slow modes multiply what is missed, so they need a closer solution.
	if gain := (norm(c.step) + 10*norm(c.drift)) / norm(r); err == nil && gain > 3 {
		return s.solve(ctx, r, max(forcing/min(gain, 100)*norm(r), s.tolerance/min(gain, 10)))
	}
	return c, err
}

// converge takes Newton steps until only drift is left, or they lead nowhere. It
// ends at the best point that it has seen, and returns the correction there.
func (s *search) converge(ctx context.Context) (correction, error) {
	if s.Dim() > denseSize && len(s.model.Q) == 0 && s.repeats() {
		return correction{step: s.at.r, drift: make([]float64, len(s.at.r))}, nil
	}
	best, from, left := s.at, s.From, math.Inf(1)
	var answer correction
	iterations := maxIterations
	if s.strict {
		iterations = 4 // a slow mode that needs more is not worth them
	}
	for k, failures := 0, 0; k < iterations; k++ {
		c, err := s.direction(ctx)
		if err != nil {
			return c, err
		}
		distance := s.size(c.step)
		if distance < 10*s.tolerance {
			return c, nil
		} else if distance < left {
			best, from, left, answer = s.at, s.From, distance, c
		}
		result := s.descend(ctx, c)
		if result == astray && s.fresh {
			// Near the solution a failure is the roughness of the map, which no more work will cure.
			if failures++; failures > 6 || distance < rough {
				break
			}
			err = s.iterate(ctx, 2<<failures)
		}
		s.fresh = false
		if result != near && err == nil {
			err = s.relinearise(ctx)
		}
		if ctx.Err() != nil {
			return c, ctx.Err()
		} else if err != nil {
			break
		}
	}
	s.at, s.From = s.pointOf(best.x, best.y), from
	return answer, nil
}

// rough is the distance from the solution below which the map may not be smooth:
// its errors change as switching instants cross mesh points.
const rough = 3e-4

// An outcome is how a trial step went.
type outcome int

const (
	astray outcome = iota
	passed         // the correction has turned round
	short          // it still points ahead, and is no smaller
	nearer
	near // much nearer
)

// descend steps towards the solution. If it passes it, bisection finds even a
// knee as sharp as that of a lightly loaded rectifier.
func (s *search) descend(ctx context.Context, c correction) outcome {
	const bisections, retreats = 24, 3
	lo, hi := 0.0, min(1, s.reach/s.size(c.image))
	p, result := s.try(ctx, c, hi)
	if result >= short {
		if hi < 1 {
			s.reach *= 3
		}
		s.at = p
		return result
	} else if !s.fresh || s.size(c.step) < rough {
		return astray
	}
	beyond, bracketed := p, result == passed
	for k, lost := 0, 0; k < bisections && lost < retreats && ctx.Err() == nil; k++ {
		share := (lo + hi) / 2
		switch p, result = s.try(ctx, c, share); {
		case result == near || result == nearer && !bracketed:
			s.at = p
			return nearer
		case result >= short:
			lo = share
		case result == passed:
			hi, beyond, bracketed = share, p, true
		default:
			hi, lost = share, lost+1
		}
		if bracketed && lo > 0 && hi-lo < lo/64 {
			s.at = beyond
			return short
		}
	}
	return astray
}

// try takes a share of a step. It is judged by the correction that the model
// gives there, since the residual says little of the distance along a slow mode.
func (s *search) try(ctx context.Context, c correction, share float64) (point, outcome) {
	length := norm(c.step)
	x := s.next(s.at, share, c.image)
	for pass := 0; ; pass++ {
		p, err := s.visit(ctx, x)
		if err != nil {
			return p, astray
		}
		d := s.model.correct(p.r).step
		left, cosine := norm(d)/length, floats.Dot(d, c.step)/(length*norm(d))
		switch {
		case left < 0.3:
			return p, near
		case cosine < -0.9 && left > 0.7:
			return p, passed
		case pass == 0 && math.Abs(cosine) < 0.9:
			x = s.next(p, 0, nil) // fast modes and switches catch up
		case left < 1-share/4:
			return p, nearer
		case cosine > 0.9 && left < 1.2:
			return p, short
		default:
			return p, astray
		}
	}
}
