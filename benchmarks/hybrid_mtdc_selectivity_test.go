//go:build studies

package benchmarks_test

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"sync"
	"testing"
)

// hybridRanges collects the least and the greatest of each figure, by event.
type hybridRanges struct {
	mu     sync.Mutex
	ranges map[string][2]float64
}

func (h *hybridRanges) add(event, figure string, v float64) {
	h.mu.Lock()
	defer h.mu.Unlock()
	key := event + ": " + figure
	if old, seen := h.ranges[key]; seen {
		h.ranges[key] = [2]float64{min(old[0], v), max(old[1], v)}
	} else {
		h.ranges[key] = [2]float64{v, v}
	}
}

// observe adds what the schemes saw in a run.
func (h *hybridRanges) observe(event string, r hybridRun) {
	v, df, dp := r.from("xlcc_scheme.v", 0), r.from("xvsc_scheme.df", 0), r.from("xvsc_scheme.rate", 0)
	h.add(event, "lowest DC voltage, pu", slices.Min(v))
	h.add(event, "steepest fall, pu/s", -slices.Min(r.from("xlcc_scheme.rate", 0)))
	h.add(event, "time from 0.95 pu to the lowest, s", float64(slices.Index(v, slices.Min(v)))*r.step()-
		r.first("xlcc_scheme.v", func(v float64) bool { return v < 0.95 }))
	h.add(event, "rise of the mean frequency, Hz", slices.Max(df))
	h.add(event, "longest time above 1 Hz, s", float64(longestAbove(df, 1))*r.step())
	h.add(event, "fastest change of DC power, pu/s", max(slices.Max(dp), -slices.Min(dp)))
	h.add(event, "highest DC voltage, pu", r.overvoltage())
}

func longestAbove(values []float64, level float64) (longest int) {
	run := 0
	for _, v := range values {
		if run++; v <= level {
			run = 0
		}
		longest = max(longest, run)
	}
	return longest
}

// TestHybridMTDCSelectivity runs every event at three loads, at five instants in
// a cycle and in both scenarios. With -v it prints the margins of the thresholds.
func TestHybridMTDCSelectivity(t *testing.T) {
	h := &hybridRanges{ranges: map[string][2]float64{}}
	t.Cleanup(func() {
		for _, key := range slices.Sorted(maps.Keys(h.ranges)) {
			if r := h.ranges[key]; !math.IsNaN(r[0]) {
				t.Logf("%-60s %8.3f to %8.3f", key, r[0], r[1])
			}
		}
	})
	for _, load := range []float64{0.8, 0.9, 1} {
		for k := range 5 {
			at := 1.25 + 0.00413*float64(k)
			t.Run(fmt.Sprintf("load=%g,at=%g", load, at), func(t *testing.T) {
				t.Parallel()
				h.vscTrip(t, at, load)
				for scenario := range 2 {
					p := hybridParams{"load": load, "scenario_b": float64(scenario)}
					h.dcEvents(t, at, p)
					h.disturbances(t, at, p)
				}
			})
		}
	}
}

func (h *hybridRanges) vscTrip(t *testing.T, at, load float64) {
	t.Helper()
	a, b := hybridVSCTrip(t, at, hybridParams{"load": load})
	for event, r := range map[string]hybridRun{"VSC1 trip in A": a, "VSC1 trip in B": b} {
		h.observe(event, r)
		h.add(event, "scheme acts, s", r.acts("vsc_scheme"))
		h.add(event, "load within 3 %, s", r.restored(0.03))
		h.add(event, "load's last error, %", 100*strays(r.from("p_load", 1), r.before("p_load")))
		h.add(event, "frequency excursion, Hz", r.excursion())
	}
}

func (h *hybridRanges) dcEvents(t *testing.T, at float64, p hybridParams) {
	t.Helper()
	r := hybridLCCTrip(t, at, p)
	h.observe("LCC1 trip", r)
	h.add("LCC1 trip", "scheme's delay, s", r.lccDelay())
	h.add("LCC1 trip", "load within 2 %, s", r.restored(0.02))
	lengths := []float64{0.02, 0.05, 0.1}
	for k, r := range hybridDCFaults(t, at, p, lengths...) {
		h.observe("DC fault", r)
		h.add("DC fault", fmt.Sprintf("overvoltage after %g s, pu", lengths[k]), r.overvoltage())
	}
}

func (h *hybridRanges) disturbances(t *testing.T, at float64, p hybridParams) {
	t.Helper()
	h.observe("load step", runHybrid(t, "t_load_step", at, p).check(""))
	h.observe("dip in LCC1's grid", runHybrid(t, "t_grid_dip", at, p).check(""))
	for _, dip := range []hybridParams{{"dip_ohms": 1}, {"dip_ohms": 50}, {"dip_ohms": 150}} {
		r := runHybrid(t, "t_ac_dip", at, p, dip, hybridParams{"dip_time": 0.1}).check("")
		r.within("the load's return within 2 %", r.restored(0.02), 0, 0.7)
		h.observe("dip at the load", r)
	}
}
