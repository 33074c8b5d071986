package modes

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"emtsim/emt"
	"emtsim/emt/internal/eigen"
	"emtsim/emt/internal/shooting"
)

// jacobian returns the map's derivative in the basis, and by direction that of the outputs' means.
func (st *stage) jacobian(ctx context.Context, b basis) (j *mat.Dense, seen [][]float64, err error) {
	j, seen = mat.NewDense(len(b), len(b), nil), make([][]float64, len(b))
	doubts := make([]float64, len(b))
	err = st.Each(len(b), func(m *shooting.Map, k int) error {
		d := b[k].point(st.x)
		column, err := differentiate(func(nudge float64) ([]float64, error) {
			p, err := st.run(ctx, m, st.space.Moved(st.x, nudge, d), nil)
			if err != nil {
				return nil, err
			}
			floats.Sub(p.mean, st.base.mean)
			return append(st.space.Diff(p.end, st.base.end), p.mean...), nil
		}, st.nudge, len(d))
		if err == nil {
			j.SetCol(k, b.coordinates(column.slope))
			seen[k], doubts[k] = slices.Clone(column.slope[len(d):]), column.doubt
		}
		return err
	})
	worst := floats.MaxIdx(doubts)
	st.warnIfRough(b[worst].Name, "this state", doubts[worst])
	return j, seen, err
}

// warnIfRough tells the user, once, of a derivative that does not exist.
func (st *stage) warnIfRough(instance, what string, doubt float64) {
	if doubt > rough && !st.warned {
		st.warned = true
		st.Notes = append(st.Notes, emt.Note{Instance: instance, Warning: true, Message: fmt.Sprintf(
			"the steady state lies on a corner or a jump, such as the edge of a limit or a dead band: the circuit answers "+
				"a rise and a fall of %s differently, and the results are for the mean of the two", what)})
	}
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
