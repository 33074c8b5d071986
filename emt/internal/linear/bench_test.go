package linear

import (
	"math/rand/v2"
	"testing"
)

func eachSystem(b *testing.B, large bool, run func(b *testing.B, sys System)) {
	for _, c := range []struct {
		name  string
		large bool
		build func() System
	}{
		{"inverter", false, func() System { return inverters(1) }},
		{"2-inverters", false, func() System { return inverters(2) }},
		{"6-inverters", false, func() System { return inverters(6) }},
		{"twelve-pulse", false, func() System { return link(1) }},
		{"link", false, func() System { return link(2) }},
		{"radial-1e3", true, func() System { return feeder(1e3, 0) }},
		{"radial-1e4", true, func() System { return feeder(1e4, 0) }},
		{"radial-1e5", true, func() System { return feeder(1e5, 0) }},
		{"mesh-1e3", true, func() System { return feeder(1024, 32) }},
		{"mesh-1e4", true, func() System { return feeder(1e4, 100) }},
		{"mesh-1e5", true, func() System { return feeder(316*316, 316) }},
	} {
		if large || !c.large {
			b.Run(c.name, func(b *testing.B) { run(b, c.build()) })
		}
	}
}

func BenchmarkCompile(b *testing.B) {
	eachSystem(b, true, func(b *testing.B, sys System) {
		b.ReportAllocs()
		for b.Loop() {
			compile(b, sys).NewSolver(1 << 20)
		}
	})
}

func BenchmarkApply(b *testing.B) {
	eachSystem(b, true, func(b *testing.B, sys System) {
		p := compile(b, sys)
		s := p.NewSolver(1 << 20)
		in, out := randomVector(rand.New(rand.NewPCG(1, 1)), sys.Inputs), vector(sys.Outputs)
		for b.Loop() {
			s.Apply(in, out)
		}
		unknowns, entries, factors, operations := p.Size()
		b.ReportMetric(float64(unknowns), "unknowns")
		b.ReportMetric(float64(factors)/float64(entries), "fill")
		b.ReportMetric(float64(operations), "multiply-adds")
	})
}

// benchmarkSelect turns the switches on one by one, and then off.
func benchmarkSelect(b *testing.B, cacheBytes int) {
	eachSystem(b, false, func(b *testing.B, sys System) {
		s := compile(b, sys).NewSolver(cacheBytes)
		k, on := 0, true
		for b.Loop() {
			s.Set(k, on)
			if err := s.Select(); err != nil {
				b.Fatal(err)
			}
			if k++; k == sys.Switches {
				k, on = 0, !on
			}
		}
		b.ReportMetric(float64(s.Misses())/float64(b.N), "misses/op")
	})
}

func BenchmarkSelectHit(b *testing.B)  { benchmarkSelect(b, 1<<24) }
func BenchmarkSelectMiss(b *testing.B) { benchmarkSelect(b, 0) }
