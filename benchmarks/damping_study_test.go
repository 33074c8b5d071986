//go:build studies

package benchmarks_test

import (
	"slices"
	"testing"

	"emtsim/emt/modes"
	"emtsim/netlists"
)

// rangeOf returns a signal's swing from peak to peak between two times.
func rangeOf(t *testing.T, example, signal string, from, to float64, set map[string]float64) float64 {
	t.Helper()
	r := runDeck(t, example, netlists.Options{Set: set, Stop: to})
	values := r.Signal(signal)[int(from/r.Values[0][1]):]
	return slices.Max(values) - slices.Min(values)
}

func TestKundurHVDCLosesDampingAtHighGain(t *testing.T) {
	kundurHVDC.check(t, map[string]float64{"kd": 800}, swing{0.763, 0.1, 0.2})
}

func TestKundurHVDCSettlesAfterThePapersDisturbances(t *testing.T) {
	for _, set := range []map[string]float64{{}, {"averaged": 0}, {"t_fault": 1e9, "t_torque": 1}} {
		damped := rangeOf(t, "kundur-hvdc", "p_tie", 8, 10, set)
		set["kd"] = 0
		if free := rangeOf(t, "kundur-hvdc", "p_tie", 8, 10, set); damped > free/10 {
			t.Errorf("with %v the tie still swings by %.3g W, and by %.3g W with the controller", set, free, damped)
		}
	}
}

func TestTwoLinksDampBothSwings(t *testing.T) {
	e := dampedExample{"two-links", "t_step_a", "di2", "10", "speed_ba", 4, 0.04}
	e.check(t, map[string]float64{"controller": 0}, swing{1.555, 0.04, 0.1}, swing{2.1, 0.04, 0.1})
	if s := findModes(t, openExample(t, e.name), nil); slices.ContainsFunc(s.Modes, isPoorSwing) {
		t.Errorf("a swing is left among %v", s.Modes)
	}
	for _, set := range []map[string]float64{{}, {"t_step_a": 1e9, "t_step_b": 1}, {"load_step": 250e6}} {
		damped := rangeOf(t, e.name, "speed_ba", 2, 3, set)
		set["controller"] = 0
		if free := rangeOf(t, e.name, "speed_ba", 2, 3, set); damped > free/10 {
			t.Errorf("with %v the swing is %.3g, and %.3g with the controller", set, free, damped)
		}
	}
}

func TestHybridPODsDoubleTheDamping(t *testing.T) {
	e := dampedExample{"hybrid-pod", "t_fault", "dp_vsc", "5MW", "p_12", 6, 0.06}
	free := e.check(t, map[string]float64{"controller": 0}, swing{1, 0.03, 0.04})[0].Damping()
	lcc := e.check(t, map[string]float64{"controller": 1}, swing{0.985, 2 * free, 1})[0].Damping()
	e.check(t, map[string]float64{"controller": 2}, swing{0.948, lcc, 1})
}

func TestHybridPODHasACriticalGain(t *testing.T) {
	for gain, unstable := range map[float64]bool{65: false, 78: true} {
		set := map[string]float64{"controller": 0, "vdc_kp": gain}
		grows := real(findModes(t, openExample(t, "hybrid-pod"), set).Modes[0].Value) > 0
		// The LCC's ripple alone is a few hundred volts.
		set["t_fault"] = 0.1
		if rings := rangeOf(t, "hybrid-pod", "vdc", 1.5, 1.6, set) > 1500; grows != unstable || rings != unstable {
			t.Errorf("at a gain of %g, a mode grows: %v; the run rings: %v", gain, grows, rings)
		}
	}
}

func TestMLQGDampsThreeModes(t *testing.T) {
	e := dampedExample{"three-area-mlqg", "t_load", "dp3", "5MW", "p_bc", 20, 0.1}
	e.check(t, map[string]float64{"controller": 0}, swing{0.427, 0, 0.05}, swing{0.912, 0, 0.05})
	e.check(t, map[string]float64{"controller": 2}, swing{0.432, 0.05, 0.08}, swing{0.932, 0, 0.05})
	e.input, e.signal = "dp1", "p_cg"
	e.check(t, map[string]float64{"controller": 0}, swing{0.836, 0, 0.05})
	e.check(t, nil, swing{0.427, 0.08, 1}, swing{0.862, 0.08, 1}, swing{0.885, 0.08, 1})
}

func TestSetpointsDampTheTie(t *testing.T) {
	e := dampedExample{"operating-point", "t_fault", "p2", "-0.5MW", "p_tie", 12, 0.1}
	before := e.check(t, nil, swing{0.397, 0, 0.02})[0].Damping()
	e.check(t, map[string]float64{"adjust": 1}, swing{0.486, 3 * before, 1})
}

func TestSetpointsRaiseTheClearingTime(t *testing.T) {
	for adjust, fault := range []float64{0.22, 1.3 * 0.22, 1.3 * 0.22} {
		set := map[string]float64{"adjust": float64(adjust), "fault_time": fault}
		if lost := losesSynchronism(runDeck(t, "operating-point", netlists.Options{Set: set, Stop: 8})); lost != (adjust == 0) {
			t.Errorf("with %v, synchronism is lost: %v", set, lost)
		}
	}
}

func isPoorSwing(m modes.Mode) bool { return m.Kind == "" && m.Frequency() < 5 && m.Damping() < 0.5 }
