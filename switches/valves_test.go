package switches_test

import (
	"fmt"
	"math"
	"testing"
)

func TestDiodeConductsAboveItsDrop(t *testing.T) {
	r := simulate(t, "V1 a 0 SIN(0 10 50)\nX1 a k diode ron=0.5 vfwd=2\nR1 k 0 1.5\n.tran 37u 40m")
	follows(t, r, "x1.i", 2e-3, func(time float64) float64 { return max(10*math.Sin(omega*time)-2, 0) / 2 })
}

func TestThyristorLatchesUntilItsCurrentEnds(t *testing.T) {
	// The second pulse comes under reverse voltage, and is lost.
	r := simulate(t, `V1 a 0 SIN(0 100 50)
X1 a k thyristor ron=1u gate={time > 3.0123m && time < 3.1m || time > 16m && time < 17m}
R1 k m 10
L1 m 0 20m
.tran 50u 40m`)
	const fired = 3.0123e-3
	z, lag := math.Hypot(10, omega*0.02), math.Atan(omega*0.002)
	current := func(time float64) float64 {
		return 100 / z * (math.Sin(omega*time-lag) - math.Sin(omega*fired-lag)*math.Exp((fired-time)/0.002))
	}
	follows(t, r, "x1.i", 2e-3, func(time float64) float64 { return during(time, fired, 0.015, max(current(time), 0)) })
	if off := r.Signal("x1.t_off")[800]; math.Abs(current(off)) > 2e-3 || off < 0.01 {
		t.Errorf("t_off is %g s, when the current would be %g A", off, current(off))
	}
}

func TestThyristorNeedsItsTurnOffTime(t *testing.T) {
	const reverse = 215e-6 // s, between the two zeros of the source
	for _, step := range []string{"7u", "50u", "130u"} {
		for tq, want := range map[float64]float64{0: 0, reverse - 2e-6: 0, reverse + 2e-6: 10, 1e-3: 10} {
			r := simulate(t, fmt.Sprintf(`V1 a 0 PWL(0 100 1m 100 1.04m -100 1.215m -100 1.255m 100)
X1 a k thyristor gate={time < 0.5m} tq=%g
R1 k 0 10
.tran %s 3m`, tq, step))
			if i := r.Signal("x1.i"); math.Abs(i[len(i)-1]-want) > 0.01 {
				t.Errorf("with tq=%g and a step of %s it carries %g A afterwards, want %g", tq, step, i[len(i)-1], want)
			}
		}
	}
}

func TestIGBTBlocksForwardsAndNeverBackwards(t *testing.T) {
	for _, drop := range []float64{0, 2} {
		r := simulate(t, fmt.Sprintf("V1 a 0 SIN(0 10 50)\nR1 a c 1.5\nX1 c 0 igbt ron=0.5 vfwd=%g gate={time > 22.01m && time < 26.01m}\n.tran 50u 40m", drop))
		follows(t, r, "x1.i", 3e-3, func(time float64) float64 {
			v := 10 * math.Sin(omega*time)
			return (during(time, 22.01e-3, 26.01e-3, v-drop) + min(v+drop, 0)) / 2
		})
	}
}

func TestControlledSwitchHasHysteresis(t *testing.T) {
	r := simulate(t, "V1 c 0 SIN(0 2 50)\nV2 a 0 1\nX1 a 0 switch control={v(c)} vt=0.5 vh=0.5\n.tran 37u 20m")
	follows(t, r, "x1.on", 0, func(time float64) float64 { return during(time, 0.02/12, 0.01, 1) })
}
