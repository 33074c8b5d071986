package shooting

import (
	"context"
	"math"

	"emtsim/emt"
)

// A Profile is a space that is scaled along an orbit, and what the orbit is like.
type Profile struct {
	*Space
	Switching  bool               // something discrete that acts on the network changes along it
	Mean, Peak map[string]float64 // by variable, in its scale
	Cycle      float64            // s, of the slowest source; infinite if there is none
}

// Profile moves the start of the orbit to where it is best linearised, and describes it.
func (o *Solution) Profile(ctx context.Context, free func(emt.Variable) bool) (*Profile, error) {
	space, seen, err := o.measure(ctx, free)
	if err != nil {
		return nil, err
	}
	p := &Profile{Space: space, Switching: seen.switching, Mean: map[string]float64{}, Peak: map[string]float64{}, Cycle: o.cycle}
	for _, v := range space.Free {
		scale := space.Scale[v.At] / math.Sqrt(float64(v.Size))
		p.Mean[v.Name], p.Peak[v.Name] = seen.mean[v.At]/scale, seen.peak[v.At]/scale
	}
	o.X, err = o.advance(ctx, o.X, seen.quietest())
	return p, err
}

// measure returns the space of the free variables, scaled by their sizes along the orbit.
func (o *Solution) measure(ctx context.Context, free func(emt.Variable) bool) (*Space, *survey, error) {
	space := newSpace(o.Program, o.Length(), free)
	seen, err := o.survey(ctx, o.X, 1)
	if err != nil {
		return nil, nil, err
	}
	space.rescale(seen.peak)
	return space, seen, nil
}

// For returns the profile for the same circuit at another step.
func (p *Profile) For(program *emt.Program, free func(emt.Variable) bool) *Profile {
	scales := map[string]float64{}
	for _, v := range p.Free {
		scales[v.Name] = p.Scale[v.At] / math.Sqrt(float64(v.Size))
	}
	other := *p
	other.Space = newSpace(program, p.period, free)
	for _, v := range other.Free {
		if scale, ok := scales[v.Name]; ok {
			other.setScale(v, scale)
		}
	}
	return &other
}

// Part returns the map of some steps, which starts a number of steps along the orbit.
func (o *Solution) Part(along, steps int64) *Map { return NewMap(o.run, o.From+along, steps) }

// After returns the vector some steps along the orbit.
func (o *Solution) After(ctx context.Context, steps int64) ([]float64, error) {
	return o.Part(0, steps).Apply(ctx, o.X, nil)
}

// Between is After for a share of a step more or less. What is discrete is that of the mesh point.
func (o *Solution) Between(ctx context.Context, steps int64, share float64) ([]float64, error) {
	x, err := o.After(ctx, steps)
	if err != nil || math.Abs(share) < 1e-6 {
		return x, err
	}
	step := o.Part(steps, 1)
	next, err := step.Continue(ctx, nil)
	if err != nil {
		return nil, err
	}
	after, err := step.Continue(ctx, nil)
	if err != nil {
		return nil, err
	}
	// Newton's forward differences, to the second.
	space := newSpace(o.Program, o.Length(), func(emt.Variable) bool { return true })
	bend := share * (share - 1) / 2
	return space.Moved(space.Moved(x, share-bend, space.Diff(next, x)), bend, space.Diff(after, next)), nil
}
