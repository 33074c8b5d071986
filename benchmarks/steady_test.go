package benchmarks_test

import (
	"math"
	"testing"

	"emtsim/emt"
	"emtsim/netlists"
)

// calm holds back the events of the examples that have one by default.
var calm = map[string]map[string]float64{
	"cigre":       {"t_fault": 1e9},
	"hybrid-mtdc": {"t_lcc1_trip": 1e9},
}

func fromSteady(stop float64, set map[string]float64) netlists.Options {
	start := emt.FromSteadyState
	return netlists.Options{Start: &start, Stop: stop, Set: set}
}

// cycleMeans returns the mean of a signal over each whole cycle of 50 Hz.
func cycleMeans(r *emt.Record, values []float64) (means []float64) {
	n := int(math.Round(0.02 / r.Values[0][1]))
	for ; len(values) >= n; values = values[n:] {
		sum := 0.0
		for _, v := range values[:n] {
			sum += v
		}
		means = append(means, sum/float64(n))
	}
	return means
}

// flatFrom returns the cycle from which the mean of every signal stays at its
// last value, within a share of the signal's peak in the last cycle.
func flatFrom(r *emt.Record, share float64) (cycle int) {
	for _, values := range r.Values[1:] {
		means, peak := cycleMeans(r, values), 0.0
		for _, v := range values[len(values)-len(values)/len(means):] {
			peak = max(peak, math.Abs(v))
		}
		for k, mean := range means {
			if math.Abs(mean-means[len(means)-1]) > share*peak {
				cycle = max(cycle, k+1)
			}
		}
	}
	return cycle
}

// flat is the share within which a steady start holds every signal.
const flat = 1e-4

func TestExamplesStartFlat(t *testing.T) {
	for name, set := range calm {
		r := runDeck(t, name, fromSteady(0.6, set))
		if cycle := flatFrom(r, flat); cycle > 0 || len(r.Events) > 0 {
			t.Errorf("%s is flat from cycle %d, and logs %v", name, cycle, r.Events)
		}
	}
}

func TestCigreHasItsCurrentInTheFirstCycle(t *testing.T) {
	for _, step := range []float64{20e-6, 50e-6, 100e-6} {
		o := fromSteady(0.02, nil)
		o.Step, o.MaxStep = step, step
		r := runDeck(t, "cigre", o)
		for _, name := range []string{"idc_rec", "idc_inv"} {
			if mean := cycleMeans(r, r.Signal(name))[0]; math.Abs(mean/2000-1) > 0.002 {
				t.Errorf("at a step of %g s, %s is %g A", step, name, mean)
			}
		}
	}
}

// BenchmarkSteady compares the steady start with simulating the start-up until it is as flat.
func BenchmarkSteady(b *testing.B) {
	for _, name := range []string{"cigre", "hybrid-mtdc"} {
		b.Run(name+"/steady", func(b *testing.B) {
			for b.Loop() {
				startDeck(b, compileDeck(b, name, fromSteady(0, calm[name])))
			}
		})
		b.Run(name+"/start-up", func(b *testing.B) {
			share, held := flat, runDeck(b, name, fromSteady(0.6, calm[name]))
			for flatFrom(held, 0.9*share) == 0 {
				share *= 0.9
			}
			o := netlists.Options{Set: calm[name], Stop: 3}
			o.Stop = 0.02 * float64(flatFrom(runDeck(b, name, o), share))
			for b.Loop() {
				if err := startDeck(b, compileDeck(b, name, o)).Stream(b.Context(), nil); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(o.Stop, "s-simulated")
			b.ReportMetric(1e6*share, "ppm")
		})
	}
}
