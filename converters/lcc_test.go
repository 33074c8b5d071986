package converters_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"emtsim/emt"
	"emtsim/emt/steady"
	"emtsim/netlists"
)

// An lccCase is a converter on a stiff bus, whose DC side draws the rated current at the textbook voltage.
type lccCase struct {
	model, more   string
	s, v1, v2, hz float64
	alpha         float64
}

var hvdcCase = lccCase{"lcc12", "", 600e6, 345e3, 213e3, 50, 15}

func (c lccCase) id() float64 { return c.s / (math.Sqrt2 * c.v2) }

func (c lccCase) cosAlpha() float64 { return math.Cos(c.alpha * math.Pi / 180) }

func (c lccCase) vd() float64 {
	vd := 3 * math.Sqrt2 / math.Pi * c.v2 * (c.cosAlpha() - 0.18/2)
	if c.model == "lcc12" {
		return 2 * vd
	}
	return vd
}

func (c lccCase) gamma() float64 { return math.Acos(0.18-c.cosAlpha()) * 180 / math.Pi }

func (c lccCase) parse(t *testing.T, source, tran string) *netlists.Deck {
	t.Helper()
	z := c.v2 * c.v2 / c.s
	deck, err := netlists.Parse("lcc", fmt.Sprintf(`* converter
Xs b source3 vll=%[1]g angle=40 %[2]s
X1 b p 0 %[3]s s=%[4]g v1=%[1]g v2=%[5]g x=0.18 alpha=%[6]g %[7]s
L1 p e %[8]g rser=%[9]g
V1 e 0 %[10]g
.options freq=%[11]g
.save x1.vdc x1.idc x1.gamma x1.failure x1.p x1.q x1.ia xs.ia i(l1) x1.t1.i x1.t1.v x1.t4.i
.tran %[12]s
`, c.v1, source, c.model, c.s, c.v2, c.alpha, c.more, 0.06*z, 3*z, c.vd()-3*z*c.id(), c.hz, tran), netlists.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return deck
}

// run takes 400 steps a cycle.
func (c lccCase) run(t *testing.T, source string, cycles float64, start string) lccRecord {
	t.Helper()
	program, _, err := c.parse(t, source, fmt.Sprint(1/(400*c.hz), cycles/c.hz, " ", start)).Compile()
	if err != nil {
		t.Fatal(err)
	}
	run, _, err := steady.Start(t.Context(), program)
	if err != nil {
		t.Fatal(err)
	}
	record, err := run.Record(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return lccRecord{record}
}

type lccRecord struct{ *emt.Record }

func (r lccRecord) lastCycle(name string) []float64 { return r.Signal(name)[len(r.Values[0])-400:] }

// harmonic returns the mean for order 0, and otherwise half the amplitude.
func (r lccRecord) harmonic(name string, order float64) (sum complex128) {
	for n, v := range r.lastCycle(name) {
		sum += cmplx.Rect(v/400, -2*math.Pi*order*float64(n)/400)
	}
	return sum
}

func (r lccRecord) mean(name string) float64 { return real(r.harmonic(name, 0)) }

func (r lccRecord) log() (texts []string) {
	for _, e := range r.Events {
		texts = append(texts, e.Text)
	}
	return texts
}

func lccNear(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= math.Abs(tolerance)) {
		t.Errorf("%s = %.6g, want %.6g within %.3g", what, got, want, math.Abs(tolerance))
	}
}

func TestLCCGivesTheTextbookVoltage(t *testing.T) {
	for _, c := range []lccCase{
		hvdcCase,
		{"lcc12", "", 600e6, 345e3, 213e3, 50, 35},
		{"lcc12", "", 600e6, 345e3, 213e3, 60, 140},
		{"lcc12", "cs=0", 600e6, 345e3, 213e3, 50, 130},
		{"lcc12", "", 3e9, 800e3, 340e3, 50, 20},
		{"lcc12", "", 50e3, 400, 400, 60, 30},
		{"lcc6", "", 50e3, 11e3, 400, 50, 30},
		{"lcc6", "group=YNd1", 600e6, 345e3, 213e3, 50, 135},
		{"lcc6", "group=YNd11", 600e6, 345e3, 213e3, 60, 15},
	} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			r := c.run(t, "", 10, "")
			lccNear(t, "vdc", r.mean("x1.vdc"), c.vd(), 0.002*c.vd())
			lccNear(t, "idc", r.mean("x1.idc"), r.mean("i(l1)"), 1e-4*c.id())
			lccNear(t, "a valve's mean current", r.mean("x1.t1.i"), c.id()/3, 0.003*c.id())
			lccNear(t, "gamma", r.mean("x1.gamma"), c.gamma(), 0.3)
			lccNear(t, "p", r.mean("x1.p"), c.vd()*c.id(), 0.01*c.vd()*c.id())
			lccNear(t, "ia", cmplx.Abs(r.harmonic("x1.ia", 1)-r.harmonic("xs.ia", 1)), 0, 1e-6*c.id())
			if len(r.Events) > 0 {
				t.Errorf("the log is %v", r.Events)
			}
		})
	}
}

