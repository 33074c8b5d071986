// Package eigen finds eigenvalues of dense real matrices, with their right and left vectors.
package eigen

import (
	"context"
	"errors"

	"gonum.org/v1/gonum/mat"
)

var errEigen = errors.New("the eigenvalues of the linearised circuit could not be computed")

// A Spectrum holds some eigenvalues of a real matrix, a conjugate pair once. A
// real one has a column of Right, and a pair has two: the real and the imaginary
// part of its vector. Left is the dual basis, so Leftᵀ·Right = I.
type Spectrum struct {
	Values      []complex128
	Right, Left *mat.Dense
	columns     []int
}

// Decompose returns the eigenvalues of a that keep accepts, given each with its unit vector.
func Decompose(ctx context.Context, a *mat.Dense, keep func(value complex128, right []complex128) bool) (*Spectrum, error) {
	if sum := mat.Sum(a); sum-sum != 0 {
		return nil, errEigen
	}
	// A large matrix takes seconds, and gonum cannot be interrupted.
	var all mat.Eigen
	done := make(chan bool, 1)
	go func() { done <- all.Factorize(a, mat.EigenBoth) }()
	select {
	case <-ctx.Done():
		return nil, ctx.Err()
	case ok := <-done:
		if !ok {
			return nil, errEigen
		}
	}
	var right, left mat.CDense
	all.VectorsTo(&right)
	all.LeftVectorsTo(&left)
	n, _ := a.Dims()
	s := &Spectrum{}
	var v, w []float64
	for k, value := range all.Values(nil) {
		if vector := column(&right, k); imag(value) >= 0 && keep(value, vector) {
			s.Values, s.columns = append(s.Values, value), append(s.columns, len(v)/n)
			v, w = appendParts(v, value, vector), appendParts(w, value, column(&left, k))
		}
	}
	return s.withVectors(n, v, w)
}

// withVectors takes the parts of the right and left vectors, each of length n, and makes them dual.
func (s *Spectrum) withVectors(n int, v, w []float64) (*Spectrum, error) {
	if len(v) == 0 {
		return s, nil
	}
	// The vectors of a repeated eigenvalue, such as three like phases give, do not come paired.
	s.Right = mat.DenseCopyOf(mat.NewDense(len(v)/n, n, v).T())
	rows := mat.NewDense(len(w)/n, n, w)
	var gram, dual mat.Dense
	gram.Mul(rows, s.Right)
	if err, loose := dual.Solve(&gram, rows), mat.Condition(0); err != nil && (!errors.As(err, &loose) || loose > 1e300) {
		return nil, errEigen
	}
	s.Left = mat.DenseCopyOf(dual.T())
	return s, nil
}

func column(a *mat.CDense, k int) []complex128 {
	n, _ := a.Dims()
	v := make([]complex128, n)
	for i := range v {
		v[i] = a.At(i, k)
	}
	return v
}

func appendParts(dst []float64, value complex128, vector []complex128) []float64 {
	for _, z := range vector {
		dst = append(dst, real(z))
	}
	if imag(value) != 0 {
		for _, z := range vector {
			dst = append(dst, imag(z))
		}
	}
	return dst
}

// Vectors returns the right and left vectors of eigenvalue k. The sum of their products is 1.
func (s *Spectrum) Vectors(k int) (right, left []complex128) {
	n, _ := s.Right.Dims()
	right, left = make([]complex128, n), make([]complex128, n)
	at := s.columns[k]
	for i := range n {
		if imag(s.Values[k]) == 0 {
			right[i], left[i] = complex(s.Right.At(i, at), 0), complex(s.Left.At(i, at), 0)
		} else {
			right[i] = complex(s.Right.At(i, at), s.Right.At(i, at+1))
			left[i] = complex(s.Left.At(i, at)/2, -s.Left.At(i, at+1)/2)
		}
	}
	return right, left
}
