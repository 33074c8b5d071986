// Package orbit finds the periodic steady state of a circuit, as a fixed point
// of the map that carries a run's vector through one period.
package orbit

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"emtsim/emt"
)

// An Orbit is a periodic state, or the nearest to one that was found.
type Orbit struct {
	// Map covers one period. Its program's step may differ a little from the user's.
	*Map
	X     []float64 // the vector at the map's first mesh point
	Notes []emt.Note
	// Failure says why X does not repeat, and is nil if it does.
	Failure *emt.Error
	// Untried is set after a failure that left X at the first guess.
	Untried bool
	// Drifting names the variables that grow from period to period, as a meter of energy does.
	Drifting map[string]bool
	// Inexact is set if the sources do not quite repeat within the period.
	Inexact bool

	image []float64 // of the first guess, if it is known
	cycle float64   // s, of the slowest source; infinite if there is none
}

// acting accepts the variables on which the network depends.
func acting(v emt.Variable) bool { return !v.Observer }

// Find returns the periodic state of a program that was compiled for
// [emt.FromSteadyState]. It is an error only if the circuit does not run at all.
func Find(ctx context.Context, p *emt.Program) (*Orbit, error) {
	o, err := begin(ctx, p)
	if err != nil || o.Failure != nil {
		return o, err
	}
	guess := o.X
	if err := o.settle(ctx); err != nil || o.Untried {
		return o, err
	}
	return o, o.fill(ctx, guess)
}

// begin chooses the period, and returns an orbit with the first guess.
func begin(ctx context.Context, p *emt.Program) (*Orbit, error) {
	for mains := oscillates(p); ; mains = true {
		period := choosePeriod(p, mains)
		o, err := newOrbit(p, period)
		if err != nil || o.Inexact || o.Failure != nil {
			return o, err
		}
		// An expression of time declares no period, so the choice is put to the test.
		culprit, err := o.ticking(ctx)
		if err != nil || culprit == "" {
			return o, err
		}
		if mains {
			o.Failure = &emt.Error{Instance: culprit, Message: fmt.Sprintf(
				"it is driven by an expression of time that does not repeat every %.6g s; "+
					"if that has a period, give its frequency with .options freq", period.length)}
			return o, nil
		}
	}
}

// oscillates reports whether a program has angles that no source is slow enough
// to lead, as in an island that a converter forms.
func oscillates(p *emt.Program) bool {
	for _, period := range p.Periods() {
		if period > 0.25/p.Settings().Frequency {
			return false
		}
	}
	return slices.ContainsFunc(p.Variables(), isAngle)
}

func isAngle(v emt.Variable) bool { return v.Kind == emt.Angle }

func newOrbit(p *emt.Program, period period) (*Orbit, error) {
	steps, h := period.mesh(p.Interval())
	o := &Orbit{Notes: period.notes(), Inexact: period.misfit != "", Untried: true, Drifting: map[string]bool{}, cycle: period.cycle()}
	if !(period.length <= maxSteps*p.Interval()) {
		steps, h = minSteps, p.Interval()
		o.Failure = &emt.Error{Message: fmt.Sprintf("the period of %.6g s has more than the limit of %d steps", period.length, maxSteps)}
	}
	p, err := p.WithInterval(h)
	if err != nil {
		return nil, err
	}
	run, err := p.Start()
	if err != nil {
		return nil, err
	}
	o.Map, o.X = NewMap(run, -2*steps, steps), run.Vector(nil)
	return o, nil
}

// ticking returns a variable whose image depends on which period the pass covers, or "".
func (o *Orbit) ticking(ctx context.Context) (string, error) {
	here, err := o.Apply(ctx, o.X, nil)
	if err != nil {
		return "", err
	}
	earlier := NewMap(o.run, o.From-o.Steps, o.Steps)
	there, err := earlier.Apply(ctx, o.X, nil)
	if err != nil {
		return "", err
	}
	space := newSpace(o.Program, o.Length(), acting)
	space.rescale(peaks(here, there))
	o.image = here
	if v, size := space.worst(space.Diff(here, there)); size > 1e-3 {
		return v.Name, nil
	}
	return "", nil
}

