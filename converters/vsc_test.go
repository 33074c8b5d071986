package converters_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"
)

// openLoop drives 100 Ω through the reactor alone.
func openLoop(params, tran string) string {
	return fmt.Sprintf(`Vdc p 0 200k
X1 b p 0 %s filter=0 r=0 ron=1m averaged={averaged} %s
Xload b rlc3 r=100
.tran %s uic
.save x1.ia`, vscRated, params, tran)
}

// openLoopVoltage returns the bridge's phase voltage at a harmonic, over half the DC voltage.
func openLoopVoltage(r vscRecord, order float64) complex128 {
	return r.phasor("x1.ia", 50*order, 0.02, 0.04) * complex(100, 15*order) / 100e3
}

// Carrier group j has sidebands n of (4/jπ)·Jn(jπm/2) where j + n is odd (Black, 1953).
// Those with n a multiple of 3 are zero sequence, and drive no current.
func TestVSCSpectrumIsThatOfNaturalSampling(t *testing.T) {
	for _, m := range []float64{0.4, 0.9} {
		r := runVSC(t, openLoop(fmt.Sprint("carrier=1050 angle=25 m=", m), "2u 0.04"), 0)
		r.near("the fundamental's error", cmplx.Abs(openLoopVoltage(r, 1)-cmplx.Rect(m, (25-90)*math.Pi/180)), 0, 1e-4)
		for order := 2; order <= 70; order++ {
			j := max((order+10)/21, 1)
			n, want := order-21*j, 0.0
			if (j+n)%2 != 0 && n%3 != 0 {
				want = math.Abs(4 / (float64(j) * math.Pi) * math.Jn(n, float64(j)*math.Pi*m/2))
			}
			if got := cmplx.Abs(openLoopVoltage(r, float64(order))); math.Abs(got-want) > 2e-4 {
				t.Errorf("m = %g: harmonic %d is %.5f, want %.5f", m, order, got, want)
			}
		}
	}
}

// Edges that snapped to a mesh of 12 steps in a carrier period would give errors of several per cent.
func TestVSCEdgesAreExactAtALongStep(t *testing.T) {
	forTwins(t, func(t *testing.T, averaged float64) {
		r := runVSC(t, openLoop("m=0.8", "50u 0.04"), averaged)
		r.near("the fundamental's error", cmplx.Abs(openLoopVoltage(r, 1)+0.8i), 0, 2e-3)
		for _, order := range []float64{2, 5, 7} {
			r.near("a low harmonic", cmplx.Abs(openLoopVoltage(r, order)), 0, 2e-3)
		}
	})
}

func TestVSCInjectionExtendsTheLinearRange(t *testing.T) {
	const m = 1.15
	clipped := 2 / math.Pi * (m*math.Asin(1/m) + math.Sqrt(1-1/(m*m)))
	forTwins(t, func(t *testing.T, averaged float64) {
		for injection, want := range map[string]float64{"none": clipped, "third": m, "minmax": m} {
			r := runVSC(t, openLoop("m=1.15 injection="+injection, "10u 0.04"), averaged)
			r.near(injection, cmplx.Abs(openLoopVoltage(r, 1)), want, 2e-3)
		}
	})
}

// Dead time takes a square wave of 2·td·fc from each leg, in phase with its current.
func TestVSCDeadTime(t *testing.T) {
	const lost = 4 / math.Pi * 2 * 2e-6 * 4950
	forTwins(t, func(t *testing.T, averaged float64) {
		r := runVSC(t, openLoop("m=0.9 carrier=4950 deadtime=2u", "10u 0.04"), averaged)
		r.near("the lost voltage", 0.9-cmplx.Abs(openLoopVoltage(r, 1)), lost*math.Cos(math.Atan(0.15)), 0.05*lost)
	})
}

func TestVSCPowerBalances(t *testing.T) {
	forTwins(t, func(t *testing.T, averaged float64) {
		for _, power := range []float64{80e6, -80e6} {
			r := runVSC(t, fmt.Sprintf(`Vdc s 0 200k
Rdc s p 10
X1 b p 0 %s v2=90k r=0.02 ron=0.81 averaged={averaged} p_ref=%g q_ref=20Mvar
Xgrid b source3 vll=100k ssc=500MVA
.signal p_dc = {x1.vdc*x1.idc}
.signal loss = {3*(x1.reactor.ia^2 + x1.reactor.ib^2 + x1.reactor.ic^2)}
.signal p_filter = {v(b.a)*x1.filter.ia + v(b.b)*x1.filter.ib + v(b.c)*x1.filter.ic}
.tran 20u 0.3 uic
.save p_dc loss p_filter x1.p`, vscRated, power), averaged)
			mean := func(name string) float64 { return r.mean(name, 0.28, 0.3) / vscPower }
			r.near("the AC power", mean("x1.p"), power/vscPower, 1e-3)
			r.near("the DC power", mean("p_dc"), mean("x1.p")+mean("loss")+mean("p_filter"), 2e-4)
		}
	})
}