func TestLCCDrawsItsCharacteristicHarmonics(t *testing.T) {
	for model, orders := range map[string][]float64{"lcc6": {5, 7, 11, 13}, "lcc12": {11, 13, 23, 25}} {
		c := hvdcCase
		c.model, c.more = model, "cs=0" // the formula knows no snubbers
		r := c.run(t, "", 10, "")
		alpha := c.alpha * math.Pi / 180
		mu := math.Acos(c.cosAlpha()-0.18) - alpha
		// The spectrum with overlap, on a smooth DC current.
		size := func(h float64) float64 {
			a, b := math.Sin((h+1)*mu/2)/(h+1), mu/2
			if h > 1 {
				b = math.Sin((h-1)*mu/2) / (h - 1)
			}
			return math.Sqrt(a*a+b*b-2*a*b*math.Cos(2*alpha+mu)) / h
		}
		for h := 2.0; h <= 14; h++ {
			want, tolerance := 0.0, 2e-4
			if slices.Contains(orders, h) {
				want = size(h) / size(1)
				tolerance = 0.03 * want
			}
			lccNear(t, fmt.Sprint(model, " harmonic ", h), cmplx.Abs(r.harmonic("x1.ia", h)/r.harmonic("x1.ia", 1)), want, tolerance)
		}
	}
}

func TestLCCStartsFromAnOperatingPointWithNoSurge(t *testing.T) {
	c := hvdcCase
	for _, load := range []string{"I1 p 0 2k", fmt.Sprintf("L1 p e 0.5 rser=1\nV1 e 0 %g", c.vd()-c.id())} {
		deck, err := netlists.Parse("lcc", `* converter
Xs b source3 vll=345k angle=20
X1 b p 0 lcc12 s=600MVA v1=345k v2=213k x=0.18 alpha=15
.tran 50u 0.2
`+load, netlists.Options{})
		if err != nil {
			t.Fatal(err)
		}
		record, err := deck.Circuit.Simulate(t.Context(), deck.Settings)
		if err != nil {
			t.Fatal(err)
		}
		r := lccRecord{record}
		lccNear(t, load+": vdc", r.mean("x1.vdc"), c.vd(), 0.005*c.vd())
		lccNear(t, load+": the peak current", slices.Max(r.Signal("x1.idc")), 2000, 50)
		lccNear(t, load+": the first voltage", r.Signal("x1.vdc")[0], c.vd(), 0.3*c.vd())
	}
}

func TestLCCLoadFlowAgreesWithTheValves(t *testing.T) {
	for _, alpha := range []float64{15, 35, 140} {
		c := hvdcCase
		c.alpha, c.more = alpha, "tap=0.98 r=0.004 vfwd=200"
		deck := c.parse(t, "", "50u 1")
		flow, err := deck.Circuit.LoadFlow(deck.Settings)
		if err != nil {
			t.Fatal(err)
		}
		r := c.run(t, "", 1, "steady")
		for name, tolerance := range map[string]float64{"x1.vdc": 0.002 * c.vd(), "x1.idc": 0.003 * c.id(), "x1.p": 0.012 * c.s, "x1.q": 0.01 * c.s, "x1.gamma": 0.3} {
			lccNear(t, fmt.Sprint(name, " at ", alpha), flow.Mean(emt.Signal(name)), r.mean(name), tolerance)
		}
	}
}

