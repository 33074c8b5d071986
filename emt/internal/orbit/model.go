package orbit

import (
	"context"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"emtsim/emt"
)

// A model is what is known of the Jacobian J of the map: its action on an
// orthonormal basis Q, and so H = QᵀJQ. Outside the basis J is taken as zero,
// which is true of the many modes that die within a period.
type model struct {
	space *Space
	q, jq [][]float64
	h     [][]float64 // by column

	// Of the first solved directions: the projector Π on the neutral modes, and the factors of I − H + Π.
	solved  int
	neutral *mat.Dense
	lu      mat.LU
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
	}
	c := correction{step: m.combine(m.q, y), image: m.combine(m.jq, y), drift: m.combine(m.q, drift)}
	floats.Add(c.step, rest)
	c.missed = m.combine(m.q, coordinates(m.q, c.image))
	floats.SubTo(c.missed, c.image, c.missed)
	return c
}

func (m *model) factor() {
	n := len(m.q)
	a := mat.NewDense(n, n, nil)
	for k, column := range m.h {
		a.SetCol(k, column)
	}
	m.solved, m.neutral = n, m.projector(a)
	a.Sub(m.neutral, a)
	for k := range n {
		a.Set(k, k, a.At(k, k)+1)
	}
	m.lu.Factorize(a)
}

const (
	// still is how near to 1 the multiplier of a neutral mode is, given the rounding in a difference.
	still = 1e-7
	// turning, in 1/s, is the same for a mode that turns angles. A common angle and
	// speed form a double root, which the least error splits this widely.
	turning = 0.05
)

// projector returns the spectral projector of h on its neutral modes.
func (m *model) projector(h *mat.Dense) *mat.Dense {
	n, _ := h.Dims()
	projector := mat.NewDense(n, n, nil)
	near := still
	if slices.ContainsFunc(m.space.Free, isAngle) {
		near = max(still, turning*m.space.period)
	}
	if !nearOne(h, near) {
		return projector
	}
	modes, err := Decompose(context.Background(), h, func(mu complex128, right []complex128) bool {
		off := cmplx.Abs(mu - 1)
		return off < still || off < near && m.turns(right)
	})
	if err == nil && len(modes.Values) > 0 {
		projector.Mul(modes.Right, modes.Left.T())
	}
	return projector
}

// nearOne reports whether h may have an eigenvalue within near of 1. It costs far less than finding them.
func nearOne(h *mat.Dense, near float64) bool {
	var inverse mat.Dense
	a := mat.DenseCopyOf(h)
	for k := range a.RawMatrix().Rows {
		a.Set(k, k, a.At(k, k)-1)
	}
	return inverse.Inverse(a) != nil || mat.Norm(&inverse, 2)*near >= 1
}

// turns reports whether angles have a real part in a mode, given by its coordinates.
func (m *model) turns(mode []complex128) bool {
	const share = 0.02
	for _, v := range m.space.Free {
		if v.Kind != emt.Angle {
			continue
		}
		var angle complex128
		for k, y := range mode {
			angle += y * complex(m.q[k][v.At], 0)
		}
		if cmplx.Abs(angle) > share {
			return true
		}
	}
	return false
}
