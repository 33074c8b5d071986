package benchmarks_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"strings"
	"testing"

	"emtsim/emt"
	"emtsim/emt/scan"
	"emtsim/netlists"
	"emtsim/netlists/study"
)

func studyOf(t *testing.T, text string, set map[string]float64) *study.Study {
	t.Helper()
	s, err := study.Parse("deck", text, study.Options{Options: netlists.Options{Set: set}, Notify: func(netlists.Message) {}})
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func exampleText(t *testing.T, name string) string {
	t.Helper()
	found, err := netlists.FindExample(name)
	if err != nil {
		t.Fatal(err)
	}
	return found.Text
}

func scanOf(t *testing.T, s *study.Study, at string, o scan.Options) *scan.Result {
	t.Helper()
	for node := range strings.FieldsSeq(at) {
		o.At = append(o.At, emt.Node(node))
	}
	r, err := s.Scan(t.Context(), o)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// expectImpedance compares each point with a function of s.
func expectImpedance(t *testing.T, r *scan.Result, within float64, z func(s complex128) complex128) {
	t.Helper()
	for _, p := range r.Points {
		if want := z(complex(0, 2*math.Pi*p.Frequency)); !(cmplx.Abs(p.Z[0][0]/want-1) < within) || p.Doubt != "" {
			t.Errorf("at %g Hz: %.5g, want %.5g %s", p.Frequency, p.Z[0][0], want, p.Doubt)
		}
	}
}

// aValve makes a scan inject, and changes nothing else.
const aValve = "Vz z 0 1\nRz z y 1\nDz y 0 valve\n.model valve d(ron=1m)\n"

func TestScanOfDrawnLadders(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(19, 1))
	for range 8 {
		text, z := "A ladder\nV1 n0 0 sin(0 1k 50)\n", func(complex128) complex128 { return 0 }
		for k := range 3 {
			r, l, c, inner := 1+10*random.Float64(), 1e-3+0.05*random.Float64(), 1e-6+2e-5*random.Float64(), z
			text += fmt.Sprintf("L%d n%[1]d n%d %g rser=%g\nC%[1]d n%[2]d 0 %[5]g\nR%[1]d n%[2]d 0 200\n", k, k+1, l, r, c)
			z = func(s complex128) complex128 {
				return 1 / (1/(inner(s)+complex(r, 0)+s*complex(l, 0)) + s*complex(c, 0) + 1.0/200)
			}
		}
		o := scan.Options{Frequencies: []float64{0.1, 7, 50, 333, 3000}}
		expectImpedance(t, scanOf(t, studyOf(t, text+".tran 20u 1\n", nil), "n3 0", o), 1e-6, z)
		expectImpedance(t, scanOf(t, studyOf(t, text+aValve+".tran 20u 1\n", nil), "n3", o), 0.01, z)
	}
}

func TestScanOfALine(t *testing.T) {
	t.Parallel()
	const text = "A line\nXs a source3 vll=400k\nXl a b line3 km=300 r=0.02 x=0.3 b=4u model=wave\nXd b load3 vll=400k p=200MW\n.tran 25u 1\n"
	z := func(s complex128) complex128 {
		series, shunt := 0.02+s*0.3/(100*math.Pi), s*4e-6/(100*math.Pi)
		return 1 / (1/(cmplx.Sqrt(series/shunt)*cmplx.Tanh(300*cmplx.Sqrt(series*shunt))) + 1.0/800)
	}
	o := scan.Options{Frequencies: []float64{0.1, 50, 240, 730, 4100}}
	direct := scanOf(t, studyOf(t, text, nil), "b", o)
	expectImpedance(t, direct, 1e-6, z)
	if !direct.Direct {
		t.Error("it was not solved directly")
	}
	expectImpedance(t, scanOf(t, studyOf(t, text+aValve, nil), "b", o), 0.01, z)
}

func TestBothKindsOfScanAgreeOnATower(t *testing.T) {
	t.Parallel()
	const text = "A tower\nV1 a 0 1k\nX1 a b overhead km=120 x=[0] y=[20] radius=[15m] rdc=[0.05]\nR1 b 0 900\n.tran 10u 1\n"
	o := scan.Options{Frequencies: []float64{2, 300, 1700}}
	direct, k := scanOf(t, studyOf(t, text, nil), "b", o), -1
	expectImpedance(t, scanOf(t, studyOf(t, text+aValve, nil), "b", o), 0.01, func(complex128) complex128 { k++; return direct.Points[k].Z[0][0] })
}

const onItsSource = "Vp p 0 200k\nVn 0 n 200k\n.tran 20u 1\n"

func TestScanOfOpenLoopPWM(t *testing.T) {
	t.Parallel()
	for _, grid := range []string{"", "ssc=1000MVA"} {
		s := studyOf(t, "Open loop\nXs b source3 vll=200k "+grid+"\nX1 b p n vsc s=200MVA vll=200k vdc=400k m=0.82 angle=5 filter=0 r=0.03\n"+onItsSource, nil)
		r := scanOf(t, s, "b", scan.Options{Of: []string{"x1"}, Frequencies: []float64{5, 50, 170, 900}})
		expectImpedance(t, r, 0.02, func(s complex128) complex128 { return 200 * (0.031 + s*0.15/(100*math.Pi)) })
	}
}

// With no PLL and slow outer loops, the converter is its current loop: L·s·i = (F − 1)·v + I − kp·i, in which
// F is the feed-forward's lag, and the integral I follows −kp·i at half the outer bandwidth.
func TestScanOfACurrentLoop(t *testing.T) {
	t.Parallel()
	s := studyOf(t, "A current loop\nXs b source3 vll=200k ssc=2000MVA\nX1 b p n vsc s=200MVA vll=200k vdc=400k averaged=1 filter=0 pll_kp=0 pll_ki=0 outer=0.1\n"+onItsSource, nil)
	r := scanOf(t, s, "b", scan.Options{Of: []string{"x1"}, DQ: true, Frequencies: []float64{10, 60, 200, 500}})
	const l, inner, outer = 200 * 0.15 / (100 * math.Pi), 400 * math.Pi, 0.2 * math.Pi
	z := func(s complex128) complex128 { return (l*s + inner*l*(1+outer/2/s)) * (s + inner) / s }
	expectImpedance(t, r, 0.03, z)
	for _, p := range r.Points {
		if cmplx.Abs(p.Z[1][1]/p.Z[0][0]-1) > 0.03 || cmplx.Abs(p.Z[0][1]) > 0.03*cmplx.Abs(p.Z[0][0]) || cmplx.Abs(p.Rest[1][0]-19.9) > 0.2 {
			t.Errorf("at %g Hz: %.4g, and the rest %.4g", p.Frequency, p.Z, p.Rest)
		}
	}
}

func TestWeakGridHasOneCriticalRatio(t *testing.T) {
	t.Parallel()
	at := func(scr float64, text string) *study.Study {
		return studyOf(t, text, map[string]float64{"scr": scr, "dip_time": 0, "jump": 0.01})
	}
	o, text := scan.Options{Of: []string{"xplant"}, DQ: true}, exampleText(t, "weak-grid")
	for f := 40.0; f < 90; f += 4 {
		o.Frequencies = append(o.Frequencies, f)
	}
	strong, weak := scanOf(t, at(3, text), "poc", o).Stability, scanOf(t, at(2, text), "poc", o).Stability
	critical := 3 / strong.Gain.Value
	if math.Abs(2/weak.Gain.Value/critical-1) > 0.005 || strong.Encirclements != 0 || weak.Encirclements != 2 {
		t.Errorf("the ratio is %g from the stable side and %g from the other", critical, 2/weak.Gain.Value)
	}
	for _, factor := range []float64{0.98, 1.02} {
		system, err := at(factor*critical, text).Modes(t.Context(), study.ModesOptions{})
		if err != nil {
			t.Fatal(err)
		}
		r := recordText(t, text, netlists.Options{Set: map[string]float64{"scr": factor * critical, "dip_time": 0, "jump": 0.01}})
		swing := func(from float64) (most float64) {
			for _, f := range window(r, "xplant.f", from, from+0.1) {
				most = max(most, math.Abs(f-50))
			}
			return most
		}
		if grows := swing(0.8) > swing(0.4); grows != (factor < 1) || real(system.Modes[0].Value) > 0 != grows {
			t.Errorf("at %g of the critical ratio, the run goes from %g to %g, and the first mode is %g", factor, swing(0.4), swing(0.8), system.Modes[0].Value)
		}
	}
}
