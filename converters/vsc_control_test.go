package converters_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// onGrid puts a converter on a stiff DC source and a grid, and saves per-unit values.
func onGrid(scr float64, params, more string) string {
	return fmt.Sprintf(`Vdc p 0 200k
X1 b p 0 %s averaged={averaged} %s
Xmeter b g meter3
Xgrid g source3 vll=100k ssc=%g angle=40
.signal p = {xmeter.p/100MW}
.signal q = {xmeter.q/100MW}
.signal i = {hypot(x1.control.id, x1.control.iq)}
.save p q i x1.control.id x1.control.iq x1.m x1.reactor.ia x1.reactor.ib x1.reactor.ic
%s`, vscRated, params, scr*vscPower, more)
}

func TestVSCWorksUntuned(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 1))
	between := func(lo, hi float64) float64 { return lo * math.Pow(hi/lo, random.Float64()) }
	for k := range 16 {
		vll, f := between(200, 500e3), float64(50+10*(k/2%2))
		s, vdc := vll*vll/between(1, 300), vll*between(0.8, 4)
		p, q, scr := 1.4*random.Float64()-0.7, 0.2*random.Float64(), between(2.5, 50)
		dc := fmt.Sprintf("p_ref=%g\nVdc p n %g", p*s, vdc)
		if k/4%2 == 1 {
			dc = fmt.Sprintf("vdc_ref=%g\nIdc n p pwl(0 0 0.1 %g)", vdc, p*s/vdc)
		}
		lines := fmt.Sprintf(".options freq=%g\nXgrid b source3 vll=%g ssc=%g angle=%g\nX1 b p n vsc s=%g vll=%g vdc=%g averaged={averaged} q_ref=%g %s\n"+
			".tran %g 0.5 uic\n.save x1.p x1.q x1.vdc", f, vll, scr*s, 360*random.Float64(), s, vll, vdc, q*s, dc, []float64{10e-6, 25e-6, 50e-6}[k%3])
		t.Log(lines)
		r := runVSC(t, lines, float64(k%2))
		r.near("p", r.mean("x1.p", 0.4, 0.5)/s, p, 0.008) // less the losses, under DC voltage control
		r.near("q", r.mean("x1.q", 0.4, 0.5)/s, q, 0.002)
		r.near("the DC voltage", r.farthest("x1.vdc", vdc, 0.4, 0.5)/vdc, 0, 0.005)
	}
}

func TestVSCTwinFollowsAPowerStep(t *testing.T) {
	lines := onGrid(3, "p_ref={time < 0.2 ? 30MW : 80MW} q_ref=10Mvar", ".tran 50u 0.4 uic")
	switching, twin := runVSC(t, lines, 0), runVSC(t, lines, 1)
	for _, name := range []string{"p", "q"} {
		worst, want := 0.0, switching.span(name, 0.15, 0.4)
		for k, got := range twin.span(name, 0.15, 0.4) {
			worst = max(worst, math.Abs(got-want[k]))
		}
		twin.near("the difference in "+name+" as a share of the step", worst/0.5, 0, 0.02)
	}
}

func TestVSCAxesAreDecoupled(t *testing.T) {
	for _, scr := range []float64{2.5, 5, 50} {
		for _, step := range [][2]float64{{0, 0.8}, {0.4, 0.8}, {0.5, -0.5}} {
			r := runVSC(t, onGrid(scr, fmt.Sprintf("p_ref={100MW*(time < 0.3 ? %g : %g)}", step[0], step[1]), ".tran 50u 0.55 uic"), 0)
			r.near(fmt.Sprint("q over the step at a short-circuit ratio of ", scr), r.farthest("q", 0, 0.28, 0.55)/math.Abs(step[1]-step[0]), 0, 0.05)
			r.near("p", r.mean("p", 0.53, 0.55), step[1], 0.002)
		}
	}
}

