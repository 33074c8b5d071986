package switches_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
)

// nextZero returns the first time after the given one at which sin(ωt − lag) is zero.
func nextZero(after, lag float64) float64 {
	return (math.Ceil((omega*after-lag)/math.Pi)*math.Pi + lag) / omega
}

func TestBreakerWaitsForACurrentZero(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 20 {
		at, l := 0.005+0.02*random.Float64(), 0.005+0.1*random.Float64()
		order := []string{fmt.Sprint("open=", at), fmt.Sprintf("trip={time > %g}", at)}[random.IntN(2)]
		peak, lag := 100/math.Hypot(10, omega*l), math.Atan(omega*l/10)
		r := simulate(t, fmt.Sprintf("V1 a 0 SIN(0 100 50)\nX1 a b breaker %s\nR1 b c 10\nL1 c 0 %g ic=%g\n.tran %gu 40m uic",
			order, l, -peak*math.Sin(lag), 20+40*random.Float64()))
		parts := nextZero(at, lag)
		follows(t, r, "x1.i", 2e-3, func(time float64) float64 { return during(time, -1, parts, peak*math.Sin(omega*time-lag)) })
		follows(t, r, "x1.v", 0.05, func(time float64) float64 { return during(time, parts, 1, 100*math.Sin(omega*time)) })
		if len(r.Events) != 1 || math.Abs(r.Events[0].Time-parts) > 1e-6 {
			t.Errorf("with %s the log is %v, want one opening at %g s", order, r.Events, parts)
		}
	}
}

func TestBreakerTimesMayComeInEitherOrder(t *testing.T) {
	for times, closed := range map[string][][2]float64{
		"":                     {{-1, 1}},
		"close=3.01m":          {{3.01e-3, 1}},
		"close=3.01m open=12m": {{3.01e-3, 0.02}},
		"open=3m close=25.01m": {{-1, 0.01}, {25.01e-3, 1}},
		"open=3m close=6m":     {{-1, 1}},
		"open=3m ichop=5":      {{-1, 0.01 * 5 / 6}},
		"open=3.01m ichop=100": {{-1, 3.01e-3}},
	} {
		r := simulate(t, "V1 a 0 SIN(0 100 50)\nR1 b 0 10\n.tran 50u 40m\nX1 a b breaker "+times)
		follows(t, r, "x1.i", 2e-3, func(time float64) (i float64) {
			for _, span := range closed {
				i += during(time, span[0], span[1], 10*math.Sin(omega*time))
			}
			return i
		})
	}
}

func TestBreakerCannotCutDC(t *testing.T) {
	r := simulate(t, "V1 a 0 100\nX1 a b breaker open=1m\nR1 b 0 10\n.tran 50u 40m")
	follows(t, r, "x1.i", 1e-3, func(float64) float64 { return 10 })
}

func TestEachPoleOpensAtItsOwnZero(t *testing.T) {
	r := simulate(t, "Xs a source3 vll={100*sqrt(1.5)}\nX1 a b breaker3 open=11m\nXl b rlc3 r=10\n.tran 37u 30m")
	for k, name := range []string{"x1.ia", "x1.ib", "x1.ic"} {
		lag := 2 * math.Pi / 3 * float64(k)
		follows(t, r, name, 2e-3, func(time float64) float64 { return during(time, -1, nextZero(0.011, lag), 10*math.Sin(omega*time-lag)) })
	}
	follows(t, r, "x1.on", 0, func(time float64) float64 { return during(time, -1, 0.02, 1) })
}
