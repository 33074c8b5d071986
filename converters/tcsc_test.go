package converters_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"emtsim/emt"
	"emtsim/emt/steady"
	"emtsim/netlists"
)

const (
	tcscParts = "c=1300u l=1.247m "
	tcscXc    = 1 / (100 * math.Pi * 1300e-6)
	tcscXl    = 100 * math.Pi * 1.247e-3
)

// tcscReactance is equation 3.8 of Wang's thesis, in its own form.
func tcscReactance(xc, xl, alpha float64) float64 {
	beta, k, xlc := (180-alpha)*math.Pi/180, math.Sqrt(xc/xl), xc*xl/(xc-xl)
	c1, c2 := (xc+xlc)/math.Pi, 4*xlc*xlc/(xl*math.Pi)
	return -xc + c1*(2*beta+math.Sin(2*beta)) - c2*math.Pow(math.Cos(beta), 2)*(k*math.Tan(k*beta)-math.Tan(beta))
}

// compileTCSC puts the device in a line of 3 + j32 Ω between two stiff buses.
func compileTCSC(params string, angle float64, lines string) (*emt.Program, []netlists.Message, error) {
	deck, err := netlists.Parse("tcsc", fmt.Sprintf(`* TCSC
Xs s source3 vll=400k angle=%g
Xb s a breaker3 trip={open}
Xt a b tcsc %s
Xl b c line3 r=3 x=32
Xr c source3 vll=400k
.param open=0
.save v(a.b,b.b) xl.i1b xl.p1 xt.ib xt.x xt.boost xt.alpha xt.p xt.t1b.on xt.t2b.on xt.energy
%s
`, angle, params, lines), netlists.Options{})
	if err != nil {
		return nil, nil, err
	}
	return deck.Compile()
}

type tcscRecord struct {
	*emt.Record
	t *testing.T
}

func runTCSC(t *testing.T, params string, angle float64, lines string) tcscRecord {
	t.Helper()
	program, messages, err := compileTCSC(params, angle, lines)
	if err != nil {
		t.Fatal(err)
	}
	run, notes, err := steady.Start(t.Context(), program)
	if err != nil || len(messages)+len(notes) > 0 {
		t.Fatal(params, err, messages, notes)
	}
	record, err := run.Record(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return tcscRecord{record, t}
}

func (r tcscRecord) row(at float64) int { return int(math.Round(at / r.Values[0][1])) }

func (r tcscRecord) at(name string, at float64) float64 { return r.Signal(name)[r.row(at)] }

// reactance is taken from the waveforms, over the 400 rows that end at a time.
func (r tcscRecord) reactance(end float64) float64 {
	var v, i complex128
	for n := r.row(end) - 399; n <= r.row(end); n++ {
		v += cmplx.Rect(r.Signal("v(a.b,b.b)")[n], -math.Pi*float64(n)/200)
		i += cmplx.Rect(r.Signal("xl.i1b")[n], -math.Pi*float64(n)/200)
	}
	return imag(v / i)
}

func (r tcscRecord) near(what string, got, want, share float64) {
	r.t.Helper()
	if !(math.Abs(got-want) <= share*math.Abs(want)) {
		r.t.Errorf("%s = %.6g, want %.6g within %g", what, got, want, share)
	}
}

func TestTCSCReactanceFollowsItsEquation(t *testing.T) {
	for _, alpha := range []float64{146.5, 147, 148, 150, 153, 157, 165, 172, 180, 90, 110, 130} {
		limit := "alpha_min=145"
		if alpha < 144 {
			limit = "alpha_max=140"
		}
		r := runTCSC(t, fmt.Sprint(tcscParts, limit, " alpha=", alpha), 8, ".tran 50u 0.1 steady")
		want := tcscReactance(tcscXc, tcscXl, alpha)
		r.near(fmt.Sprint("reactance at ", alpha), r.reactance(0.1), want, 0.015)
		r.near("the output x", r.at("xt.x", 0.1), r.reactance(0.1), 0.002)
		r.near("line current", r.at("xt.ib", 0.097), r.at("xl.i1b", 0.097), 1e-6)
	}
}

func TestTCSCValvesConductAroundTheCurrentsPeak(t *testing.T) {
	r := runTCSC(t, tcscParts+"alpha=153", 8, ".tran 10u 0.02 steady")
	current, conducting := r.Signal("xl.i1b"), 0.0
	for n, on := range r.Signal("xt.t1b.on") {
		conducting += on
		if on == 1 && current[n] > -0.88*slices.Max(current) {
			t.Fatalf("valve 1 conducts with %g A in the line", current[n])
		}
	}
	r.near("conduction angle", conducting*360/2000, 2*(180-153), 0.01)
}

func TestTCSCOfAnyDesignHoldsItsReactance(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 8))
	for range 10 {
		hz, xc, k, boost := float64(50+10*random.IntN(2)), 1+5*random.Float64(), 1.5+2.5*random.Float64(), 1.05+2*random.Float64()
		w, angle := 2*math.Pi*hz, math.Copysign(3+15*random.Float64(), random.NormFloat64())
		params := fmt.Sprintf("c=%g l=%g x={time < 0.05 ? %g : %g}", 1/(w*xc), xc/(k*k*w), -1.5*xc, -boost*xc)
		r := runTCSC(t, params, angle, fmt.Sprintf(".options freq=%g\n.tran %g 0.8 steady", hz, 1/(400*hz)))
		r.near(params+" at first", r.reactance(0.04), -1.5*xc, 0.005)
		r.near(params, r.reactance(0.8), -boost*xc, 0.005)
	}
}

