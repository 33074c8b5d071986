// Package steady starts a run from the periodic steady state of a circuit, with
// its switches and controls.
//
// The state is a fixed point of the map that carries the run through one period,
// so every model takes part without equations of its own.
package steady

import (
	"context"
	"fmt"
	"math"

	"emtsim/emt"
	"emtsim/emt/internal/shooting"
)

// Start begins a run at t = 0, and returns it with the notes from starting it.
//
// A program compiled for [emt.FromSteadyState] starts from its periodic state,
// even an unstable one, with a warning. If there is none, a warning says why, and what the run
// starts from instead. Any other program starts as [emt.Program.Start] does.
func Start(ctx context.Context, p *emt.Program) (*emt.Run, []emt.Note, error) {
	if p.Settings().Start != emt.FromSteadyState {
		run, err := p.Start()
		if err != nil {
			return nil, nil, err
		}
		return run, run.Notes(), nil
	}
	o, err := shooting.Find(ctx, p)
	if err != nil {
		return nil, nil, err
	}
	run, err := o.Start(p)
	if err != nil {
		return nil, nil, err
	}
	notes := run.Notes()
	notes = append(notes[:len(notes)-1], o.Notes...) // the last says that this is still to be done
	if o.Failure != nil {
		notes = append(notes, emt.Note{Instance: o.Failure.Instance, Warning: true, Message: fmt.Sprintf(
			"no periodic steady state: %s. The run starts from %s", o.Failure.Message, instead(o))})
		if o.Untried {
			return run, notes, nil
		}
	}
	if o.Failure == nil {
		rate, state, err := o.Growth(ctx, arnoldiSteps(p, o))
		if err != nil {
			return nil, nil, err
		}
		if rate > 0 {
			notes = append(notes, emt.Note{Instance: state, Warning: true, Message: fmt.Sprintf(
				"the steady state is unstable: a disturbance grows at %.2g 1/s, however flat the run looks at first; emtsim modes tells more", rate)})
		}
	}
	if err := leadIn(ctx, run, o); err != nil {
		return nil, nil, err
	}
	return run, notes, nil
}

// arnoldiSteps bounds the test of stability: in a large circuit, to a tenth of the run's periods.
func arnoldiSteps(p *emt.Program, o *shooting.Solution) int {
	const (
		most   = 40
		little = 2e7 // operations
	)
	perPass := float64(o.Steps) * float64(p.Size().Operations+1)
	return int(min(most, max(p.Settings().Stop/o.Length()/10, little/perPass)))
}

func instead(o *shooting.Solution) string {
	switch {
	case o.Untried:
		return "the load flow, or without one as with uic"
	case o.Simulated > 0:
		return fmt.Sprintf("the state after simulating for %.3g s", o.Simulated)
	case len(o.Drifting) > 0:
		return "the steady state of all the rest"
	}
	return "the nearest state that was found"
}

// leadIn puts a run on the orbit before t = 0 and takes it there, so that the
// first row and the solver's own memory are those of a run that has always gone on.
func leadIn(ctx context.Context, run *emt.Run, o *shooting.Solution) error {
	p := run.Program()
	steps, ahead, share := meeting(o, p.Interval())
	found, err := o.Between(ctx, ahead, share)
	if err != nil {
		return err
	}
	initial := run.Vector(nil)
	x := run.Vector(nil)
	shooting.Carry(p, x, o.Program, found)
	lead := shooting.NewMap(run, -steps, steps)
	y, err := lead.Apply(ctx, x, nil)
	if err != nil || len(o.Drifting) == 0 {
		return err
	}
	// What only grows starts from its initial value.
	for _, v := range p.Variables() {
		if o.Drifting[v.Name] && v.Unit != "" {
			x[v.At] -= y[v.At] // the first guess of such a current or voltage is all but infinite
		} else if o.Drifting[v.Name] {
			x[v.At] += initial[v.At] - y[v.At]
		}
	}
	_, err = lead.Apply(ctx, x, nil)
	return err
}

// meeting returns a mesh point of the run, in steps before t = 0, and the number
// of the orbit's steps that lead to the same instant of the period. If the two
// meshes differ, a small share of a step is left over.
func meeting(o *shooting.Solution, h float64) (steps, ahead int64, share float64) {
	const near = 2e-3
	ratio := h / o.Program.Interval()
	first := -o.From % o.Steps
	if first < 4 {
		first += o.Steps
	}
	if o.Inexact {
		first += o.Steps // the ripple falls into step
	}
	least := math.Inf(1)
	for n := first; n <= first+2*o.Steps+1000 && least > near; n++ {
		if miss := math.Abs(math.Remainder(float64(n)*ratio, 1)); miss < least {
			steps, least = n, miss
		}
	}
	ahead = (-int64(math.Round(float64(steps)*ratio)) - o.From) % o.Steps
	return steps, (ahead + o.Steps) % o.Steps, -math.Remainder(float64(steps)*ratio, 1)
}
