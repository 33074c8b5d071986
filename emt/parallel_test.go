package emt_test

import (
	"fmt"
	"runtime"
	"slices"
	"testing"

	"emtsim/emt"
	"emtsim/emt/passive"
	"emtsim/switches"
)

// twoFeeders is two ladders with a rectifier each, joined by a line.
func twoFeeders(t testing.TB, sections int) *sketch {
	c := draw(t).v("v1", "a0 0", ac)
	for _, side := range []string{"a", "b"} {
		for k := range sections {
			from, to := fmt.Sprint(side, k), fmt.Sprint(side, k+1)
			c.l("l"+to, from+" "+to, 1e-6, 0).c("c"+to, to+" 0", 1e-9, 0).r("r"+to, to+" 0", 1e5)
		}
		c.add("d"+side, switches.Diode, fmt.Sprint(side, sections, " ", side, "dc"), nil).r("r"+side, side+"dc 0", 100)
	}
	return c.add("t1", passive.Line, fmt.Sprint("a", sections, " 0 b0 0"), emt.Args{"z0": 30, "td": 1e-4})
}

func TestResultsDoNotDependOnCores(t *testing.T) {
	t.Run("a core for each part", func(t *testing.T) { sameOnAnyCores(t, 2000, 25e-3) })
	t.Run("several for one part", func(t *testing.T) { sameOnAnyCores(t, 20_000, 4e-3) })
}

func sameOnAnyCores(t *testing.T, sections int, stop float64) {
	p := twoFeeders(t, sections).compile(uic(50e-6, stop), volts("bdc").Add(volts("a1000")))
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	var results [][]float64
	for _, cores := range []int{1, 4} {
		runtime.GOMAXPROCS(cores)
		r, err := p.Start()
		if err != nil {
			t.Fatal(err)
		}
		results = append(results, record(t, r).Values[1])
	}
	if p.Size().Parts != 2 || slices.Max(results[0]) < 10 || !slices.Equal(results[0], results[1]) {
		t.Errorf("%d parts, peaks %g and %g", p.Size().Parts, slices.Max(results[0]), slices.Max(results[1]))
	}
}

// Run it with -cpu 1,2 to see what the second core gives.
func BenchmarkTwoParts(b *testing.B) {
	for _, sections := range []int{1500, 20_000} {
		b.Run(fmt.Sprint(sections), func(b *testing.B) {
			r := twoFeeders(b, sections).start(uic(50e-6, 1))
			for b.Loop() {
				if err := r.Step(); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
