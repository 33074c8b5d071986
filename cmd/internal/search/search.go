// Package search finds the value of a parameter at which a condition on a
// netlist's measures stops holding.
package search

import (
	"cmp"
	"context"
	"fmt"

	"emtsim/emt"
	"emtsim/netlists"
)

// A Search is one bisection. Load and Start must be safe for concurrent use.
type Search struct {
	Name      string // of the parameter
	Lo, Hi    float64
	Tolerance float64
	While     string // the condition

	Load   func(value float64) (*netlists.Deck, error)
	Start  func(context.Context, *netlists.Deck, *emt.Program) (*emt.Run, error)
	Report func(Trial) // is told of each run

	shared   *start
	borrowed map[float64]*trial // the runs that began from it, by value
}

// A Trial tells of one run.
type Trial struct {
	Value    float64
	Holds    bool
	From, To float64 // s, what had to be simulated
}

// A NoCrossing is the error for a range at whose ends the condition is the same.
type NoCrossing struct {
	Holds  bool // at both
	search *Search
}

func (e *NoCrossing) Error() string {
	verb := "fails"
	if e.Holds {
		verb = "holds"
	}
	s := e.search
	return fmt.Sprintf("no crossing in the range: %q %s at both %s = %g and %s = %g", s.While, verb, s.Name, s.Lo, s.Name, s.Hi)
}

// Check says what is wrong with a condition on a deck's measures.
func Check(deck *netlists.Deck, while string) error {
	_, err := newCondition(deck, while)
	return err
}

// Run returns a bracket no wider than the tolerance. At both of its values a
// whole run has the outcome that it states.
func (s *Search) Run(ctx context.Context) (Bracket, error) {
	whole, err := s.tryEnds(ctx)
	if err != nil {
		return whole, err
	}
	try := func(value float64) (bool, error) { return s.try(ctx, value) }
	bracket, err := whole.narrow(s.Tolerance, try)
	if len(s.borrowed) == 0 || ctx.Err() != nil {
		return bracket, err
	}
	if err == nil {
		if sound, err := s.verify(ctx, bracket); sound || err != nil {
			return bracket, err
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

func (s *Search) tryEnds(ctx context.Context) (bracket Bracket, err error) {
	var ends [2]*trial
	values := [2]float64{s.Lo, s.Hi}
	err = both(func(i int) (err error) {
		if ends[i], err = s.newTrial(values[i]); err != nil {
			return err
		}
		return s.begin(ctx, ends[i])
	})
	if err != nil {
		return bracket, err
	}
	if s.shared, err = s.findStart(ctx, ends[0], ends[1]); err != nil {
		return bracket, err
	}
	if err := both(func(i int) error { return s.at(values[i], ends[i].finish(ctx)) }); err != nil {
		return bracket, err
	}
	s.borrowed = map[float64]*trial{}
	s.report(ends[0])
	s.report(ends[1])
	switch ends[0].holds {
	case ends[1].holds:
		return bracket, &NoCrossing{ends[0].holds, s}
	case true:
		return Bracket{Holds: s.Lo, Fails: s.Hi}, nil
	}
	return Bracket{Holds: s.Hi, Fails: s.Lo}, nil
}

func (s *Search) try(ctx context.Context, value float64) (holds bool, err error) {
	t, err := s.newTrial(value)
	if err != nil {
		return false, err
	}
	if s.shared.lend(t) {
		s.borrowed[value] = t
	} else if err := s.begin(ctx, t); err != nil {
		return false, err
	}
	if err := t.finish(ctx); err != nil {
		return false, s.at(value, err)
	}
	s.report(t)
	return t.holds, nil
}

func (s *Search) report(t *trial) { s.Report(Trial{t.value, t.holds, t.from, t.run.Time()}) }

// verify repeats the start of the two runs on which a bracket rests.
func (s *Search) verify(ctx context.Context, b Bracket) (bool, error) {
	values, sound := [2]float64{b.Holds, b.Fails}, [2]bool{true, true}
	err := both(func(i int) error {
		t := s.borrowed[values[i]]
		if t == nil {
			return nil
		}
		run, err := s.Start(ctx, t.deck, t.program)
		if err == nil {
			sound[i], err = s.shared.verify(ctx, run)
		}
		return s.at(values[i], err)
	})
	return sound[0] && sound[1], err
}
