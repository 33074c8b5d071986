package steady_test

import (
	"context"
	"errors"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"emtsim/emt"
	"emtsim/emt/internal/rlc"
	"emtsim/emt/steady"
	"emtsim/emt/wave"
)

func compile(t *testing.T, n *rlc.Network, source wave.Wave, step float64) *emt.Program {
	t.Helper()
	c, err := n.Circuit(source)
	if err != nil {
		t.Fatal(err)
	}
	p, err := c.Compile(emt.Settings{Step: step, Stop: 0.05, Start: emt.FromSteadyState}, []emt.Column{{Name: "y", Value: rlc.Output()}})
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// The load flow knows only the system frequency, so at any other the search has all the work.
func TestRandomNetworksStartOnTheirPhasor(t *testing.T) {
	for seed := range uint64(150) {
		rng := rand.New(rand.NewPCG(seed, 2))
		n := rlc.Random(rng, float64(1+seed%3))
		source := wave.Sin{Offset: 20, Amplitude: 100, Frequency: 20 + 200*rng.Float64(), Phase: 360 * rng.Float64()}
		step := 5e-6 + 15e-6*rng.Float64()
		run, notes, err := steady.Start(t.Context(), compile(t, n, source, step))
		if err != nil || len(notes) > 0 {
			t.Fatal(seed, err, notes)
		}
		record, err := run.Record(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		omega := 2 * math.Pi * source.Frequency
		gain := n.Gain(2 / step * math.Tan(omega*step/2)) // as the trapezoidal rule sees it
		phasor, offset, worst := gain*cmplx.Rect(source.Amplitude, source.Phase*math.Pi/180), source.Offset*real(n.Gain(0)), 0.0
		for k, y := range record.Signal("y") {
			worst = max(worst, math.Abs(y-offset-imag(phasor*cmplx.Rect(1, omega*record.Values[0][k]))))
		}
		if size := cmplx.Abs(phasor) + offset; !(worst < 2e-4*size) {
			t.Errorf("seed %d: off by %.3g V of %.3g V", seed, worst, size)
		}
	}
}

func TestTheSearchCanBeInterrupted(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	p := compile(t, rlc.Random(rand.New(rand.NewPCG(1, 2)), 1), wave.Sin{Amplitude: 1, Frequency: 60}, 50e-6)
	if _, _, err := steady.Start(ctx, p); !errors.Is(err, context.Canceled) {
		t.Errorf("the error is %v", err)
	}
}
