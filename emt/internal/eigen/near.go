package eigen

import (
	"context"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"
)

const (
	// depth is the number of blocks: about the order of a machine with its controls.
	depth = 10
	// fewest is the least size of the spaces, which a few starts reach with more blocks, and widest that of wide ones.
	fewest, widest = 300, 800
	// converged bounds the product of an eigenvalue's two residuals. They lie in fast modes, so its error is far less.
	converged = 5e-3
)

// Near returns eigenvalues of a large matrix that lie near a real shift, and that
// the given coordinates take part in. It projects the matrix on its right and left
// block Krylov spaces of (a − shift)⁻¹ (Ruhe's rational Krylov method, two-sided).
// Of those that keep accepts, the doubtful ones have not converged, and are left out.
//
// With wide it takes larger spaces, for a matrix with many eigenvalues near the shift.
// Such spaces are far from dual, so it projects on each by itself.
func Near(ctx context.Context, a *mat.Dense, shift float64, starts []int, wide bool, keep func(complex128) bool) (s *Spectrum, doubtful []complex128, err error) {
	n, _ := a.Dims()
	lu, pivots := mat.DenseCopyOf(a), make([]int, n)
	for i := range n {
		lu.Set(i, i, lu.At(i, i)-shift)
	}
	if sum := mat.Sum(a); sum-sum != 0 || !lapack64.Getrf(lu.RawMatrix(), pivots) {
		return nil, nil, errEigen
	}
	size := min(n, max(depth*len(starts), fewest))
	if wide {
		size = min(n, max(size, widest))
	}
	v, w := krylovRows(ctx, lu, pivots, blas.NoTrans, starts, size), krylovRows(ctx, lu, pivots, blas.Trans, starts, size)
	if ctx.Err() != nil {
		return nil, nil, ctx.Err()
	}
	if wide {
		return agreed(ctx, a, v, w, keep)
	}
	// With (WᵀV)⁻¹Wᵀ in place of Wᵀ, the two bases are dual.
	var gram, dual, image, reduced mat.Dense
	gram.Mul(w, v.T())
	if dual.Solve(&gram, w) != nil {
		return agreed(ctx, a, v, w, keep)
	}
	image.Mul(v, a.T())
	reduced.Mul(&dual, image.T())
	if s, err = Decompose(ctx, &reduced, func(value complex128, _ []complex128) bool { return keep(value) }); err != nil || s.Right == nil {
		return s, nil, err
	}
	var right, left mat.Dense
	right.Mul(v.T(), s.Right)
	left.Mul(dual.T(), s.Left)
	s.Right, s.Left = &right, &left
	return s, s.dropDoubtful(a), nil
}

// agreed returns the eigenvalues that the projections on the rows of v and of w both give.
func agreed(ctx context.Context, a, v, w *mat.Dense, keep func(complex128) bool) (s *Spectrum, doubtful []complex128, err error) {
	const apart = 1e-4
	var sides [2]*Spectrum
	for k, rows := range [2]*mat.Dense{v, w} {
		var image, reduced, right, left mat.Dense
		image.Mul(rows, a.T())
		reduced.Mul(rows, image.T())
		side, err := Decompose(ctx, &reduced, func(value complex128, _ []complex128) bool { return keep(value) })
		if err != nil || side.Right == nil {
			return side, nil, err
		}
		right.Mul(rows.T(), side.Right)
		left.Mul(rows.T(), side.Left)
		side.Right, side.Left, sides[k] = &right, &left, side
	}
	n, _ := a.Dims()
	s, unused := &Spectrum{}, slices.Clone(sides[1].Values)
	var rights, lefts []float64
	for k, mu := range sides[0].Values {
		j := cmplxs.NearestIdx(unused, mu)
		// Lossless loops crowd round 1, where any two would seem to agree.
		if cmplx.Abs(unused[j]-mu) > apart || cmplx.Abs(mu-1) < 10*apart || (imag(unused[j]) == 0) != (imag(mu) == 0) {
			doubtful = append(doubtful, mu)
			continue
		}
		right, _ := sides[0].Vectors(k)
		_, left := sides[1].Vectors(j)
		s.Values, s.columns, unused[j] = append(s.Values, mu), append(s.columns, len(rights)/n), cmplx.Inf()
		rights, lefts = appendParts(rights, mu, right), appendParts(lefts, mu, left)
	}
	s, err = s.withVectors(n, rights, lefts)
	return s, doubtful, err
}

// krylovRows returns an orthonormal basis, as rows, from unit vectors and repeated solves.
func krylovRows(ctx context.Context, lu *mat.Dense, pivots []int, trans blas.Transpose, starts []int, size int) *mat.Dense {
	n := len(pivots)
	rows, block := mat.NewDense(size, n, nil), mat.NewDense(n, len(starts), nil)
	for k, i := range starts {
		block.Set(i, k, 1)
	}
	for done := 0; done < size && ctx.Err() == nil; {
		lapack64.Getrs(trans, lu.RawMatrix(), block.RawMatrix(), pivots)
		for k := 0; k < len(starts) && done < size; k++ {
			row := mat.Col(rows.RawRowView(done), k, block)
			for range 2 { // once more restores orthogonality
				for i := range done {
					floats.AddScaled(row, -floats.Dot(rows.RawRowView(i), row), rows.RawRowView(i))
				}
				floats.Scale(1/math.Sqrt(floats.Dot(row, row)), row)
			}
			block.SetCol(k, row)
			done++
		}
	}
	return rows
}

// dropDoubtful removes the eigenvalues whose vectors do not fit a, and returns them.
func (s *Spectrum) dropDoubtful(a *mat.Dense) (doubtful []complex128) {
	var right, left mat.Dense
	right.Mul(a, s.Right)
	left.Mul(a.T(), s.Left)
	images := Spectrum{Values: s.Values, Right: &right, Left: &left, columns: s.columns}
	var values []complex128
	var columns []int
	for k, mu := range s.Values {
		x, y := s.Vectors(k)
		ax, ya := images.Vectors(k)
		cmplxs.AddScaled(ax, -mu, x)
		cmplxs.AddScaled(ya, -mu, y)
		if cmplxs.Norm(ax, 2)*cmplxs.Norm(ya, 2) < converged {
			values, columns = append(values, mu), append(columns, s.columns[k])
		} else {
			doubtful = append(doubtful, mu)
		}
	}
	s.Values, s.columns = slices.Clip(values), columns
	return doubtful
}
