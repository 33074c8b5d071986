package benchmarks_test

import (
	"fmt"
	"maps"
	"math"
	"testing"

	"emtsim/emt"
	"emtsim/emt/modes"
	"emtsim/netlists"
)

// A dampedExample says how to disturb an example a little, and where that shows.
type dampedExample struct {
	name, event, input, size, signal string
	stop, interval                   float64 // s
}

// A swing is a mode near a frequency, whose damping must lie in a range.
type swing struct{ hertz, least, most float64 }

var kundurHVDC = dampedExample{"kundur-hvdc", "t_fault", "dp", "0.02", "p_tie", 8, 0.1}

// check finds the swings among the modes, and again in a run.
func (e dampedExample) check(t *testing.T, set map[string]float64, swings ...swing) (found []modes.Mode) {
	t.Helper()
	text, quiet := openExample(t, e.name), map[string]float64{e.event: 1e9}
	maps.Copy(quiet, set)
	s := findModes(t, text, quiet)
	run := func(size string) *emt.Record {
		pulse := fmt.Sprintf("\n.param %s={%[1]s + (time > 0.05 && time < 0.2)*%s}", e.input, size)
		return runLines(t, text+pulse, netlists.Options{Set: quiet, Stop: e.stop})
	}
	seen := ringdown(t, run("0"), run(e.size), e.signal, 0.4, e.interval)
	for _, want := range swings {
		m := s.Modes[s.Nearest(want.hertz)]
		if !(math.Abs(m.Frequency()/want.hertz-1) <= 0.02) {
			t.Errorf("with %v the mode of %.3f Hz should be at %g Hz", set, m.Frequency(), want.hertz)
		}
		if !(m.Damping() >= want.least && m.Damping() <= want.most) {
			t.Errorf("with %v the mode of %.3f Hz has a damping of %.4f, want %g to %g", set, m.Frequency(), m.Damping(), want.least, want.most)
		}
		checkDecay(t, m, seen)
		found = append(found, m)
	}
	if s.Modes[0].Unstable() {
		t.Errorf("with %v the mode %v is unstable", set, s.Modes[0].Value)
	}
	return found
}

func TestKundurHVDCDampsTheInterAreaMode(t *testing.T) {
	kundurHVDC.check(t, map[string]float64{"kd": 0}, swing{0.54, 0, 0.05})
	kundurHVDC.check(t, nil, swing{0.586, 0.2, 1})
}
