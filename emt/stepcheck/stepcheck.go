// Package stepcheck tells whether a run's step is short enough, and finds one that is.
//
// The method is step doubling. A second run at twice the step goes beside the
// first, on another core. If the two agree, the first is good. If they do not,
// the longer step may be the only one at fault, so runs at ever shorter steps
// follow until two in a row agree. Two runs can also lose the same fast
// oscillation, which the solver reports itself; see [emt.Run.Unresolved].
package stepcheck

import (
	"context"
	"errors"
	"fmt"
	"math"

	"emtsim/emt"
	"emtsim/emt/measure"
)

const (
	// MostRefinement is how many times shorter than the run's own a trial step may be.
	MostRefinement = 4096
	// MostWork is the most operations of one trial run, which take a few seconds.
	// The run at half the step is made whatever it costs.
	MostWork = 1e10
	// littleWork takes a few hundredths of a second.
	littleWork = 5e7
	// resolving is the number of steps in which a period or a conduction is seen well.
	resolving = 16
)

// Options say what must be right.
type Options struct {
	Signals  int            // the first so many columns after the time
	Measures []measure.Spec // over any columns
	// Brisk keeps to halving. Otherwise a small run is compared with one up to 16 times
	// finer, since an error may stay level over several halvings before it falls.
	Brisk bool
}

// A Verdict says whether a step is short enough.
type Verdict struct {
	Adequate bool
	// Step, in seconds, is the run's own if that is adequate. Otherwise it is one
	// that would do, or if Unsettled is set, the shortest that could be tried.
	Step      float64
	Unsettled bool
	// Signal names the column, the measure or the element that shows the step to be too long.
	Signal string
	// Reason says how it does, as a clause.
	Reason string
}

// A Check follows one run. It must be closed.
type Check struct {
	options Options
	run     *emt.Run
	origin  origin
	own     *trace
	first   float64      // how many times finer the first trial is
	beside  chan outcome // gives that trial
	cancel  context.CancelFunc
}

// An outcome is what a run gave.
type outcome struct {
	trace    *trace
	measures []measure.Result
	step     float64
	err      error
}

// Begin starts checking a run that has not yet given any rows. The run must then
// go to its stop time, and each row be passed to [Check.Add].
func Begin(ctx context.Context, run *emt.Run, o Options) *Check {
	c := &Check{options: o, run: run, origin: originOf(run), beside: make(chan outcome, 1)}
	c.own = newTrace(run.Program(), strideFor(run.Program()))
	c.first = c.leap(1)
	if c.first == 2 {
		c.first = 0.5
	}
	ctx, c.cancel = context.WithCancel(ctx)
	go func() {
		defer close(c.beside)
		c.beside <- c.trial(ctx, c.first)
	}()
	return c
}

// Add takes the next row of the run.
func (c *Check) Add(row []float64) { c.own.add(row) }

// Close stops any work that is left.
func (c *Check) Close() {
	c.cancel()
	<-c.beside
}

// Verdict judges the finished run, given the measures that it has taken. Its error is the context's.
func (c *Check) Verdict(ctx context.Context, taken []measure.Result) (Verdict, error) {
	h := c.run.Program().Interval()
	own, judge := outcome{trace: c.own, measures: taken, step: h}, c.newJudge()
	lost, beside := c.run.Unresolved(), <-c.beside
	if err := ctx.Err(); err != nil {
		return Verdict{}, err
	}
	times := max(c.first, 2)
	if c.matters(lost) && h/times > lost.Duration/resolving {
		needed := math.Exp2(math.Ceil(math.Log2(h * resolving / lost.Duration)))
		if c.affordable(needed) {
			return c.refine(ctx, judge, own, c.trial(ctx, needed))
		}
		if c.lasts(lost) {
			return Verdict{Step: h, Unsettled: true, Signal: lost.Element, Reason: describe(lost)}, nil
		}
	}
	if times == c.first {
		return c.refine(ctx, judge, own, beside)
	}
	if beside.err == nil && judge.compare(beside, own, leniency*Tolerance) == nil {
		return Verdict{Adequate: true, Step: h}, nil
	}
	return c.refine(ctx, judge, own, c.trial(ctx, times))
}

