package benchmarks_test

import (
	"math"
	"slices"
	"testing"

	"emtsim/netlists"
)

func TestVSCLink(t *testing.T) {
	r := runDeck(t, "vsc-link", netlists.Options{})
	twin := runDeck(t, "vsc-link", netlists.Options{Set: map[string]float64{"averaged": 1}})
	row := func(at float64) int { return int(math.Round(at / r.Values[0][1])) }
	for _, c := range []struct {
		name                 string
		from, to, want, near float64
	}{
		{"p_east", 0.2, 0.3, 200e6, 1e6},
		{"p_east", 0.42, 0.5, 400e6, 1e6},
		{"q_east", 0.2, 0.5, 0, 0.05 * 200e6},
		{"q_east", 0.62, 0.7, 75e6, 1e6},
		{"p_east", 1.05, 1.2, -400e6, 1e6},
		{"i_pu", 1.22, 1.3, 1.1, 0.06},
		{"p_east", 1.5, 1.6, -400e6, 2e6},
		{"vdc", 0.2, 1.6, 400e3, 0.12 * 400e3},
	} {
		values := r.Signal(c.name)[row(c.from):row(c.to)]
		if lo, hi := slices.Min(values), slices.Max(values); lo < c.want-c.near || hi > c.want+c.near {
			t.Errorf("from %g to %g s, %s is %.4g to %.4g, want %g ± %g", c.from, c.to, c.name, lo, hi, c.want, c.near)
		}
	}
	for k := row(0.2); k < row(1.2); k++ {
		if got, want := twin.Signal("p_east")[k], r.Signal("p_east")[k]; math.Abs(got-want) > 0.02*200e6 {
			t.Fatalf("at %g s the averaged link carries %.4g W, and the switching one %.4g", r.Values[0][k], got, want)
		}
	}
}
