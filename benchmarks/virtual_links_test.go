package benchmarks_test

import (
	"fmt"
	"math"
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
	if strayed[1] > 0.1 || strayed[2] < max(0.1, 1.3*strayed[3]) || strayed[3] > strayed[1] {
		t.Errorf("under the four strategies the DC voltages stray by %.3f", strayed)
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

func TestTheFrequencyLoopOfIEEE39DoesNotRing(t *testing.T) {
	r := runDeck(t, "ieee39-mtdc", netlists.Options{Set: map[string]float64{"fault": 4, "clear_time": 0.2}, Stop: 1})
	p := r.Signal("xs2.xmmc.p")
	for k := 550; k < 980; k++ { // 16 rows are half a period of 31 Hz
		if swing := math.Abs(p[k] - (p[k-16]+p[k+16])/2); swing > 15e6 {
			t.Fatalf("converter 2 swings by %.0f MW at %d ms", swing/1e6, k)
		}
	}
}
