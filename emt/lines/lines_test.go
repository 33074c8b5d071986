package lines_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"emtsim/emt/lines"
	"emtsim/netlists"
)

func TestDrawnLinesStayBounded(t *testing.T) { checkManyBounded(t, 12, 30_000) }

func TestResistanceAtDC(t *testing.T) {
	const core = 1.9e-8 / (math.Pi * 0.022 * 0.022) * 1000
	for model, ohms := range map[string]float64{
		"a b cable x=[0] depth=[1.5] km=150 " + layers: 150 * core, "a b cable x=[0] depth=[1.5] km=2 " + layers: 2 * core,
		"a 0 b 0 " + bipole + " km=900": 9, "a 0 b 0 " + bipole + " km=900 split=0.99": 9, "a 0 b 0 " + bipole + " km=100 split=0": 1,
	} {
		for _, tran := range []string{"10m 100 0 200u uic", "100u 10m", "100u 10m steady"} {
			r := record(t, "V1 a 0 100k\nR1 b 0 100\nX1 "+model+"\n.save v(b) x1.is1\n.tran "+tran)
			v, i := r.Signal("v(b)"), r.Signal("x1.is1")
			if strings.HasSuffix(tran, "uic") {
				v, i = v[len(v)-1:], i[len(i)-1:]
			}
			for _, volts := range []float64{slices.Min(v), slices.Max(v)} {
				near(t, model[:12]+" under "+tran, (100e3-volts)/(volts/100), ohms, 1e-3)
			}
			near(t, "the current in", i[0], v[0]/100, 1e-5)
		}
	}
}

func TestATrappedChargeStays(t *testing.T) {
	v := record(t, "X1 a b cable x=[0] depth=[1.5] km=80 ic=[320k] "+layers+"\nR1 a b 1e12\n.save v(a)\n.tran 10m 5 0 100u uic").Signal("v(a)")
	near(t, "the voltage", v[len(v)-1], 320e3, 1e-6)
}

// The telegraph equations with the positive sequence's constants give the far end's voltage.
func TestSteadyStateOfATransposedLine(t *testing.T) {
	for _, km := range []float64{4, 40, 400, 1400} {
		text := fmt.Sprintf("Xs a source3 vll=400k\nX1 a b %s km=%g transposed=1\nXl b rlc3 r=500\n.save v(b.a)\n.tran 20u 40m steady", tower, km)
		c, err := lines.ConstantsOf(parse(t, text).Circuit.Instance(1), []float64{50})
		if err != nil {
			t.Fatal(err)
		}
		z, y := complex(c[0].Positive.R, c[0].Positive.X), complex(0, c[0].Positive.B)
		angle := cmplx.Sqrt(z*y) * complex(km, 0)
		want := complex(400e3*math.Sqrt(2.0/3), 0) / (cmplx.Cosh(angle) + cmplx.Sqrt(z/y)/500*cmplx.Sinh(angle))
		r := record(t, text)
		for k, v := range r.Signal("v(b.a)") {
			if exact := imag(want * cmplx.Rect(1, 100*math.Pi*r.Values[0][k])); math.Abs(v-exact) > 3e-3*cmplx.Abs(want) {
				t.Fatalf("after %g km, row %d has %g V, want %g", km, k, v, exact)
			}
		}
	}
}

func TestASplitOrALumpedLineIsTheSameLine(t *testing.T) {
	run := func(extra, step string) []float64 {
		return record(t, "V1 e 0 SIN(0.5 0.5 100 0 0 -90)\nL1 e a 20m\nR1 b 0 300\nR2 c 0 10\nX1 a c b 0 "+bipole+" km=25 "+extra+"\n.save v(b)\n.tran 100u 10m 0 "+step+" uic").Signal("v(b)")
	}
	whole := run("", "5u")
	for name, other := range map[string][]float64{"split": run("split=0.3", "5u"), "split near an end": run("split=0.02", "5u"), "lumped": run("", "100u")} {
		for k, v := range whole {
			if math.Abs(other[k]-v) > 3e-3 {
				t.Fatalf("%s: row %d has %g, and the whole line %g", name, k, other[k], v)
			}
		}
	}
}

