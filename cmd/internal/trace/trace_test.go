package trace

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func sampled(t testing.TB, rows int, step float64, f func(t float64) float64) Signal {
	spool, err := NewSpool()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(spool.Close)
	s := Signal{spool.Track(), spool.Track()}
	for k := range rows {
		s.Time.Add(float64(k) * step)
		s.Value.Add(f(float64(k) * step))
	}
	return s
}

func TestThinningLosesNoPeak(t *testing.T) {
	random := rand.New(rand.NewPCG(20, 1))
	const rows = 100_003
	s := sampled(t, rows, 1, func(float64) float64 { return random.NormFloat64() })
	all := s.Value.Read(0, rows)
	for range 300 {
		lo := random.IntN(rows - 1)
		hi, pixels := lo+int(math.Pow(float64(rows-1-lo), random.Float64())), 1+random.IntN(300)
		times, least, most := s.Thin(float64(lo), float64(hi), pixels)
		end := min(hi+2, rows)
		for k := len(times) - 1; k >= 0; k-- {
			if part := all[int(times[k]):end]; least[k] != slices.Min(part) || most[k] != slices.Max(part) {
				t.Fatalf("rows %d to %d: point %d has %g to %g", lo, hi, k, least[k], most[k])
			}
			end = int(times[k])
		}
		if end != max(lo-1, 0) || len(times) > 2*pixels+2 {
			t.Fatalf("rows %d to %d on %d pixels: %d points from row %d", lo, hi, pixels, len(times), end)
		}
	}
}

func TestSpectrumAndDifference(t *testing.T) {
	wave := func(t float64) float64 { return 3 + 10*math.Sin(100*math.Pi*t) + math.Cos(500*math.Pi*t) }
	s := sampled(t, 5000, 50e-6, wave)
	if sp := s.Spectrum(0.013, 0.1, 50); sp.Cycles != 4 || math.Abs(sp.Amplitudes[0]-3)+math.Abs(sp.Amplitudes[4]-10)+math.Abs(sp.THD-0.1) > 1e-9 {
		t.Errorf("%d cycles, with a THD of %g", sp.Cycles, sp.THD)
	}
	difference := s.Minus(sampled(t, 10001, 20e-6, func(t float64) float64 { return wave(t) - 1 })).Value.Summarise(0, 5000)
	if difference.Count != 4001 || difference.Least < 0.999 || difference.Most > 1.001 {
		t.Errorf("the difference is %+v", difference)
	}
}

func BenchmarkZoom(b *testing.B) {
	for _, rows := range []int{100_000, 10_000_000} {
		s := sampled(b, rows, 1/float64(rows), math.Sin)
		b.Run(fmt.Sprint(rows), func(b *testing.B) {
			for b.Loop() {
				for width := 1.0; width > 1e-3; width /= 2 {
					s.Thin(0.5-width/2, 0.5+width/2, 1200)
				}
			}
		})
	}
}
