// Package cmatrix has the functions of small, square, complex matrices that gonum lacks.
package cmatrix

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// A Matrix is stored by rows. No method changes its receiver, but Set and Add.
type Matrix struct {
	N    int
	Data []complex128
}

// New returns the matrix whose entries f gives, or zeros if f is nil.
func New(n int, f func(i, j int) complex128) Matrix {
	m := Matrix{n, make([]complex128, n*n)}
	for k := 0; f != nil && k < n*n; k++ {
		m.Data[k] = f(k/n, k%n)
	}
	return m
}

// Scalar returns v times the identity.
func Scalar(n int, v complex128) Matrix { return New(n, nil).Shifted(v) }

// Diagonal returns a real diagonal matrix.
func Diagonal(values []float64) Matrix {
	m := New(len(values), nil)
	for i, v := range values {
		m.Set(i, i, complex(v, 0))
	}
	return m
}

// At returns an entry.
func (m Matrix) At(i, j int) complex128 { return m.Data[i*m.N+j] }

// Set changes an entry.
func (m Matrix) Set(i, j int, v complex128) { m.Data[i*m.N+j] = v }

// Add adds k·b to m itself.
func (m Matrix) Add(k complex128, b Matrix) {
	for i, v := range b.Data {
		m.Data[i] += k * v
	}
}

// Plus returns m + k·b.
func (m Matrix) Plus(k complex128, b Matrix) Matrix {
	sum := Matrix{m.N, slices.Clone(m.Data)}
	sum.Add(k, b)
	return sum
}

// Scaled returns k·m.
func (m Matrix) Scaled(k complex128) Matrix {
	product := New(m.N, nil)
	product.Add(k, m)
	return product
}

// Shifted returns m + v·I.
func (m Matrix) Shifted(v complex128) Matrix {
	sum := Matrix{m.N, slices.Clone(m.Data)}
	for i := range m.N {
		sum.Data[i*(m.N+1)] += v
	}
	return sum
}

// Times returns m·b.
func (m Matrix) Times(b Matrix) Matrix {
	n, product := m.N, New(m.N, nil)
	for i := range n {
		row := product.Data[i*n:][:n]
		for k, v := range m.Data[i*n:][:n] {
			for j, w := range b.Data[k*n:][:n] {
				row[j] += v * w
			}
		}
	}
	return product
}

// Apply returns m·x.
func (m Matrix) Apply(x []complex128) []complex128 {
	y := make([]complex128, m.N)
	for k, v := range m.Data {
		y[k/m.N] += v * x[k%m.N]
	}
	return y
}

// T returns the transpose.
func (m Matrix) T() Matrix { return New(m.N, func(i, j int) complex128 { return m.At(j, i) }) }

// Seen returns bᵀ·m·b.
func (m Matrix) Seen(b Matrix) Matrix { return b.T().Times(m).Times(b) }

// Symmetric returns the mean of m and its transpose.
func (m Matrix) Symmetric() Matrix { return m.Plus(1, m.T()).Scaled(0.5) }

// Real returns the real parts.
func (m Matrix) Real() Matrix {
	return New(m.N, func(i, j int) complex128 { return complex(real(m.At(i, j)), 0) })
}

// Part returns the given rows and columns.
func (m Matrix) Part(kept []int) Matrix {
	return New(len(kept), func(i, j int) complex128 { return m.At(kept[i], kept[j]) })
}

// Largest returns the size of the largest entry, or NaN if one is.
func (m Matrix) Largest() (most float64) {
	for _, v := range m.Data {
		most = max(most, real(v)*real(v)+imag(v)*imag(v))
	}
	return math.Sqrt(most)
}

