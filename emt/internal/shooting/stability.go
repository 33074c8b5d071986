package shooting

import (
	"context"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"emtsim/emt"
	"emtsim/emt/internal/krylov"
)

// slowestGrowth, as a share in a period, is the least that a run of mostPeriods can tell
// from the swell of a stable disturbance. It is 0.1 1/s at 50 Hz.
const slowestGrowth, mostPeriods = 0.002, 500

// Growth looks for a Floquet multiplier outside the unit circle, by so many of
// Arnoldi's steps. It returns the rate in 1/s that a disturbed run bears out, or 0,
// and the state that grows most. Among many slow modes it may miss one.
func (o *Solution) Growth(ctx context.Context, steps int) (rate float64, state string, err error) {
	s := o.newSearch(acting)
	if !slices.ContainsFunc(s.Free, func(v emt.Variable) bool { return v.Unit == "" }) && o.Program.Passive() {
		return 0, "", nil
	}
	if err := s.start(ctx, o.X, nil); err != nil {
		return 0, "", ctx.Err()
	}
	rng, d := rand.New(rand.NewPCG(1, 1)), make([]float64, len(o.X))
	for _, v := range s.Free {
		if v.Kind == emt.Continuous || v.Kind == emt.Angle {
			d[v.At] = rng.NormFloat64()
		}
	}
	var space krylov.Space
	if space.Grow(d, steps, func(unit []float64) ([]float64, error) { return s.derivative(ctx, s.Map, unit) }) != nil {
		return 0, "", ctx.Err()
	}
	for _, pair := range space.Ritz(1 + slowestGrowth) {
		// The common angle and speed of an island are a double root at 1, which the least error splits.
		turns := cmplx.Abs(cmplx.Log(pair.Value)) < o.Length() && slices.ContainsFunc(s.Free, isAngle)
		if turns || pair.Residual > (cmplx.Abs(pair.Value)-1)/2 {
			continue
		}
		if rate = s.growthOf(ctx, pair); rate > 0 {
			v, _ := s.worst(pair.Real)
			return rate, v.Name, nil
		}
	}
	return 0, "", ctx.Err()
}

// growthOf runs a disturbance along a Ritz vector. It returns the rate of its growth if that is about the one foretold.
func (s *search) growthOf(ctx context.Context, pair krylov.Ritz) float64 {
	const size = 1e-4 // clear of the mesh's roughness
	foretold := math.Log(cmplx.Abs(pair.Value))
	periods := int64(min(math.Ceil(3/foretold), mostPeriods))
	long := NewMap(s.run, s.From-periods*s.Steps, periods*s.Steps)
	base, err := long.Apply(ctx, s.at.x, nil)
	length := 0.0
	for _, part := range [][]float64{pair.Real, pair.Imag} {
		var end []float64
		if err == nil {
			end, err = long.Apply(ctx, s.Moved(s.at.x, size, part), nil)
		}
		if err != nil {
			return 0
		}
		length = math.Hypot(length, norm(s.Diff(end, base))/size)
	}
	if seen := math.Log(length) / float64(periods); seen > foretold*0.7 {
		return min(seen, foretold) / s.Length()
	}
	return 0
}
