package benchmarks_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"emtsim/emt"
	"emtsim/netlists"
)

// window returns a signal's rows between two times.
func window(r *emt.Record, name string, from, to float64) []float64 {
	lo, _ := slices.BinarySearch(r.Values[0], from)
	hi, _ := slices.BinarySearch(r.Values[0], to)
	return r.Signal(name)[lo:hi]
}

type span struct {
	name                 string
	from, to, want, near float64
}

func expectSpans(t *testing.T, r *emt.Record, spans ...span) {
	t.Helper()
	for _, c := range spans {
		values := window(r, c.name, c.from, c.to)
		if lo, hi := slices.Min(values), slices.Max(values); lo < c.want-c.near || hi > c.want+c.near {
			t.Errorf("from %g to %g s, %s is %.6g to %.6g, want %g ± %g", c.from, c.to, c.name, lo, hi, c.want, c.near)
		}
	}
}

// rewritten returns an example with its lines from .tran on replaced.
func rewritten(t *testing.T, example, ending string) string {
	t.Helper()
	head, _, _ := strings.Cut(exampleText(t, example), "\n.tran ")
	return head + "\n" + ending + "\n"
}

func TestBipoleRestartsWhileTheOtherPoleCarriesOn(t *testing.T) {
	t.Parallel()
	expectSpans(t, runDeck(t, "lcc-bipole", netlists.Options{}),
		span{"idc1", 0, 0.2, 2000, 100}, span{"i_earth", 0, 0.2, 0, 100},
		span{"idc1", 0.28, 0.34, 0, 100}, span{"idc2", 0.3, 0.35, 2700, 300},
		span{"idc1", 0.9, 1, 2000, 120}, span{"vdc1", 0.9, 1, 500e3, 30e3})
}

// expectOwnBreakers faults one cable of dc-grid, and wants its two breakers open and no other.
func expectOwnBreakers(t *testing.T, cable, at, ohms float64) {
	t.Helper()
	text := rewritten(t, "dc-grid", fmt.Sprintf(".tran 1m 0.06 0 12.5u steady\n.save opened x%g.open", cable))
	r := recordText(t, text, netlists.Options{Set: map[string]float64{"faulted": cable, "fault_at": at, "fault_ohms": ohms, "t_fault": 0.005}})
	if all, own := slices.Max(r.Signal("opened")), slices.Max(r.Signal(fmt.Sprintf("x%g.open", cable))); all != 2 || own != 2 {
		t.Errorf("a fault of %g Ω at %g of cable %g opens %g breakers, and %g of its own", ohms, at, cable, all, own)
	}
}

func TestDCGridOpensOnlyTheFaultedCable(t *testing.T) {
	t.Parallel()
	expectOwnBreakers(t, 12, 0.05, 0.1)
	expectOwnBreakers(t, 14, 0.95, 50)
}

// The voltages are the published load flow's.
func TestCIGREB4StartsFlatOnItsLoadFlow(t *testing.T) {
	t.Parallel()
	r := runDeck(t, "cigre-b4", netlists.Options{Stop: 0.02})
	for k, want := range []float64{1, 1.01057, 0.99, 0.986679, 0.998151, 1.00764, 1.01305, 1.01, 1.01456, 1.01529, 1.00906, 1.00489, 0.998161, 0.992747, 0.98351} {
		if lo, hi := slices.Min(r.Values[k+1]), slices.Max(r.Values[k+1]); math.Abs(lo-want) > 2e-4 || hi-lo > 1e-5 {
			t.Errorf("bus %d has %g to %g pu, want %g", k+1, lo, hi, want)
		}
	}
}
