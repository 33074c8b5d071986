package design

import (
	"slices"

	"gonum.org/v1/gonum/mat"
)

// trim returns the gain that gives, through a filter on a reduced model, the poles that k gives as state feedback.
//
// Each pole p has a direction g of the inputs, and the whole plant and the filter turn g·exp(p·t) into an
// estimate v of the chosen modes. The loop has the pole if K·v = −g, which is linear in K.
func (p *problem) trim(k *mat.Dense, filter System) (*mat.Dense, bool) {
	s := p.chosen()
	closed, ok := System{difference(s.A, product(s.B, k)), s.B, scaled(-1, k), zeros(k, s.B)}.diagonalise()
	if !ok {
		return nil, false
	}
	var estimates, directions []float64 // by rows, with a complex one as two
	for _, m := range closed {
		signals := make([]complex128, rows(p.plant.d))
		for j := range signals {
			for i, g := range m.out {
				signals[j] += p.plant.response(i, j, m.pole) * g
			}
		}
		v, ok := filter.forced(m.pole, slices.Concat(signals, m.out))
		if !ok {
			return nil, false
		}
		estimates = append(estimates, split(v[:columns(k)])[:m.order()*columns(k)]...)
		directions = append(directions, split(m.out)[:m.order()*rows(k)]...)
	}
	n := columns(k)
	gain, ok := solve(mat.NewDense(n, n, estimates), mat.NewDense(n, rows(k), directions))
	if !ok {
		return nil, false
	}
	return scaled(-1, gain.T()), true
}

// split returns the real parts, and then the imaginary ones.
func split(z []complex128) []float64 {
	parts := make([]float64, 2*len(z))
	for k, v := range z {
		parts[k], parts[len(z)+k] = real(v), imag(v)
	}
	return parts
}

// forced returns the states' response to the input u·exp(z·t).
func (s System) forced(z complex128, u []complex128) ([]complex128, bool) {
	n := rows(s.A)
	re, im := difference(scaled(real(z), identity(n)), s.A), scaled(imag(z), identity(n))
	driven := product(mat.NewDense(2, len(u), split(u)), s.B.T())
	x, ok := solve(embedded(re, im), mat.NewVecDense(2*n, driven.RawMatrix().Data))
	if !ok {
		return nil, false
	}
	states := make([]complex128, n)
	for k := range states {
		states[k] = complex(x.At(k, 0), x.At(n+k, 0))
	}
	return states, true
}
