package design

import (
	"errors"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"
)

var errNoEigenvalues = errors.New("the eigenvalues were not found")

func product(factors ...mat.Matrix) *mat.Dense {
	var p mat.Dense
	p.Product(factors...)
	return &p
}

func sum(a, b mat.Matrix) *mat.Dense {
	var s mat.Dense
	s.Add(a, b)
	return &s
}

func difference(a, b mat.Matrix) *mat.Dense {
	var d mat.Dense
	d.Sub(a, b)
	return &d
}

func scaled(k float64, a mat.Matrix) *mat.Dense {
	var s mat.Dense
	s.Scale(k, a)
	return &s
}

func symmetric(a mat.Matrix) *mat.Dense { return scaled(0.5, sum(a, a.T())) }

func identity(n int) *mat.Dense {
	eye := mat.NewDense(n, n, nil)
	for k := range n {
		eye.Set(k, k, 1)
	}
	return eye
}

func beside(a, b mat.Matrix) *mat.Dense {
	var m mat.Dense
	m.Augment(a, b)
	return &m
}

// blocks returns [a b; c d].
func blocks(a, b, c, d mat.Matrix) *mat.Dense {
	var m mat.Dense
	m.Stack(beside(a, b), beside(c, d))
	return &m
}

// embedded returns the real matrix that acts as re + j·im does.
func embedded(re, im mat.Matrix) *mat.Dense { return blocks(re, scaled(-1, im), im, re) }

func rows(a mat.Matrix) int {
	r, _ := a.Dims()
	return r
}

func columns(a mat.Matrix) int { return rows(a.T()) }

// size is the Frobenius norm.
func size(a mat.Matrix) float64 { return mat.Norm(a, 2) }

func finite(matrices ...mat.Matrix) bool {
	for _, a := range matrices {
		if s := mat.Sum(a); math.IsNaN(s) || math.IsInf(s, 0) {
			return false
		}
	}
	return true
}

// solve returns a⁻¹·b, or false if a is singular. A poor condition is for the caller to judge, by its result.
func solve(a, b mat.Matrix) (*mat.Dense, bool) {
	var x mat.Dense
	err := x.Solve(a, b)
	if condition, ok := errors.AsType[mat.Condition](err); err != nil && (!ok || math.IsInf(float64(condition), 0)) {
		return nil, false
	}
	return &x, finite(&x)
}

// eigenvalues returns those on and above the real axis.
func eigenvalues(a mat.Matrix) ([]complex128, error) {
	var eigen mat.Eigen
	if !finite(a) || !eigen.Factorize(a, mat.EigenNone) {
		return nil, errNoEigenvalues
	}
	var upper []complex128
	for _, v := range eigen.Values(nil) {
		if imag(v) >= 0 {
			upper = append(upper, v)
		}
	}
	return upper, nil
}

// nearest returns the index of the pole that is nearest to s.
func nearest(poles []complex128, s complex128) int {
	best := 0
	for k, p := range poles {
		if cmplx.Abs(p-s) < cmplx.Abs(poles[best]-s) {
			best = k
		}
	}
	return best
}
