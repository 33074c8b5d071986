//go:build studies

package benchmarks_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"emtsim/emt"
	"emtsim/emt/modes"
	"emtsim/netlists"
)

func TestEveryCaseHoldsItsLoadFlowAtAnyStep(t *testing.T) {
	plain := emt.FromOperatingPoint // the flow alone, with no search for the steady state
	for _, name := range acCases {
		for _, step := range []float64{50e-6, 100e-6} {
			t.Run(fmt.Sprint(name, " at ", step), func(t *testing.T) {
				example, o := acOptions(name)
				o.Step, o.Start = step, &plain
				holdsItsFlow(t, example, o)
			})
		}
	}
}

// The references are those of a phasor model of the same data, with active loads of constant current.
func TestKundursExcitationVariants(t *testing.T) {
	for excitation, want := range [][3]complex128{
		{-0.122 + 3.42i, -0.580 + 6.79i, -0.589 + 6.98i},
		{-0.028 + 3.26i, -0.567 + 6.77i, -0.579 + 6.96i},
		{0.007 + 3.84i, -0.660 + 7.17i, -0.654 + 7.37i},
		{0.126 + 3.46i, -0.538 + 6.83i, -0.545 + 7.02i},
		{-0.547 + 3.83i, -2.134 + 8.21i, -2.195 + 8.52i},
	} {
		t.Run(fmt.Sprint(excitation), func(t *testing.T) {
			set := map[string]float64{"excitation": float64(excitation), "np": 1}
			system, err := modes.Analyse(t.Context(), compileDeck(t, "kundur", netlists.Options{Set: set}))
			if err != nil {
				t.Fatal(err)
			}
			damping := func(pole complex128) float64 { return -real(pole) / cmplx.Abs(pole) }
			for _, pole := range want {
				got := slices.MinFunc(system.Modes, func(a, b modes.Mode) int {
					return int(math.Copysign(1, cmplx.Abs(a.Pole-pole)-cmplx.Abs(b.Pole-pole)))
				}).Pole
				if math.Abs(imag(got)/imag(pole)-1) > 0.02 || math.Abs(damping(got)-damping(pole)) > 0.015 {
					t.Errorf("the mode at %.3f is %.3f", pole, got)
				}
			}
			set["saturation"], set["governor"] = 1, 1
			holdsItsFlow(t, "kundur", netlists.Options{Set: set})
		})
	}
}

func TestStabilisersDecideWhetherIEEE39Settles(t *testing.T) {
	for stabilisers, settles := range []bool{false, true} {
		spread := runDeck(t, "ieee39", netlists.Options{Set: map[string]float64{"stabilisers": float64(stabilisers), "case_h": 1}}).Signal("angle_spread")
		last := spread[len(spread)*8/10:]
		if swing := slices.Max(last) - slices.Min(last); swing < 2 != settles {
			t.Errorf("with stabilisers=%d the last swing is %.3g°", stabilisers, swing)
		}
	}
}