func TestLCCLoadFlowWarnsOfWhatTheValvesCannotDo(t *testing.T) {
	for c, want := range map[string]string{"x=0.18 alpha=140": "[]", "x=0.18 alpha=140 tq=1.1m": "extinction angle of 18", "x=0.6 alpha=0": "only up to 60°"} {
		deck, err := netlists.Parse("lcc", "* converter\nXs b source3 vll=345k\nI1 p 0 2k\nX1 b p 0 lcc6 s=600MVA v1=345k v2=213k "+c, netlists.Options{TranOptional: true})
		if err != nil {
			t.Fatal(err)
		}
		flow, err := deck.Circuit.LoadFlow(deck.Settings)
		if err != nil {
			t.Fatal(err)
		}
		if notes := fmt.Sprint(flow.Notes()); !strings.Contains(notes, want) {
			t.Errorf("%v: the notes are %s, want %q", c, notes, want)
		}
	}
}

func TestADipMakesAnInverterFailOnceAndRecover(t *testing.T) {
	c := hvdcCase
	c.alpha = 140
	if r := c.run(t, "mag={time>0.1 && time<0.16 ? 0.99 : 1}", 15, ""); len(r.Events) > 0 {
		t.Errorf("a dip of 1 %% logs %v", r.Events)
	}
	r := c.run(t, "mag={time>0.1 && time<0.16 ? 0.7 : 1}", 15, "")
	if len(r.Events) == 0 || r.Events[0].Text != "commutation failure" || len(r.Events) > 2 {
		t.Fatalf("a dip of 30 %% logs %v", r.Events)
	}
	lccNear(t, "the time of the failure", r.Events[0].Time, 0.11, 0.01)
	if slices.Min(r.Signal("x1.gamma")) != 0 || slices.Max(r.Signal("x1.failure")) != 1 {
		t.Error("gamma and failure do not show it")
	}
}

func TestTooShortAnExtinctionAngleFails(t *testing.T) {
	c := hvdcCase
	c.alpha = 140 // γ is 18.9°, which is 1.05 ms
	for tq, want := range map[string]float64{"tq=1m": 0, "tq=1.1m": 1} {
		c.more = tq
		lccNear(t, "failure with "+tq, slices.Max(c.run(t, "", 10, "").Signal("x1.failure")), want, 0)
	}
}

func TestBlockingStopsARectifier(t *testing.T) {
	c := hvdcCase
	c.more = "block={time>0.05 && time<0.4}"
	c.s /= 10 // so that the DC source still opposes the current
	r := c.run(t, "", 35, "")
	lccNear(t, "idc after deblocking", r.mean("x1.idc"), c.id(), 0.005*c.id())
	lccNear(t, "idc while blocked", r.Signal("x1.t1.i")[7900], 0, 1e-3*c.id())
	if !slices.Equal(r.log(), []string{"blocked", "deblocked"}) {
		t.Errorf("the log is %v", r.Events)
	}
}

func TestBypassTakesTheCurrentPastTheTransformers(t *testing.T) {
	c := hvdcCase
	c.alpha, c.more = 130, "bypass={time>0.1}"
	r := c.run(t, "", 10, "")
	lccNear(t, "vdc", r.mean("x1.vdc"), 0, 1e-3*c.vd())
	lccNear(t, "valve 4", r.mean("x1.t4.i"), r.mean("x1.idc"), 1e-3*c.id())
	lccNear(t, "the line current", cmplx.Abs(r.harmonic("x1.ia", 1)), 0, 0.01*c.id())
	if !slices.Equal(r.log(), []string{"bypassed"}) {
		t.Errorf("the log is %v", r.Events)
	}
}
