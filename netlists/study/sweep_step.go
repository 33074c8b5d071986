package study

import (
	"cmp"
	"context"
	"math"
	"slices"

	"emtsim/emt/sweep"
)

const (
	sampleSize = 6  // cases; a check costs over half a run, so this keeps it under a twentieth of 100
	fewCases   = 12 // up to this many, each is checked
)

// sample splits cases into those whose step is checked in any event, and the others.
// The first are each parameter's extremes, and then some from along the list.
func (w *Sweep) sample(cases []int) (sample, others []int) {
	if len(cases) <= fewCases || w.batch.study.options.StepCheck == NoStepCheck {
		return cases, nil
	}
	take := func(index int) {
		if len(sample) < sampleSize && !slices.Contains(sample, index) {
			sample = append(sample, index)
		}
	}
	rows := w.batch.Cases.Rows
	for k := range w.batch.Cases.Names {
		order := func(a, b int) int { return cmp.Compare(rows[a][k], rows[b][k]) }
		take(slices.MinFunc(cases, order))
		take(slices.MaxFunc(cases, order))
	}
	const golden = 0.618034 // spreads any number of picks evenly, and keeps out of step with a grid
	for k := 1.0; len(sample) < sampleSize; k++ {
		take(cases[int(math.Mod(k*golden, 1)*float64(len(cases)))])
	}
	slices.Sort(sample)
	return sample, slices.DeleteFunc(slices.Clone(cases), func(index int) bool { return slices.Contains(sample, index) })
}

// An envelope holds the least and the greatest of each measure, over cases whose step has passed.
type envelope struct{ lo, hi map[string]float64 }

// envelopeOf returns nil unless all the cases that ran have passed.
func (w *Sweep) envelopeOf(cases []int) (e *envelope) {
	for _, index := range cases {
		o := w.Outcomes[index]
		switch {
		case o == nil || o.Failed:
			continue
		case o.StepCheck != stepPassed:
			return nil
		case e == nil:
			e = &envelope{map[string]float64{}, map[string]float64{}}
		}
		for name, x := range o.Measures {
			if _, seen := e.lo[name]; !seen {
				e.lo[name], e.hi[name] = x, x
			}
			e.lo[name], e.hi[name] = min(e.lo[name], x), max(e.hi[name], x)
		}
	}
	return e
}

// holds reports whether measures lie near those that have passed, as those of a resonance would not.
func (e *envelope) holds(measures map[string]float64) bool {
	for name, x := range measures {
		lo, seen := e.lo[name]
		hi := e.hi[name]
		margin := (hi-lo)/2 + max(math.Abs(lo), math.Abs(hi))/4
		if !seen || x < lo-margin || x > hi+margin {
			return false
		}
	}
	return true
}

// judgeCase runs a case, and checks its step unless it is like those that have passed.
func (w *Sweep) judgeCase(ctx context.Context, index int, passed *envelope) (sweep.Outcome, error) {
	outcome, sim, err := w.runCase(ctx, index, passed == nil)
	if passed == nil || err != nil || outcome.Failed {
		return outcome, err
	}
	if passed.holds(outcome.Measures) && sim.run.Unresolved().Decay < sim.program.Interval() {
		outcome.StepCheck = stepInferred
		return outcome, nil
	}
	outcome, _, err = w.runCase(ctx, index, true)
	return outcome, err
}
