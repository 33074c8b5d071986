package modes_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"emtsim/emt"
	"emtsim/emt/internal/rlc"
	"emtsim/emt/modes"
	"emtsim/emt/wave"
)

const networks = 120

// analyse linearises a network, from the offset of its source to its output.
func analyse(t *testing.T, n *rlc.Network, source wave.Sin) *modes.System {
	t.Helper()
	with := func(offset float64) (*emt.Circuit, error) {
		source.Offset = offset
		return n.Circuit(source)
	}
	offset := source.Offset
	c, err := with(offset)
	if err != nil {
		t.Fatal(err)
	}
	p, err := c.Compile(emt.Settings{Step: 50e-6, Stop: 0.1, Start: emt.FromSteadyState}, []emt.Column{{Name: "y", Value: rlc.Output()}})
	if err != nil {
		t.Fatal(err)
	}
	s, err := modes.Analyse(t.Context(), p, modes.Input{Name: "u", Value: offset, Circuit: with})
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// The networks are fed by AC, by DC and by nothing. Most resonate far above the fundamental.
func TestRandomNetworks(t *testing.T) {
	sources := []wave.Sin{{Amplitude: 100, Frequency: 50}, {Offset: 10}, {}, {Offset: 1e3, Amplitude: 1e5, Frequency: 60}}
	for seed := range uint64(networks) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			n := rlc.Random(rand.New(rand.NewPCG(seed, 1)), float64(1+seed%5))
			s := analyse(t, n, sources[seed%4])
			checkEigenvalues(t, n, s)
			checkResponse(t, n, s)
			checkReducedGain(t, n, s)
		})
	}
}

func checkEigenvalues(t *testing.T, n *rlc.Network, s *modes.System) {
	var eigen mat.Eigen
	eigen.Factorize(n.A, mat.EigenNone)
	count := 0
	for _, want := range eigen.Values(nil) {
		if imag(want) < 0 {
			continue
		}
		count++
		got := cmplx.Inf()
		for _, m := range s.Modes {
			if cmplx.Abs(m.Value-want) < cmplx.Abs(got-want) {
				got = m.Value
			}
		}
		if cmplx.Abs(got/want-1) > 1e-4 || math.Abs(real(got)/real(want)-1) > 1e-3 {
			t.Errorf("the nearest mode to %.6g is %.6g", want, got)
		}
	}
	if count != len(s.Modes) {
		t.Fatalf("%d modes, want %d", len(s.Modes), count)
	}
}

func checkResponse(t *testing.T, n *rlc.Network, s *modes.System) {
	peak, worst := 0.0, 0.0
	for omega := 1.0; omega < 1e5; omega *= 1.7 {
		want := n.Gain(omega)
		peak, worst = max(peak, cmplx.Abs(want)), max(worst, cmplx.Abs(s.Transfer(0, 0, complex(0, omega))-want))
	}
	if !(worst < 1e-3*peak) {
		t.Errorf("the response is off by %.3g, and its peak is %.3g", worst, peak)
	}
}

func checkReducedGain(t *testing.T, n *rlc.Network, s *modes.System) {
	slowest := 0
	for k, m := range s.Modes {
		if cmplx.Abs(m.Pole) < cmplx.Abs(s.Modes[slowest].Pole) {
			slowest = k
		}
	}
	m := s.Reduce([]int{slowest})
	dense := func(rows [][]float64) *mat.Dense {
		d := mat.NewDense(len(rows), len(rows[0]), nil)
		for i, row := range rows {
			d.SetRow(i, row)
		}
		return d
	}
	var x, y mat.Dense
	if err := x.Solve(dense(m.A), dense(m.B)); err != nil {
		t.Fatal(err)
	}
	y.Mul(dense(m.C), &x)
	if got, want := m.D[0][0]-y.At(0, 0), real(n.Gain(0)); math.Abs(got-want) > 1e-3 {
		t.Errorf("the static gain is %g, want %g", got, want)
	}
}
