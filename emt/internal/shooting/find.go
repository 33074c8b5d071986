// Package shooting finds the periodic steady state of a circuit, as a fixed point
// of the map that carries a run's vector through one period (Aprille and Trick, 1972).
//
// The search has three stages. Plain iteration and Anderson's mixing come near
// (approach.go). A damped Newton-Krylov method converges (newton.go), with the
// neutral Floquet modes deflated (neutral.go). Last, what Newton's method cannot
// see along those modes is put right (refine.go).
package shooting

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"emtsim/emt"
)

// A Solution is a periodic state, or the nearest to one that was found.
type Solution struct {
	// Map covers one period. Its program's step may differ a little from the user's.
	*Map
	X     []float64 // the vector at the map's first mesh point
	Notes []emt.Note
	// Failure says why X does not repeat, and is nil if it does.
	Failure *emt.Error
	// Untried is set after a failure that left X at the first guess.
	Untried bool
	// Simulated is the time in seconds for which X was left to settle, if the search did not serve.
	Simulated float64
	// Drifting names the variables that grow from period to period, as a meter of energy does.
	Drifting map[string]bool
	// Inexact is set if the sources do not quite repeat within the period.
	Inexact bool

	relaysFree bool
	diverged   bool    // a pass failed
	first      *survey // of the first guess
	cycle      float64 // s, of the slowest source; infinite if there is none
}

// acting accepts the variables on which the network depends.
func acting(v emt.Variable) bool { return !v.Observer }

// Find returns the periodic state of a program that was compiled for
// [emt.FromSteadyState]. It is an error only if the circuit does not run at all.
//
// Relays are held in their first states, since the trial states are no events. Only
// if the state that it finds would move one does it search again with them free.
func Find(ctx context.Context, p *emt.Program) (*Solution, error) {
	o, err := find(ctx, p, false)
	if err != nil || !o.relayWouldAct(ctx) {
		return o, err
	}
	return find(ctx, p, true)
}

func (o *Solution) relayWouldAct(ctx context.Context) bool {
	if o.Untried {
		return o.run.RelayWouldAct()
	}
	_, err := o.Apply(ctx, o.X, nil)
	return err == nil && o.run.RelayWouldAct()
}

// Start begins a run of a program of the same circuit, with its relays as the search had them.
func (o *Solution) Start(p *emt.Program) (*emt.Run, error) {
	run, err := p.Start()
	if err == nil && o.relaysFree {
		run.FreeRelays()
	}
	return run, err
}

func find(ctx context.Context, p *emt.Program, relaysFree bool) (*Solution, error) {
	o, err := begin(ctx, p, relaysFree)
	if err != nil {
		return nil, err
	}
	guess := o.X
	if o.Failure == nil {
		err = o.settle(ctx)
	}
	if err == nil && o.Failure != nil && math.IsInf(o.cycle, 1) && (o.diverged || o.Simulated > 0) {
		err = o.balance(ctx, guess)
	}
	if err != nil || o.Untried {
		return o, err
	}
	return o, o.fill(ctx, guess)
}

