package modes

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"emtsim/emt"
	"emtsim/emt/internal/shooting"
)

// An input is an Input with the size of change that suits it.
type input struct {
	Input
	change float64
	// reflow lets the load flow follow the input. Otherwise the set-points that come from it stay as they are.
	reflow bool
}

// A response is to a unit step of an input.
type response struct {
	end   []float64 // the states after one pass, scaled
	first []float64 // the outputs' means over that pass
	later []float64 // and over the second, when the fast modes have died
	doubt float64
}

// size finds the change of an input that moves the states about as far as a nudge.
func (a *analysis) size(ctx context.Context, st *stage, in *input) error {
	for _, in.reflow = range []bool{false, true} {
		if found, err := in.tune(ctx, st); err != nil {
			return fmt.Errorf("input %s: %w", in.Name, err)
		} else if !found {
			continue
		}
		if in.reflow {
			a.Notes = append(a.Notes, emt.Note{Message: fmt.Sprintf(
				"the input %s acts only through the load flow, so all the set-points that come from that move with it", in.Name)})
		}
		return nil
	}
	a.Notes = append(a.Notes, emt.Note{Warning: true, Message: fmt.Sprintf("a small change of the input %s has no effect before the first event", in.Name)})
	in.change, in.reflow = 0, false
	return nil
}

// tune reports whether the input has any effect.
func (in *input) tune(ctx context.Context, st *stage) (found bool, err error) {
	const tries, leap, rounding = 6, 1e3, 1e-10
	largest := cmp.Or(1e-2*math.Abs(in.Value), 1e6)
	in.change = 1e-5 * cmp.Or(math.Abs(in.Value), 1)
	for try, last := 0, math.Inf(1); try < tries; try++ {
		step, err := in.respond(ctx, st)
		if err != nil && in.change > last {
			return false, ctx.Err() // it did next to nothing until it was far from small
		} else if err != nil {
			return false, err
		}
		effect := floats.Norm(step.end, math.Inf(1))
		for k, y := range step.later {
			if peak := floats.Norm(st.base.traces[len(st.space.Free)+k], math.Inf(1)); effect*in.change < rounding {
				effect = max(effect, math.Abs(y)/cmp.Or(peak, 1))
			}
		}
		effect *= in.change
		found = effect > rounding
		next := min(in.change*min(periodicNudge/effect, leap), largest)
		if next < 3*in.change && next > in.change/3 {
			break
		}
		last, in.change = in.change, next
	}
	return found, nil
}

// respond returns the response of two passes of a stage.
func (in *input) respond(ctx context.Context, st *stage) (response, error) {
	n := len(st.x)
	d, err := in.differentiate(st, n+2*st.outputs, n, func(m *shooting.Map, x []float64) ([]float64, error) {
		first, err := st.run(ctx, m, x, nil)
		if err != nil {
			return nil, err
		}
		second, err := st.run(ctx, m, nil, nil)
		if err != nil {
			return nil, err
		}
		end := slices.Clone(st.base.end)
		shooting.Carry(st.Program, end, m.Program, first.end)
		return slices.Concat(st.space.Diff(end, st.base.end), first.mean, second.mean), nil
	})
	if err != nil {
		return response{}, err
	}
	return response{d.slope[:n], d.slope[n:][:st.outputs], d.slope[n+st.outputs:], d.doubt}, nil
}

// A measurement gives numbers from the stage's state x in the map m of a variant of its program.
type measurement func(m *shooting.Map, x []float64) ([]float64, error)

// differentiate returns the derivative of a measurement by the input. It has the given
// size, and its first entries are scaled. At the end of a parameter's range it is one-sided.
func (in *input) differentiate(st *stage, size, scaled int, measure measurement) (derivative, error) {
	if in.change == 0 {
		return derivative{slope: make([]float64, size)}, nil
	}
	unit := in.change / periodicNudge
	base, _, err := in.vary(st, 0, measure)
	if err != nil {
		return derivative{}, err
	}
	d, err := differentiate(func(nudge float64) ([]float64, error) {
		y, compiled, err := in.vary(st, nudge*unit, measure)
		sign := 1.0
		if !compiled {
			sign = -1
			y, _, err = in.vary(st, -nudge*unit, measure)
		}
		if err != nil {
			return nil, err
		}
		floats.Sub(y, base)
		return floats.ScaleTo(y, sign, y), nil
	}, periodicNudge, scaled)
	floats.Scale(1/unit, d.slope)
	return d, err
}

// vary takes a measurement with the input changed.
func (in *input) vary(st *stage, change float64, measure measurement) (y []float64, compiled bool, err error) {
	c, err := in.Circuit(in.Value + change)
	if err != nil {
		return nil, false, err
	}
	p, err := st.Program.Variant(c, in.reflow)
	if err != nil {
		return nil, false, err
	}
	run, err := startLinearised(p)
	if err != nil {
		return nil, true, err
	}
	x := run.Vector(nil)
	shooting.Carry(p, x, st.Program, st.x)
	y, err = measure(shooting.NewMap(run, st.From, st.Steps), x)
	return y, true, err
}
