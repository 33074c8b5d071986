package switches_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"emtsim/emt"
	"emtsim/switches"
)

func TestArresterFollowsItsCurveInBothPolarities(t *testing.T) {
	r := simulate(t, "V1 a 0 SIN(0 140 50)\nX1 a arrester v=100 vp=[120 130] ip=[10 110]\n.tran 50u 20m")
	follows(t, r, "x1.i", 0.01, func(time float64) float64 {
		v := 140 * math.Sin(omega*time)
		return math.Copysign(0.5*max(math.Abs(v)-100, 0)+9.5*max(math.Abs(v)-120, 0), v)
	})
}

// Against a flat arrester voltage U, a current I from a source E ends after
// L·I/(U − E), and the arrester takes L·I²/2·U/(U − E).
func TestDCBreakerClearsAFaultCurrent(t *testing.T) {
	const source, knee, l, parts = 320e3, 480e3, 0.1, 3.0125e-3
	for _, order := range []string{"open=1m", "trip={time > 0.999m}"} {
		for _, pole := range []float64{1, -1} {
			r := simulate(t, fmt.Sprintf("V1 a 0 %g\nL1 a b 0.1\nX1 b 0 dcbreaker v=480k vp=480.001k delay=2.0125m %s\n.tran 20u 12m uic", pole*source, order))
			follows(t, r, "x1.i", 0.5, func(time float64) float64 { return pole * max(source*time-knee*max(time-parts, 0), 0) / l })
			peak, energy := source*parts/l, r.Signal("x1.energy")
			if got, want := energy[len(energy)-1], l*peak*peak/2*knee/(knee-source); math.Abs(got/want-1) > 0.004 {
				t.Errorf("%s: the arrester took %g J, want %g", order, got, want)
			}
		}
	}
}

func TestDCBreakerObeysABriefTripAndClosesWhenItFalls(t *testing.T) {
	for _, falls := range []float64{1.2e-3, 6.01e-3} {
		r := simulate(t, fmt.Sprintf("V1 a 0 100\nR1 a b 10\nX1 b 0 dcbreaker v=150 delay=2.01m trip={time > 0.99m && time < %g}\n.tran 20u 10m", falls))
		if len(r.Events) != 2 || math.Abs(r.Events[0].Time-3.01e-3) > 1e-9 || math.Abs(r.Events[1].Time-max(falls, 3.01e-3)) > 20e-6 {
			t.Errorf("with a trip until %g s the log is %v", falls, r.Events)
		}
	}
}

func TestWrongDataAreNamed(t *testing.T) {
	for _, c := range []struct {
		model *emt.Model
		args  emt.Args
		want  string
	}{
		{switches.Arrester, emt.Args{"v": 100, "vp": []float64{110, 150}, "ip": []float64{100, 110}}, "150 V"},
		{switches.Arrester, emt.Args{"v": 100, "vp": 90}, "90 V"},
		{switches.Arrester, emt.Args{"v": 100, "vp": []float64{110, 150}}, "has 2 values"},
		{switches.Breaker, emt.Args{"open": 1, "close": 1}, "same time"},
		{switches.DCBreaker, emt.Args{"v": 100, "open": 1, "close": 1.001, "delay": 0.002}, "before it has opened"},
	} {
		var circuit emt.Circuit
		err := circuit.Add("x", c.model, []emt.Node{"a", "0"}, c.args)
		if err == nil {
			_, err = circuit.Compile(emt.Settings{Step: 1e-3, Stop: 1}, nil)
		}
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s %v gave the error %v, want one with %s", c.model.Name, c.args, err, c.want)
		}
	}
}
