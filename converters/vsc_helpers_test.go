package converters_test

import (
	"math"
	"math/cmplx"
	"strings"
	"testing"

	"emtsim/emt"
	"emtsim/emt/steady"
	"emtsim/netlists"
)

// vscRated is a converter whose bases are 100 MVA, 100 kV and 100 Ω.
const vscRated = "vsc s=100MVA vll=100k vdc=200k"

const (
	vscPower   = 100e6
	vscAmperes = 816.4966 // peak
)

func compileVSC(lines string, averaged float64) (*emt.Program, []netlists.Message, error) {
	deck, err := netlists.Parse("test", "* test\n.param averaged=0\n"+lines, netlists.Options{Set: map[string]float64{"averaged": averaged}})
	if err != nil {
		return nil, nil, err
	}
	return deck.Compile()
}

func startVSC(t *testing.T, lines string, averaged float64) *emt.Run {
	t.Helper()
	program, _, err := compileVSC(lines, averaged)
	if err != nil {
		t.Fatal(err)
	}
	run, _, err := steady.Start(t.Context(), program)
	if err != nil {
		t.Fatal(err)
	}
	return run
}

type vscRecord struct {
	*emt.Record
	t *testing.T
}

func runVSC(t *testing.T, lines string, averaged float64) vscRecord {
	t.Helper()
	record, err := startVSC(t, lines, averaged).Record(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return vscRecord{record, t}
}

// forTwins runs a test on the switching model and on the averaged one.
func forTwins(t *testing.T, test func(t *testing.T, averaged float64)) {
	t.Helper()
	t.Run("switching", func(t *testing.T) { test(t, 0) })
	t.Run("averaged", func(t *testing.T) { test(t, 1) })
}

// span returns the samples from one time up to another.
func (r vscRecord) span(name string, from, to float64) []float64 {
	r.t.Helper()
	values, h := r.Signal(name), r.Values[0][1]
	if values == nil {
		r.t.Fatalf("no signal %q", name)
	}
	return values[int(math.Round(from/h)):int(math.Round(to/h))]
}

func (r vscRecord) mean(name string, from, to float64) float64 {
	r.t.Helper()
	return real(r.phasor(name, 0, from, to)) / 2
}

// phasor returns the peak and the cosine's phase at a frequency.
func (r vscRecord) phasor(name string, hertz, from, to float64) (sum complex128) {
	r.t.Helper()
	values, times := r.span(name, from, to), r.span("time", from, to)
	for k, v := range values {
		sum += cmplx.Rect(2*v/float64(len(values)), -2*math.Pi*hertz*times[k])
	}
	return sum
}

// farthest returns the largest distance of a signal from a level.
func (r vscRecord) farthest(name string, level, from, to float64) (worst float64) {
	r.t.Helper()
	for _, v := range r.span(name, from, to) {
		worst = max(worst, math.Abs(v-level))
	}
	return worst
}

func (r vscRecord) near(what string, got, want, tolerance float64) {
	r.t.Helper()
	r.t.Logf("%s: %.6g, against %.6g", what, got, want)
	if !(math.Abs(got-want) <= tolerance) {
		r.t.Errorf("%s is %.6g, want %.6g ± %.3g", what, got, want, tolerance)
	}
}

func (r vscRecord) logged(want ...string) {
	r.t.Helper()
	var got []string
	for _, e := range r.Events {
		if strings.HasPrefix(e.Source, "x1") {
			got = append(got, e.Text)
		}
	}
	if strings.Join(got, "; ") != strings.Join(want, "; ") {
		r.t.Errorf("the log is %q, want %q", got, want)
	}
}
