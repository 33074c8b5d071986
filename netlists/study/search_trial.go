package study

import (
	"context"
	"errors"
	"fmt"
)

// stages is how often in a run the outcome is looked at, and states are compared.
const stages = 500

// A trial is the run for one value.
type trial struct {
	value     float64
	condition *condition
	sim       *simulation // nil until it has started

	from         float64 // s, where its run began
	borrowed     bool    // that was the end of a shared start
	holds, known bool
	failure      error // of the run, before its outcome was known
}

// simulate runs a trial until its outcome is known, from the shared start if
// there is one and it fits. Once the run has started, it goes on if proceed says so.
func (s *bisection) simulate(ctx context.Context, t *trial, shared *sharedStart, proceed func() bool) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	varied, err := s.varied(t.value)
	if err != nil {
		return s.at(t.value, err)
	}
	if t.condition, err = newCondition(varied.deck, s.While); err != nil {
		return err
	}
	job := s.base
	job.begin = func(sim *simulation) { t.borrowed = shared.lend(sim) }
	job.drive = func(ctx context.Context, sim *simulation) error {
		t.sim, t.from, t.known, t.failure = sim, sim.run.Time(), false, nil
		if !proceed() {
			return nil
		}
		return t.finish(ctx)
	}
	_, err = varied.simulate(ctx, job)
	return s.at(t.value, err)
}

func (s *bisection) varied(value float64) (*Study, error) {
	overrides := s.overrides
	overrides.Set = merged(overrides.Set, map[string]float64{s.Parameter: value})
	return s.study.with(overrides)
}

// at says which run an error is from.
func (s *bisection) at(value float64, err error) error {
	if err == nil || errors.Is(err, context.Canceled) {
		return err
	}
	return fmt.Errorf("with %s = %g: %w", s.Parameter, value, err)
}

// advance runs to a time, and looks whether the outcome is known. A run that
// fails after it is, as an unstable one may, has still answered.
func (t *trial) advance(ctx context.Context, until float64) {
	err := t.sim.advance(ctx, until)
	t.holds, t.known = t.condition.early(t.sim.measures)
	if !t.known {
		t.failure = err
	}
}

func (t *trial) ended() bool { return t.known || t.failure != nil }

// finish runs on until the outcome is known.
func (t *trial) finish(ctx context.Context) (err error) {
	for stage := 1.0; stage <= stages && !t.ended(); stage++ {
		t.advance(ctx, t.sim.stop()*(stage/stages))
	}
	if t.ended() {
		return t.failure
	}
	t.holds, err = t.condition.final(t.sim.measures)
	return err
}
