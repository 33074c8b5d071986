package stepcheck

import (
	"context"
	"math"
	"runtime"

	"emtsim/emt"
	"emtsim/emt/internal/shooting"
	"emtsim/emt/measure"
	"emtsim/emt/steady"
)

// An origin is where the checked run began.
type origin struct {
	time float64
	run  *emt.Run // a copy of it then; nil unless it was resumed
}

func originOf(run *emt.Run) origin {
	if run.Time() > 0 {
		return origin{run.Time(), run.Clone()}
	}
	return origin{}
}

// trial makes the run again with so many times as many steps.
func (c *Check) trial(ctx context.Context, times float64) outcome {
	p := c.run.Program()
	o := outcome{step: p.Interval() / times}
	rows, stride := p.Settings().Step, c.own.stride
	if steps := rows / o.step; math.Abs(steps-math.Round(steps)) > 0.25 {
		rows *= 2 // with an odd stride, the two runs then share every second sample
	}
	var run *emt.Run
	if p, o.err = p.WithSteps(rows, o.step); o.err != nil {
		return o
	}
	if run, o.err = c.origin.start(ctx, p); o.err != nil {
		return o
	}
	o.trace = newTrace(p, stride)
	given := 0
	o.measures, o.err = stream(ctx, run, c.options.Measures, func(row []float64) error {
		o.trace.add(row)
		if given++; given%256 == 0 {
			runtime.Gosched() // or on two cores the result's writer would wait, and the run with it
		}
		return nil
	})
	return o
}

func (o origin) start(ctx context.Context, p *emt.Program) (*emt.Run, error) {
	if o.run == nil {
		run, _, err := steady.Start(ctx, p)
		return run, err
	}
	run, err := p.Start()
	if err != nil {
		return nil, err
	}
	from, n := o.run, math.Round(o.time/p.Interval())
	if own := from.Program().Interval(); math.Abs(n*p.Interval()-o.time) > own/2 {
		// It began between two points of the longer mesh.
		from = from.Clone()
		if err := from.Step(); err != nil {
			return nil, err
		}
		n = math.Round(from.Time() / p.Interval())
	}
	x := run.Vector(nil)
	shooting.Carry(p, x, from.Program(), from.Vector(nil))
	run.SetVector(int64(n), x)
	return run, run.Step() // which gives the columns their values
}

// stream takes a run to its stop time, and its measures from every step.
func stream(ctx context.Context, run *emt.Run, specs []measure.Spec, f func(row []float64) error) ([]measure.Result, error) {
	set, err := measure.New(specs, run.Program().Settings().Stop)
	if err != nil {
		return nil, err
	}
	if len(specs) == 0 {
		return nil, run.Stream(ctx, f)
	}
	run.Between(set.Add)
	err = run.Stream(ctx, func(row []float64) error {
		set.Add(row)
		return f(row)
	})
	return set.Results(), err
}
