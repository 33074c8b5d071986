package control_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
)

// Each gate charges a huge capacitor through an ohm, so the voltage adds up its time high.
func TestPWMTimesItsGatesExactly(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 8))
	for range 20 {
		const periods, stop = 20, 0.02
		m, dead, phase := 1.8*random.Float64()-0.9, 20e-6*float64(random.IntN(3)), 360*random.Float64()
		r := runBlocks(t, fmt.Sprintf(`X1 pwm in=%g carrier=%g deadtime=%g phase=%g
V1 s 0 1
Xu s u switch control={x1.upper} vt=0.5
Xl s l switch control={x1.lower} vt=0.5
Cu u 0 1Meg
Cl l 0 1Meg
.signal both = {x1.upper*x1.lower}
.tran 40u %g uic
.save v(u) v(l) both`, m, periods/stop, dead, phase, 2*stop))
		for name, duty := range map[string]float64{"v(u)": (1 + m) / 2, "v(l)": (1 - m) / 2} {
			v := r.Signal(name)
			if got, want := 1e6*(v[len(v)-1]-v[len(v)/2]), duty*stop-periods*dead; math.Abs(got-want) > 1e-8 {
				t.Errorf("m = %g, dead time %g: the gate of %s is high for %.9f s, want %.9f", m, dead, name, got, want)
			}
		}
		follows(t, r, "both", 0, func(float64) float64 { return 0 })
	}
}

// A run starts with the gates at their first levels, so the upper one is high in the first row.
func TestPWMBlocksAndSaturates(t *testing.T) {
	r := runBlocks(t, "X1 pwm in=1.2 carrier=1k block={time > 5.01m}\n.tran 50u 10m\n.save x1.upper x1.lower")
	follows(t, r, "x1.upper", 0, highBetween(-1, 5.06e-3))
	follows(t, r, "x1.lower", 0, func(float64) float64 { return 0 })
}
