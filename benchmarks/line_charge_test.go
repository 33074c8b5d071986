package benchmarks_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"emtsim/netlists"
)

// A pulse rings for thousands of travel times on an open line. The voltage at an
// end then has the mean Q/C, whatever the interpolation does to the pulse's shape.
func TestARingingLineKeepsItsCharge(t *testing.T) {
	const (
		step, z0 = 50e-6, 100
		charge   = 0.3e-3
	)
	for _, steps := range []float64{1.3, 2.6, 3.45, 4.8, 16.43} {
		text := fmt.Sprintf("I1 0 a PULSE(0 1 0.1m 0.1m 0.1m 0.2m 10) | T1 a 0 b 0 Z0=%d TD=%g | Ra a 0 1e13 | Rb b 0 1e13 | .tran 50u 1 0 50u uic", z0, steps*step)
		v := runLines(t, text, netlists.Options{}).Signal("v(b)")
		round := int(math.Round(200 * steps)) // a hundred round trips
		if got, want := stat.Mean(v[len(v)-round:], nil), charge*z0/(steps*step); !(math.Abs(got/want-1) < 1e-3) {
			t.Errorf("with a delay of %g steps the mean voltage is %.5g, want %.5g", steps, got, want)
		}
	}
}

func TestAFrontOnALineDoesNotOvershoot(t *testing.T) {
	for _, delay := range []string{"130u", "172u", "240u", "821u"} {
		text := "V1 s 0 PWL(0 0 0.1m 0 0.15m 1) | R1 s a 100 | R2 d 0 100 | .tran 50u 5m 0 50u uic"
		for k, ends := range []string{"a 0 b 0", "b 0 c 0", "c 0 d 0"} {
			text += fmt.Sprintf(" | T%d %s Z0=100 TD=%s", k, ends, delay)
		}
		v := runLines(t, text, netlists.Options{}).Signal("v(d)")
		if low, high := slices.Min(v), slices.Max(v); !(low > -1e-4 && math.Abs(high-0.5) < 1e-4) {
			t.Errorf("with a delay of %s the wave goes from %g to %g, want 0 to 0.5", delay, low, high)
		}
	}
}

// The inductor's current tells when the front came, to a small share of a step.
func TestAJumpArrivesAtItsTrueInstant(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 30 {
		at, delay := 300e-6*rng.Float64(), 50e-6*(1+8*rng.Float64())
		text := fmt.Sprintf("B1 in 0 V={time >= %g} | R1 in a 100 | T1 a 0 b 0 Z0=100 TD=%g | L1 b 0 1 | .tran 50u 1m 0 50u uic", at, delay)
		i := runLines(t, text, netlists.Options{Save: []string{"i(l1)"}}).Signal("i(l1)")
		if late := 1e-3 + math.Log(1-100*i[len(i)-1])/100 - at - delay; !(math.Abs(late) < 1e-6) {
			t.Errorf("a jump at %g s over a delay of %g s comes %g s late", at, delay, late)
		}
	}
}
