//go:build studies

package benchmarks_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"emtsim/netlists"
)

func TestCigreOrderSteps(t *testing.T) {
	for event, want := range map[string]cigrePoint{
		"t_istep": {565.8e3, 558.3e3, 1600, 18.6, 146.9, 15.0},
		"t_gstep": {485.4e3, 475.5e3, 2000, 19.5, 140.3, 17.6},
	} {
		t.Run(event, func(t *testing.T) {
			r := runCigre(t, netlists.Options{Set: map[string]float64{"t_fault": 9, event: 1}})
			r.holds(want, 1.8, 2)
			if len(r.Events) > 0 {
				t.Errorf("the log is %v", r.Events)
			}
		})
	}
}

func TestCigreRecoversFromAnyInverterFault(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for _, step := range []float64{10e-6, 25e-6, 37e-6, 50e-6, 80e-6, 100e-6} {
		for _, duration := range []float64{0.01, 0.05, 0.1, 0.17, 0.3} {
			at := 0.7 + 0.02*random.Float64()
			t.Run(fmt.Sprintf("step %g at %.4f for %g", step, at, duration), func(t *testing.T) {
				r := runCigre(t, netlists.Options{Step: step, Stop: 2.4, Set: map[string]float64{"t_fault": at, "fault_time": duration}})
				r.near("the peak", slices.Max(r.Signal("idc_inv")), 5250, 0.08*5250)
				r.near("the recovery", r.recovery(at+duration), 0, 0.3)
				r.holds(cigreRated, 2.2, 2.4)
				if r.logged("commutation failure") == 0 || r.logged("DC line fault") != 0 {
					t.Errorf("the log is %v", r.Events)
				}
			})
		}
	}
}

func TestCigreClearsADCFault(t *testing.T) {
	for duration, trips := range map[float64]int{0.02: 1, 0.1: 1, 0.25: 2, 0.4: 3} {
		t.Run(fmt.Sprint(duration), func(t *testing.T) {
			r := runCigre(t, netlists.Options{Stop: 3, Set: map[string]float64{"t_fault": 9, "t_dc_fault": 1, "fault_time": duration}})
			r.near("the drained current", r.mean("idc_rec", 1.05, 1.15), 0, 0.005*2000)
			r.near("the recovery", r.recovery(1+duration), 0, 0.4)
			t.Logf("the rectifier's peak is %.0f A; %v", slices.Max(r.Signal("idc_rec")), r.Events)
			r.holds(cigreRated, 2.8, 3)
			if r.logged("DC line fault") != trips || r.logged("restart") != trips || r.logged("commutation failure") != 0 {
				t.Errorf("the log is %v", r.Events)
			}
		})
	}
}