func (o *Orbit) newSearch(free func(emt.Variable) bool) *search {
	s := &search{Map: o.Map, Space: newSpace(o.Program, o.Length(), free), reach: 1}
	// A large circuit pays more for each digit, and one with sampled controls has fewer to give.
	rate := 5e-5 // a second
	if s.Dim() > denseSize && slices.ContainsFunc(s.Free, isAngle) {
		rate = 5e-4
	}
	s.tolerance = rate * min(max(o.Length(), 2e-5), 0.02)
	return s
}

// start takes the search from a guess for as far as plain simulation serves.
// The guess's image y may be nil.
func (s *search) start(ctx context.Context, x, y []float64) (err error) {
	if y == nil {
		if y, err = s.Apply(ctx, x, nil); err != nil {
			return err
		}
	}
	s.rescale(peaks(x, y))
	s.at = s.pointOf(x, y)
	s.guessed = s.size(s.at.r)
	return s.relax(ctx, 1)
}

// settle finds the state of all that acts on the network.
func (o *Orbit) settle(ctx context.Context) error {
	s := o.newSearch(acting)
	from := o.From
	c, err := s.find(ctx, o.X, o.image)
	var failed *emt.RunError
	if errors.As(err, &failed) {
		o.From, o.Failure = from, &emt.Error{Instance: failed.Signal, Message: "the search ended because " + failed.Message}
		return nil
	} else if err != nil {
		return err
	}
	o.X, o.Untried = s.at.x, false
	o.judge(s, c)
	return nil
}

func (s *search) find(ctx context.Context, guess, image []float64) (c correction, err error) {
	if err := s.start(ctx, guess, image); err != nil {
		return c, err
	}
	if err := s.renew(ctx); err != nil {
		return c, err
	}
	// A guess that repeats this well came from the load flow, which is right in its slow modes too.
	if none := make([]float64, len(guess)); s.Dim() > denseSize && s.guessed < 1e-3 && s.size(s.at.r) < 3*s.tolerance {
		return correction{step: s.at.r, drift: none}, nil
	}
	if c, err = s.converge(ctx); err != nil || s.size(c.step) > acceptable {
		return c, err
	}
	for _, refine := range []func(context.Context, correction) (bool, error){s.unkick, s.pursue, s.unwind, s.centre} {
		if changed, err := refine(ctx, c); err != nil {
			return c, err
		} else if !changed {
			continue
		}
		if c, err = s.converge(ctx); err != nil {
			return c, err
		}
	}
	return c, nil
}

const (
	// acceptable is the largest scaled distance from a periodic state that draws no warning.
	acceptable = 2e-3
	// creep, in scaled units a second, is a drift that matters.
	creep = 1e-3
)

