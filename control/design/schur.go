package design

import (
	"gonum.org/v1/gonum/lapack"
	lapackgo "gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/mat"
)

var routines lapackgo.Implementation

// A schur is the real Schur form A = U·T·Uᵀ. T is upper triangular but for a
// block of two on its diagonal for each complex pair.
type schur struct {
	n    int
	t, u []float64 // n×n, by row
}

func newSchur(a mat.Matrix) (schur, bool) {
	if !finite(a) {
		return schur{}, false
	}
	n := rows(a)
	s := schur{n, mat.DenseCopyOf(a).RawMatrix().Data, make([]float64, n*n)}
	tau, work := make([]float64, n-1), make([]float64, 64*n)
	routines.Dgehrd(n, 0, n-1, s.t, n, tau, work, len(work))
	copy(s.u, s.t)
	routines.Dorghr(n, 0, n-1, s.u, n, tau, work, len(work))
	re, im := make([]float64, n), make([]float64, n)
	return s, routines.Dhseqr(lapack.EigenvaluesAndSchur, lapack.SchurOrig, n, 0, n-1, s.t, n, re, im, s.u, n, work, len(work)) == 0
}

func (s schur) vectors() *mat.Dense { return mat.NewDense(s.n, s.n, s.u) }

// width returns that of the diagonal block that begins at k.
func (s schur) width(k int) int {
	if k+1 < s.n && s.t[(k+1)*s.n+k] != 0 {
		return 2
	}
	return 1
}

// stableFirst moves the stable eigenvalues to the top, and returns their number, or -1 if it cannot.
func (s schur) stableFirst() int {
	top, work := 0, make([]float64, s.n)
	for k := 0; k < s.n; {
		width := s.width(k)
		if s.t[k*s.n+k] < 0 {
			if _, _, ok := routines.Dtrexc(lapack.UpdateSchur, s.n, s.t, s.n, s.u, s.n, k, top, work); !ok {
				return -1
			}
			top += width
		}
		k += width
	}
	return top
}

// lyapunov solves Aᵀ·X + X·A + Q = 0 by the method of Bartels and Stewart.
func lyapunov(a, q mat.Matrix) (*mat.Dense, bool) {
	s, ok := newSchur(a)
	if !ok {
		return nil, false
	}
	n, u := s.n, s.vectors()
	y := scaled(-1, product(u.T(), q, u)).RawMatrix().Data // the right side, which Uᵀ·X·U replaces block by block
	for i := 0; i < n; i += s.width(i) {
		for j := 0; j < n; j += s.width(j) {
			s.solveBlock(y, i, j)
		}
	}
	x := symmetric(product(u, mat.NewDense(n, n, y), u.T()))
	return x, finite(x)
}

// solveBlock solves Tᵀ·Y + Y·T = C for the block of Y at (i, j), given those above it and to its left.
func (s schur) solveBlock(y []float64, i, j int) {
	n, height, width := s.n, s.width(i), s.width(j)
	var c, block [4]float64
	for r := range height {
		for w := range width {
			v := y[(i+r)*n+j+w]
			for k := range i {
				v -= s.t[k*n+i+r] * y[k*n+j+w]
			}
			for k := range j {
				v -= y[(i+r)*n+k] * s.t[k*n+j+w]
			}
			c[2*r+w] = v
		}
	}
	scale, _, _ := routines.Dlasy2(true, false, 1, height, width, s.t[i*n+i:], n, s.t[j*n+j:], n, c[:], 2, block[:], 2)
	for r := range height {
		for w := range width {
			y[(i+r)*n+j+w] = block[2*r+w] / scale
		}
	}
}
