// Package setpoints moves the operating point of a system through its converters' set-points:
// away from the load at which a mode turns unstable, or so that DC relieves an AC tie.
package setpoints

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// An Input is a set-point, in a unit of its own. Its range is infinite if it has none.
type Input struct {
	Name          string
	Value, Lo, Hi float64
}

// A Reading is what a load flow gives.
type Reading struct {
	Powers []complex128 // P + jQ of each converter, over its rating
	Ties   []float64
}

// A Flow solves the load flow with a step added to each input.
type Flow func(steps []float64) (Reading, error)

// A Move is a step of each input, and the load flow after it.
type Move struct {
	Steps []float64
	Reading
}

// A Region holds the set-points that the ratings and the ranges allow. A converter
// that holds the DC voltage bounds the others, since it makes up their power.
type Region struct {
	Inputs []Input
	Start  Reading
	// Factors, by tie and input, are the transfer factors.
	Factors [][]float64

	flow Flow
	// scales are the inputs' units within this package: the step that is worth the tightest rating, or half the range.
	scales []float64
	discs  []disc // the converters', and then the ranges
}

// An UnboundedError names an input that has no range and loads no converter.
type UnboundedError struct{ Input string }

func (e *UnboundedError) Error() string {
	return fmt.Sprintf("%s changes the power of no rated converter in the load flow", e.Input)
}

// nudge is the size of a finite difference, over an input's scale.
const nudge = 0.005

// NewRegion linearises the load flow. A converter that starts beyond its rating may stay as far beyond.
func NewRegion(inputs []Input, flow Flow) (*Region, error) {
	n := len(inputs)
	start, err := flow(make([]float64, n))
	if err != nil {
		return nil, err
	}
	r := &Region{Inputs: inputs, Start: start, Factors: make([][]float64, len(start.Ties)), flow: flow, scales: make([]float64, n)}
	for _, s := range start.Powers {
		r.discs = append(r.discs, disc{s, make([]complex128, n), max(cmplx.Abs(s), 1)})
	}
	for i, in := range inputs {
		if r.scales[i], err = r.measure(i); err != nil {
			return nil, err
		} else if err := r.differentiate(i); err != nil {
			return nil, err
		}
		if half := (in.Hi - in.Lo) / 2; !math.IsInf(half, 0) {
			bound := disc{complex((in.Value-in.Lo)/half-1, 0), make([]complex128, n), 1}
			bound.slope[i] = complex(r.scales[i]/half, 0)
			r.discs = append(r.discs, bound)
		}
	}
	return r, nil
}

// only returns the steps that move one input.
func (r *Region) only(input int, step float64) []float64 {
	steps := make([]float64, len(r.Inputs))
	steps[input] = step
	return steps
}

// either returns the load flow after a step of one input, or the opposite step if that has none.
func (r *Region) either(input int, step float64) (reading Reading, taken float64, err error) {
	if reading, err = r.flow(r.only(input, step)); err != nil {
		step = -step
		reading, err = r.flow(r.only(input, step))
	}
	if err != nil {
		err = fmt.Errorf("with %s changed by %.3g either way: %w", r.Inputs[input].Name, math.Abs(step), err)
	}
	return reading, step, err
}

// measure finds an input's scale by ever larger steps, since its unit may be watts or per unit.
func (r *Region) measure(input int) (float64, error) {
	const felt = 1e-6 // of a rating; well above the load flow's errors
	in := r.Inputs[input]
	half := (in.Hi - in.Lo) / 2
	step, last := 1e-5*math.Abs(in.Value), min(half, max(1e8, math.Abs(in.Value)))
	if step == 0 {
		step = 1e-6 * min(half, 1)
	}
	for ; step < last && len(r.Start.Powers) > 0; step *= 100 {
		moved, _, err := r.either(input, step)
		if err != nil {
			break // it upsets the flow before it loads a converter
		}
		most := 0.0
		for k, s := range moved.Powers {
			most = max(most, cmplx.Abs(s-r.Start.Powers[k]))
		}
		if most > felt {
			return min(half, step/most), nil
		}
	}
	if math.IsInf(half, 0) {
		return 0, &UnboundedError{in.Name}
	}
	return half, nil
}

// differentiate takes central differences of the load flow by an input, or one-sided ones at its edge.
func (r *Region) differentiate(input int) error {
	ahead, step, err := r.either(input, nudge*r.scales[input])
	if err != nil {
		return err
	}
	behind, err := r.flow(r.only(input, -step))
	if err != nil {
		behind = r.Start
	} else {
		step *= 2
	}
	for k := range ahead.Powers {
		r.discs[k].slope[input] = (ahead.Powers[k] - behind.Powers[k]) * complex(r.scales[input]/step, 0)
	}
	for k := range ahead.Ties {
		r.Factors[k] = append(r.Factors[k], (ahead.Ties[k]-behind.Ties[k])/step)
	}
	return nil
}

// nearest returns the move within the region that has the least |a·x − b|, where x is the steps over their scales.
func (r *Region) nearest(a *mat.Dense, b []float64) (Move, error) {
	f := fit{a, mat.NewVecDense(len(b), b), slices.Clone(r.discs)}
	for range 12 {
		x := f.solve()
		steps := r.rounded(x)
		reading, err := r.flow(steps)
		if err != nil {
			return Move{Steps: steps}, err
		}
		// Losses bend the flow, so a disc shrinks by as much as its converter turns out to be overloaded.
		within := true
		for k, s := range reading.Powers {
			if d, excess := &f.discs[k], cmplx.Abs(s)-r.discs[k].radius; excess > 1e-6 {
				within, d.radius = false, max(min(d.radius, cmplx.Abs(d.at(x)))-excess-2e-5, 0)
			}
		}
		if within {
			return Move{steps, reading}, nil
		}
	}
	return Move{}, errors.New("no step was found that keeps to the ratings")
}

// rounded returns steps as they will be printed, so that all that is said of them is true of the lines.
func (r *Region) rounded(x []float64) []float64 {
	steps := make([]float64, len(x))
	for i, in := range r.Inputs {
		grain := math.Pow10(int(math.Floor(math.Log10(r.scales[i]*1.001))) - 4)
		steps[i] = min(max(grain*math.Round(x[i]*r.scales[i]/grain), in.Lo-in.Value), in.Hi-in.Value)
	}
	return steps
}
