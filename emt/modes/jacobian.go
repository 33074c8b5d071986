package modes

import (
	"context"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"emtsim/emt/internal/eigen"
	"emtsim/emt/internal/shooting"
)

// jacobian returns the map's derivative in the basis, and by direction that of the outputs' means.
func (st *stage) jacobian(ctx context.Context, b basis) (j *mat.Dense, seen [][]float64, err error) {
	j, seen = mat.NewDense(len(b), len(b), nil), make([][]float64, len(b))
	return j, seen, st.Each(len(b), func(m *shooting.Map, k int) error {
		d := make([]float64, len(st.x))
		copy(shooting.Of(b[k].Variable, d), b[k].weights)
		column, err := st.derivative(ctx, m, d)
		if err == nil {
			j.SetCol(k, b.coordinates(column))
			seen[k] = column[len(d):]
		}
		return err
	})
}

// derivative returns J·d and then the change in the outputs' means, by central
// differences. If the two sides disagree, a jump or a corner of the map lies
// between them, and a smaller difference may miss it.
func (st *stage) derivative(ctx context.Context, m *shooting.Map, d []float64) ([]float64, error) {
	const tries, shrink, agreed = 3, 8, 1e-3
	var best []float64
	least := math.Inf(1)
	for try, nudge := 0, st.nudge; try < tries && least > agreed; try, nudge = try+1, nudge/shrink {
		var sides [2][]float64
		for k, step := range [2]float64{nudge, -nudge} {
			p, err := st.run(ctx, m, st.space.Moved(st.x, step, d), nil)
			if err != nil {
				return nil, err
			}
			floats.Sub(p.mean, st.base.mean)
			sides[k] = append(st.space.Diff(p.end, st.base.end), p.mean...)
			if floats.Scale(1/step, sides[k]); k == 0 && floats.Norm(sides[0], math.Inf(1)) == 0 {
				return sides[0], nil // the state is overwritten before it is read
			}
		}
		gap := floats.Distance(sides[0][:len(d)], sides[1][:len(d)], 2)
		floats.Add(sides[0], sides[1])
		floats.Scale(0.5, sides[0])
		if gap /= 1 + floats.Norm(sides[0][:len(d)], 2); gap < least/2 {
			best, least = sides[0], gap
		} else {
			break // a corner, which no smaller difference will miss
		}
	}
	return best, nil
}

// decompose returns the multipliers of j that keep accepts.
//
// Equal lags in a row give a repeated root with a single vector, which has no
// residues. Their rates are moved apart by the least share that gives each its own.
func decompose(ctx context.Context, j *mat.Dense, keep func(mu complex128) bool) (*eigen.Spectrum, error) {
	accept := func(mu complex128, _ []complex128) bool { return keep(mu) }
	s, err := eigen.Decompose(ctx, j, accept)
	for _, share := range []float64{1e-6, 1e-4, 1e-3} {
		if err != nil {
			break
		}
		rates := tangled(s)
		if rates == nil {
			break
		}
		moved, k := mat.DenseCopyOf(j), 0.0
		for i, rate := range rates {
			if rate > 0 {
				k++
				// Alternate sides, and bounded however many like chains there are.
				moved.Set(i, i, j.At(i, i)+2*share*rate*math.Sin(2.4*k))
			}
		}
		s, err = eigen.Decompose(ctx, moved, accept)
	}
	return s, err
}

// tangled returns |μ·ln μ| for each state that takes part in a root whose vectors
// are all but parallel to another's, or nil if there is no such root.
func tangled(s *eigen.Spectrum) (rates []float64) {
	const parallel = 1e8 // the condition of an eigenvalue
	for k, mu := range s.Values {
		right, left := s.Vectors(k)
		rate := cmplx.Abs(mu * cmplx.Log(mu))
		if cmplxs.Norm(left, 2) < parallel || cmplx.Abs(mu) < sure || rate < 1e-9 {
			continue
		}
		if rates == nil {
			rates = make([]float64, len(right))
		}
		cmplxs.Mul(left, right)
		largest := cmplxs.Norm(left, math.Inf(1))
		for i, product := range left {
			if cmplx.Abs(product) > 1e-3*largest {
				rates[i] = rate
			}
		}
	}
	return rates
}