// tcscLinePower is the power into the test line, with the reactance x in series.
func tcscLinePower(x, angle float64) float64 {
	v := cmplx.Rect(400e3, angle*math.Pi/180)
	return real(v * cmplx.Conj((v-400e3)/complex(3, 32+x)))
}

func TestTCSCHoldsPowerAndLeavesItsLimitAtOnce(t *testing.T) {
	for _, sign := range []float64{1, -1} {
		params := fmt.Sprintf("%s s=1000MVA kp=10 ki=150 p={%g*(time < 0.1 ? 800MW : time < 2 ? 2000MW : 850MW)}", tcscParts, sign)
		r := runTCSC(t, params, 8*sign, ".tran 100u 3.5 steady")
		r.near("first power", r.at("xl.p1", 0.05), sign*800e6, 0.02) // which has ripple
		r.near("its mean", r.at("xt.p", 0), sign*800e6, 1e-3)
		r.near("power at the limit", r.at("xt.p", 1.99), tcscLinePower(-4*tcscXc, 8*sign), 0.01)
		r.near("least angle", tcscReactance(tcscXc, tcscXl, slices.Min(r.Signal("xt.alpha"))), -4*tcscXc, 1e-3)
		r.near("power soon after", r.at("xt.p", 2.5), sign*850e6, 0.02)
		r.near("last power", r.at("xt.p", 3.5), sign*850e6, 1e-3)
	}
}

func TestTCSCInTheLoadFlow(t *testing.T) {
	for params, want := range map[string]float64{
		"alpha=150":                  tcscLinePower(tcscReactance(tcscXc, tcscXl, 150), 8),
		"x=-6":                       tcscLinePower(-6, 8),
		"x=1 alpha_max=140":          tcscLinePower(1, 8),
		"x=-6 block=1":               tcscLinePower(-tcscXc, 8),
		"p=850MW s=1000MVA":          850e6,
		"p=100MW s=1000MVA":          tcscLinePower(-tcscXc, 8),
		"p=3000MW s=1000MVA":         tcscLinePower(-4*tcscXc, 8),
		"p=850MW s=1000MVA bypass=1": tcscLinePower(tcscXc*tcscXl/(tcscXc-tcscXl), 8),
	} {
		deck, err := netlists.Parse("flow", "* flow\nXs a source3 vll=400k angle=8\nXl b c line3 r=3 x=32\nXr c source3 vll=400k\n"+
			"Xt a b tcsc "+tcscParts+params+"\n.tran 50u 1", netlists.Options{})
		if err != nil {
			t.Fatal(err)
		}
		flow, err := deck.Circuit.LoadFlow(deck.Settings)
		if err != nil {
			t.Fatal(params, err)
		}
		tcscRecord{t: t}.near(params, flow.Mean(emt.Signal("xl.p1")), want, 1e-4)
	}
}

func TestTCSCBypassesAndBlocks(t *testing.T) {
	r := runTCSC(t, tcscParts+"r=0.02 x=-6 bypass={time > 0.02 && time < 1} block={time > 1.5}", 8, ".tran 50u 2 steady")
	r.near("bypassed", r.reactance(1), tcscXc*tcscXl/(tcscXc-tcscXl), 0.01)
	r.near("back in control", r.reactance(1.5), -6, 0.01)
	r.near("blocked", r.reactance(2), -tcscXc, 0.001)
	if len(r.Events) != 3 {
		t.Errorf("the log is %v, want the bypass, its end and the block", r.Events)
	}
}

func TestTCSCRecoversFromFaultsAndAnOpenLine(t *testing.T) {
	for _, event := range []string{
		"Xf b fault3 at=0.0131 duration=0.1 ron=20", "Xf b fault3 at=0.02 duration=0.06 phases=bg ron=20",
		".param open={open || time > 0.02 && time < 0.3}", ".param open={open || time < 0.1}",
	} {
		r := runTCSC(t, tcscParts+"v=25k p=850MW s=1000MVA ki=150", 8, event+"\n.tran 100u 2.5 steady")
		r.near("power after "+event, r.at("xt.p", 2.5), 850e6, 0.002)
		if v := r.Signal("v(a.b,b.b)"); max(slices.Max(v), -slices.Min(v)) > 34e3 || event[0] == 'X' && r.at("xt.energy", 2.5) < 1e5 {
			t.Errorf("after %s the capacitor reached %g V, and the arresters took %g J", event, slices.Max(v), r.at("xt.energy", 2.5))
		}
	}
}

func TestTCSCNamesWrongData(t *testing.T) {
	for params, want := range map[string]string{
		tcscParts:                                   "exactly one",
		tcscParts + "alpha=150 x=-5":                "exactly one",
		tcscParts + "p=1":                           `needs "s"`,
		tcscParts + "x=-5 ki=3":                     "for power control",
		tcscParts + "x=-5 alpha_min=140":            "resonance at 144.00°",
		tcscParts + "x=-5 alpha_max=144":            "resonance",
		tcscParts + "x=1 alpha_min=99 alpha_max=95": "above",
		tcscParts + "alpha=144":                     "held within its limits",
		tcscParts + "x=5":                           "held within the -9.794 Ω to -2.449 Ω",
		"c=1300u l=10m alpha=150":                   "resonate at 0.883 times",
		"c=1300u l=0.4m alpha=100 alpha_max=120":    "inductive range",
	} {
		_, messages, err := compileTCSC(params, 8, ".tran 50u 0.1")
		if got := fmt.Sprint(err, messages); !strings.Contains(got, want) {
			t.Errorf("%s gave %s, want %q", params, got, want)
		}
	}
}
