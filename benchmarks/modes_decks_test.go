package benchmarks_test

import (
	"errors"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"emtsim/emt/modes"
)

func TestModesHaveTheirClosedForms(t *testing.T) {
	const mains, rlc = "V1 a 0 SIN(0 100 50) | ", "R1 a b 2 | L1 b c 10m | C1 c 0 10u"
	ring := complex(-100, math.Sqrt(1e7-1e4))
	for name, c := range map[string]struct {
		text string
		want []complex128
	}{
		"above the fundamental": {mains + rlc, []complex128{ring}},
		"on a harmonic":         {mains + "L1 a b 0.1 rser=0.2 | C1 b 0 {1/(0.1*(2*pi*250)^2)}", []complex128{complex(-1, 500*math.Pi)}},
		"beyond the step":       {mains + "R1 a b 2 | L1 b c 1u | C1 c 0 1n", []complex128{complex(-1e6, math.Sqrt(1e15-1e12))}},
		"beside a rectifier":    {mains + rlc + " | D1 a k d | R2 k 0 5", []complex128{ring}},
		"critically damped":     {"V1 a 0 1 | R1 a b 2k | L1 b c 1 | C1 c 0 1u", []complex128{-1000}},
		"coupled":               {mains + "R1 a b 1 | L1 b 0 1 | L2 c 0 1 | R2 c 0 1 | K1 L1 L2 0.9", []complex128{-1 / 1.9, -10}},
		"conducting diode":      {"V1 a 0 10 | R1 a b 0.99 | L1 b c 1m | D1 c o d | C1 o 0 1m | R2 o 0 100", []complex128{complex(-505, math.Sqrt(1.01e6-505*505))}},
		"unstable":              {"V1 a 0 1 | R1 a b 1k | G1 0 b b 0 2m | C1 b 0 0.1u", []complex128{1e4}},
		"very slow":             {"V1 a 0 SIN(5 1 1k) | R1 a b 100Meg | C1 b 0 1m", []complex128{-1e-5}},
		"line":                  {mains + "R1 a b 30 | T1 b 0 c 0 Z0=300 TD=1m | R2 c 0 1e9", []complex128{complex(500*math.Log(9.0/11), 500*math.Pi), complex(500*math.Log(9.0/11), 1500*math.Pi)}},
		// The averaged model of a buck converter, which is exact here.
		"buck": {"V1 v 0 48 | S1 v a g 0 sw | Vg g 0 PULSE(0 1 0 0 0 0.2m 0.4m) | D1 0 a d | L1 a o 10m | C1 o 0 1m | R1 o 0 5", []complex128{complex(-100.5, math.Sqrt(1.002e5-100.5*100.5))}},
	} {
		s := findModes(t, c.text+" | .tran 20u 0.1", nil)
		for _, want := range c.want {
			if !slices.ContainsFunc(s.Modes, func(m modes.Mode) bool {
				return cmplx.Abs(m.Value/want-1) < 1e-3 && math.Abs(real(m.Value)/real(want)-1) < 5e-3
			}) {
				t.Errorf("%s: no mode at %.6g among %.6v", name, want, s.Modes[:min(len(s.Modes), 3)])
			}
		}
	}
}

func TestModesAtZeroAreNamed(t *testing.T) {
	const mains = "V1 a 0 SIN(0 100 50) | "
	const island = "X1 b machine_classical s=100MVA vll=20k h=4 xdp=0.3 slack=1 | X2 b load3 p=50MW vll=20k"
	for text, want := range map[string]modes.Kind{
		mains + "R1 a b 1 | L1 b 0 1m | L2 b 0 2m":                       modes.Loop,
		mains + "R1 a b 1 | C1 b c 1u | C2 c 0 2u":                       modes.Charge,
		mains + "R1 a b 1 | L1 b 0 1":                                    modes.Offset,
		mains + "X1 integrator in={v(a)} | B1 b 0 V={x1.out} | R1 b 0 1": modes.Integrator,
		island: modes.Reference,
	} {
		s := findModes(t, text+" | .tran 50u 0.1", nil)
		if last := s.Modes[len(s.Modes)-1]; last.Kind != want || last.Structural() != (last.Value == 0) {
			t.Errorf("%s: the last mode is %v, of the kind %q", text, last.Value, last.Kind)
		}
	}
}

func TestModesNeedASteadyState(t *testing.T) {
	_, err := linearise(t, "V1 a 0 1 | L1 a 0 1m | .tran 50u 0.1", nil)
	if none := (*modes.SteadyError)(nil); !errors.As(err, &none) || none.Instance != "l1.current" {
		t.Errorf("the error is %v", err)
	}
}
