package emt_test

import (
	"testing"

	"emtsim/emt"
	"emtsim/emt/wave"
	"emtsim/switches"
)

// BenchmarkEvent is a step of a buck converter with no event, and with one in
// which the IGBT and the freewheel diode commutate. The difference is the event's cost.
func BenchmarkEvent(b *testing.B) {
	const step = 10e-6
	for name, period := range map[string]float64{"none": 1e6, "one": 2 * step} {
		b.Run(name, func(b *testing.B) {
			gate := wave.Pulse{Pulsed: 1, Delay: 0.3 * step, Width: period / 2, Period: period}
			r := draw(b).v("v1", "in 0", 100).add("x1", switches.IGBT, "in sw", emt.Args{"gate": gate}).
				add("d1", switches.Diode, "0 sw", nil).l("l1", "sw out", 1e-3, 5).r("r1", "out 0", 10).start(uic(step, 1))
			b.ReportAllocs()
			for b.Loop() {
				if err := r.Step(); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
