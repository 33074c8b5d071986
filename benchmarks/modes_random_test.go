package benchmarks_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"emtsim/emt"
	"emtsim/emt/modes"
	"emtsim/netlists"
)

func TestNoPassiveNetworkHasAGrowingMode(t *testing.T) {
	for seed := range uint64(40) {
		d := drawDeck(seed, false)
		d.elements = slices.DeleteFunc(d.elements, func(line string) bool { return line[0] == 'D' || line[0] == 'T' && seed%2 == 0 })
		if seed%4 == 1 {
			d.elements = append(d.elements, fmt.Sprintf("Xc n1 far dcline r=0.012 l=0.2m c=0.2u km=%d model=wave", 20+3*seed), "Rfar far 0 1Meg")
		}
		for _, m := range findModes(t, d.text(), nil).Modes {
			if m.Unstable() {
				t.Errorf("seed %d has the mode %v", seed, m.Value)
			}
		}
	}
}

// The mode is the least damped of those below the filters' resonances, which a mean over a cycle shows.
func TestVariantsOfALinkStartFlatAndDecayAsTheirModesSay(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for trial := range 6 {
		text := strings.Join([]string{
			".param dp=0",
			fmt.Sprintf("Xwest west source3 vll=230k ssc=%.0fMVA", 1500+2000*rng.Float64()),
			fmt.Sprintf("Xv1 west p1 n1 vsc s=500MVA vll=230k vdc=400k v2=230k injection=minmax averaged=%d vdc_ref=400k", trial%2),
			fmt.Sprintf("Xp p1 p2 dcline r=0.012 l=0.2m c=0.2u km=%.0f model=wave", 50+300*rng.Float64()),
			fmt.Sprintf("Xn n1 n2 dcline r=0.012 l=0.2m c=0.2u km=%.0f model=wave", 50+300*rng.Float64()),
			fmt.Sprintf("Xv2 east p2 n2 vsc s=500MVA vll=220k vdc=400k v2=220k injection=minmax averaged=%d p_ref={%.0fMW + dp}", trial%2, 700*rng.Float64()-350),
			fmt.Sprintf("Xeast east source3 vll=220k ssc=%.0fMVA", 1200+1500*rng.Float64()),
			"Rp p1 0 10Meg", "Rn n1 0 10Meg", "Xmean average in={v(p1,n1)} t=20m", ".save xmean.out", ".tran 50u 0.5 steady",
		}, "\n")
		calm, notes := startLines(t, text, netlists.Options{})
		if warned := slices.ContainsFunc(notes, func(n emt.Note) bool { return n.Warning }); !warned && flatFrom(calm, 1e-3) > 0 {
			t.Errorf("trial %d is not flat, and gives no warning", trial)
		}
		pulsed := func(watts string) *emt.Record {
			return runLines(t, text+"\n.param dp={dp + (time < 0.04 && time > 0)*"+watts+"}", netlists.Options{})
		}
		seen := ringdown(t, pulsed("-50MW"), pulsed("50MW"), "xmean.out", 0.08, 0.02)
		all := findModes(t, text, nil).Modes
		if all[0].Unstable() {
			t.Errorf("trial %d has the mode %v", trial, all[0].Value)
		}
		slow := slices.IndexFunc(all, func(m modes.Mode) bool { return m.Kind == "" && m.Frequency() > 1 && m.Frequency() < 15 })
		checkDecay(t, all[slow], seen)
	}
}
