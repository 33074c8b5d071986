package design

import (
	"errors"
	"fmt"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/mat"

	"emtsim/emt/modes"
)

// A Plant is a linear model in modal form. Its outputs are the controller's signals. It is immutable.
type Plant struct {
	modes []mode
	d     *mat.Dense
}

// noise is the share below which an input or a signal is taken not to touch a mode.
// A model that comes from differences of runs is no better than this.
const noise = 1e-6

// NewPlant returns the plant of a linearised circuit. A mode is named by its index in s.Modes.
func NewPlant(s *modes.System) (*Plant, error) {
	if len(s.Modes) == 0 || len(s.Direct) == 0 || len(s.Direct[0]) == 0 {
		return nil, errors.New("the linear model needs a mode, an input and an output")
	}
	p := &Plant{d: mat.NewDense(len(s.Direct), len(s.Direct[0]), nil)}
	for j, row := range s.Direct {
		p.d.SetRow(j, row)
	}
	for _, m := range s.Modes {
		if len(m.Control) != columns(p.d) || len(m.Observe) != rows(p.d) {
			return nil, errors.New("a mode does not have the inputs and outputs of its system")
		}
		p.modes = append(p.modes, mode{m.Pole, slices.Clone(m.Control), slices.Clone(m.Observe)})
	}
	if r := p.system(); !finite(r.A, r.B, r.C, r.D) {
		return nil, errors.New("the linear model holds a value that is not finite")
	}
	separateTwins(p.modes)
	return p, nil
}

// separateTwins mixes modes of the same pole, as of two equal machines, so that
// each takes the inputs in a direction of its own. Those left with none are out of reach.
func separateTwins(modes []mode) {
	for k := range modes {
		m := &modes[k]
		for _, twin := range modes[:k] {
			before := cmplxs.Norm(m.in, 2)
			if cmplx.Abs(twin.pole-m.pole) > 1e-8*cmplx.Abs(m.pole) || order(twin.pole) != order(m.pole) || !twin.movable() || before == 0 {
				continue
			}
			share := cmplxs.Dot(twin.in, m.in) / cmplxs.Dot(twin.in, twin.in)
			cmplxs.AddScaled(m.in, -share, twin.in)
			cmplxs.AddScaled(twin.out, share, m.out)
			if cmplxs.Norm(m.in, 2) < noise*before {
				clear(m.in)
			}
		}
	}
}

func (m mode) movable() bool { return cmplxs.Norm(m.in, 1) > 0 }

func (p *Plant) poles() []complex128 { return polesOf(p.modes) }

func polesOf(modes []mode) []complex128 {
	poles := make([]complex128, len(modes))
	for k, m := range modes {
		poles[k] = m.pole
	}
	return poles
}

// Movable reports whether a mode lies in the controllable subspace.
func (p *Plant) Movable(mode int) bool { return p.modes[mode].movable() }

// Residue returns how far a mode's pole moves for a small unit of feedback from a signal to an input.
func (p *Plant) Residue(mode, input, signal int) complex128 {
	return p.modes[mode].in[input] * p.modes[mode].out[signal]
}

// Select returns the plant with only some of its inputs and signals, and the same modes.
func (p *Plant) Select(inputs, signals []int) *Plant {
	q := &Plant{slices.Clone(p.modes), mat.NewDense(len(signals), len(inputs), nil)}
	q.d.Apply(func(j, i int, _ float64) float64 { return p.d.At(signals[j], inputs[i]) }, q.d)
	for k, m := range p.modes {
		q.modes[k].in, q.modes[k].out = pick(m.in, inputs), pick(m.out, signals)
	}
	return q
}

func pick[T any](items []T, indices []int) []T {
	picked := make([]T, len(indices))
	for k, i := range indices {
		picked[k] = items[i]
	}
	return picked
}

// rescaled returns the plant with its inputs and signals in the given units.
func (p *Plant) rescaled(inputs, signals []float64) *Plant {
	q := &Plant{slices.Clone(p.modes), mat.DenseCopyOf(p.d)}
	q.d.Apply(func(j, i int, v float64) float64 { return v * inputs[i] / signals[j] }, q.d)
	for k, m := range p.modes {
		m.in, m.out = slices.Clone(m.in), slices.Clone(m.out)
		for i, unit := range inputs {
			m.in[i] *= complex(unit, 0)
		}
		for j, unit := range signals {
			m.out[j] /= complex(unit, 0)
		}
		q.modes[k] = m
	}
	return q
}

func (p *Plant) system() System { return realise(p.modes, p.d) }

// response returns the transfer function from an input to a signal.
func (p *Plant) response(input, signal int, s complex128) complex128 {
	g := complex(p.d.At(signal, input), 0)
	for k, m := range p.modes {
		if r := p.Residue(k, input, signal); r != 0 {
			g += fraction(r, m.pole, s)
		}
	}
	return g
}

// usable reports why feedback cannot move one of the modes, if that is so.
func (p *Plant) usable(modes []int) error {
	if len(modes) == 0 {
		return errors.New("no mode is chosen")
	}
	for n, k := range modes {
		switch {
		case k < 0 || k >= len(p.modes):
			return fmt.Errorf("there is no mode %d", k)
		case slices.Contains(modes[:n], k):
			return fmt.Errorf("the mode at %s is chosen twice", FormatPole(p.modes[k].pole))
		case !p.Movable(k):
			return fmt.Errorf("the inputs cannot move the mode at %s: it lies outside the controllable subspace", FormatPole(p.modes[k].pole))
		case !p.visible(k):
			return fmt.Errorf("the outputs do not show the mode at %s", FormatPole(p.modes[k].pole))
		}
	}
	return nil
}

// visible reports whether a mode's residue stands out from the rest of the response, for some input and signal.
func (p *Plant) visible(mode int) bool {
	pole := p.modes[mode].pole
	span := max(cmplx.Abs(pole), drift)
	for i := range columns(p.d) {
		for j := range rows(p.d) {
			if cmplx.Abs(p.Residue(mode, i, j)) > noise*span*cmplx.Abs(p.response(i, j, pole+complex(span, span))) {
				return true
			}
		}
	}
	return false
}
