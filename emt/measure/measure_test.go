package measure_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	m "emtsim/emt/measure"
)

const omega = 2 * math.Pi * 50

// waves gives the time, an offset sine, a ramp, a distorted sine and a constant.
func waves(t float64) []float64 {
	distorted := 3 + 100*math.Sin(omega*t+0.5) + 4*math.Sin(5*omega*t) + 3*math.Cos(7*omega*t)
	return []float64{t, 2 + 10*math.Sin(omega*t), 100 * t, distorted, 7}
}

// feed gives a set the rows up to end, of a run that is to stop at 0.1 s.
func feed(t testing.TB, step, end float64, specs ...m.Spec) *m.Set {
	t.Helper()
	set, err := m.New(specs, 0.1)
	if err != nil {
		t.Fatal(err)
	}
	for n := 0.0; n*step < end+step*(1-1e-6); n++ {
		set.Add(waves(n * step))
	}
	return set
}

func TestClosedForms(t *testing.T) {
	seven := func(edge m.Edge, count int) m.Crossing {
		return m.Crossing{Column: 1, Level: 7, Edge: edge, Count: count}
	}
	for _, c := range []struct {
		spec m.Spec
		want float64
	}{
		{m.Spec{Kind: m.Max, Column: 1}, 12},
		{m.Spec{Kind: m.Min, Column: 1}, -8},
		{m.Spec{Kind: m.PeakToPeak, Column: 1, To: 0.01}, 10},
		{m.Spec{Kind: m.MaxAt, Column: 2, To: 0.0123456}, 0.0123456},
		{m.Spec{Kind: m.MinAt, Column: 2, From: 0.0123456}, 0.0123456},
		{m.Spec{Kind: m.Max, Column: 2, From: 0.05, To: 0.05}, 5},
		{m.Spec{Kind: m.Average, Column: 1, From: 0.01234, To: 0.05234}, 2},
		{m.Spec{Kind: m.Average, Column: 2, To: 7}, 5},
		{m.Spec{Kind: m.RMS, Column: 1}, math.Sqrt(54)},
		{m.Spec{Kind: m.Integral, Column: 2, From: 0.011111, To: 0.033333}, 50 * (0.033333*0.033333 - 0.011111*0.011111)},
		{m.Spec{Kind: m.FindAt, Column: 2, At: 0.0314159}, 3.14159},
		{m.Spec{Kind: m.FindAt, Column: 1}, 2},
		{m.Spec{Kind: m.FindAt, Column: 2, At: 0.1}, 10},
		{m.Spec{Kind: m.When, When: seven(m.Cross, 0)}, 0.02 / 12},
		{m.Spec{Kind: m.When, When: seven(m.Cross, 2)}, 0.1 / 12},
		{m.Spec{Kind: m.When, When: seven(m.Rise, 3)}, 0.04 + 0.02/12},
		{m.Spec{Kind: m.When, When: seven(m.Fall, m.Last)}, 0.08 + 0.1/12},
		{m.Spec{Kind: m.When, When: seven(m.Rise, 1), From: 0.002}, 0.02 + 0.02/12},
		{m.Spec{Kind: m.FindWhen, Column: 2, When: seven(m.Fall, 1)}, 10.0 / 12},
		{m.Spec{Kind: m.THD, Column: 3, Fundamental: 50}, 5},
		{m.Spec{Kind: m.THD, Column: 3, Fundamental: 50, Harmonics: 5, From: 0.013}, 4},
	} {
		for _, step := range []float64{1e-5, 7.3e-6} {
			r := feed(t, step, 0.1, c.spec).Results()[0]
			if r.Err != nil || math.Abs(r.Value-c.want) > 1e-5*math.Abs(c.want) {
				t.Errorf("%+v at %g s: got %g, %v; want %g", c.spec, step, r.Value, r.Err, c.want)
			}
		}
	}
}

func TestFourierTable(t *testing.T) {
	table := feed(t, 1e-4, 0.1, m.Spec{Kind: m.Fourier, Column: 3, Fundamental: 50, Harmonics: 9}).Results()[0].Spectrum
	if len(table) != 10 {
		t.Fatalf("%d lines", len(table))
	}
	want := map[int][2]float64{0: {3, 0}, 1: {100, 0.5 * 180 / math.Pi}, 5: {4, 0}, 7: {3, 90}}
	for k, h := range table {
		w, present := want[k]
		if h.Frequency != 50*float64(k) || math.Abs(h.Amplitude-w[0]) > 1e-9 || present && math.Abs(h.Phase-w[1]) > 1e-7 {
			t.Errorf("order %d: got %+v, want %v", k, h, w)
		}
	}
}

