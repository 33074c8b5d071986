package benchmarks_test

import (
	"math"
	"slices"
	"testing"

	"emtsim/netlists"
)

func TestTapChangerStepsIntoItsBand(t *testing.T) {
	r := recordText(t, `A source 5 % low
Xs a source3 vll=95k r=1m l=1u
Xt a b tapchanger vll=100k s=100MVA start=0 delay=0.2 t_step=0.1 t_meas=10m band=0.007
Xl b load3 vll=100k p=10MW
.tran 1m 1 0 100u
.save xt.position
`, netlists.Options{})
	expectSpans(t, r, span{"xt.position", 0, 0.19, 0, 0}, span{"xt.position", 0.26, 0.29, 1, 0}, span{"xt.position", 0.6, 1, 4, 0})
}

func TestChopperHoldsItsBandAndTakesTheEnergy(t *testing.T) {
	r := recordText(t, `A capacitor that is charged at 1 kA
I1 0 p 1k
C1 p 0 1m ic=100k
Xc p 0 chopper r=50 von=110k voff=105k
.signal stored={0.5m*v(p)^2}
Xin integrator in={1k*v(p)}
.tran 20u 0.1 uic
.save v(p) xc.energy stored xin.out
`, netlists.Options{})
	expectSpans(t, r, span{"v(p)", 0.011, 0.1, 107.5e3, 2.51e3})
	end := len(r.Values[0]) - 1
	if got, want := r.Signal("xc.energy")[end], r.Signal("xin.out")[end]-r.Signal("stored")[end]+r.Signal("stored")[0]; math.Abs(got/want-1) > 2e-3 {
		t.Errorf("it absorbed %g J of %g", got, want)
	}
}

func TestDCDCPassesItsPowerAndItsLosses(t *testing.T) {
	r := recordText(t, `Two stiff sides
V1 a 0 800k
V2 b 0 400k
X1 a 0 b 0 dcdc s=1000MW v1=800k v2=400k p_ref={time < 0.05 ? 500MW : -500MW}
.tran 50u 0.15
.save x1.i1 x1.i2
`, netlists.Options{})
	const loss = 0.01 * 160 * 1250 * 1250
	expectSpans(t, r, span{"x1.i2", 0.04, 0.05, 1250, 1}, span{"x1.i1", 0.04, 0.05, (500e6 + loss) / 800e3, 0.6},
		span{"x1.i2", 0.12, 0.15, -1250, 1}, span{"x1.i1", 0.12, 0.15, (-500e6 + loss) / 800e3, 0.6})
}

func TestWaveRelayLooksOnlyIntoItsLine(t *testing.T) {
	for faulted, want := range []float64{1, 0} {
		r := recordText(t, `A line between two sources
.param behind=0
V1 a 0 500k
R1 a s 300
T1 s 0 r 0 z0=300 td=1m
R2 r b 300
V2 b 0 500k
Xfar  r fault at={behind ? 1e9 : 10m} ron=1
Xnear s fault at={behind ? 10m : 1e9} ron=1
Xw dc_wave_relay v={v(s)} i={i(R1) - xnear.i} z0=300 vrated=500k
.tran 10u 12.5m
.save xw.trip
`, netlists.Options{Set: map[string]float64{"behind": float64(faulted)}})
		expectSpans(t, r, span{"xw.trip", 0, 10.9e-3, 0, 0})
		if got := slices.Max(r.Signal("xw.trip")); got != want {
			t.Errorf("with behind=%d, trip reaches %g", faulted, got)
		}
	}
}

func TestSaturatedLCCTransformerDrawsAnInrush(t *testing.T) {
	peak := func(core string) float64 {
		r := recordText(t, `A blocked bridge, energised at a voltage zero
Xs a source3 vll=345k ssc=50000MVA
Xb a b breaker3 close=20m
X1 b p 0 lcc12 s=600MVA v1=345k v2=213k x=0.18 alpha=15 block=1 `+core+`
R1 p 0 1k
.tran 25u 0.1 uic
.save xb.ia xb.ib xb.ic
`, netlists.Options{})
		var most float64
		for _, name := range []string{"xb.ia", "xb.ib", "xb.ic"} {
			for _, i := range window(r, name, 0.03, 0.1) {
				most = max(most, math.Abs(i))
			}
		}
		return most
	}
	if linear, saturated := peak(""), peak("im=0.01 knee=1.2 xair=0.36"); linear > 100 || saturated < 2000 {
		t.Errorf("the inrush is %g A with a linear core and %g A with saturation", linear, saturated)
	}
}
