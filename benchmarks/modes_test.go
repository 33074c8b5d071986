package benchmarks_test

import (
	"math"
	"math/cmplx"
	"strings"
	"testing"

	"emtsim/emt"
	"emtsim/emt/modes"
	"emtsim/netlists"
)

// parseLines reads a netlist with no title. One whose lines are joined by " | " gets a diode d and a switch sw.
func parseLines(t testing.TB, text string, o netlists.Options) *netlists.Deck {
	t.Helper()
	const models = "\n.model d D(Ron=0.01 Roff=1e7)\n.model sw SW(Ron=0.01 Roff=1e7 Vt=0.5)\n"
	if !strings.Contains(text, "\n") {
		text = strings.ReplaceAll(text, " | ", "\n") + models
	}
	deck, err := netlists.Parse("deck", "title\n"+text, o)
	if err != nil {
		t.Fatal(err)
	}
	return deck
}

// openExample returns the text of an example, to which lines may be added.
func openExample(t testing.TB, name string) string {
	t.Helper()
	example, err := netlists.FindExample(name)
	if err != nil {
		t.Fatal(err)
	}
	_, body, _ := strings.Cut(strings.TrimSuffix(strings.TrimSpace(example.Text), ".end"), "\n")
	return body
}

func linearise(t testing.TB, text string, set map[string]float64) (*modes.System, error) {
	t.Helper()
	deck := parseLines(t, text, fromSteady(0, set))
	program, err := deck.Circuit.Compile(deck.Settings, nil)
	if err != nil {
		t.Fatal(err)
	}
	return modes.Analyse(t.Context(), program)
}

func findModes(t testing.TB, text string, set map[string]float64) *modes.System {
	t.Helper()
	s, err := linearise(t, text, set)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// agree checks a mode against an eigenvalue, within a share of its frequency and a difference in damping.
func agree(t *testing.T, m modes.Mode, value complex128, frequency, damping float64) {
	t.Helper()
	want := modes.Mode{Value: value}
	if !(math.Abs(m.Frequency()-want.Frequency()) <= frequency*want.Frequency() && math.Abs(m.Damping()-want.Damping()) <= damping) {
		t.Errorf("the mode is %.4g Hz at %.2f %%, against %.4g Hz at %.2f %%", m.Frequency(), 100*m.Damping(), want.Frequency(), 100*want.Damping())
	}
}

func TestKundurHasItsSwingModes(t *testing.T) {
	s := findModes(t, openExample(t, "kundur"), nil)
	for _, swing := range []struct {
		value       complex128
		one, across string // machines that swing against each other
	}{{-0.092 + 3.41i, "xg1", "xg3"}, {-0.576 + 6.81i, "xg1", "xg2"}, {-0.579 + 7.03i, "xg3", "xg4"}} {
		m := s.Modes[s.Nearest(imag(swing.value)/(2*math.Pi))]
		agree(t, m, swing.value, 0.02, 0.015)
		speeds := map[string]complex128{}
		for _, p := range m.Parts {
			if machine, _, _ := strings.Cut(p.State, "."); strings.HasSuffix(p.State, ".speed") && p.Share > 0.02 {
				speeds[machine] = p.Shape
			}
		}
		if angle := cmplx.Phase(-speeds[swing.one] / speeds[swing.across]); speeds[swing.one] == 0 || !(math.Abs(angle) < math.Pi/3) {
			t.Errorf("at %.3g Hz the speeds swing as %v", m.Frequency(), speeds)
		}
	}
	if last := s.Modes[len(s.Modes)-1]; last.Kind != modes.Reference || last.Value != 0 {
		t.Errorf("the last mode is %v, of the kind %q", last.Value, last.Kind)
	}
}

func TestCigreDecaysAsItsModesPredict(t *testing.T) {
	text := openExample(t, "cigre")
	s := findModes(t, text, nil)
	run := func(amperes string) *emt.Record {
		return runLines(t, text+"\nIkick 0 line PWL(0 0 1m "+amperes+" 6m "+amperes+" 7m 0)", fromSteady(0.25, nil))
	}
	// A larger kick parts the valves' extinction angles, and the least of them is no linear function.
	checkDecay(t, s.Modes[0], ringdown(t, run("0"), run("1"), "idc_rec", 0.02, 1.0/600))
}

// BenchmarkModes compares finding the modes with simulating for 20 s.
func BenchmarkModes(b *testing.B) {
	for _, name := range []string{"kundur-hvdc", "kundur", "cigre"} {
		text := openExample(b, name)
		b.Run(name+"/modes", func(b *testing.B) {
			for b.Loop() {
				findModes(b, text, nil)
			}
		})
		b.Run(name+"/20s", func(b *testing.B) {
			for b.Loop() {
				if err := startDeck(b, compileDeck(b, name, netlists.Options{Stop: 20})).Stream(b.Context(), nil); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
