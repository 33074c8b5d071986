package modes

import (
	"cmp"
	"context"
	"fmt"
	"math"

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
	const tries, leap, rounding = 6, 1e3, 1e-12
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

// respond takes a central difference, or a one-sided one at the end of a parameter's range.
func (in *input) respond(ctx context.Context, st *stage) (response, error) {
	r := response{make([]float64, len(st.x)), make([]float64, st.outputs), make([]float64, st.outputs)}
	if in.change == 0 {
		return r, nil
	}
	var sides [2]response
	span := 0.0
	for k, change := range [2]float64{in.change, -in.change} {
		p, err := in.compile(st.Program, change)
		if err != nil && span == 0 && k == 1 {
			return r, err
		} else if err != nil {
			p = st.Program
		} else {
			span += in.change
		}
		if sides[k], err = st.twice(ctx, p); err != nil {
			return r, err
		}
	}
	floats.ScaleTo(r.end, 1/span, st.space.Diff(sides[0].end, sides[1].end))
	floats.Scale(1/span, floats.SubTo(r.first, sides[0].first, sides[1].first))
	floats.Scale(1/span, floats.SubTo(r.later, sides[0].later, sides[1].later))
	return r, nil
}

func (in *input) compile(like *emt.Program, change float64) (*emt.Program, error) {
	c, err := in.Circuit(in.Value + change)
	if err != nil {
		return nil, err
	}
	return like.Variant(c, in.reflow)
}

// twice takes the stage's state through two passes of a variant of its program.
func (st *stage) twice(ctx context.Context, p *emt.Program) (response, error) {
	run, err := startLinearised(p)
	if err != nil {
		return response{}, err
	}
	x, m := run.Vector(nil), shooting.NewMap(run, st.From, st.Steps)
	shooting.Carry(p, x, st.Program, st.x)
	first, err := st.run(ctx, m, x, nil)
	if err != nil {
		return response{}, err
	}
	second, err := st.run(ctx, m, nil, nil)
	if err != nil {
		return response{}, err
	}
	end := append([]float64(nil), st.base.end...)
	shooting.Carry(st.Program, end, p, first.end)
	return response{end, first.mean, second.mean}, nil
}
