package benchmarks_test

import (
	"path/filepath"
	"strings"
	"testing"

	"emtsim/netlists"
)

var timedDecks = []string{"testdata/race/pwm-inverter.cir", "testdata/race/twelve-pulse.cir", "cigre", "kundur", "ieee39-mtdc"}

// BenchmarkStep is the mean step of a long run, with its events and controls.
func BenchmarkStep(b *testing.B) {
	for _, name := range timedDecks {
		b.Run(strings.TrimSuffix(filepath.Base(name), ".cir"), func(b *testing.B) {
			program := compileDeck(b, name, netlists.Options{})
			run := startDeck(b, program)
			if err := run.Stream(b.Context(), nil); err != nil {
				b.Fatal(err)
			}
			b.ReportAllocs()
			for b.Loop() {
				if err := run.Step(); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(b.N)*program.Interval()/b.Elapsed().Seconds(), "×realtime")
			b.ReportMetric(float64(program.Size().Operations), "madds/solve")
		})
	}
}

// BenchmarkRun is a whole run from the netlist, with no result file.
func BenchmarkRun(b *testing.B) {
	for _, name := range timedDecks {
		b.Run(strings.TrimSuffix(filepath.Base(name), ".cir"), func(b *testing.B) {
			for b.Loop() {
				run := startDeck(b, compileDeck(b, name, netlists.Options{}))
				if err := run.Stream(b.Context(), func([]float64) error { return nil }); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
