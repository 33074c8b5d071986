package setpoints

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Sensitivities returns the gain of margin for a unit of each input, at a limit where a mode
// crosses. Its real part σ stays 0 along the boundary, so dμ/du = −(∂σ/∂u)/(∂σ/∂μ) for the load μ.
func (s *Study) Sensitivities(at Limit) ([]float64, error) {
	const stride = 0.04 // of an input's scale; an eigenvalue is rougher than a load flow
	n := len(s.Inputs)
	slopes := make([]float64, n+1) // the last is by the load
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i := range n {
		group.Go(func() (err error) {
			slopes[i], err = slope(at, stride*s.scales[i], func(h float64) sample { return s.sample(at.near.load, s.only(i, h)) })
			return err
		})
	}
	group.Go(func() (err error) {
		slopes[n], err = slope(at, 1e-3*s.size(at.Load), func(h float64) sample { return s.sample(at.near.load+h, make([]float64, n)) })
		return err
	})
	if err := group.Wait(); err != nil {
		return nil, fmt.Errorf("just beside the crossing at %s=%.6g: %w", s.Load, at.Load, err)
	} else if s.Onward(slopes[n]) <= 0 {
		return nil, fmt.Errorf("the mode only grazes the axis at %s=%.6g, so the margin has no sensitivities", s.Load, at.Load)
	}
	floats.Scale(-1/s.Onward(slopes[n]), slopes[:n])
	return slopes[:n], nil
}

// slope is a central difference of the critical mode's real part, with a shorter step if a side does not show it.
func slope(at Limit, h float64, moved func(h float64) sample) (float64, error) {
	var err error
	for _, h := range []float64{h, h / 10, h / 100} {
		ahead, behind := moved(h), moved(-h)
		err = cmp.Or(ahead.err, behind.err)
		if ahead.hides(at.Mode, at.near) || behind.hides(at.Mode, at.near) {
			err = errors.New("the mode is too slow to tell from a structural one")
		}
		if err == nil {
			return real(Twin(ahead.modes, at.Mode).Value-Twin(behind.modes, at.Mode).Value) / (2 * h), nil
		}
	}
	return 0, err
}

// A lineSearch goes along the sensitivities, and along the region's edge once it meets that.
type lineSearch struct {
	*Study
	start     Limit
	direction []float64 // in the inputs' scales; the largest is ±1
	tried     [][]float64

	length float64 // of the best
	move   Move
	limit  Limit
}

// Best returns the move along the sensitivities that gives the widest margin, and the limit after it.
// Of moves that are stable over the whole range it takes the one that damps the critical mode best at its end.
func (s *Study) Best(ctx context.Context, start Limit, sensitivities []float64) (Move, Limit, error) {
	none := make([]float64, len(s.Inputs))
	l := &lineSearch{
		Study: s, start: start, direction: floats.MulTo(slices.Clone(none), sensitivities, s.scales),
		tried: [][]float64{none}, move: Move{none, s.Start}, limit: start,
	}
	most := floats.Norm(l.direction, math.Inf(1))
	if most < 1e-4*s.size(start.Load) {
		return Move{}, Limit{}, errors.New("no input moves the crossing")
	}
	floats.Scale(1/most, l.direction)
	// The longest comes first: it is often the best, and then one sample refutes each of the others.
	for length := 16.0; length > 0.01 && length >= l.length/4; length /= 2 {
		l.try(ctx, length)
	}
	for ratio := math.Sqrt2; ratio > 1.04 && l.length > 0; ratio = math.Sqrt(ratio) {
		if length := l.length; !l.try(ctx, length*ratio) {
			l.try(ctx, length/ratio)
		}
	}
	return l.move, l.limit, ctx.Err()
}

// try keeps the move of a length if it is the best so far. One that has no load flow or no stable start is not.
func (l *lineSearch) try(ctx context.Context, length float64) bool {
	n := len(l.direction)
	identity := mat.DenseCopyOf(mat.NewDiagDense(n, slices.Repeat([]float64{1}, n)))
	move, err := l.nearest(identity, floats.ScaleTo(make([]float64, n), length, l.direction))
	if err != nil {
		return false
	}
	x := floats.DivTo(make([]float64, n), move.Steps, l.scales)
	if slices.ContainsFunc(l.tried, func(old []float64) bool {
		return floats.Distance(old, x, math.Inf(1)) <= 0.02*floats.Norm(x, math.Inf(1))
	}) {
		return false
	}
	l.tried = append(l.tried, x)

	// A whole new search is worth its cost only if the move gains a hundredth more than the best.
	further := l.limit.Load + (l.limit.Load-l.start.Load)/100
	if l.Onward(further-l.To) > 0 {
		further = l.To
	}
	there := l.sample(further, move.Steps)
	growth := func(s sample) float64 { return real(Twin(s.modes, l.start.Mode).Value) }
	if !there.stable() || l.limit.End == Open && growth(there) >= growth(l.limit.near) {
		return false
	}
	limit, err := l.Limit(ctx, move.Steps)
	if err != nil || limit.End != Open && l.Onward(limit.Load-l.limit.Load) <= 0 {
		return false
	}
	l.length, l.move, l.limit = length, move, limit
	return true
}
