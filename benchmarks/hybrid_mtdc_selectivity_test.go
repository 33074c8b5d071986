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
	rate := r.from("xlcc_scheme.rate", 0)
	h.add(event, "lowest DC voltage, pu", slices.Min(v))
	h.add(event, "steepest fall, pu/s", -slices.Min(rate))
	lowest := 1.0
	h.add(event, "time below 0.95 pu until it recovers, s", r.longest(func(k int) bool {
		lowest = min(lowest, v[k])
		return v[k] < min(0.95, lowest+0.005)
	}))
	h.add(event, "time below 0.95 pu and not rising, s", r.longest(func(k int) bool { return v[k] < 0.95 && rate[k] < 1 }))
	h.add(event, "rise of the mean frequency, Hz", slices.Max(df))
	h.add(event, "time above 0.5 Hz, s", r.longest(func(k int) bool { return df[k] > 0.5 }))
	h.add(event, "fastest change of DC power, pu/s", max(slices.Max(dp), -slices.Min(dp)))
	h.add(event, "highest DC voltage, pu", r.overvoltage())
}

// longest returns the longest time for which a condition holds, given the rows since the event.
func (r hybridRun) longest(holds func(k int) bool) float64 {
	run, longest := 0, 0
	for k := range r.from("time", 0) {
		run++
		if !holds(k) {
			run = 0
		}
		longest = max(longest, run)
	}
	return float64(longest) * r.step()
}

// TestHybridMTDCSelectivity runs every event at three loads, at five instants in
// a cycle and in both scenarios. With -v it prints the margins of the thresholds.
func TestHybridMTDCSelectivity(t *testing.T) {
	h := &hybridRanges{ranges: map[string][2]float64{}}
	t.Cleanup(func() {
		for _, key := range slices.Sorted(maps.Keys(h.ranges)) {
			if r := h.ranges[key]; !math.IsNaN(r[0]) {
				t.Logf("%-70s %8.3f to %8.3f", key, r[0], r[1])
			}
		}
	})
	for _, load := range []float64{0.8, 0.9, 1} {
		for scenario := range 2 {
			h.observe("start-up", runHybrid(t, "t_lcc1_trip", 0, hybridParams{"load": load, "scenario_b": float64(scenario), "t_lcc1_trip": 1e9}))
		}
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
	h.observe("VSC1 trip with no scheme", runHybrid(t, "t_vsc1_trip", at, hybridParams{"load": load, "scenario_b": 1, "schemes": 0}))
}

func (h *hybridRanges) dcEvents(t *testing.T, at float64, p hybridParams) {
	t.Helper()
	r := hybridLCCTrip(t, at, p)
	h.observe("LCC1 trip", r)
	h.add("LCC1 trip", "scheme's delay, s", r.lccDelay())
	h.add("LCC1 trip", "load within 2 %, s", r.restored(0.02))
	lengths := []float64{0.02, 0.05, 0.08, 0.1}
	for k, r := range hybridDCFaults(t, at, p, lengths...) {
		h.observe("DC fault", r)
		h.add("DC fault", fmt.Sprintf("overvoltage after %g s, pu", lengths[k]), r.overvoltage())
	}
}

func (h *hybridRanges) disturbances(t *testing.T, at float64, p hybridParams) {
	t.Helper()
	h.observe("load step", runHybrid(t, "t_load_step", at, p).check(""))
	for depth, length := range map[float64]float64{0.8: 0.2, 0: 0.06} {
		dip := hybridParams{"grid_dip": depth, "dip_time": length}
		h.observe(fmt.Sprintf("LCC1's grid at %g pu", depth), runHybrid(t, "t_grid_dip", at, p, dip).check(""))
	}
	for _, dip := range []hybridParams{{"dip_ohms": 1}, {"dip_ohms": 50}, {"dip_ohms": 150}} {
		r := runHybrid(t, "t_ac_dip", at, p, dip, hybridParams{"dip_time": 0.1}).check("")
		r.within("the load's return within 2 %", r.restored(0.02), 0, 0.7)
		h.observe("dip at the load", r)
	}
}

func TestHybridMTDCSurvives500DrawnCases(t *testing.T) { checkDrawnHybrid(t, 500) }

func TestHybridMTDCSharesItsLoadForAMinute(t *testing.T) { checkClockError(t, 60) }
