package benchmarks_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"emtsim/netlists"
)

// drawHybrid returns a load, a scenario and an event.
func drawHybrid(seed int) (event string, p hybridParams) {
	random := rand.New(rand.NewPCG(uint64(seed), 14))
	between := func(lo, hi float64) float64 { return lo + (hi-lo)*random.Float64() }
	event = []string{"t_lcc1_trip", "t_vsc1_trip", "t_dc_fault", "t_grid_dip", "t_ac_dip"}[seed%5]
	p = hybridParams{
		"load": between(0.3, 1), "load_np": between(0.3, 2), "load_q": between(-30e6, 200e6), "motors": max(between(-0.1, 0.3), 0),
		"scenario_b": float64(random.IntN(2)), "fault_ohms": between(1, 200), "fault_time": between(0.02, 0.1),
		"grid_dip": between(0, 0.9), "dip_ohms": between(1, 150), "dip_time": between(0.02, 0.15), "t_lcc1_trip": 1e9,
	}
	p[event] = between(1.3, 1.32)
	return event, p
}

// mean is over the 0.1 s from some seconds after the event.
func (r hybridRun) mean(name string, after float64) float64 {
	return stat.Mean(r.from(name, after)[:int(0.1/r.step())], nil)
}

func checkDrawnHybrid(t *testing.T, seeds int) {
	for seed := range seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			event, p := drawHybrid(seed)
			t.Log(event, p)
			trip, length := seed%5 < 2, 2.4
			if !trip {
				length = 3.6
			}
			r := hybridRun{runDeck(t, "hybrid-mtdc", netlists.Options{Set: p, Stop: length, Save: []string{"xvsc2.p"}}), t, p[event]}
			for scheme, due := range map[string]bool{"lcc_scheme": event == "t_lcc1_trip", "vsc_scheme": event == "t_vsc1_trip" && p["scenario_b"] == 1} {
				out := r.Signal(scheme)
				if (out[len(out)-1] == 1) != due || trip && !due && slices.Max(out) != 0 {
					t.Errorf("%s is wrong, and the log is %v", scheme, r.Events)
				}
			}
			if trip {
				r.within("the load's return within 3 %", r.restored(0.03), 0, 0.7)
				return
			}
			for _, name := range []string{"p_load", "p_lcc2", "xvsc2.p"} {
				r.within(name+" over what it was", r.mean(name, 2.1)/r.mean(name, -0.11), 0.97, 1.03)
			}
		})
	}
}

func TestHybridMTDCSurvivesDrawnLoadsAndEvents(t *testing.T) { checkDrawnHybrid(t, 10) }

func TestHybridMTDCHandsANeedlessTakeOverBack(t *testing.T) {
	r := runHybrid(t, "t_grid_dip", 1.3, hybridParams{"grid_dip": 0.3, "dip_time": 0.15, "averaged": 1})
	r.within("the scheme's time", r.acts("lcc_scheme"), 0.08, 0.15)
	r.within("its output at the end", slices.Max(r.from("lcc_scheme", 0.9)), 0, 0)
	r.within("LCC2's power over what it was", r.mean("p_lcc2", 1)/r.mean("p_lcc2", -0.11), 0.98, 1.02)
}

// checkClockError runs with VSC2's clock 100 ppm fast.
func checkClockError(t *testing.T, seconds float64) {
	set := hybridParams{"t_lcc1_trip": 1e9, "clock_ppm": 100, "averaged": 1}
	r := hybridRun{runDeck(t, "hybrid-mtdc", netlists.Options{Set: set, Stop: seconds, Save: []string{"xvsc1.p", "xvsc2.p"}}), t, 0}
	one, two := r.mean("xvsc1.p", seconds-0.2), r.mean("xvsc2.p", seconds-0.2)
	r.within("the error of the sharing", math.Abs(one-two)/(one+two), 0, 0.02)
}

func TestHybridMTDCSharesItsLoadDespiteAClockError(t *testing.T) { checkClockError(t, 6) }

func TestMultiInfeedSurvivesTheLossOfAnyVSC(t *testing.T) {
	for lost := 1; lost <= 3; lost++ {
		r := hybridRun{runDeck(t, "multi-infeed", netlists.Options{Set: hybridParams{"lost": float64(lost)}}), t, 0.5}
		r.within("the load's return within 3 %", r.restored(0.03), 0, 0.3)
		for k := 1; k <= 3; k++ {
			name := fmt.Sprint("p_vsc", k)
			r.within("the share of "+name+" before", r.mean(name, -0.11)/r.mean("p_load", -0.11), 0.32, 0.35)
			if k != lost {
				r.within("its share afterwards", r.mean(name, 0.8)/r.mean("p_load", 0.8), 0.48, 0.52)
			}
		}
	}
}
