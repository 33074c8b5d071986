package design

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/mat"
)

// Riccati returns the stabilising solution X of
//
//	Aᵀ·X + X·A − X·B·R⁻¹·Bᵀ·X + Q = 0
//
// for a symmetric Q and a positive definite R. The optimal feedback is
// u = −R⁻¹·Bᵀ·X·x. If there is no such X, the error names the mode at fault.
func Riccati(a, b mat.Matrix, q, r mat.Symmetric) (*mat.Dense, error) {
	n := rows(a)
	switch {
	case n == 0 || columns(b) == 0 || columns(a) != n || rows(b) != n || rows(q) != n || rows(r) != columns(b):
		return nil, errors.New("the sizes of A, B, Q and R do not fit together")
	case !finite(a, b, q, r):
		return nil, errors.New("the matrices hold a value that is not finite")
	}
	var cholesky mat.Cholesky
	if !cholesky.Factorize(r) {
		return nil, errors.New("the weight R is not positive definite")
	}
	// With R = Uᵀ·U, the input B·U⁻¹ has a unit weight.
	unit, ok := solve(cholesky.RawU().T(), b.T())
	if !ok {
		return nil, errors.New("the weight R is singular")
	}
	return riccati{a, unit.T(), q}.solve()
}

// A riccati is the equation with R = I.
type riccati struct{ a, b, q mat.Matrix }

func (e riccati) solve() (*mat.Dense, error) {
	x, ok := e.fromHamiltonian()
	if ok {
		x = e.refine(x)
	}
	// A wrong root, or none, leaves far more than the rounding of a poorly conditioned one.
	const tolerance = 1e-6
	if !ok || !e.stabilises(x) {
		return nil, e.diagnose()
	}
	if _, share := e.residual(x); share > tolerance {
		return nil, e.diagnose()
	}
	return x, nil
}

// fromHamiltonian is Laub's method: the stable subspace of [A −B·Bᵀ; −Q −Aᵀ] is spanned by [I; X].
func (e riccati) fromHamiltonian() (*mat.Dense, bool) {
	n := rows(e.a)
	h := blocks(e.a, scaled(-1, product(e.b, e.b.T())), scaled(-1, e.q), scaled(-1, e.a.T()))
	if !finite(h) {
		return nil, false
	}
	scale := make([]float64, 2*n)
	routines.Dgebal(lapack.Scale, 2*n, h.RawMatrix().Data, 2*n, scale)
	s, ok := newSchur(h)
	if !ok || s.stableFirst() != n {
		return nil, false
	}
	u := s.vectors()
	x, ok := solve(u.Slice(0, n, 0, n).T(), u.Slice(n, 2*n, 0, n).T())
	if !ok {
		return nil, false
	}
	x.Apply(func(i, j int, v float64) float64 { return v * scale[n+j] / scale[i] }, x)
	return symmetric(x), true
}

// residual returns the left side of the equation, and its size as a share of that of its terms.
func (e riccati) residual(x *mat.Dense) (r *mat.Dense, share float64) {
	xa, xb := product(x, e.a), product(x, e.b)
	square := product(xb, xb.T())
	r = sum(difference(sum(xa, xa.T()), square), e.q)
	return r, size(r) / max(2*size(xa)+size(square)+size(e.q), math.SmallestNonzeroFloat64)
}

// gain returns the feedback K of u = −K·x.
func (e riccati) gain(x *mat.Dense) *mat.Dense { return product(e.b.T(), x) }

func (e riccati) closed(x *mat.Dense) *mat.Dense { return difference(e.a, product(e.b, e.gain(x))) }

// refine takes Newton's steps, and returns the best solution that it meets.
func (e riccati) refine(x *mat.Dense) *mat.Dense {
	r, least := e.residual(x)
	best := x
	for misses := 0; misses < 3 && least > 1e-15; {
		step, ok := lyapunov(e.closed(x), r)
		if !ok {
			break
		}
		x = sum(x, step)
		var share float64
		r, share = e.residual(x)
		if !(share < least/2) {
			misses++
		}
		if share < least {
			best, least = x, share
		}
	}
	return best
}

// rounding is the share of a matrix's size within which an eigenvalue counts as on the imaginary axis.
const rounding = 1e-13

func (e riccati) stabilises(x *mat.Dense) bool {
	poles, err := eigenvalues(e.closed(x))
	for _, p := range poles {
		if real(p) >= -rounding*size(e.a) {
			return false
		}
	}
	return err == nil
}

// diagnose finds why there is no solution.
func (e riccati) diagnose() error {
	const near = 1e-7 // a double eigenvalue is known to the root of the rounding
	poles, _ := eigenvalues(e.a)
	edge := near * size(e.a)
	for _, p := range poles {
		if real(p) >= -edge && reach(e.a, e.b, p) < near {
			return fmt.Errorf("the system is not stabilisable: no input reaches its mode at %s", FormatPole(p))
		}
	}
	for _, p := range poles {
		if math.Abs(real(p)) <= edge && reach(e.a.T(), e.q, p) < near {
			return fmt.Errorf("the undamped mode at %s has no weight, so no optimal feedback is stable", FormatPole(p))
		}
	}
	return errors.New("the Riccati equation has no stabilising solution within rounding: the system is barely stabilisable, or Q is not positive")
}

// reach is the test of Popov, Belevitch and Hautus: the least singular value of
// [A − p·I, B], with both parts of unit size. It is 0 if B cannot move the mode at p.
func reach(a, b mat.Matrix, p complex128) float64 {
	if size(b) == 0 {
		return 0
	}
	n, unit := rows(a), 1.0
	if span := size(a) + cmplx.Abs(p); span > 0 {
		unit = 1 / span
	}
	re := beside(scaled(unit, difference(a, scaled(real(p), identity(n)))), scaled(1/size(b), b))
	im := beside(scaled(unit*imag(p), identity(n)), scaled(0, b))
	var svd mat.SVD
	if !svd.Factorize(embedded(re, im), mat.SVDNone) {
		return 1
	}
	return svd.Values(nil)[2*n-1]
}
