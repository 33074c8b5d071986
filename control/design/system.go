package design

import (
	"errors"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"
)

// A System is dx/dt = A·x + B·u, y = C·x + D·u.
type System struct{ A, B, C, D *mat.Dense }

// A mode is dz/dt = pole·z + in·u. It adds out·z to y, and the conjugate too if its pole is complex.
type mode struct {
	pole    complex128
	in, out []complex128
}

// order returns the number of real states.
func order(pole complex128) int {
	if imag(pole) == 0 {
		return 1
	}
	return 2
}

func (m mode) order() int { return order(m.pole) }

func states(modes []mode) (n int) {
	for _, m := range modes {
		n += order(m.pole)
	}
	return n
}

// fraction returns residue/(s − pole), and its conjugate term if the pole is complex.
func fraction(residue, pole, s complex128) complex128 {
	if imag(pole) == 0 {
		return residue / (s - pole)
	}
	return residue/(s-pole) + cmplx.Conj(residue)/(s-cmplx.Conj(pole))
}

// realise returns the system whose states are the real and imaginary parts of one or more modes.
func realise(modes []mode, d *mat.Dense) System {
	n := states(modes)
	s := System{mat.NewDense(n, n, nil), mat.NewDense(n, columns(d), nil), mat.NewDense(rows(d), n, nil), d}
	k := 0
	for _, m := range modes {
		width := order(m.pole)
		for part := range width {
			turn := [2]complex128{1, 1i}[part]
			s.A.Set(k+part, k, real(m.pole/turn))
			if width == 2 {
				s.A.Set(k+part, k+1, -imag(m.pole/turn))
			}
			for i, b := range m.in {
				s.B.Set(k+part, i, real(b/turn))
			}
			for j, c := range m.out {
				s.C.Set(j, k+part, float64(width)*real(c*turn))
			}
		}
		k += width
	}
	return s
}

// modes diagonalises the system. Equal poles in a chain have too few eigenvectors, so they are parted a little.
func (s System) modes() ([]mode, error) {
	n := rows(s.A)
	a := mat.DenseCopyOf(s.A)
	for range 2 {
		if modes, ok := (System{a, s.B, s.C, s.D}).diagonalise(); ok {
			return modes, nil
		}
		for k := range n {
			a.Set(k, k, a.At(k, k)-1e-6*float64(k)*(math.Abs(a.At(k, k))+1))
		}
	}
	return nil, errors.New("the controller cannot be split into modes")
}

func (s System) diagonalise() ([]mode, bool) {
	var eigen mat.Eigen
	if !finite(s.A) || !eigen.Factorize(s.A, mat.EigenRight) {
		return nil, false
	}
	var vectors mat.CDense
	eigen.VectorsTo(&vectors)
	n, poles := rows(s.A), eigen.Values(nil)
	right := mat.NewDense(n, n, nil) // x = right·(the states of realise)
	right.Apply(func(i, k int, _ float64) float64 {
		if imag(poles[k]) < 0 {
			return 2 * imag(vectors.At(i, k))
		}
		return float64(order(poles[k])) * real(vectors.At(i, k))
	}, right)
	left, ok := solve(right, identity(n))
	if !ok || size(left) > 1e11 {
		return nil, false
	}
	b, c := product(left, s.B), product(s.C, right)
	var modes []mode
	for k := 0; k < n; k += order(poles[k]) {
		m := mode{pole: poles[k], in: complexRow(b, k, poles[k]), out: complexRow(c.T(), k, poles[k])}
		for j, v := range m.out {
			m.out[j] = cmplx.Conj(v) / complex(float64(order(m.pole)), 0)
		}
		modes = append(modes, m)
	}
	return modes, true
}

// complexRow returns row k, with the next as its imaginary part if the pole is complex.
func complexRow(a mat.Matrix, k int, pole complex128) []complex128 {
	row := make([]complex128, columns(a))
	for j := range row {
		row[j] = complex(a.At(k, j), 0)
		if order(pole) == 2 {
			row[j] += complex(0, a.At(k+1, j))
		}
	}
	return row
}

// zeros returns a matrix with the rows of one and the columns of another.
func zeros(high, wide mat.Matrix) *mat.Dense { return mat.NewDense(rows(high), columns(wide), nil) }

// then returns the system in series with the next.
func (s System) then(next System) System {
	var b mat.Dense
	b.Stack(s.B, product(next.B, s.D))
	return System{
		blocks(s.A, zeros(s.A, next.A), product(next.B, s.C), next.A), &b,
		beside(product(next.D, s.C), next.C), product(next.D, s.D),
	}
}

// plus returns the system in parallel with another, whose states come last.
func (s System) plus(t System) System {
	var b mat.Dense
	b.Stack(s.B, t.B)
	return System{blocks(s.A, zeros(s.A, t.A), zeros(t.A, s.A), t.A), &b, beside(s.C, t.C), sum(s.D, t.D)}
}

// closed returns the poles with gain·y added to u.
func (s System) closed(gain float64) ([]complex128, error) {
	feedback, ok := solve(difference(identity(rows(s.D)), scaled(gain, s.D)), scaled(gain, s.C))
	if !ok {
		return nil, errors.New("the loop's direct gain is 1")
	}
	return eigenvalues(sum(s.A, product(s.B, feedback)))
}
