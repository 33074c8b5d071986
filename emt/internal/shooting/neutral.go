package shooting

import (
	"context"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"emtsim/emt"
	"emtsim/emt/internal/eigen"
)

// still is how near to 1 the multiplier of a neutral mode is, given the rounding in a difference.
const still = 1e-7

// deflate sets which modes that turn angles count as neutral. With no source to
// hold them, the common angle and speed form a double root at 1, which splits by
// the square root of the distance from the orbit.
func (m *model) deflate(residual float64) {
	const slow, fast = 0.1, 1.0 // 1/s
	turning := 0.0
	if t := m.space.period; !m.strict && slices.ContainsFunc(m.space.Free, isAngle) {
		turning = min(max(0.3*math.Sqrt(residual), slow*t), fast*t)
	}
	if turning != m.turning {
		m.turning, m.solved = turning, 0
	}
}

// neutralModes returns the neutral modes of h, or nil.
func (m *model) neutralModes(h *mat.Dense) *eigen.Spectrum {
	if !nearOne(h, max(still, m.turning)) {
		return nil
	}
	modes, err := eigen.Decompose(context.Background(), h, func(mu complex128, right []complex128) bool {
		off := cmplx.Abs(mu - 1)
		return off < still || off < m.turning && m.turns(right)
	})
	if err != nil || len(modes.Values) == 0 {
		return nil
	}
	return modes
}

func (m *model) spanOf(vectors, h *mat.Dense) {
	var svd mat.SVD
	if svd.Factorize(vectors, mat.SVDThinU) {
		m.span, m.slip = &mat.Dense{}, &mat.Dense{}
		svd.UTo(m.span)
		m.slip.Mul(h, m.span)
		m.slip.Sub(m.slip, m.span)
	}
}

// slide adds a move along the neutral modes to the step y, and its effect to the drift.
func (m *model) slide(move *mat.VecDense, y, drift []float64) {
	var change mat.VecDense
	change.MulVec(m.span, move)
	floats.Add(y, change.RawVector().Data)
	change.MulVec(m.slip, move)
	floats.Add(drift, change.RawVector().Data)
}

// stopSlip returns the move that brings a common speed which nothing holds back
// to the nominal, where the angles stand still.
func (m *model) stopSlip(drift []float64) *mat.VecDense {
	_, k := m.span.Dims()
	move := mat.NewVecDense(k, nil)
	var svd mat.SVD
	if !svd.Factorize(m.slip, mat.SVDThin) {
		return move
	}
	if rank := svd.Rank(3 * m.turning / max(svd.Values(nil)[0], m.turning)); rank > 0 && svd.Values(nil)[0] > 3*m.turning {
		svd.SolveVecTo(move, mat.NewVecDense(len(drift), drift), rank)
		move.ScaleVec(-1, move)
	}
	return move
}

// holdAngles returns the move after which the step y turns the system least. A slow
// change of power comes with a large common turn, which a straight step cannot follow.
func (m *model) holdAngles(y []float64) *mat.VecDense {
	// Least squares over the angles, the drift that the move adds, and the move itself.
	n, k := m.span.Dims()
	rows, wanted := slices.Clone(m.slip.RawMatrix().Data), make([]float64, n)
	for _, v := range m.space.Free {
		if isAngle(v) {
			angle, row := mat.NewVecDense(n, nil), mat.NewVecDense(k, nil)
			for i, q := range m.Q {
				angle.SetVec(i, m.turning*q[v.At])
			}
			row.MulVec(m.span.T(), angle)
			rows, wanted = append(rows, row.RawVector().Data...), append(wanted, -floats.Dot(angle.RawVector().Data, y))
		}
	}
	for i := range k {
		row := make([]float64, k)
		row[i] = 1e-3 * m.turning
		rows, wanted = append(rows, row...), append(wanted, 0)
	}
	move := mat.NewVecDense(k, nil)
	if move.SolveVec(mat.NewDense(len(wanted), k, rows), mat.NewVecDense(len(wanted), wanted)) != nil {
		move.Zero()
	}
	return move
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
			angle += y * complex(m.Q[k][v.At], 0)
		}
		if cmplx.Abs(angle) > share {
			return true
		}
	}
	return false
}
