package switches_test

import (
	"context"
	"errors"
	"math"
	"strings"
	"testing"

	"emtsim/emt"
	"emtsim/emt/passive"
	"emtsim/emt/wave"
	"emtsim/switches"
)

func TestArresterFollowsItsCurveInBothPolarities(t *testing.T) {
	var c emt.Circuit
	err := errors.Join(
		c.Add("v", passive.VoltageSource, []emt.Node{"a", "0"}, emt.Args{"v": wave.Sin{Amplitude: 140, Frequency: 50}}),
		c.Add("x", switches.Arrester, []emt.Node{"a"}, emt.Args{"v": 100, "vp": []float64{120, 130}, "ip": []float64{10, 110}}),
	)
	r, failure := c.Simulate(context.Background(), emt.Settings{Step: 50e-6, Stop: 0.02})
	if err = errors.Join(err, failure); err != nil {
		t.Fatal(err)
	}
	for n, v := range r.Signal("x.v") {
		want := math.Copysign(0.5*max(math.Abs(v)-100, 0)+9.5*max(math.Abs(v)-120, 0), v)
		if got := r.Signal("x.i")[n]; math.Abs(got-want) > 0.01 {
			t.Fatalf("%g V drives %g A, want %g", v, got, want)
		}
	}
}

func TestArresterRefusesACurveThatFlattens(t *testing.T) {
	var c emt.Circuit
	err := c.Add("x", switches.Arrester, []emt.Node{"a"}, emt.Args{"v": 100, "vp": []float64{110, 150}, "ip": []float64{100, 110}})
	_, failure := c.Compile(emt.Settings{Step: 1e-3, Stop: 1}, nil)
	if err = errors.Join(err, failure); err == nil || !strings.Contains(err.Error(), "150 V") {
		t.Errorf("got the error %v, want one that names 150 V", err)
	}
}

// Against a flat arrester voltage U, a current I from a source E ends after
// L·I/(U − E), and the arrester takes L·I²/2·U/(U − E).
func TestDCBreakerClearsAFaultCurrent(t *testing.T) {
	const source, knee, l, parts = 320e3, 480e3, 0.1, 3.0125e-3
	for name, order := range map[string]emt.Args{
		"by time":  {"open": 1e-3},
		"by input": {"trip": wave.Toggle(false, 0.999e-3)},
	} {
		order["v"], order["vp"], order["delay"] = knee, knee+1, parts-1e-3
		var c emt.Circuit
		err := errors.Join(
			c.Add("v", passive.VoltageSource, []emt.Node{"a", "0"}, emt.Args{"v": source}),
			c.Add("l", passive.Inductor, []emt.Node{"a", "b"}, emt.Args{"l": l}),
			c.Add("x", switches.DCBreaker, []emt.Node{"b", "0"}, order),
		)
		r, failure := c.Simulate(context.Background(), emt.Settings{Step: 20e-6, Stop: 0.012, Start: emt.FromInitialValues})
		if err = errors.Join(err, failure); err != nil {
			t.Fatal(err)
		}
		for n, time := range r.Values[0] {
			want := max(source*time-knee*max(time-parts, 0), 0) / l
			if got := r.Signal("x.i")[n]; math.Abs(got-want) > 0.5 {
				t.Fatalf("%s: the current at %g s is %g A, want %g", name, time, got, want)
			}
		}
		peak, energy := source*parts/l, r.Signal("x.energy")
		if got, want := energy[len(energy)-1], l*peak*peak/2*knee/(knee-source); math.Abs(got/want-1) > 0.004 {
			t.Errorf("%s: the arrester took %g J, want %g", name, got, want)
		}
	}
}