func TestVSCKeepsToItsLimitInAFault(t *testing.T) {
	forTwins(t, func(t *testing.T, averaged float64) {
		for _, control := range []string{"", "vac_ref=100k priority=q", "direct=1 restore=0"} {
			for _, fault := range []string{"ron=0.01", "ron=10", "ron=0.01 phases=ag", "ron=0.01 phases=bc"} {
				t.Log(control, fault)
				r := runVSC(t, onGrid(5, "p_ref=70MW "+control, "Xfault g fault3 at=0.403 duration=0.1 "+fault+"\n.tran 50u 1 uic"), averaged)
				r.near("the largest current", r.farthest("i", 0, 0.41, 0.5), 1.1, 0.07)
				for _, phase := range "abc" {
					r.near("a phase's peak, with the ripple", r.farthest("x1.reactor.i"+string(phase), 0, 0.4, 1)/vscAmperes, 0, 1.35-0.18*averaged)
				}
				r.near("the power's error afterwards", r.farthest("p", 0.7, 0.9, 1), 0, 0.01)
			}
		}
	})
}

func TestVSCPriority(t *testing.T) {
	for priority, want := range map[string][2]float64{"p": {0.8, 0.6}, "q": {0.6, 0.8}, "equal": {math.Sqrt(0.5), math.Sqrt(0.5)}} {
		orders := "p_ref={time < 0.3 ? 80MW : 20MW} q_ref={time < 0.3 ? 80Mvar : 20Mvar}"
		r := runVSC(t, onGrid(1e4, "filter=0 imax=1 v2=90k priority="+priority+" "+orders, ".tran 50u 0.45 uic"), 1)
		r.near(priority+": p", r.mean("p", 0.28, 0.3), want[0], 0.005)
		r.near(priority+": q", r.mean("q", 0.28, 0.3), want[1], 0.005)
		r.near("p soon after the limit", r.mean("p", 0.43, 0.45), 0.2, 0.005)
	}
}

// With too little DC voltage it takes reactive power, and still holds its power.
func TestVSCRidesALowDCVoltage(t *testing.T) {
	r := runVSC(t, `Vdc p 0 pwl(0 200k 0.2 200k 0.25 155k 0.6 155k 0.61 200k)
X1 b p 0 `+vscRated+` p_ref=50MW
Xgrid b source3 vll=100k ssc=1000MVA
.tran 50u 0.8 uic
.save x1.p x1.q x1.m`, 0)
	r.near("p", r.mean("x1.p", 0.58, 0.6)/vscPower, 0.5, 0.002)
	r.near("m", r.mean("x1.m", 0.58, 0.6), 0.98, 0.01)
	r.near("q afterwards", r.mean("x1.q", 0.78, 0.8)/vscPower, 0, 0.002)
}

func TestVSCDroopsShareADCInfeed(t *testing.T) {
	r := runVSC(t, `Idc 0 p pwl(0 0 0.1 450)
Xgrid b source3 vll=100k ssc=2000MVA
X1 b p 0 `+vscRated+` averaged=1 droop=0.03
X2 b p 0 `+vscRated+` averaged=1 droop=0.06 vac_ref=101k vac_droop=0.05
.tran 50u 2 uic
.save x1.p x2.p x1.vdc x2.q x2.vac`, 0)
	mean := func(name string) float64 { return r.mean(name, 1.98, 2) }
	rise := mean("x1.vdc")/200e3 - 1
	r.near("the first's power", mean("x1.p")/vscPower, rise/0.03, 1e-3)
	r.near("the second's", mean("x2.p")/vscPower, rise/0.06, 1e-3)
	r.near("its AC voltage", mean("x2.vac")/100e3, 1.01-0.05*mean("x2.q")/vscPower, 1e-4)
}

// The second converter is half the size, has a longer line, and joins the live network.
func TestVSCDirectControlSharesALoad(t *testing.T) {
	forTwins(t, func(t *testing.T, averaged float64) {
		for _, restore := range []float64{0, 5} {
			r := runVSC(t, fmt.Sprintf(`Vdc p 0 200k
X1 a p 0 %s averaged={averaged} direct=1 restore=%g
X2 b p 0 vsc s=50MVA vll=100k vdc=200k averaged={averaged} direct=1 restore=%[2]g block={time < 0.2}
Xa a c line3 r=0.5 x=3
Xb b c line3 r=1 x=10
Xload c load3 p=90MW q=20Mvar vll=100k
.tran 50u 1.3 uic
.save x1.p x2.p x1.f x2.f x1.vac x2.control.id`, vscRated, restore), averaged)
			mean := func(name string) float64 { return r.mean(name, 1.1, 1.3) }
			share, f := mean("x1.p")/vscPower, 50.0
			if restore == 0 {
				f *= 1 - 0.02*share
			}
			r.near("the second's share", mean("x2.p")/50e6, share, 0.002+0.003*restore)
			r.near("the first's frequency", mean("x1.f"), f, 0.005)
			r.near("the second's", mean("x2.f"), f, 0.005)
			r.near("the voltage", mean("x1.vac")/100e3, 1, 0.005)
			r.near("the second's largest current", r.farthest("x2.control.id", 0, 0.2, 1.3), 0.6, 0.1)
		}
	})
}

