package switches_test

import (
	"math"
	"testing"

	"emtsim/emt"
	"emtsim/netlists"
)

const omega = 2 * math.Pi * 50

func simulate(t *testing.T, lines string) *emt.Record {
	t.Helper()
	deck, err := netlists.Parse("test", "* test\n"+lines+"\n", netlists.Options{})
	if err != nil {
		t.Fatal(err)
	}
	record, err := deck.Circuit.Simulate(t.Context(), deck.Settings)
	if err != nil {
		t.Fatal(err)
	}
	return record
}

// follows checks a signal against a function of time, except where that is NaN.
func follows(t *testing.T, r *emt.Record, name string, tolerance float64, want func(time float64) float64) {
	t.Helper()
	if len(r.Signal(name)) == 0 {
		t.Fatalf("%s is not saved", name)
	}
	for n, got := range r.Signal(name) {
		if time := r.Values[0][n]; math.Abs(got-want(time)) > tolerance {
			t.Fatalf("%s = %.7g at %g s, want %.7g within %g", name, got, time, want(time), tolerance)
		}
	}
}

// during returns value while from < time < to, and otherwise 0.
func during(time, from, to, value float64) float64 {
	if time > from && time < to {
		return value
	}
	return 0
}