// begin chooses the period, and returns a solution with the first guess.
func begin(ctx context.Context, p *emt.Program, relaysFree bool) (*Solution, error) {
	for mains := oscillates(p); ; mains = true {
		period := choosePeriod(p, mains)
		o, err := newSolution(p, period, relaysFree)
		if err != nil || o.Inexact || o.Failure != nil {
			return o, err
		}
		// Not every expression of time shows its period, so the choice is put to the test.
		culprit, err := o.ticking(ctx)
		if err != nil || culprit == "" {
			return o, o.giveUp(err)
		}
		if mains {
			o.Failure = &emt.Error{Instance: culprit, Message: fmt.Sprintf(
				"it is driven by an expression of time that does not repeat every %.6g s before t = 0", period.length)}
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

func newSolution(p *emt.Program, period period, relaysFree bool) (*Solution, error) {
	steps, h := period.mesh(p.Interval())
	o := &Solution{Notes: period.notes(), Inexact: period.misfit != "", Untried: true, Drifting: map[string]bool{}, cycle: period.cycle(), relaysFree: relaysFree}
	if !(period.length <= maxSteps*p.Interval()) {
		steps, h = minSteps, p.Interval()
		o.Failure = &emt.Error{Message: fmt.Sprintf("the period of %.6g s has more than the limit of %d steps", period.length, maxSteps)}
	}
	p, err := p.WithInterval(h)
	if err != nil {
		return nil, err
	}
	run, err := o.Start(p)
	if err != nil {
		return nil, err
	}
	o.Map, o.X = NewMap(run, -2*steps, steps), run.Vector(nil)
	return o, nil
}

// ticking returns a variable whose image depends on which period the pass covers, or "".
func (o *Solution) ticking(ctx context.Context) (string, error) {
	space := newSpace(o.Program, o.Length(), acting)
	here, err := o.skim(ctx, o.X)
	if err != nil {
		return "", err
	}
	there, err := NewMap(o.run, o.From-o.Steps, o.Steps).Apply(ctx, o.X, nil)
	if err != nil {
		return "", err
	}
	space.rescale(here.peak)
	o.first = here
	if v, size := space.worst(space.Diff(here.end, there)); size > 1e-3 {
		return v.Name, nil
	}
	return "", nil
}

func (o *Solution) newSearch(free func(emt.Variable) bool) *search {
	s := &search{Map: o.Map, Space: newSpace(o.Program, o.Length(), free), reach: 1}
	// A large circuit pays more for each digit, and one with sampled controls has fewer to give.
	rate := 5e-5 // a second
	if s.Dim() > denseSize && slices.ContainsFunc(s.Free, isAngle) {
		rate = 5e-4
	}
	s.tolerance = rate * min(max(o.Length(), 2e-5), 0.02)
	return s
}

// start puts the search at a guess, whose survey may be nil.
func (s *search) start(ctx context.Context, x []float64, seen *survey) (err error) {
	if seen == nil {
		if seen, err = s.skim(ctx, x); err != nil {
			return err
		}
	}
	s.rescale(seen.peak)
	s.at = s.pointOf(x, seen.end)
	return nil
}

// settle finds the state of all that acts on the network.
func (o *Solution) settle(ctx context.Context) error {
	s := o.newSearch(acting)
	from := o.From
	c, err := s.find(ctx, o.X, o.first)
	if err != nil {
		o.From = from
		return o.giveUp(err)
	}
	o.X, o.Untried = s.at.x, false
	o.judge(s, c)
	if math.IsInf(o.cycle, 1) {
		return o.giveUp(o.runFree(ctx, s))
	}
	return nil
}

// giveUp turns the failure of a pass into that of the search, and returns any other error.
func (o *Solution) giveUp(err error) error {
	var failed *emt.RunError
	if !errors.As(err, &failed) {
		return err
	}
	o.diverged = true
	o.Failure = &emt.Error{Instance: failed.Signal, Message: "the search ended because " + failed.Message}
	return nil
}

// approach takes the search from a guess for as far as simulation serves.
func (s *search) approach(ctx context.Context, guess []float64, seen *survey) error {
	err, large := s.start(ctx, guess, seen), s.Dim() > denseSize
	if err == nil && large {
		err = s.settleNetwork(ctx, guess)
	}
	if err == nil {
		err = s.iterate(ctx, 1)
	}
	if err == nil {
		err = s.relinearise(ctx)
	}
	if err == nil && large {
		err = s.anderson(ctx)
	}
	return err
}

func (s *search) find(ctx context.Context, guess []float64, seen *survey) (c correction, err error) {
	if err := s.approach(ctx, guess, seen); err != nil {
		return c, err
	}
	if c, err = s.converge(ctx); err != nil || s.size(c.step) > acceptable {
		return c, err
	}
	for _, refine := range []func(context.Context, correction) (bool, error){s.removeRestartError, s.solveSlowModes, s.followDrift, s.removeOffsets} {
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

// judge tells the user what is left of the residual.
func (o *Solution) judge(s *search, c correction) {
	switch v, size := s.worst(s.at.r); {
	case s.size(c.step) > acceptable && size > 1e-2*acceptable:
		o.Failure = &emt.Error{Instance: v.Name, Message: fmt.Sprintf(
			"the search did not converge, and this state still changes by %.2g %% in a period of %.6g s", 100*size, o.Length())}
	case s.drifts(c.drift):
		v, _ = s.worst(c.drift)
		o.Failure = &emt.Error{Instance: v.Name, Message: fmt.Sprintf(
			"this state changes by %.4g%s a second without end", c.drift[v.At]*s.Scale[v.At]/o.Length(), spaced(v.Unit))}
		for _, v := range s.Free {
			if v.Kind == emt.Continuous && math.Abs(c.drift[v.At]) > 0.01*s.size(c.drift) {
				o.Drifting[v.Name] = true
			}
		}
	default:
		const noticeable = 1e-3 // Hz
		if slip := s.turn(c.drift) / (2 * math.Pi * o.Length()); math.Abs(slip) > noticeable {
			o.Notes = append(o.Notes, emt.Note{Message: fmt.Sprintf(
				"nothing holds the frequency, which is %+.3g Hz from the nominal; the state is periodic in a rotating frame", slip)})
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
func (o *Solution) fill(ctx context.Context, guess []float64) error {
	s := o.newSearch(func(v emt.Variable) bool { return v.Observer })
	x := slices.Clone(o.X)
	for _, v := range s.Variables {
		if v.Observer {
			copy(Of(v, x), Of(v, guess))
		} else {
			s.pinned = append(s.pinned, v)
		}
	}
	o.X = x
	if len(s.Free) == 0 {
		return nil
	}
	s.tolerance *= 10
	err := s.start(ctx, x, nil)
	if err == nil {
		err = s.iterate(ctx, 2)
	}
	c := correction{drift: make([]float64, len(x))}
	if err == nil && s.size(s.at.r) > s.tolerance {
		if err = s.relinearise(ctx); err == nil {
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
