package krylov

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// spiral turns the first two entries by a multiplier, and damps each other one at its own rate.
func spiral(multiplier complex128, x []float64) []float64 {
	y, z := make([]float64, len(x)), multiplier*complex(x[0], x[1])
	y[0], y[1] = real(z), imag(z)
	for i := 2; i < len(x); i++ {
		y[i] = 0.8*x[i]/float64(i-1) + 0.1*x[i-1]
	}
	return y
}

func TestArnoldiFindsTheLargestMultiplier(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 20 {
		want, start := cmplx.Rect(0.95+0.1*rng.Float64(), 0.05+3*rng.Float64()), make([]float64, 200)
		for i := range start {
			start[i] = rng.NormFloat64()
		}
		var s Space
		if err := s.Grow(start, 20, func(x []float64) ([]float64, error) { return spiral(want, x), nil }); err != nil {
			t.Fatal(err)
		}
		if got := s.Ritz(0.9); len(got) != 1 || cmplx.Abs(got[0].Value-want) > 1e-8 || got[0].Residual > 1e-7 {
			t.Errorf("got %d values for %v", len(got), want)
		}
	}
}

func TestArnoldiStopsAtAnInvariantSpace(t *testing.T) {
	var s Space
	_ = s.Grow([]float64{1, 2, 0}, 10, func(x []float64) ([]float64, error) { return []float64{2 * x[0], 3 * x[1], x[2]}, nil })
	if got := s.Ritz(0); len(s.Q) != 2 || math.Abs(real(got[0].Value)-3) > 1e-12 || math.Abs(real(got[1].Value)-2) > 1e-12 {
		t.Errorf("%d vectors give %v", len(s.Q), got)
	}
}

// Plain iteration would take thousands of steps, or never arrive.
func TestAndersonFindsSlowAndUnstableFixedPoints(t *testing.T) {
	for _, multiplier := range []complex128{0.995, cmplx.Rect(0.999, 0.1), cmplx.Rect(1.05, 0.3)} {
		fixed, x := slices.Repeat([]float64{0.3}, 12), make([]float64, 12)
		image := func(x []float64) (y, r []float64) {
			d := floats.SubTo(make([]float64, len(x)), x, fixed)
			y = spiral(multiplier, d)
			y[5] += 0.2 * d[0] * d[0]
			floats.Add(y, fixed)
			return y, floats.SubTo(d, y, x)
		}
		var m Mixer
		y, r := image(x)
		for range 40 {
			next, after := image(floats.AddTo(x, y, m.Move(r)))
			m.Learn(r, after, floats.SubTo(y, next, y))
			y, r = next, after
		}
		if off := floats.Distance(y, fixed, 2); !(off < 1e-6) {
			t.Errorf("with the multiplier %v it ends %g away", multiplier, off)
		}
	}
}
