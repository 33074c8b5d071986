package shooting

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A model is what is known of the Jacobian J of the map: its action on an
// orthonormal basis Q, and so H = QᵀJQ. Outside the basis J is taken as zero,
// which is true of the many modes that die within a period.
type model struct {
	space *Space
	q, jq [][]float64
	h     [][]float64 // by column

	// turning is how near to 1 the multiplier of a mode that turns angles is, if it counts as neutral.
	turning float64
	strict  bool // none does

	// Of the first solved directions: the projector Π on the neutral modes, and the factors of I − H + Π.
	solved  int
	neutral *mat.Dense
	lu      mat.LU
	// An orthonormal basis V of the neutral modes, if there are any, and (H − I)·V.
	span, slip *mat.Dense
}

func norm(v []float64) float64 { return math.Sqrt(floats.Dot(v, v)) }

// outside returns the unit vector along the part of d that the basis lacks, and the length of that part.
func (m *model) outside(d []float64) (unit []float64, length float64) {
	unit = slices.Clone(d)
	for range 2 { // once more restores orthogonality
		for _, q := range m.q {
			floats.AddScaled(unit, -floats.Dot(q, unit), q)
		}
	}
	if length = norm(unit); length > 0 {
		floats.Scale(1/length, unit)
	}
	return unit, length
}

// add takes in the image of a unit vector that is orthogonal to the basis.
func (m *model) add(q, jq []float64) {
	for k := range m.h {
		m.h[k] = append(m.h[k], floats.Dot(q, m.jq[k]))
	}
	m.q, m.jq = append(m.q, q), append(m.jq, jq)
	m.h = append(m.h, coordinates(m.q, jq))
}

func coordinates(basis [][]float64, d []float64) []float64 {
	y := make([]float64, len(basis))
	for k, q := range basis {
		y[k] = floats.Dot(q, d)
	}
	return y
}

func (m *model) combine(basis [][]float64, y []float64) []float64 {
	d := make([]float64, len(m.space.Scale))
	for k, yk := range y {
		floats.AddScaled(d, yk, basis[k])
	}
	return d
}

// A correction is the model's answer to a residual r = P(x) − x.
type correction struct {
	step   []float64 // δ, with (I − J)·δ = r − drift
	image  []float64 // J·δ
	drift  []float64 // the part of r along neutral modes, which no step removes
	missed []float64 // the part of J·δ outside the basis
}

func (m *model) correct(r []float64) correction {
	if m.solved != len(m.q) {
		m.factor()
	}
	n := len(m.q)
	y, drift := coordinates(m.q, r), make([]float64, n)
	rest := m.combine(m.q, y)
	floats.SubTo(rest, r, rest)
	if n > 0 {
		b := mat.NewVecDense(n, slices.Clone(y))
		mat.NewVecDense(n, drift).MulVec(m.neutral, b)
		floats.Sub(b.RawVector().Data, drift)
		_ = m.lu.SolveVecTo(mat.NewVecDense(n, y), false, b) // the line search judges a poor answer
		if m.span != nil && m.turning > 0 {
			m.slide(m.stopSlip(drift), y, drift)
			m.slide(m.holdAngles(y), y, drift)
		}
	}
	c := correction{step: m.combine(m.q, y), image: m.combine(m.jq, y), drift: m.combine(m.q, drift)}
	floats.Add(c.step, rest)
	c.missed = m.combine(m.q, coordinates(m.q, c.image))
	floats.SubTo(c.missed, c.image, c.missed)
	return c
}

func (m *model) matrix() *mat.Dense {
	h := mat.NewDense(len(m.q), len(m.q), nil)
	for k, column := range m.h {
		h.SetCol(k, column)
	}
	return h
}

func (m *model) factor() {
	n, a := len(m.q), m.matrix()
	m.solved, m.neutral, m.span = n, mat.NewDense(n, n, nil), nil
	if modes := m.neutralModes(a); modes != nil {
		m.neutral.Mul(modes.Right, modes.Left.T())
		m.spanOf(modes.Right, a)
	}
	a.Sub(m.neutral, a)
	for k := range n {
		a.Set(k, k, a.At(k, k)+1)
	}
	m.lu.Factorize(a)
}