// Inverse is by Gauss and Jordan's method, with row exchanges. That of a singular matrix is not finite.
func (m Matrix) Inverse() Matrix {
	n, a, inverse := m.N, m.Scaled(1), Scalar(m.N, 1)
	size := func(v complex128) float64 { return math.Abs(real(v)) + math.Abs(imag(v)) }
	for k := range n {
		pivot := k
		for i := k + 1; i < n; i++ {
			if size(a.At(i, k)) > size(a.At(pivot, k)) {
				pivot = i
			}
		}
		scale := 1 / a.At(pivot, k)
		for _, d := range [2][]complex128{a.Data, inverse.Data} {
			for j := range n {
				d[pivot*n+j], d[k*n+j] = d[k*n+j], d[pivot*n+j]
				d[k*n+j] *= scale
			}
		}
		for i := range n {
			if f := a.At(i, k); i != k {
				for j := range n {
					a.Data[i*n+j] -= f * a.Data[k*n+j]
					inverse.Data[i*n+j] -= f * inverse.Data[k*n+j]
				}
			}
		}
	}
	return inverse
}

// Sqrt returns the principal square root and its inverse, by the iteration of Denman and Beavers (1976).
func (m Matrix) Sqrt() (root, inverse Matrix) {
	size := complex(math.Sqrt(m.Largest()/m.Inverse().Largest()), 0)
	root, inverse = m.Scaled(1/size), Scalar(m.N, 1)
	for range 50 {
		next := root.Plus(1, inverse.Inverse()).Scaled(0.5)
		change := next.Plus(-1, root).Largest() / next.Largest()
		root, inverse = next, inverse.Plus(1, root.Inverse()).Scaled(0.5)
		if change < 1e-9 { // the next would be its square
			break
		}
	}
	return root.Scaled(cmplx.Sqrt(size)), inverse.Scaled(1 / cmplx.Sqrt(size))
}

// Expm1 returns exp(m) − I, by a series and repeated squaring.
func (m Matrix) Expm1() Matrix {
	const terms = 9
	_, halvings := math.Frexp(8 * float64(m.N) * m.Largest())
	halvings = max(halvings, 0)
	small, e := m.Scaled(complex(math.Ldexp(1, -halvings), 0)), New(m.N, nil)
	for k := terms; k > 0; k-- {
		e = small.Times(e.Shifted(1)).Scaled(complex(1/float64(k), 0))
	}
	for range halvings {
		e = e.Times(e.Shifted(2))
	}
	return e
}

// Eigen returns the rising eigenvalues of the real, symmetric part of m, and their vectors as columns.
func (m Matrix) Eigen() (values []float64, vectors Matrix) {
	sym := mat.NewSymDense(m.N, nil)
	for i := range m.N {
		for j := i; j < m.N; j++ {
			sym.SetSym(i, j, real(m.At(i, j)+m.At(j, i))/2)
		}
	}
	var e mat.EigenSym
	if size := m.Largest(); size-size != 0 || !e.Factorize(sym, true) {
		return slices.Repeat([]float64{math.NaN()}, m.N), Scalar(m.N, 1)
	}
	var v mat.Dense
	e.VectorsTo(&v)
	return e.Values(nil), New(m.N, func(i, j int) complex128 { return complex(v.At(i, j), 0) })
}

// Dissipative reports whether the Hermitian part of m is positive definite, by Cholesky's method.
func (m Matrix) Dissipative() bool {
	n := m.N
	h := New(n, func(i, j int) complex128 { return m.At(i, j) + cmplx.Conj(m.At(j, i)) })
	for k := range n {
		pivot := real(h.At(k, k))
		if !(pivot > 0) {
			return false
		}
		for i := k + 1; i < n; i++ {
			f := h.At(i, k) * complex(1/pivot, 0)
			for j := k + 1; j < n; j++ {
				h.Data[i*n+j] -= f * h.At(k, j)
			}
		}
	}
	return true
}

// LossyEigenvalues returns the eigenvalues of a matrix all of which lie below the real axis.
// Those of its real form are they and their conjugates.
func (m Matrix) LossyEigenvalues() []complex128 {
	n := m.N
	form := mat.NewDense(2*n, 2*n, nil)
	for k, v := range m.Data {
		i, j := k/n, k%n
		form.Set(i, j, real(v))
		form.Set(n+i, n+j, real(v))
		form.Set(n+i, j, imag(v))
		form.Set(i, n+j, -imag(v))
	}
	var e mat.Eigen
	if !e.Factorize(form, mat.EigenNone) {
		return nil
	}
	values := e.Values(nil)
	slices.SortFunc(values, func(a, b complex128) int { return cmp.Compare(imag(a), imag(b)) })
	return values[:n]
}
