// Package krylov holds the methods that need only a map of vectors: Arnoldi's for
// its Jacobian, and Anderson's for its fixed point. They know no circuit.
package krylov

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A Space is what is known of a matrix J: its action on an orthonormal basis Q,
// and so H = QᵀJQ (Arnoldi, 1951). The zero value knows nothing.
type Space struct {
	Q, JQ [][]float64
	h     [][]float64 // by column
}

// Norm returns the length of a vector. It is quicker than a norm that guards against overflow.
func Norm(v []float64) float64 { return math.Sqrt(floats.Dot(v, v)) }

// Outside returns the unit vector along the part of d that the basis lacks, and the length of that part.
func (s *Space) Outside(d []float64) (unit []float64, length float64) {
	unit = slices.Clone(d)
	for range 2 { // once more restores orthogonality
		for _, q := range s.Q {
			floats.AddScaled(unit, -floats.Dot(q, unit), q)
		}
	}
	length = Norm(unit)
	if length > 0 {
		floats.Scale(1/length, unit)
	}
	return unit, length
}

// Add takes in the image of a unit vector that is orthogonal to the basis.
func (s *Space) Add(q, jq []float64) {
	for k := range s.h {
		s.h[k] = append(s.h[k], floats.Dot(q, s.JQ[k]))
	}
	s.Q, s.JQ = append(s.Q, q), append(s.JQ, jq)
	s.h = append(s.h, s.Coordinates(jq))
}

// Grow takes up to n of Arnoldi's steps from the direction d. It ends early if J maps the space into itself.
func (s *Space) Grow(d []float64, n int, apply func(unit []float64) ([]float64, error)) error {
	const nothing = 1e-9
	for range n {
		unit, length := s.Outside(d)
		if !(length > nothing) {
			break
		}
		var err error
		if d, err = apply(unit); err != nil {
			return err
		}
		s.Add(unit, d)
	}
	return nil
}

// Coordinates returns Qᵀ·d.
func (s *Space) Coordinates(d []float64) []float64 {
	y := make([]float64, len(s.Q))
	for k, q := range s.Q {
		y[k] = floats.Dot(q, d)
	}
	return y
}

// Combine returns the sum of some vectors of a size, with the weights y.
func Combine(size int, vectors [][]float64, y []float64) []float64 {
	d := make([]float64, size)
	for k, yk := range y {
		floats.AddScaled(d, yk, vectors[k])
	}
	return d
}

// Matrix returns H, for a space that is not empty.
func (s *Space) Matrix() *mat.Dense {
	h := mat.NewDense(len(s.Q), len(s.Q), nil)
	for k, column := range s.h {
		h.SetCol(k, column)
	}
	return h
}

// A Ritz pair is an estimate of an eigenvalue of J, and of its unit vector.
type Ritz struct {
	Value      complex128
	Real, Imag []float64
	Residual   float64 // the length of J·x − Value·x
}

// Ritz returns the estimates that are larger than least, a conjugate pair once, and the largest first.
func (s *Space) Ritz(least float64) (pairs []Ritz) {
	var eigen mat.Eigen
	if len(s.Q) == 0 || !finite(mat.Sum(s.Matrix())) || !eigen.Factorize(s.Matrix(), mat.EigenRight) {
		return nil
	}
	var vectors mat.CDense
	eigen.VectorsTo(&vectors)
	size := len(s.Q[0])
	for k, value := range eigen.Values(nil) {
		if imag(value) < 0 || cmplx.Abs(value) <= least {
			continue
		}
		re, im := make([]float64, len(s.Q)), make([]float64, len(s.Q))
		for i := range re {
			re[i], im[i] = real(vectors.At(i, k)), imag(vectors.At(i, k))
		}
		p := Ritz{Value: value, Real: Combine(size, s.Q, re), Imag: Combine(size, s.Q, im)}
		jRe, jIm := Combine(size, s.JQ, re), Combine(size, s.JQ, im)
		for i := range size {
			p.Residual = math.Hypot(p.Residual, cmplx.Abs(complex(jRe[i], jIm[i])-value*complex(p.Real[i], p.Imag[i])))
		}
		pairs = append(pairs, p)
	}
	slices.SortStableFunc(pairs, func(a, b Ritz) int { return cmp.Compare(cmplx.Abs(b.Value), cmplx.Abs(a.Value)) })
	return pairs
}

func finite(x float64) bool { return x-x == 0 }
