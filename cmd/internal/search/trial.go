package search

import (
	"context"
	"errors"
	"fmt"

	"emtsim/emt"
	"emtsim/emt/measure"
	"emtsim/netlists"
)

// stages is how often in a run the outcome is looked at, and states are compared.
const stages = 500

// A trial is the run for one value.
type trial struct {
	value     float64
	deck      *netlists.Deck
	program   *emt.Program
	run       *emt.Run
	measures  *measure.Set
	condition *condition

	from         float64 // s, where its run began
	holds, known bool
}

func (s *Search) newTrial(value float64) (*trial, error) {
	deck, err := s.Load(value)
	if err != nil {
		return nil, s.at(value, err)
	}
	t := &trial{value: value, deck: deck}
	if t.condition, err = newCondition(deck, s.While); err != nil {
		return nil, err
	}
	if t.program, _, err = deck.Compile(); err != nil {
		return nil, s.at(value, err)
	}
	t.measures, err = measure.New(deck.Measures, deck.Settings.Stop)
	return t, s.at(value, err)
}

// begin starts a trial on its own.
func (s *Search) begin(ctx context.Context, t *trial) (err error) {
	if t.run, err = s.Start(ctx, t.deck, t.program); err == nil {
		t.from = t.run.Time()
	}
	return s.at(t.value, err)
}

// at says which run an error is from.
func (s *Search) at(value float64, err error) error {
	if err == nil || errors.Is(err, context.Canceled) {
		return err
	}
	return fmt.Errorf("with %s = %g: %w", s.Name, value, err)
}

func (t *trial) add(row []float64) error {
	t.measures.Add(row)
	return nil
}

// finish runs on until the outcome is known. A run that fails after that, as an
// unstable one may, has still answered.
func (t *trial) finish(ctx context.Context) (err error) {
	stop := t.program.Settings().Stop
	for stage := 1.0; stage <= stages && !t.known; stage++ {
		err := t.run.StreamTo(ctx, stop*(stage/stages), t.add)
		if t.holds, t.known = t.condition.early(t.measures); err != nil && !t.known {
			return err
		}
	}
	if !t.known {
		t.holds, err = t.condition.final(t.measures)
	}
	return err
}
