package linear

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func vector(n int) []float64 { return make([]float64, n, n+4) }

func randomVector(rng *rand.Rand, n int) []float64 {
	v := vector(n)
	for i := range v[:cap(v)] {
		v[:cap(v)][i] = rng.NormFloat64()
	}
	return v
}

func randomStates(rng *rand.Rand, n int) []bool {
	on := make([]bool, n)
	for k := range on {
		on[k] = rng.IntN(2) == 0
	}
	return on
}

func compile(tb testing.TB, sys System) *Plan {
	tb.Helper()
	p, err := Compile(sys)
	if err != nil {
		tb.Fatal(err)
	}
	return p
}

func choose(tb testing.TB, s *Solver, on []bool) {
	for k, v := range on {
		s.Set(k, v)
	}
	if err := s.Select(); err != nil {
		tb.Fatal(err)
	}
}

func agreesWithDenseLU(t *testing.T, rng *rand.Rand, sys System) {
	t.Helper()
	s := compile(t, sys).NewSolver(1 << 16)
	for range 6 {
		on, in, got := randomStates(rng, sys.Switches), randomVector(rng, sys.Inputs), vector(sys.Outputs)
		want, err := reference(sys, on, in)
		if err != nil {
			t.Fatal(err)
		}
		choose(t, s, on)
		s.Apply(in, got)
		if e := floats.Distance(got, want, 2) / floats.Norm(want, 2); e > 1e-8 || math.IsNaN(e) {
			t.Fatalf("%d unknowns: relative error %g", sys.Unknowns, e)
		}
	}
}

func TestAgreesWithDenseLU(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 5))
	for trial := range 400 {
		sys := randomCircuit(rng, 1+rng.Int32N(50))
		sys.Once = trial%4 == 0
		agreesWithDenseLU(t, rng, sys)
	}
	for _, sys := range []System{inverters(1), inverters(7), link(1), link(2), feeder(200, 0), feeder(196, 14)} {
		agreesWithDenseLU(t, rng, sys)
	}
}