// unkick measures what the restart at the start of a pass adds to its end, and
// takes it out of all later residuals. It is of third order in the step, but a
// slow mode would add it up over thousands of periods.
func (s *search) unkick(ctx context.Context, _ correction) (bool, error) {
	const slow = 0.02
	if len(s.model.q) == 0 || !nearOne(s.model.matrix(), slow) {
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
	s.kick = s.Diff(restarted, unbroken)
	floats.Mul(s.kick, s.Scale)
	s.at = s.pointOf(y, restarted)
	return true, nil
}

// pursue solves for the slow modes that were excused as neutral, if they drift and
// the step that they ask for is short enough to be believed. A free angle asks for a long one.
func (s *search) pursue(ctx context.Context, c correction) (bool, error) {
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

// unwind follows a drift to its end: an integrator that nothing holds back runs
// to its limit, or until it takes command. If there is no end, it goes back.
func (s *search) unwind(ctx context.Context, c correction) (changed bool, err error) {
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
		if err = s.relax(ctx, 1); err == nil {
			err = s.renew(ctx)
		}
		if err == nil {
			c, err = s.converge(ctx)
		}
		if err != nil || s.size(c.step) > acceptable {
			break
		} else if floats.Distance(s.at.r, c.drift, 2) > 0 && !s.drifts(c.drift) && k < leaps-2 {
			return true, nil
		}
	}
	if !s.drifts(first.drift) {
		return false, ctx.Err()
	}
	s.at, s.From = origin, from
	return true, s.renew(ctx)
}

// centre takes the DC offsets out of lossless loops and cut sets. Any offset
// would repeat, but the least loss would bring it to zero.
func (s *search) centre(ctx context.Context, c correction) (bool, error) {
	if s.drifts(c.drift) {
		return false, nil
	}
	seen, err := s.survey(ctx, s.Variables, s.at.x)
	if err != nil {
		return false, err
	}
	// In a large circuit the question is costly, and is asked only if a current that swings has an offset.
	mean, suspect := make([]float64, len(s.Scale)), s.Dim() <= denseSize
	for _, v := range s.Free {
		if v.Unit != "" {
			mean[v.At] = seen.mean[v.At] / s.Scale[v.At]
		}
		offset := math.Abs(mean[v.At])
		suspect = suspect || v.Unit == "A" && offset > 1e-2 && offset < 0.8
	}
	if !suspect {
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
	s.at = p
	return true, nil
}

// judge tells the user what is left of the residual.
func (o *Orbit) judge(s *search, c correction) {
	switch v, size := s.worst(s.at.r); {
	case s.size(c.step) > acceptable && size > 1e-2*acceptable:
		o.Failure = &emt.Error{Instance: v.Name, Message: fmt.Sprintf(
			"the search did not converge, and this state still changes by %.2g %% in a period of %.6g s", 100*size, o.Length())}
	case s.drifts(c.drift):
		v, _ = s.worst(c.drift)
		o.Failure = &emt.Error{Instance: v.Name, Message: fmt.Sprintf(
			"this state changes by %.3g%s a second without end", c.drift[v.At]*s.Scale[v.At]/o.Length(), spaced(v.Unit))}
		for _, v := range s.Free {
			if v.Kind == emt.Continuous && math.Abs(c.drift[v.At]) > 0.01*s.size(c.drift) {
				o.Drifting[v.Name] = true
			}
		}
	default:
		const noticeable = 1e-3 // Hz
		if slip := s.turn(c.drift) / (2 * math.Pi * o.Length()); math.Abs(slip) > noticeable {
			o.Notes = append(o.Notes, emt.Note{Message: fmt.Sprintf(
				"nothing holds the frequency, which is %+.3g Hz from the nominal; the state repeats but for a turn of all angles", slip)})
		}
	}
}

func spaced(unit string) string {
	if unit == "" {
		return ""
	}
	return " " + unit
}

// fill settles the observers. They begin afresh, since they have seen the search's trials.
func (o *Orbit) fill(ctx context.Context, guess []float64) error {
	s := o.newSearch(func(v emt.Variable) bool { return v.Observer })
	x := slices.Clone(o.X)
	for _, v := range s.Variables {
		if v.Observer {
			copy(Of(v, x), Of(v, guess))
		} else {
			s.pinned = append(s.pinned, v)
		}
	}
	if o.X = x; len(s.Free) == 0 {
		return nil
	}
	s.tolerance *= 10
	err := s.start(ctx, x, nil)
	if err == nil {
		err = s.relax(ctx, 2)
	}
	c := correction{drift: make([]float64, len(x))}
	if err == nil && s.size(s.at.r) > s.tolerance {
		if err = s.renew(ctx); err == nil {
			c, err = s.converge(ctx)
		}
	}
	if err != nil {
		return ctx.Err() // the run itself will report a meter that fails
	}
	o.X = s.at.x
	for _, v := range s.Free {
		if v.Kind == emt.Continuous && math.Abs(c.drift[v.At]) > s.tolerance {
			o.Drifting[v.Name] = true
		}
	}
	return nil
}
