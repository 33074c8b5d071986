package benchmarks_test

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"emtsim/netlists"
)

// schemeActs runs hybrid-mtdc in scenario B with one piece of its text replaced, and says whether a scheme acts.
func schemeActs(t *testing.T, scheme, old, replacement string, event hybridParams) bool {
	t.Helper()
	example, err := netlists.FindExample("hybrid-mtdc")
	if err != nil || strings.Count(example.Text, old) != 1 {
		t.Fatalf("the example does not hold %q once: %v", old, err)
	}
	set := hybridParams{"averaged": 1, "scenario_b": 1, "t_lcc1_trip": 1e9}
	maps.Copy(set, event)
	record := recordText(t, strings.Replace(example.Text, old, replacement, 1), netlists.Options{Set: set, Stop: 2.2})
	return slices.Max(record.Signal(scheme)) == 1
}

func TestEachConditionOfTheSchemesAloneKeepsAnEventOut(t *testing.T) {
	const lcc, vsc = "lcc_scheme", "vsc_scheme"
	for _, c := range []struct {
		scheme, condition, without string
		event                      hybridParams
	}{
		{lcc, "level=0.95", "level=1", hybridParams{"t_load_step": 1.3}},
		{lcc, "rate_min=1 ", "rate_min=0 ", hybridParams{"t_grid_dip": 1.3, "grid_dip": 0.7, "dip_time": 0.45, "slow_dip": 1}},
		{lcc, "rate_max=10", "rate_max=1e9", hybridParams{"t_dc_fault": 1.3, "fault_time": 0.1}},
		{lcc, "wait=0.08", "wait=0", hybridParams{"t_grid_dip": 1.3, "grid_dip": 0, "dip_time": 0.07}},
		{lcc, "depth=0.15", "depth=0", hybridParams{"t_grid_dip": 1.3, "grid_dip": 0.78, "dip_time": 0.2}},
		{lcc, "recovery=0.005", "recovery=1", hybridParams{"t_grid_dip": 1.3, "grid_dip": 0, "dip_time": 0.09}},
		{vsc, "rise=0.5", "rise=0.1", hybridParams{"t_drift": 1.3, "drift": 0.3, "t_ac_dip": 1.5, "dip_ohms": 400}},
		{vsc, "rate_min={5*load}", "rate_min=0", hybridParams{"t_drift": 1.3}},
		{vsc, "wait=0.17", "wait=0", hybridParams{"t_ac_dip": 1.3, "dip_time": 0.1}},
		{vsc, "level=0.85", "level=0", hybridParams{"t_dc_fault": 1.3, "fault_time": 0.2}},
	} {
		t.Run(c.scheme+" "+c.condition, func(t *testing.T) {
			t.Parallel()
			if schemeActs(t, c.scheme, c.condition, c.condition, c.event) {
				t.Errorf("it acts on %v", c.event)
			}
			if !schemeActs(t, c.scheme, c.condition, c.without, c.event) {
				t.Errorf("with %s something else keeps %v out", c.without, c.event)
			}
		})
	}
}

func TestVSC2HandsANeedlessTakeOverBack(t *testing.T) {
	set := hybridParams{"averaged": 1, "scenario_b": 1, "t_lcc1_trip": 1e9, "t_ac_dip": 1.3, "dip_time": 0.3, "dip_ohms": 100}
	r := hybridRun{runDeck(t, "hybrid-mtdc", netlists.Options{Set: set, Stop: 3.6, Save: []string{"xvsc2.p"}}), t, 1.3}
	r.within("the scheme's time", r.acts("vsc_scheme"), 0.17, 0.3)
	r.within("its output at the end", slices.Max(r.from("vsc_scheme", 2)), 0, 0)
	r.within("VSC2's power over what it was", r.mean("xvsc2.p", 2.1)/r.mean("xvsc2.p", -0.11), 0.98, 1.02)
	r.within("the bump in the load's power", strays(r.from("p_load", 0.7), r.before("p_load")), 0, 0.03)
}
