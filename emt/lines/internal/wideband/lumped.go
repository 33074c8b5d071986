package wideband

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"emtsim/emt/lines/internal/cmatrix"
	"emtsim/emt/lines/internal/constants"
)

// A Branch is a resistance and an inductance, per metre, across a weighted sum of the conductors' voltage drops.
type Branch struct {
	R, L    float64
	Weights []float64
}

// Branches returns parallel branches that together have the line's series impedance, up to a frequency in rad/s.
//
// The admittance of resistances and inductances is a Stieltjes function. So its Loewner matrices at positive real
// frequencies are positive (Mayo and Antoulas, 2007), and the branches that interpolate it there are passive.
func Branches(l constants.Line, highest float64) []Branch {
	const nudge = 1e-4 // a small imaginary part gives the derivative
	n, points := l.C.N, spaced(lowest, highest, 1.3)
	size := n * len(points)
	y, slope := make([]cmatrix.Matrix, len(points)), make([]cmatrix.Matrix, len(points))
	for i, s := range points {
		both := l.Z(complex(s, s*nudge)).Inverse().Symmetric()
		y[i], slope[i] = both.Real(), both.Scaled(complex(0, -1/(s*nudge))).Real()
	}
	loewner := func(p, q int) (inductance, resistance float64) {
		i, j := p/n, q/n
		a, b := real(y[i].At(p%n, q%n)), real(y[j].At(p%n, q%n))
		if i == j {
			d := real(slope[i].At(p%n, q%n))
			return -d, a + points[i]*d
		}
		return (b - a) / (points[i] - points[j]), (points[i]*a - points[j]*b) / (points[i] - points[j])
	}
	middle := math.Sqrt(lowest * highest)
	inductances, whole := mat.NewDense(size, size, nil), mat.NewSymDense(size, nil)
	for p := range size {
		for q := range size {
			henries, ohms := loewner(p, q)
			inductances.Set(p, q, henries)
			whole.SetSym(p, q, ohms+middle*henries)
		}
	}
	basis := whitening(whole)
	var reduced mat.Dense
	reduced.Product(basis.T(), inductances, basis)
	times, vectors := cmatrix.New(reduced.RawMatrix().Rows, func(i, j int) complex128 { return complex(reduced.At(i, j), 0) }).Eigen()
	var branches []Branch
	for k, t := range times {
		b := Branch{R: 1 - middle*t, L: t, Weights: make([]float64, n)}
		for p := range size {
			share := 0.0
			for m := range times {
				share += basis.At(p, m) * real(vectors.At(m, k))
			}
			for c := range n {
				b.Weights[c] += share * real(y[p/n].At(p%n, c))
			}
		}
		if b.R > 0 && b.L > 0 { // what is not is rounding
			branches = append(branches, b)
		}
	}
	return exactAtDC(branches, l.R)
}

// whitening returns columns that turn a positive matrix into the identity, without those lost in its errors.
func whitening(m *mat.SymDense) *mat.Dense {
	const noise = 1e-6
	n := m.SymmetricDim()
	values, vectors := cmatrix.New(n, func(i, j int) complex128 { return complex(m.At(i, j)/math.Sqrt(m.At(i, i)*m.At(j, j)), 0) }).Eigen()
	first := 0
	for first+1 < n && values[first] < noise {
		first++
	}
	basis := mat.NewDense(n, n-first, nil)
	basis.Apply(func(i, j int, _ float64) float64 {
		return real(vectors.At(i, first+j)) / math.Sqrt(values[first+j]*m.At(i, i))
	}, basis)
	return basis
}

// Admittance returns that of a metre of the branches.
func Admittance(branches []Branch, s complex128) cmatrix.Matrix {
	return cmatrix.New(len(branches[0].Weights), func(i, j int) (sum complex128) {
		for _, b := range branches {
			sum += complex(b.Weights[i]*b.Weights[j], 0) / (complex(b.R, 0) + s*complex(b.L, 0))
		}
		return sum
	})
}

// exactAtDC turns the weights by the little that gives the resistances exactly, and scales the largest to 1.
func exactAtDC(branches []Branch, resistance []float64) []Branch {
	if len(branches) < len(resistance) {
		return nil
	}
	root, perRoot := cmatrix.Diagonal(resistance).Sqrt()
	_, correction := Admittance(branches, 0).Seen(root).Sqrt()
	correction = perRoot.Times(correction).Times(root)
	for k := range branches {
		b, largest := &branches[k], 0.0
		old := b.Weights
		b.Weights = make([]float64, len(old))
		for i := range old {
			for j, w := range old {
				b.Weights[i] += real(correction.At(i, j)) * w
			}
			largest = max(largest, math.Abs(b.Weights[i]))
		}
		for i := range old {
			b.Weights[i] /= largest
		}
		b.R, b.L = b.R/(largest*largest), b.L/(largest*largest)
	}
	return branches
}