func TestFailuresSayWhy(t *testing.T) {
	never := m.Spec{Name: "t1", Kind: m.When, When: m.Crossing{Column: 1, Level: 99, Edge: m.Rise}, Hidden: true}
	first := func(v []float64) float64 { return v[0] }
	for want, spec := range map[string]m.Spec{
		"starts at 0.2 s":          {Kind: m.Max, From: 0.2},
		"before the first row":     {Kind: m.Max, From: -2, To: -1},
		"no length":                {Kind: m.Average, From: 0.05, To: 0.05},
		"outside the rows":         {Kind: m.FindAt, At: 0.11},
		"only 5 of the 6":          {Kind: m.When, When: m.Crossing{Column: 1, Level: 7, Edge: m.Rise, Count: 6}},
		"whole periods of 5 Hz":    {Kind: m.THD, Column: 1, Fundamental: 5},
		"whole periods of 50 Hz":   {Kind: m.THD, Column: 1, Fundamental: 50, From: 0.09},
		"resolve harmonic 100":     {Kind: m.THD, Column: 1, Fundamental: 50, Harmonics: 100},
		"no component at 50 Hz":    {Kind: m.THD, Column: 4, Fundamental: 50},
		"needs t1, and the signal": {Kind: m.Computed, Uses: []int{0}, Compute: first},
		"not a finite number":      {Kind: m.Computed, Compute: func([]float64) float64 { return math.Log(-1) }},
	} {
		r := feed(t, 1e-4, 0.1, never, spec).Results()[0]
		if r.Err == nil || !strings.Contains(r.Err.Error(), want) || r.Value != 0 {
			t.Errorf("got %g, %v; want %q", r.Value, r.Err, want)
		}
	}
	if r := feed(t, 1e-4, 0.05, m.Spec{Kind: m.Max}).Results()[0]; r.Err == nil {
		t.Error("a run that ended early gave the maximum of the whole")
	}
}

func TestNewRefuses(t *testing.T) {
	for _, spec := range []m.Spec{
		{}, {Kind: m.Max, Column: -1}, {Kind: m.Max, From: 2, To: 1}, {Kind: m.FindAt, At: math.NaN()},
		{Kind: m.THD}, {Kind: m.THD, Fundamental: 50, Harmonics: 1e6}, {Kind: m.Computed}, {Kind: m.Max, Uses: []int{0}},
	} {
		if _, err := m.New([]m.Spec{spec}, 1); err == nil {
			t.Errorf("%+v was accepted", spec)
		}
	}
}

func TestBoundsEncloseTheOutcome(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 300 {
		from := 0.05 * rng.Float64()
		spec := m.Spec{
			Kind: m.Max + m.Kind(rng.IntN(int(m.Fourier))), Column: 1 + rng.IntN(3), From: from, To: from + 0.05*rng.Float64(),
			At: from, When: m.Crossing{Column: 1, Count: rng.IntN(4) - 1}, Fundamental: 50,
		}
		final := feed(t, 5e-4, 0.1, spec).Results()[0]
		lo, hi := feed(t, 5e-4, 0.1*rng.Float64(), spec).Bounds(0)
		if final.Err == nil && (final.Value < lo || final.Value > hi) || final.Err != nil && lo == hi {
			t.Errorf("%+v: %+v is outside [%g, %g]", spec, final, lo, hi)
		}
	}
}

func TestAddAllocatesNothing(t *testing.T) {
	set := feed(t, 1e-3, 0.09, m.Spec{Kind: m.RMS}, m.Spec{Kind: m.When}, m.Spec{Kind: m.THD, Fundamental: 50})
	row := waves(0.09)
	if n := testing.AllocsPerRun(100, func() { row[0] += 1e-5; set.Add(row) }); n != 0 {
		t.Errorf("%g allocations a row", n)
	}
}

func Example() {
	set, _ := m.New([]m.Spec{
		{Name: "peak", Kind: m.Max, Column: 1},
		{Name: "half", Kind: m.When, When: m.Crossing{Column: 1, Level: 5}},
	}, 2)
	for _, row := range [][]float64{{0, 0}, {1, 10}, {2, 8}} {
		set.Add(row)
	}
	for _, r := range set.Results() {
		fmt.Println(r.Name, "=", r.Value)
	}
	// Output:
	// peak = 10
	// half = 0.5
}
