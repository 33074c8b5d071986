package design

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// A filter is direct + residue/(s − pole), with the conjugate term if the pole is complex.
type filter struct {
	direct        float64
	residue, pole complex128
}

// firstOrder returns (gain + s·t1)/(1 + s·t2).
func firstOrder(gain, t1, t2 float64) filter {
	return filter{t1 / t2, complex((gain-t1/t2)/t2, 0), complex(-1/t2, 0)}
}

func washout(t float64) filter { return firstOrder(0, t, t) }

// pade returns the second-order Padé approximation of a delay, (12 − 6st + s²t²)/(12 + 6st + s²t²).
func pade(t float64) filter {
	pole := complex(-3/t, math.Sqrt(3)/t)
	return filter{1, complex(-12/t, 0) * pole / complex(0, 2*imag(pole)), pole}
}

func (f filter) at(s complex128) complex128 {
	return complex(f.direct, 0) + fraction(f.residue, f.pole, s)
}

func (f filter) system() System {
	return realise([]mode{{pole: f.pole, in: []complex128{1}, out: []complex128{f.residue}}}, mat.NewDense(1, 1, []float64{f.direct}))
}

// filtered returns the plant with a filter on one signal. Its modes keep their indices.
func (p *Plant) filtered(signal int, f filter) *Plant {
	// The modal form has no double pole.
	for slices.ContainsFunc(p.modes, func(m mode) bool {
		return m.out[signal] != 0 && cmplx.Abs(m.pole-f.pole) < 1e-4*cmplx.Abs(f.pole)
	}) {
		f.pole *= 1 + 2e-4
		f.residue *= 1 + 2e-4
	}
	q := &Plant{slices.Clone(p.modes), mat.DenseCopyOf(p.d)}
	for k, m := range p.modes {
		if m.out[signal] != 0 {
			q.modes[k].out = slices.Clone(m.out)
			q.modes[k].out[signal] *= f.at(m.pole)
		}
	}
	added := mode{pole: f.pole, in: make([]complex128, columns(p.d)), out: make([]complex128, rows(p.d))}
	added.out[signal] = f.residue
	for i := range added.in {
		added.in[i] = p.response(i, signal, f.pole)
		q.d.Set(signal, i, f.direct*p.d.At(signal, i))
	}
	q.modes = append(q.modes, added)
	return q
}

// Delayed returns the plant with a signal that arrives some seconds late, by
// Padé's approximation of second order. Its modes keep their indices.
func (p *Plant) Delayed(signal int, seconds float64) *Plant {
	if seconds <= 0 {
		return p
	}
	return p.filtered(signal, pade(seconds))
}
