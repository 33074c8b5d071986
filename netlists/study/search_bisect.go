package study

import (
	"cmp"
	"context"
	"fmt"
	"sync"

	"emtsim/netlists"
)

// A bisection is the search for one case.
type bisection struct {
	SearchOptions
	study     *Study
	overrides netlists.Options // of the case
	base      task
	tried     func(Trial)

	step, rowStep float64 // s, of the run at the lower end
	shared        *sharedStart
	borrowed      map[float64]*trial // the runs that began from it, by value
}

// A noCrossing is the error for a range at whose ends the condition is the same.
type noCrossing struct {
	holds  bool // at both
	search SearchOptions
}

func (e *noCrossing) Error() string {
	verb := "fails"
	if e.holds {
		verb = "holds"
	}
	s := e.search
	return fmt.Sprintf("no crossing in the range: %q %s at both %s = %g and %s = %g", s.While, verb, s.Parameter, s.Lo, s.Parameter, s.Hi)
}

// run returns a bracket no wider than the tolerance. At both of its values a
// whole run has the outcome that it states.
func (s *bisection) run(ctx context.Context) (bracket, error) {
	whole, err := s.tryEnds(ctx)
	if err != nil {
		return whole, err
	}
	try := func(value float64) (bool, error) { return s.try(ctx, value) }
	found, err := whole.narrow(s.Tolerance, try)
	if len(s.borrowed) == 0 || ctx.Err() != nil {
		return found, err
	}
	if err == nil {
		if sound, err := s.verify(ctx, found); sound || err != nil {
			return found, err
		}
	}
	// The parameter acts before the ends of its range part, so nothing can be shared.
	s.shared = nil
	return whole.narrow(s.Tolerance, try)
}

// both does the same for two things at once.
func both(do func(i int) error) error {
	second := make(chan error)
	go func() { second <- do(1) }()
	first := do(0)
	return cmp.Or(first, <-second)
}

// tryEnds runs the two ends of the range. They wait for each other once they
// have started, and go side by side for as long as they agree.
func (s *bisection) tryEnds(ctx context.Context) (bracket, error) {
	ends := [2]*trial{{value: s.Lo}, {value: s.Hi}}
	var waiting sync.WaitGroup
	waiting.Add(len(ends))
	meet := sync.OnceValue(func() bool {
		waiting.Wait()
		started := ends[0].sim != nil && ends[1].sim != nil
		if started {
			s.shared = findSharedStart(ctx, ends[0], ends[1])
		}
		return started
	})
	err := both(func(i int) error {
		arrive := sync.OnceFunc(waiting.Done)
		defer arrive()
		return s.simulate(ctx, ends[i], nil, func() bool {
			arrive()
			return meet()
		})
	})
	if err != nil {
		return bracket{}, err
	}
	s.step, s.rowStep = ends[0].sim.program.Interval(), ends[0].sim.program.Settings().Step
	s.borrowed = map[float64]*trial{}
	s.report(ends[0])
	s.report(ends[1])
	switch ends[0].holds {
	case ends[1].holds:
		return bracket{}, &noCrossing{ends[0].holds, s.SearchOptions}
	case true:
		return bracket{holds: s.Lo, fails: s.Hi}, nil
	}
	return bracket{holds: s.Hi, fails: s.Lo}, nil
}

func (s *bisection) try(ctx context.Context, value float64) (holds bool, err error) {
	t := &trial{value: value}
	err = s.simulate(ctx, t, s.shared, func() bool { return true })
	if t.borrowed {
		s.borrowed[value] = t
	}
	if err == nil {
		s.report(t)
	}
	return t.holds, err
}

func (s *bisection) report(t *trial) { s.tried(Trial{t.value, t.holds, t.from, t.sim.run.Time()}) }

// verify repeats the start of the two runs on which a bracket rests.
func (s *bisection) verify(ctx context.Context, b bracket) (bool, error) {
	values, sound := [2]float64{b.holds, b.fails}, [2]bool{true, true}
	err := both(func(i int) (err error) {
		if t := s.borrowed[values[i]]; t != nil {
			sound[i], err = s.shared.verify(ctx, t.sim)
		}
		return s.at(values[i], err)
	})
	return sound[0] && sound[1], err
}