// matters reports whether something that the mesh has missed could show in the results.
func (c *Check) matters(u emt.Unresolved) bool {
	if u.Element == "" || c.lasts(u) {
		return u.Element != ""
	}
	for _, m := range c.options.Measures {
		if m.Kind >= measure.Max && m.Kind <= measure.Integral && m.From <= u.Time && (m.To == 0 || m.To >= u.Time) {
			return true
		}
	}
	return false
}

// lasts reports whether an oscillation would fill more of the rows than may be outliers.
func (c *Check) lasts(u emt.Unresolved) bool {
	const lives = 4 // time constants, after which little of it is left
	s := c.run.Program().Settings()
	from := max(s.SaveFrom, c.origin.time)
	return min(u.Time+lives*u.Decay, s.Stop)-max(u.Time, from) > max(outliers*(s.Stop-from), c.run.Program().Interval())
}

func describe(u emt.Unresolved) string {
	return fmt.Sprintf("%s rings with a period of about %.2g s from t = %.6g s, and the step cannot hold that", u.Element, u.Duration, u.Time)
}

// refine compares the run with a finer one, and goes on shortening the step until two in a row agree.
func (c *Check) refine(ctx context.Context, judge *judge, own, finer outcome) (Verdict, error) {
	v := Verdict{Step: own.step, Unsettled: true}
	for before := own; ; {
		if err := ctx.Err(); err != nil {
			return v, err
		}
		if finer.err != nil {
			return failed(v, finer), nil
		}
		d := judge.compare(own, finer, toleranceFor(own, finer))
		if d == nil && before.step == own.step {
			return Verdict{Adequate: true, Step: own.step}, nil
		}
		if d != nil {
			v.Signal, v.Reason = d.signal, d.reason
		}
		if before.step < own.step && judge.compare(before, finer, toleranceFor(before, finer)) == nil {
			v.Step, v.Unsettled = before.step/2, false
			return v, nil
		}
		times := math.Round(own.step / finer.step)
		times *= c.leap(times)
		v.Step = finer.step
		if !c.affordable(times) {
			return v, nil
		}
		before, finer = finer, c.trial(ctx, times)
	}
}

// toleranceFor allows more against a much finer run, from which the difference is the whole error.
func toleranceFor(coarse, fine outcome) float64 {
	if coarse.step > 3*fine.step {
		return 1.25 * Tolerance
	}
	return Tolerance
}

// leap returns by how much to shorten the step next, after so many times.
func (c *Check) leap(times float64) float64 {
	leap := 16.0
	for leap > 2 && (c.options.Brisk || c.work(times*leap) > littleWork*times || !c.affordable(times*leap)) {
		leap /= 2
	}
	return leap
}

// failed words the verdict when a finer run has failed.
func failed(v Verdict, finer outcome) Verdict {
	if _, inRun := errors.AsType[*emt.RunError](finer.err); v.Reason == "" && inRun {
		v.Reason = fmt.Sprintf("at a step of %.3g s the run fails (%v)", finer.step, finer.err)
	} else if v.Reason == "" {
		v.Reason = "a run at twice the step differs, and one at half the step is past the limits"
	}
	return v
}

func (c *Check) affordable(times float64) bool {
	return times <= MostRefinement && c.work(times) <= MostWork
}

// work estimates the operations of a trial.
func (c *Check) work(times float64) float64 {
	const perStep, perVariable = 200, 10 // what a step costs beside the network
	p := c.run.Program()
	steps := times * (p.Settings().Stop - c.origin.time) / p.Interval()
	return steps * float64(perStep+p.Size().Operations+perVariable*len(p.Variables()))
}

// Finish takes a run to its stop time, passes each row to f unless that is nil, and judges the step.
func Finish(ctx context.Context, run *emt.Run, o Options, f func(row []float64) error) (Verdict, error) {
	c := Begin(ctx, run, o)
	defer c.Close()
	taken, err := stream(ctx, run, o.Measures, func(row []float64) error {
		c.Add(row)
		if f == nil {
			return nil
		}
		return f(row)
	})
	if err != nil {
		return Verdict{}, err
	}
	return c.Verdict(ctx, taken)
}
