package dsp_test

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"emtsim/emt/dsp"
)

func TestTurnIsExactToTheAnglesRounding(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 10_000 {
		angle := rng.NormFloat64() * math.Pow(10, 10*rng.Float64()-2)
		if e := cmplx.Abs(dsp.Turn(angle) - cmplx.Rect(1, angle)); !(e < 1e-15*(2+math.Abs(angle))) {
			t.Fatalf("at %g rad the error is %g", angle, e)
		}
		if w := dsp.Wrap(angle); math.Abs(w) > math.Pi+1e-6 || cmplx.Abs(dsp.Turn(w)-dsp.Turn(angle)) > 1e-6 {
			t.Fatalf("%g rad wraps to %g", angle, w)
		}
	}
}

func TestClarkeOfABalancedSet(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 100 {
		peak, angle, common := rng.Float64(), 7*rng.Float64(), rng.NormFloat64()
		var phases [3]float64
		for k := range phases {
			phases[k] = peak * math.Cos(angle-float64(k)*120*dsp.Degree)
		}
		v := dsp.Clarke(phases[0]+common, phases[1]+common, phases[2]+common)
		if cmplx.Abs(v-cmplx.Rect(peak, angle)) > 1e-14 {
			t.Fatalf("%g at %g rad gives %g", peak, angle, v)
		}
		for k, back := range dsp.Phases(v) {
			if math.Abs(back-phases[k]) > 1e-14 {
				t.Fatalf("phase %d comes back as %g, not %g", k, back, phases[k])
			}
		}
	}
}