func TestVSCDirectControlDoesNotWindUpInAFault(t *testing.T) {
	for _, ohms := range []float64{0.1, 30} {
		r := runVSC(t, fmt.Sprintf(`Vdc p 0 200k
X1 b p 0 %s averaged=1 direct=1 v2=85k
Xload b load3 p=60MW q=20Mvar vll=100k
Xfault b fault3 at=0.4 duration=0.15 ron=%g
.tran 50u 0.8 uic
.save x1.vac`, vscRated, ohms), 0)
		r.near("the voltage after the fault", r.farthest("x1.vac", 100e3, 0.59, 0.8)/100e3, 0, 0.05)
	}
}

func TestVSCChangesModeWithoutABump(t *testing.T) {
	r := runVSC(t, onGrid(4, "p_ref=60MW vac_ref=102k vac_droop=0.02 restore=0 direct={time > 0.6 && time < 0.8}",
		".save x1.control.ea\n.tran 50u 1 uic"), 1)
	// A pure sinusoid has e(n+1) − 2·cos(ωh)·e(n) + e(n−1) = 0.
	e, worst := r.span("x1.control.ea", 0.55, 1), 0.0
	for n := 1; n+1 < len(e); n++ {
		worst = max(worst, math.Abs(e[n+1]-2*math.Cos(100*math.Pi*50e-6)*e[n]+e[n-1]))
	}
	r.near("the largest jump of the output", worst/slices.Max(e), 0, 1e-4)
	r.near("the power's error", r.farthest("p", 0.6, 0.55, 1), 0, 1e-3)
	r.logged("changes to direct control", "changes to vector control")
}

func TestVSCStartsSteady(t *testing.T) {
	forTwins(t, func(t *testing.T, averaged float64) {
		for params, want := range map[string]float64{
			"p_ref=-60MW q_ref=20Mvar": -0.6, "p_ref=60MW vac_ref=101k deadtime=3u": 0.6, "p_ref=50MW droop=0.05 vdc_ref=202k": 0.3,
			"p_ref=60MW direct=1 restore=0": 0.6, "p_ref=60MW direct={time > 1}": 0.6, "p_ref=60MW block={time < 1}": 0,
		} {
			r := runVSC(t, onGrid(4, params, ".tran 50u 0.1 steady"), averaged)
			r.near(params+": p", r.farthest("p", want, 0, 0.1), 0, 1e-3)
			r.near(params+": q", r.farthest("q", r.Signal("q")[0], 0, 0.1), 0, 1e-4)
		}
		r := runVSC(t, onGrid(4, "p_ref=50MW", ".tran 50u 0.1 steady"), averaged)
		r.logged()
	})
}

func TestVSCResumesExactlyAndAllocatesNothing(t *testing.T) {
	forTwins(t, func(t *testing.T, averaged float64) {
		run := startVSC(t, onGrid(4, "p_ref=50MW deadtime=3u restore=0 direct={time > 0.1}", ".tran 50u 0.3 uic"), averaged)
		if err := run.StreamTo(t.Context(), 0.0873, nil); err != nil {
			t.Fatal(err)
		}
		resumed, err := run.Program().Resume(run.Snapshot())
		if err != nil {
			t.Fatal(err)
		}
		for range 4000 {
			if run.Step() != nil || resumed.Step() != nil {
				t.Fatal("a step failed")
			}
		}
		if !slices.Equal(run.Vector(nil), resumed.Vector(nil)) {
			t.Error("the resumed run differs")
		}
		if n := testing.AllocsPerRun(400, func() { _ = run.Step() }); n != 0 {
			t.Errorf("a step allocates %g times", n)
		}
	})
}