// A diode bridge with a smooth current gives Vd = (3√2/π)·V − (3/π)·X·Id.
func TestVSCRectifiesWhenBlocked(t *testing.T) {
	forTwins(t, func(t *testing.T, averaged float64) {
		r := runVSC(t, `Xgrid b source3 vll=100k
X1 b p 0 `+vscRated+` r=0 ron=1m cdc=1p vdc0=0 averaged={averaged} block=1
Ldc p q 5
Rdc q 0 250
.tran 50u 0.2 uic
.save x1.idc`, averaged)
		want := 3 * math.Sqrt2 / math.Pi * 100e3 / (250 + 3/math.Pi*15)
		r.near("the DC current", -r.mean("x1.idc", 0.18, 0.2), want, 2e-3*want)
	})
}

// In a solid DC fault the diodes short the three phases, and the DC current is 3/π of their peak.
func TestVSCFeedsADCFault(t *testing.T) {
	forTwins(t, func(t *testing.T, averaged float64) {
		r := runVSC(t, `Xgrid b source3 vll=100k
X1 b p 0 `+vscRated+` r=0.03 ron=1m averaged={averaged} vdc_ref=200k
Xfault p fault at=0.1 ron=0.1
.tran 50u 0.3 uic
.save x1.idc`, averaged)
		want := 3 / math.Pi * vscAmperes / math.Hypot(0.15, 0.03)
		r.near("the fault current", -r.mean("x1.idc", 0.28, 0.3), want, 5e-3*want)
		r.logged("blocked by a low DC voltage")
	})
}

func TestVSCChargesItselfFromTheGrid(t *testing.T) {
	forTwins(t, func(t *testing.T, averaged float64) {
		r := runVSC(t, `Xgrid b source3 vll=100k ssc=500MVA ramp=20m
X1 b p 0 `+vscRated+` averaged={averaged} vdc_ref=200k
.tran 50u 0.4
.save x1.vdc`, averaged)
		r.near("the DC voltage", r.mean("x1.vdc", 0.38, 0.4), 200e3, 100)
		r.near("its overshoot", slices.Max(r.Signal("x1.vdc")), 200e3, 30e3)
		r.logged("blocked by a low DC voltage", "deblocked")
	})
}

// At the operating point the sources are frozen, and only the valves' being off keeps a huge current out of the reactors.
func TestVSCStartsFromTheOperatingPoint(t *testing.T) {
	forTwins(t, func(t *testing.T, averaged float64) {
		for angle := 0; angle < 60; angle += 13 {
			r := runVSC(t, fmt.Sprintf(`Xa a source3 vll=100k ssc=1000MVA angle=%d
Xb b source3 vll=100k angle=%[1]d
X1 a p n %s averaged={averaged} vdc_ref=200k
X2 b p n %[2]s averaged={averaged} p_ref=50MW
.tran 50u 0.3
.save x1.vdc x2.p x1.reactor.ib x2.reactor.ib`, angle, vscRated), averaged)
			for _, name := range []string{"x1.reactor.ib", "x2.reactor.ib"} {
				r.near("the first current", r.Signal(name)[0]/vscAmperes, 0, 1e-3)
				r.near("the largest", r.farthest(name, 0, 0, 0.3)/vscAmperes, 0, 2)
			}
			r.near("the DC voltage", r.mean("x1.vdc", 0.28, 0.3), 200e3, 200)
			r.near("the power", r.mean("x2.p", 0.28, 0.3)/vscPower, 0.5, 0.002)
		}
	})
}

func TestVSCTakesAnotherController(t *testing.T) {
	const common = `Vdc p 0 200k
Xgrid b source3 vll=100k ssc=500MVA
.tran 50u 0.1 uic
.save x1.p
X1 b p 0 ` + vscRated + ` averaged=1 ron=1u`
	own := runVSC(t, common+" p_ref=50MW", 0)
	other := runVSC(t, common+` ea={xc.ea} eb={xc.eb} ec={xc.ec}
Xc b vsccontrol s=100MVA vll=100k vdc=200k x=0.15 r=0.005 filter=0.1 cdc=100u p_ref=50MW
+ ia={x1.reactor.ia} ib={x1.reactor.ib} ic={x1.reactor.ic} vdc_in={x1.vdc}`, 0)
	for from := 0.0; from < 0.09; from += 0.01 {
		other.near("the power", other.mean("x1.p", from, from+0.01), own.mean("x1.p", from, from+0.01), 1e-6*vscPower)
	}
}

func TestVSCNamesBadInput(t *testing.T) {
	for params, want := range map[string]string{
		"carrier=20k":         "needs a step of at most",
		"carrier=33":          "is in hertz",
		"deadtime=1m":         "dead time",
		"m=0.8 p_ref=1MW":     `"p_ref" is for the built-in controller`,
		"m=0.8 ea=0":          "not both",
		"ea=0 eb=0":           `"ec" is missing`,
		"bandwidth=5k":        "needs a step of at most",
		"outer=150":           "below half",
		"priority=d":          "one of p, q, equal",
		"carrier=5k":          "too coarse",
		"vdc_ref=1":           "not per unit",
		"v2=150k":             "of the voltage that the DC side allows",
		"p_ref=500MW":         "past the current limit",
		"direct=1 droop=0.05": "does not hold the DC voltage",
	} {
		_, notes, err := compileVSC("Vdc p 0 200k\nXg b source3 vll=100k\nX1 b p 0 "+vscRated+" "+params+"\n.tran 50u 0.1 uic", 0)
		if got := fmt.Sprint(err, notes); !strings.Contains(got, want) {
			t.Errorf("%s gives %s, want %q", params, got, want)
		}
	}
}
