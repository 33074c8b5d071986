package benchmarks_test

import (
	"fmt"
	"slices"
	"testing"

	"emtsim/emt"
	"emtsim/netlists"
)

func losesSynchronism(r *emt.Record) bool { return slices.Max(r.Signal("angle_spread")) > 270 }

func TestVirtualLinksKeepIEEE39InSynchronism(t *testing.T) {
	var strayed [4]float64
	for strategy := range strayed {
		r := runDeck(t, "ieee39-mtdc", netlists.Options{Set: map[string]float64{"strategy": float64(strategy)}, Stop: 2.5})
		if lost := losesSynchronism(r); lost != (strategy == 0) {
			t.Errorf("under strategy %d, synchronism is lost: %v", strategy, lost)
		}
		if drift := strays(r.Signal("angle_spread")[:100], r.Signal("angle_spread")[0]); drift > 1e-4 {
			t.Errorf("the angles drift by %.2g before the fault", drift)
		}
		for k := range 4 {
			strayed[strategy] = max(strayed[strategy], strays(r.Signal(fmt.Sprintf("vdc%d_pu", k+1)), 1))
		}
	}
	if strayed[3] > 0.1 || strayed[2] < 1.3*strayed[3] {
		t.Errorf("the DC voltages stray by %.3f with limits by link, and by %.3f without", strayed[3], strayed[2])
	}
}

func TestThreeZonesLoseTheirMarginToDCAndWinItBack(t *testing.T) {
	for system := 1; system <= 3; system++ {
		r := runDeck(t, "three-zones", netlists.Options{Set: map[string]float64{"case": float64(system)}})
		if lost := losesSynchronism(r); lost != (system == 2) {
			t.Errorf("in case %d, synchronism is lost: %v", system, lost)
		}
	}
}
