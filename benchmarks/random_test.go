package benchmarks_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"emtsim/emt/result"
	"emtsim/netlists"
	"emtsim/netlists/study"
)

// A randomDeck is a switching circuit in which voltages and impedances can be scaled.
type randomDeck struct {
	elements, saved []string
}

// drawDeck draws a tree of R, L and C with sources, and then valves, lines and built-in models across it.
func drawDeck(seed uint64, models bool) randomDeck {
	rng := rand.New(rand.NewPCG(seed, 12))
	between := func(lo, hi float64) float64 { return lo * math.Pow(hi/lo, rng.Float64()) }
	var d randomDeck
	line := func(format string, args ...any) {
		d.elements = append(d.elements, fmt.Sprintf(strings.ReplaceAll(format, "#", fmt.Sprint(len(d.elements))), args...))
	}
	nodes := 3 + rng.IntN(4)
	node := func(k int) string {
		if k == 0 {
			return "0"
		}
		return fmt.Sprint("n", k)
	}
	add := func(kind byte, a, b string) {
		gate := func() string {
			period := between(1e-3, 1e-2)
			return fmt.Sprintf("{mod(time+%.6g, %.6g) < %.6g}", period*rng.Float64(), period, period*(0.1+0.7*rng.Float64()))
		}
		switch kind {
		case 'r':
			line("R# %s %s {%.3g*z}", a, b, between(1, 1e3))
		case 'l':
			d.saved = append(d.saved, fmt.Sprintf("i(L%d)", len(d.elements)))
			line("L# %s %s {%.3g*z} rser={%.3g*z}", a, b, between(2e-3, 0.2), between(0.05, 5))
		case 'c':
			line("C# %s %s {%.3g/z} rser={%.3g*z}", a, b, between(2e-5, 1e-3), between(1, 20))
		case 'd':
			line("D# %s %s dd", a, b)
		case 't':
			line("T# %s 0 %s 0 z0={%.3g*z} td=%.4g", node(1+rng.IntN(nodes)), node(1+rng.IntN(nodes)), between(20, 400), between(1e-4, 2e-3))
		case 'x':
			line("X# %s %s %s gate=%s ron={0.01*z} roff={1e7*z}", a, b, []string{"thyristor", "igbt"}[rng.IntN(2)], gate())
		case 'a':
			line("X# %s %s arrester v={%.3g*u} ip={100*u/z} roff={1e9*z}", a, b, between(30, 300))
		case 'b':
			line("X# %s %s breaker open=%.4g ron={%.3g*z} roff={1e9*z}", a, b, between(5e-3, 15e-3), between(1, 50))
		}
	}
	for k := 1; k <= nodes; k++ {
		add("rllc"[rng.IntN(4)], node(k), node(rng.IntN(k)))
		line("R# %s 0 {%.3g*z}", node(k), between(100, 3e3))
		d.saved = append(d.saved, "v("+node(k)+")")
	}
	line("V# n0 0 SIN(0 {%.3g*u} 50 0 0 %d)", between(50, 500), 30*rng.IntN(5))
	add('l', "n0", node(1+rng.IntN(nodes)))
	kinds := "ddlct"
	if models {
		kinds = "dxxablct"
	}
	for range 3 + rng.IntN(4) {
		ends := rng.Perm(nodes + 1)
		add(kinds[rng.IntN(len(kinds))], node(ends[0]), node(ends[1]))
	}
	return d
}

func (d randomDeck) text() string {
	return "* random\n.param z=1 u=1\n.model dd D(ron={0.01*z} roff={1e7*z})\n" + strings.Join(d.elements, "\n") +
		"\n.save " + strings.Join(d.saved, " ") + "\n.tran 20u 20m uic\n"
}

// runText returns the saved signals, and the verdict on the step.
func runText(t *testing.T, text string, o study.Options) (signals [][]float64, verdict string) {
	t.Helper()
	o.Notify = func(netlists.Message) {}
	s, err := study.Parse("random", text, o)
	if err != nil {
		t.Fatal(err, "\n", text)
	}
	report, err := s.Run(t.Context(), study.RunOptions{Rows: func(columns []result.Column) func([]float64) error {
		signals = make([][]float64, len(columns)-1)
		return func(row []float64) error {
			for k, v := range row[1:] {
				signals[k] = append(signals[k], v)
			}
			return nil
		}
	}})
	if err != nil {
		t.Fatal(err, "\n", text)
	}
	return signals, report.StepCheck
}

// apart returns the worst signal's 98th percentile of the difference, over its peak.
func (d randomDeck) apart(got, want [][]float64) (worst float64) {
	largest := map[byte]float64{}
	peaks := make([]float64, len(want))
	for k, values := range want {
		peaks[k] = max(slices.Max(values), -slices.Min(values))
		largest[d.saved[k][0]] = max(largest[d.saved[k][0]], peaks[k])
	}
	for k, values := range want {
		off := make([]float64, len(values))
		for n, v := range values {
			off[n] = math.Abs(got[k][n] - v)
		}
		slices.Sort(off)
		worst = max(worst, off[len(off)*98/100]/max(peaks[k], largest[d.saved[k][0]]/100))
	}
	return worst
}

func TestRandomCircuitsAreRightOrWarned(t *testing.T) {
	const decks = 100
	for _, models := range []bool{false, true} {
		silent, needless, warned := 0, 0, 0
		for seed := range uint64(decks) {
			d := drawDeck(seed, models)
			got, verdict := runText(t, d.text(), study.Options{})
			want, _ := runText(t, d.text(), study.Options{StepCheck: study.NoStepCheck, Options: netlists.Options{MaxStep: 20e-6 / 64}})
			switch off := d.apart(got, want); {
			case verdict == "too long" && off < 1e-3:
				needless++
			case verdict == "too long":
				warned++
			case !(off < 0.01):
				silent++
				t.Logf("seed %d is %.2g off", seed, off)
			}
		}
		if silent > decks/50 || needless > decks/10 || !models && warned > decks/50 {
			t.Errorf("with models %t: %d silently wrong, %d needlessly warned and %d warned", models, silent, needless, warned)
		}
	}
}

func TestRenamingReorderingAndScalingChangeNothing(t *testing.T) {
	const z, u = 1024, 64
	unchecked := study.Options{StepCheck: study.NoStepCheck}
	for seed := range uint64(60) {
		d := drawDeck(seed, true)
		want, _ := runText(t, d.text(), unchecked)
		rand.New(rand.NewPCG(seed, 1)).Shuffle(len(d.elements), func(i, j int) { d.elements[i], d.elements[j] = d.elements[j], d.elements[i] })
		scaled := unchecked
		scaled.Set = map[string]float64{"z": z, "u": u}
		got, _ := runText(t, regexp.MustCompile(`\bn(\d)`).ReplaceAllString(d.text(), "bus${1}x"), scaled)
		for k, values := range got {
			for n := range values {
				values[n] /= map[byte]float64{'v': u, 'i': float64(u) / z}[d.saved[k][0]]
			}
		}
		if off := d.apart(got, want); !(off < 1e-4) {
			t.Errorf("seed %d differs by %g", seed, off)
		}
	}
}
