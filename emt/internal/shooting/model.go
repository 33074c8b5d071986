package shooting

import (
	"slices"

	"emtsim/emt/internal/krylov"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A model is a Krylov space of the map's Jacobian J, outside which J is taken as
// zero. That is true of the many modes that die within a period.
type model struct {
	space *Space
	krylov.Space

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

func norm(v []float64) float64 { return krylov.Norm(v) }

func (m *model) combine(basis [][]float64, y []float64) []float64 {
	return krylov.Combine(len(m.space.Scale), basis, y)
}

// A correction is the model's answer to a residual r = P(x) − x.
type correction struct {
	step   []float64 // δ, with (I − J)·δ = r − drift
	image  []float64 // J·δ
	drift  []float64 // the part of r along neutral modes, which no step removes
	missed []float64 // the part of J·δ outside the basis
}

func (m *model) correct(r []float64) correction {
	if m.solved != len(m.Q) {
		m.factor()
	}
	n := len(m.Q)
	y, drift := m.Coordinates(r), make([]float64, n)
	rest := m.combine(m.Q, y)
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
	c := correction{step: m.combine(m.Q, y), image: m.combine(m.JQ, y), drift: m.combine(m.Q, drift)}
	floats.Add(c.step, rest)
	c.missed = m.combine(m.Q, m.Coordinates(c.image))
	floats.SubTo(c.missed, c.image, c.missed)
	return c
}

func (m *model) factor() {
	n, a := len(m.Q), m.Matrix()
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
