package modes

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"emtsim/emt"
	"emtsim/emt/internal/shooting"
)

// A basis is an orthonormal set of disturbances, each within one variable.
type basis []direction

type direction struct {
	emt.Variable
	weights []float64
	index   int // of the variable among the free ones
}

// basis returns a direction for each state. A long history gets a few
// polynomials instead: what they leave out has no slow effect, since its low moments vanish.
func (st *stage) basis() basis {
	const (
		short    = 32 // samples that are kept one by one
		crowded  = 600
		fewest   = 4
		perCycle = 6
	)
	samples := 0
	for _, v := range st.space.Free {
		if v.Kind == emt.Samples && v.Size <= short {
			samples += v.Size
		}
	}
	var b basis
	for index, v := range st.space.Free {
		count := v.Size
		switch {
		case v.Kind == emt.Age && st.space.Stale(st.x[v.At]):
			continue
		case v.Kind == emt.Samples && st.Steps > 1 && (v.Size > short || samples > crowded):
			cycle := max(float64(st.Steps), 1/(st.Program.Settings().Frequency*st.Program.Interval()))
			count = min(count, fewest+int(math.Ceil(perCycle*float64(v.Size)/cycle)))
		}
		for _, weights := range shapes(v.Size, count) {
			b = append(b, direction{v, weights, index})
		}
	}
	return b
}

// shapes returns count orthonormal vectors of a size: all the unit vectors, or else the lowest polynomials.
func shapes(size, count int) [][]float64 {
	all := make([][]float64, count)
	for k := range all {
		w := make([]float64, size)
		all[k] = w
		if count == size {
			w[k] = 1
			continue
		}
		for i := range w {
			w[i] = 1
			if k > 0 {
				w[i] = all[k-1][i] * (2*float64(i)/float64(size-1) - 1)
			}
		}
		for _, lower := range all[:k] {
			floats.AddScaled(w, -floats.Dot(w, lower), lower)
		}
		floats.Scale(1/floats.Norm(w, 2), w)
	}
	return all
}

// point returns the direction as a disturbance of a vector like x.
func (dir direction) point(x []float64) []float64 {
	d := make([]float64, len(x))
	copy(shooting.Of(dir.Variable, d), dir.weights)
	return d
}

func (b basis) coordinates(d []float64) []float64 {
	y := make([]float64, len(b))
	for k, dir := range b {
		y[k] = floats.Dot(dir.weights, shooting.Of(dir.Variable, d))
	}
	return y
}

// point returns the disturbance of a vector like x that has a part of each coordinate.
func (b basis) point(x []float64, coordinates []complex128, part func(complex128) float64) []float64 {
	d := make([]float64, len(x))
	for k, dir := range b {
		floats.AddScaled(shooting.Of(dir.Variable, d), part(coordinates[k]), dir.weights)
	}
	return d
}
