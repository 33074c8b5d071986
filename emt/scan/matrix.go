package scan

import "math/cmplx"

// A Matrix has the rows and columns d and q.
type Matrix [2][2]complex128

// open stands for the impedance of an open circuit, so that no result is infinite.
const open = 1e15

func (m Matrix) plus(k complex128, n Matrix) Matrix {
	return Matrix{{m[0][0] + k*n[0][0], m[0][1] + k*n[0][1]}, {m[1][0] + k*n[1][0], m[1][1] + k*n[1][1]}}
}

func (m Matrix) norm() float64 {
	return max(cmplx.Abs(m[0][0]), cmplx.Abs(m[0][1]), cmplx.Abs(m[1][0]), cmplx.Abs(m[1][1]))
}

func (m Matrix) determinant() complex128 { return m[0][0]*m[1][1] - m[0][1]*m[1][0] }

// over returns m·n⁻¹, of the whole matrices or of their first entries.
func (m Matrix) over(n Matrix, whole bool) (q Matrix) {
	if whole {
		for i, row := range m {
			q[i] = [2]complex128{(row[0]*n[1][1] - row[1]*n[1][0]) / n.determinant(), (row[1]*n[0][0] - row[0]*n[0][1]) / n.determinant()}
		}
	} else {
		q[0][0] = m[0][0] / n[0][0]
	}
	switch {
	case q.norm() < open:
		return q
	case whole:
		return Matrix{{open, 0}, {0, open}}
	}
	return Matrix{{open}}
}

// sequence returns the positive-sequence voltage over the current, when there is no voltage at the mirror frequency.
func (m Matrix) sequence() Matrix {
	if m.norm() == 0 {
		return m
	}
	return Matrix{{2 * m.determinant()}}.over(Matrix{{m[0][0] + m[1][1] + 1i*(m[0][1]-m[1][0])}}, false)
}

func (m Matrix) eigenvalues() [2]complex128 {
	mean := (m[0][0] + m[1][1]) / 2
	half := cmplx.Sqrt(mean*mean - m.determinant())
	return [2]complex128{mean + half, mean - half}
}

// leastResistance returns the lesser eigenvalue of the Hermitian part.
func (m Matrix) leastResistance() float64 {
	a, d := real(m[0][0]), real(m[1][1])
	return (a+d)/2 - cmplx.Abs(complex((a-d)/2, cmplx.Abs(m[0][1]+cmplx.Conj(m[1][0]))/2))
}
