package study

import (
	"context"
	"errors"
	"math"
	"slices"

	"emtsim/emt/stepcheck"
	"emtsim/netlists"
)

// runChecked searches, and judges the step by whether the limit moves with it.
// Waveforms would be no guide, since at a limit they hang on the least change.
func (s *bisection) runChecked(ctx context.Context) (found bracket, verdict string, err error) {
	const mostRounds = 5
	if s.study.options.StepCheck == NoStepCheck {
		found, err = s.run(ctx)
		return found, stepUnchecked, err
	}
	verdict = stepPassed
	chooses := s.study.choosesStep() && s.base.resume == nil
	if chooses {
		if verdict, err = s.chooseStep(ctx); err != nil {
			return found, "", err
		}
	}
	for round := 1; ; round++ {
		s.shared, s.borrowed = nil, nil
		found, err = s.run(ctx)
		none, same := errors.AsType[*noCrossing](err)
		if err != nil && !same {
			return found, "", err
		}
		// Two long steps may well agree that nothing crosses, so that needs a much shorter one.
		probes, steps := []Trial{{Value: s.Lo}, {Value: s.Hi}}, []float64{s.step / 4}
		if same {
			probes[0].Holds, probes[1].Holds = none.holds, none.holds
		} else {
			probes, steps = s.probes(found), []float64{2 * s.step, s.step / 2}
		}
		if s.base.resume != nil { // a snapshot fixes the step of a trial
			return found, s.checkMeasures(ctx, probes[0].Value), err
		}
		if slices.ContainsFunc(steps, func(h float64) bool { return s.holdsAt(ctx, probes, h) }) || ctx.Err() != nil {
			return found, verdict, err
		}
		if !chooses || round == mostRounds {
			s.study.warnf("the step of %.6g s is too long: at a shorter one, the limit of %s moves by more than its tolerance and %.2g %%; try a quarter", s.step, s.Parameter, 100*stepcheck.Tolerance)
			return found, stepTooLong, err
		}
		s.base.step, verdict = s.step/4, stepRefined
	}
}

// chooseStep takes the shorter of the steps that the ends of the range need.
func (s *bisection) chooseStep(ctx context.Context) (verdict string, err error) {
	verdict = stepPassed
	for _, value := range []float64{s.Lo, s.Hi} {
		sim, err := s.whole(ctx, value)
		if ctx.Err() != nil {
			return "", ctx.Err()
		}
		if err == nil && sim.stepCheck != stepPassed { // the search itself tells of a run that fails
			s.base.step, verdict = sim.program.Interval(), sim.stepCheck
		}
	}
	return verdict, nil
}

// whole makes the run for a value to its end, and checks its measures.
func (s *bisection) whole(ctx context.Context, value float64) (*simulation, error) {
	varied, err := s.varied(value)
	if err != nil {
		return nil, err
	}
	job := s.base
	job.checked, job.measuresOnly = true, true
	return varied.simulate(ctx, job)
}

// checkMeasures judges the step by the measures at a value.
func (s *bisection) checkMeasures(ctx context.Context, value float64) string {
	sim, err := s.whole(ctx, value)
	if err != nil {
		return stepUnchecked
	}
	return sim.stepCheck
}

// probes returns two values whose outcomes must not change with the step.
func (s *bisection) probes(found bracket) []Trial {
	lo, hi := min(s.Lo, s.Hi), max(s.Lo, s.Hi)
	margin := math.Copysign(max(s.Tolerance, stepcheck.Tolerance*math.Abs(found.holds)), found.fails-found.holds)
	return []Trial{{Value: min(max(found.holds-margin, lo), hi), Holds: true}, {Value: min(max(found.fails+margin, lo), hi)}}
}

// holdsAt reports whether two trials have their outcomes at another step too.
func (s *bisection) holdsAt(ctx context.Context, probes []Trial, step float64) bool {
	other := *s
	other.base.step, other.base.notify = step, func(netlists.Message) {}
	if step > s.rowStep {
		other.overrides.Step = step
	}
	var same [2]bool
	err := both(func(i int) error {
		t := &trial{value: probes[i].Value}
		err := other.simulate(ctx, t, nil, func() bool { return true })
		same[i] = t.holds == probes[i].Holds
		return err
	})
	return err == nil && same[0] && same[1]
}