// Three sections, with the sheaths rotated between them and earthed at the ends, are what the ideal bonding stands for.
func TestCrossBondingEqualsItsSections(t *testing.T) {
	const trench = "cable x=[0 0.3 0.15] depth=[1.5 1.5 1.24] " + layers
	current := func(cables string) float64 {
		return slices.Max(record(t, "Xs a source3 vll=1k\n"+cables+"\n.save xs.ia\n.tran 20u 20m steady").Signal("xs.ia"))
	}
	sections := current("X1 a.a 0 a.b 0 a.c 0 m1 p1 m2 p2 m3 p3 " + trench + " km=0.5 sheaths=open\n" +
		"X2 m1 p2 m2 p3 m3 p1 n1 q1 n2 q2 n3 q3 " + trench + " km=0.5 sheaths=open\nX3 n1 q2 n2 q3 n3 q1 0 0 0 0 0 0 " + trench + " km=0.5 sheaths=open")
	near(t, "the current", current("X1 a 0 "+trench+" km=1.5 sheaths=crossbonded"), sections, 0.005)
	if solid := current("X1 a 0 " + trench + " km=1.5"); solid < 1.05*sections {
		t.Errorf("with earthed sheaths it is %g A, against %g", solid, sections)
	}
}

func TestALineResumesAndAllocatesNothing(t *testing.T) {
	run := start(t, "V1 a 0 SIN(0 1k 50)\nR1 b 0 100\nX1 a 0 b c "+bipole+" km=200\nR2 c 0 1k\n.save v(c)\n.tran 20u 1 uic")
	step := func() { _ = run.Step() }
	if n := testing.AllocsPerRun(500, step); n != 0 {
		t.Errorf("%g allocations in a step", n)
	}
	resumed, err := run.Program().Resume(run.Snapshot())
	if err != nil {
		t.Fatal(err)
	}
	for range 500 {
		step()
		_ = resumed.Step()
	}
	if !slices.Equal(run.Vector(nil), resumed.Vector(nil)) {
		t.Error("the resumed run differs")
	}
}

func TestBadGeometries(t *testing.T) {
	const wires, cable = "X1 a b c d overhead km=10 radius=[0.01 0.01] rdc=[0.1 0.1] ", "X1 a b cable km=10 x=[0] resistivity=[2e-8 2e-7] permittivity=[2.3 2.3] "
	for text, want := range map[string]string{
		wires + "x=[0 0.01] y=[10 10]":                                  "conductors 1 and 2 overlap",
		wires + "x=[0 5] y=[10 -2]":                                     "conductor 2 lies on or below the ground",
		wires + "x=[0 5] y=[10]":                                        `"y" has 1 entries, and needs 2`,
		wires + "x=[0 5] y=[10 10] bundle=[2 2]":                        `"spacing" must be above`,
		wires + "x=[0 5] y=[10 10] shields=2":                           "leaves none",
		wires + "x=[0 5] y=[10 10] shields=1":                           "takes 2 nodes",
		wires + "x=[0 5] y=[10 10] ic=[1]":                              `"ic" has 1 entries`,
		cable + "depth=[1] radii=[0.02 0.04 0.03 0.05]":                 `"radii" must rise`,
		cable + "depth=[1] radii=[0.02 0.04 0.05]":                      `"radii" has 3 entries`,
		cable + "depth=[-1] radii=[0.02 0.04 0.042 0.05]":               "is not buried",
		cable + "depth=[1] radii=[0.02 0.04]":                           `"resistivity" has 2 entries`,
		cable + "depth=[1] radii=[2m 4m 5m 6m] sheaths=crossbonded":     "in threes",
		cable + "depth=[1] radii=[2m 4m 5m 6m] screens=[0.001 0.00101]": "leave nothing",
	} {
		deck, err := netlists.Parse("test", "* test\n"+text+"\n.tran 10u 1m", netlists.Options{})
		if err == nil {
			_, _, err = deck.Compile()
		}
		if err == nil || !strings.Contains(err.Error(), want) || !strings.HasPrefix(err.Error(), "test:2:") {
			t.Errorf("%s\ngives %v, want %q", text, err, want)
		}
	}
}
