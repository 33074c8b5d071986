package benchmarks_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"emtsim/emt"
	"emtsim/emt/steady"
	"emtsim/netlists"
)

func startLines(t *testing.T, text string, o netlists.Options) (*emt.Record, []emt.Note) {
	t.Helper()
	program, _, err := parseLines(t, text, o).Compile()
	if err != nil {
		t.Fatal(err)
	}
	run, notes, err := steady.Start(t.Context(), program)
	if err != nil {
		t.Fatal(err)
	}
	record, err := run.Record(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return record, notes
}

func runLines(t *testing.T, text string, o netlists.Options) *emt.Record {
	t.Helper()
	record, notes := startLines(t, text, o)
	if slices.ContainsFunc(notes, func(n emt.Note) bool { return n.Warning }) {
		t.Fatal(notes)
	}
	return record
}

// mismatch returns the largest difference between the first and the last rows of two signals, as a share of the peak.
func mismatch(first, last []float64, rows int) float64 {
	worst, peak := 0.0, 0.0
	for k, y := range last[len(last)-1-rows:] {
		worst, peak = max(worst, math.Abs(y-first[k])), max(peak, math.Abs(y))
	}
	return worst / peak
}

func TestSteadyRL(t *testing.T) {
	i := runLines(t, "V1 a 0 SIN(0 100 50) | R1 a b 10 | L1 b 0 50m | .save i(l1) | .tran 50u 0.2 steady", netlists.Options{}).Values[1]
	if math.Abs(i[0]+4.530) > 1e-3 || mismatch(i, i, 400) > 1e-6 {
		t.Errorf("it starts at %g A, and the tenth cycle differs by %g", i[0], mismatch(i, i, 400))
	}
}

// The first tenth of a steady run is the last of a start-up that has had time to settle.
func TestSteadyIsWhereAStartUpEnds(t *testing.T) {
	const mains = "V1 a 0 SIN(0 100 50) | "
	for name, text := range map[string]string{
		"dc":         "V1 a 0 10 | R1 a b 1 | L1 b c 1m | D1 c o d | C1 o 0 1m | R2 o 0 100 | .tran 20u 0.2",
		"boost":      "V1 a 0 12 | L1 a s 100u | S1 s 0 g 0 sw | Vg g 0 PULSE(0 1 0 1n 1n 30u 100u) | D1 s o d | C1 o 0 100u | R1 o 0 100 | .tran 2u 0.05",
		"gate":       "V1 a 0 12 | L1 a s 100u | X1 s 0 igbt gate={mod(time,70u)<30u} | D1 s o d | C1 o 0 100u | R1 o 0 100 | .tran 2u 0.056",
		"buck":       "V1 a 0 48 | S1 a s g 0 sw | Vg g 0 PULSE(0 1 5u 10n 10n 11u {1/33k}) | D1 0 s d | L1 s o 220u | C1 o 0 470u | R1 o 0 5 | .tran 1u 0.06",
		"closed":     "V1 a 0 48 | X1 a s igbt gate={v(c)>mod(time*20k,1)} | D1 0 s d | L1 s o 220u | C1 o 0 100u | R1 o 0 2 | V2 r 0 12 | G1 0 c r o 1u | C2 c 0 0.1u | .tran 1u 0.04",
		"flyback":    "V1 a 0 24 | L1 a s 200u | L2 0 t 50u | K1 L1 L2 0.99 | S1 s 0 g 0 sw | Vg g 0 PULSE(0 1 0 1n 1n 8u 20u) | Dc s k d | Cc k a 100n | Rc k a 5k | D1 t o d | C2 o 0 22u | R1 o 0 50 | .tran 0.2u 0.01",
		"multiplier": mains + "R0 a s 1 | C1 s b 10u | D1 0 b d | D2 b c d | C2 0 c 10u | C3 b e 10u | D3 c e d | D4 e o d | C4 c o 10u | R1 o 0 1Meg | .tran 100u 2",
		"thyristor":  mains + "Vg g 0 PULSE(0 1 3m 1u 1u 1m 20m) | X1 a k thyristor gate={v(g)} | D1 0 k d | L1 k o 0.2 | R1 o 0 2 | .tran 50u 1.4",
		"line":       mains + "R1 a b 5 | T1 b 0 o 0 Z0=300 TD=1.234m | R2 o 0 10k | .tran 50u 0.6",
		"long line":  mains + "R1 a b 100 | T1 b 0 o 0 Z0=300 TD=33m | R2 o 0 1k | .tran 50u 1",
		"two tones":  mains + "V2 b a SIN(0 50 60) | L1 b o 50m | R1 o 0 1 | .tran 50u 1",
		"expression": "B1 a 0 V={100*sin(2*pi*60*time) + (time>5 ? sin(time/3) : 0)} | L1 a o 50m | R1 o 0 1 | .tran 50u 1",
		"slow":       "V1 a 0 SIN(1 1 0.1) | R1 a o 1k | C1 o 0 10m | .tran 20m 200",
	} {
		t.Run(name, func(t *testing.T) {
			long := runLines(t, text+" uic | .save v(o)", netlists.Options{})
			rows := (len(long.Values[0]) - 1) / 10
			first := runLines(t, text+" | .save v(o)", fromSteady(long.Values[0][rows], nil))
			if miss := mismatch(first.Values[1], long.Values[1], rows); !(miss < 1e-4) {
				t.Errorf("they differ by %.2g", miss)
			}
		})
	}
}

func TestLightlyLoadedRectifiersDoNotDrift(t *testing.T) {
	for name, text := range map[string]string{
		"half wave": "V1 a 0 SIN(0 325 50) | R0 a b 0.5 | D1 b p d | Vn n 0 0",
		"bridge":    "V1 a b SIN(0 325 50) | Rb b 0 1Meg | L1 a c 1m | D1 c p d | D2 b p d | D3 n c d | D4 n b d",
		"three-phase": "X1 s source3 vll=400 l=0.5m | D1 s.a q d | D2 s.b q d | D3 s.c q d | D4 n s.a d | D5 n s.b d | D6 n s.c d | " +
			"Ld q p 5m",
	} {
		for _, load := range []string{"1k", "30k", "1Meg"} {
			r := runLines(t, text+" | C1 p n 4700u | R1 p n "+load+" | .save v(p,n) | .tran 50u 1 steady", netlists.Options{})
			v, peak := r.Values[1], 325.0
			if name == "three-phase" {
				peak = 400 * math.Sqrt2
			}
			// A capacitor that began above the peak would hardly drift either.
			if drift := mismatch(v, v, 400); !(drift < 1e-4) || v[0] > peak || v[0] < 0.96*peak {
				t.Errorf("%s with %s starts at %g V, and drifts by %.2g", name, load, v[0], drift)
			}
		}
	}
}

func TestSteadyLeavesNoOffsetInALosslessLoop(t *testing.T) {
	i := runLines(t, "V1 a 0 PULSE(-400 400 0 10n 10n 24.99u 50u) | L1 a 0 100u | .save i(l1) | .tran 0.5u 1m steady", netlists.Options{}).Values[1]
	if lo, hi := slices.Min(i), slices.Max(i); math.Abs(lo+hi) > 0.01 || math.Abs(hi-50) > 1 {
		t.Errorf("the current swings from %g to %g A", lo, hi)
	}
}

func TestSteadySaysWhatItDidInstead(t *testing.T) {
	const load, pwm = " | R1 a b 1 | L1 b 0 50m", "Vm m 0 SIN(0 0.8 50) | B1 a 0 V={v(m)>v(c)?400:-400} | Vc c 0 SIN(0 1 "
	for _, c := range []struct {
		text, instance, why, instead string
		warning                      bool
	}{
		{"V1 a 0 SIN(1 100 50) | L1 a 0 50m", "l1.current", "changes by 20 A a second without end", "all the rest", true},
		{"I1 0 a 1m | C1 a 0 1u", "c1.voltage", "changes by 1000 V a second", "all the rest", true},
		{"B1 a 0 V={10*time}" + load, "l1.current", "expression of time that does not repeat", "as with uic", true},
		{"V1 a 0 10 | R1 a c 10k | C1 c 0 1u | S1 c 0 c 0 h | .model h SW(Ron=100 Vt=5 Vh=2)", "c1.voltage", "oscillates by itself", "after simulating", true},
		{"V1 a 0 SIN(0 1 50) | R1 a b 1k | G1 0 b b 0 2m | C1 b 0 0.2u", "c1", "diverges", "as with uic", true},
		{pwm + "1234.567)" + load, "vc", "1234.57 Hz is not a multiple of the fundamental of 50 Hz", "repeats best", true},
		{pwm + "1225)" + load, "", "not a multiple of the fundamental of 50 Hz", "after 2 cycles", false},
	} {
		r, notes := startLines(t, c.text+" | .tran 50u 1m steady", netlists.Options{})
		if !slices.ContainsFunc(notes, func(n emt.Note) bool {
			return n.Instance == c.instance && n.Warning == c.warning && strings.Contains(n.Message, c.why) && strings.Contains(n.Message, c.instead)
		}) {
			t.Errorf("%s: the notes are %v", c.text, notes)
		}
		for k, values := range r.Values {
			if !(math.Abs(values[0]) < 1e3) {
				t.Errorf("%s: %s starts at %g", c.text, r.Columns[k].Name, values[0])
			}
		}
	}
}
