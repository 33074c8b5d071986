package benchmarks_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"emtsim/emt"
	"emtsim/netlists"
)

// A gbRun is a run of one of the examples from Wang's thesis.
type gbRun struct {
	*emt.Record
	t *testing.T
}

func runGB(t *testing.T, example string, o netlists.Options) gbRun {
	t.Helper()
	return gbRun{runDeck(t, example, o), t}
}

// pu returns a power from one time to another, on 1000 MVA.
func (r gbRun) pu(name string, from, to float64) (values []float64) {
	for n, time := range r.Values[0] {
		if time >= from && time <= to {
			values = append(values, r.Signal(name)[n]/1e9)
		}
	}
	return values
}

func (r gbRun) stays(name string, from, to, want, tolerance float64) {
	r.t.Helper()
	values := r.pu(name, from, to)
	if lo, hi := slices.Min(values), slices.Max(values); lo < want-tolerance || hi > want+tolerance {
		r.t.Errorf("from %g to %g s, %s is %.4f to %.4f pu, want %.4g ± %g", from, to, name, lo, hi, want, tolerance)
	}
}

// settles returns the last time at which a power is further than a band from a level.
func (r gbRun) settles(name string, level, band float64) (last float64) {
	for n, p := range r.Signal(name) {
		if math.Abs(p/1e9-level) > band {
			last = r.Values[0][n]
		}
	}
	return last
}

func TestTCSCPowerStepsSettle(t *testing.T) {
	r := runGB(t, "tcsc", netlists.Options{})
	r.stays("p_line1", 0, 5, 1.1, 0.001)
	r.stays("p_line1", 5.7, 10, 1.25, 0.0125)
	r.stays("p_line1", 9, 10, 1.25, 0.001)
	r.stays("p_line1", 10.7, 15, 1.1, 0.011)
	r.stays("p_line1", 14, 15, 1.1, 0.001)
	if alpha := r.Signal("alpha"); slices.Min(alpha) < 145 || slices.Max(alpha) > 172 {
		t.Errorf("alpha runs from %g° to %g°, past its limits", slices.Min(alpha), slices.Max(alpha))
	}
}

// gbFlows are the powers of line 1, line 2, line 3 and the link.
type gbFlows [4]float64

func (r gbRun) carries(want gbFlows, from, to, tolerance float64) {
	r.t.Helper()
	for k, name := range []string{"p_line1", "p_line2", "p_line3", "p_hvdc"} {
		r.stays(name, from, to, want[k], tolerance)
	}
}

// gbLaw gives the flows that the orders ask for. Line 1 cannot fall below the
// share that its least boost gives it.
func gbLaw(k float64) gbFlows {
	const lost, total, leastShare = 0.755, 2.592, 0.8
	link := min(0.5+(1-k)*lost, 1)
	line1 := max(1.1+k*lost, leastShare*(total-link))
	return gbFlows{line1, total - link - line1, 0, link}
}

var gbTable = map[float64]gbFlows{
	0: {1.25, 0.33, 0, 1}, 0.3: {1.33, 0.24, 0, 0.99}, 0.5: {1.52, 0.24, 0, 0.81}, 0.75: {1.64, 0.24, 0, 0.68}, 1: {1.82, 0.23, 0, 0.5},
}

func checkGBDispatch(t *testing.T, set map[string]float64) {
	t.Helper()
	t.Run(fmt.Sprint(set), func(t *testing.T) {
		r := runGB(t, "gb-dispatch", netlists.Options{Set: set, Stop: 6})
		r.carries(gbFlows{1.1, 0.24, 0.76, 0.5}, 0, 0.99, 0.01)
		if _, off := set["coordinate"]; off {
			r.carries(gbFlows{1.67, 0.41, 0, 0.5}, 5, 6, 0.08)
			return
		}
		r.carries(gbLaw(set["k"]), 5, 6, 0.015)
		if published, ok := gbTable[set["k"]]; ok {
			r.carries(published, 5, 6, 0.08)
		}
	})
}

func TestGBDispatch(t *testing.T) { checkGBDispatch(t, map[string]float64{"k": 0.5}) }

// checkGBFindings runs the three cases with a fault at the given time.
func checkGBFindings(t *testing.T, at float64) {
	t.Helper()
	var line, link [4]float64 // by case: when line 1 has settled, and the link's swing
	var runs [4]gbRun
	for n := 1; n <= 3; n++ {
		r := runGB(t, "gb-reinforcement", netlists.Options{Set: map[string]float64{"case": float64(n), "t_fault": at}, Stop: at + 9})
		r.stays("p_line1", 0, at, 1.15, 0.01)
		r.stays("p_hvdc", 0, at, 0.5, 0.005)
		after := r.pu("p_hvdc", at+0.4, at+9)
		runs[n], line[n], link[n] = r, r.settles("p_line1", 1.15, 0.0575)-at, slices.Max(after)-slices.Min(after)
	}
	if line[2] > 0.6*line[1] || link[3] > 0.4*link[2] {
		t.Errorf("line 1 settles in %.2f s and the link swings by %.4f pu, by case; want each control to cut its own", line[1:], link[1:])
	}
	if math.Abs(link[2]/link[1]-1) > 0.1 {
		t.Errorf("the TCSC's control changes the link's swing from %.4f to %.4f pu", link[1], link[2])
	}
	with, without := runs[3].pu("p_line1", at+1.5, at+9), runs[2].pu("p_line1", at+1.5, at+9)
	for n := range with {
		if math.Abs(with[n]-without[n]) > 0.03 {
			t.Fatalf("the link's control changes line 1 from %.3f to %.3f pu", without[n], with[n])
		}
	}
}

func TestGBReinforcement(t *testing.T) { checkGBFindings(t, 0.1) }
