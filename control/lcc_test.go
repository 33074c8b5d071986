package control_test

import (
	"math"
	"strings"
	"testing"
)

func TestLCCControlLaws(t *testing.T) {
	const degree = math.Pi / 180
	for line, c := range map[string]struct {
		output string
		want   func(t float64) float64
	}{
		"vdcol order=2k vdc={500k*time} idc=2k vrated=500k irated=2k t_meas=0": {"order", func(t float64) float64 {
			return 2000 * min(1, 0.55+0.9*max(t+0.01-0.4, 0))
		}},
		"lcc_power order=900MW vdc={600k*time} vrated=500k irated=2k imax=1.1 t_meas=0": {"order", func(t float64) float64 {
			return min(900e6/max(600e3*t, 400e3), 2200)
		}},
		"lcc_current order=2k idc=1.7k irated=2k margin=0.1 kp=1 ki=100": {"alpha", func(t float64) float64 {
			return max(150.2-0.05*(1+100*t)/degree, 5)
		}},
		// The current error raises the order from 15° to 23°.
		"lcc_gamma gamma=20 error=0.05 kp=1 ki=30": {"alpha", func(t float64) float64 { return max(150.2-3*(1+30*t), 90) }},
		"lcc_inverter_voltage order=500k vdc=510k vrated=500k kp=1 ki=10": {"alpha", func(t float64) float64 {
			return 150.2 - 0.02*(1+10*t)/degree
		}},
	} {
		t.Run(line, func(t *testing.T) { follows(t, runBlocks(t, "X1 "+line+"\n.tran 1m 1"), "x1."+c.output, 1e-6, c.want) })
	}
}

func TestVoltageControlTakesOverAndHandsBackWithoutAJump(t *testing.T) {
	r := runBlocks(t, `X1 lcc_voltage order=500k vdc=450k vrated=500k irated=2k kp=3 ki=10 standby=1k enable={time>0.2 && time<0.5}
.tran 0.1m 1`)
	follows(t, r, "x1.order", 1.5, func(t float64) float64 {
		if t < 0.5 {
			return 1000 + 2000*max(t-0.2, 0)
		}
		return 1000 + 600*math.Exp(-(t-0.5)/0.05)
	})
}

func TestProtectionIgnoresChargingAndGivesUpOnALastingFault(t *testing.T) {
	r := runBlocks(t, `X1 lcc_protection i1={1k + 26u*500k*300*sin(300*time) + (time>0.2)*500} i2=1k
+ vdc={500k*(1-cos(300*time))} c=26u irated=2k dead_time=0.1 restarts=2
.tran 50u 1`)
	var log []string
	for _, e := range r.Events {
		log = append(log, e.Text[strings.LastIndex(e.Text, " ")+1:])
	}
	if got := strings.Join(log, " "); got != "retard restart retard restart retarded" {
		t.Fatalf("the log is %v", r.Events)
	}
	// The lag reaches the pickup of 100 A, and the delay follows.
	if want := 0.2 - 5e-3*math.Log(1-100.0/500) + 3e-3; math.Abs(r.Events[0].Time-want) > 2e-4 {
		t.Errorf("it trips at %g s, want %g", r.Events[0].Time, want)
	}
	if retard := r.Signal("x1.retard"); retard[len(retard)-1] != 1 {
		t.Error("it does not stay retarded")
	}
}
