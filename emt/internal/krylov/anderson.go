package krylov

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A Mixer speeds up the iteration x ← P(x) by Anderson's method (1965): each step
// starts from the blend of the last few images whose residuals P(x) − x cancel best.
// The zero value has seen nothing.
type Mixer struct{ secants []secant }

// A secant is the change from one step to the next.
type secant struct {
	residual, image []float64
	from            float64 // the length of the earlier residual
}

// Learn takes the residuals before and after a step, and the change of the image.
func (m *Mixer) Learn(before, after, image []float64) {
	const (
		depth = 20
		stale = 1e3 // the map is not linear, so what was seen this much farther away misleads
	)
	all := append(m.secants, secant{floats.SubTo(make([]float64, len(after)), after, before), image, Norm(before)})
	length := Norm(after)
	m.secants = slices.DeleteFunc(all[max(len(all)-depth, 0):], func(c secant) bool { return c.from > stale*length })
}

// Move returns what to add to the image whose residual is r.
func (m *Mixer) Move(r []float64) []float64 {
	// A move that changes the residual little, as along a neutral mode, is not taken far.
	const ridge = 1e-6
	move, n := make([]float64, len(r)), len(m.secants)
	if n == 0 {
		return move
	}
	gram, weights := mat.NewSymDense(n, nil), mat.NewVecDense(n, nil)
	for j, c := range m.secants {
		for i, earlier := range m.secants[:j] {
			gram.SetSym(i, j, floats.Dot(earlier.residual, c.residual))
		}
		gram.SetSym(j, j, floats.Dot(c.residual, c.residual)+ridge*floats.Dot(c.image, c.image))
		weights.SetVec(j, -floats.Dot(c.residual, r))
	}
	var factors mat.Cholesky
	if !factors.Factorize(gram) {
		return move
	}
	_ = factors.SolveVecTo(weights, weights) // the next step judges a poor answer
	for j, c := range m.secants {
		floats.AddScaled(move, weights.AtVec(j), c.image)
	}
	return move
}
