package netlists_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"emtsim/emt"
	"emtsim/emt/measure"
	"emtsim/netlists"
)

// The values in this table are those of ngspice 39, in a .param and in a B source.
func TestExpressionsAgreeWithNgspice(t *testing.T) {
	for text, want := range map[string][2]float64{
		"-x^2": {-4, -4}, "x^3^2": {64, 64}, "x**3**2": {64, 64}, "(-x)^3": {8, 8}, "x^-1": {0.5, 0.5},
		"pow(-x,3)": {-8, 8}, "pwr(-x,3)": {8, -8}, "log(50*x)": {math.Log(100), math.Log(100)},
		"1+x*3-4/x": {5, 5}, "8/x/2": {2, 2}, "1<x==1": {1, 1}, "x>1 && x<2 || !0": {1, 1}, "x>1 ? 3 : 4": {3, 3},
		"nint(x+0.5)": {2, 2}, "min(x,1)+max(x,5)": {6, 6}, "sgn(-x)*sqrt(8*x)": {-4, -4}, "1k/x": {500, 500},
	} {
		got := run(t, fmt.Sprintf("t\n.param x=2\nV1 p 0 {%s}\nVx x 0 2\nB1 b 0 V=%s\n.tran 1 1", text, strings.NewReplacer("max", "max", "x", "v(x)").Replace(text)))
		if p, b := got.at(t, "v(p)", 1), got.at(t, "v(b)", 1); math.Abs(p-want[0]) > 1e-9 || math.Abs(b-want[1]) > 1e-9 {
			t.Errorf("%s is %g and %g, want %v", text, p, b, want)
		}
	}
}

func TestParameters(t *testing.T) {
	const text = `t
.param late = { early * 2 } early=3, spaced = early + 1 quoted='early/2'
.param safe={zero > 0 ? 1/zero : -7 % 3} zero=0
.func hyp(a, b) {sqrt(sq(a) + sq(b))}
.param sq(a)={a*a} five=hyp(early, 4)
.if (early == 1)
.param pick=10
.elseif (early == 3)
.if (0)
.param pick=20
.else
.param pick=30
.endif
.else
.param pick=40
.endif
.tran 1 1`
	got := parse(t, text, netlists.Options{}).Params
	for name, want := range map[string]float64{"late": 6, "spaced": 4, "quoted": 1.5, "safe": -1, "five": 5, "pick": 30} {
		if got[name] != want {
			t.Errorf("%s is %g, want %g", name, got[name], want)
		}
	}
	if got = parse(t, text, netlists.Options{Set: map[string]float64{"EARLY": 1}}).Params; got["late"] != 2 || got["pick"] != 10 {
		t.Errorf("with early=1 the parameters are %v", got)
	}
	_, err := netlists.Parse("deck.cir", text, netlists.Options{Set: map[string]float64{"erly": 1}})
	if err == nil || !strings.Contains(err.Error(), `"erly" to set; did you mean "early"?`) {
		t.Errorf("an unknown override gives %v", err)
	}
}

func TestAParameterThatNamesItselfExtendsItsOtherDefinition(t *testing.T) {
	const base, more = ".param dp=1\n", ".param dp={dp + 10*time}\n"
	for lines, want := range map[string]float64{base + more: 12, more + base: 12, more + base + more: 22} {
		got := runDeck(t, parse(t, lines+"B1 a 0 V=dp\nR1 a 0 1\n.tran 1 1", netlists.Options{Set: map[string]float64{"dp": 2}}))
		got.expect(t, "v(a)", 1, want)
		got.expectNotes(t)
		if got.deck.Params["dp"] != 2 {
			t.Errorf("the parameters are %v", got.deck.Params)
		}
	}
}

// The values are those that ngspice 39 prints at t = 0, 0.5, 1 and so on. NaN marks a jump.
func TestSourcesAgreeWithNgspice(t *testing.T) {
	for source, want := range map[string][]float64{
		"PULSE(0 1)":                    {0, 1, 1, 1, 1, 1, 1, 1, 1, 1},
		"PULSE(0 1 1 0 0 0 0)":          {0, 0, 0, 1, 1, 1, 1, 1, 1, 1},
		"PULSE(0 1 1 0 0 2)":            {0, 0, 0, 1, 1, 1, 1, 1, 0, 0},
		"PULSE(0 1 0 1 1 1 4 2)":        {0, 0.5, 1, 1, 1, 0.5, 0, 0, 0, 0.5},
		"SIN(0 1)":                      {0, 0.3090170, 0.5877853, 0.8090170, 0.9510565},
		"DC 5 SIN(1 1 0.1 2 0 30)":      {1.5, 1.5, 1.5, 1.5, 1.5, 1.743141, 1.913545},
		"EXP(0 1)":                      {0, 0, 0.6321206, 0.2325442, 0.08554821},
		"EXP(0 1 0 2)":                  {0, 0, 0.2211992, -0.238651, -0.337031},
		"PWL(0 0 1 1 2 3 3 0) r=1 td=1": {0, 0, 0, 0.5, 1, 2, 3, 1.5, math.NaN(), 2},
		"AC 1 90 DC=3":                  {3, 3},
	} {
		got := run(t, "t\nV1 a 0 "+source+"\n.tran 0.5 10 0 0.01")
		for i, v := range want {
			if at := got.at(t, "v(a)", 0.5*float64(i)); math.Abs(at-v) > 1e-5 {
				t.Errorf("%s at %g s is %g, want %g", source, 0.5*float64(i), at, v)
			}
		}
	}
}

func TestDependentSources(t *testing.T) {
	const circuit = "t\nVa a 0 2\nVb b 0 3\nRa a 0 1\nRo o 0 1\n.model w CSW(Ron=1 Roff=1T It=-3)\n.model inv VSWITCH(Ron=1 Roff=1T Von=1 Voff=4)\n.tran 1 1\n"
	for line, want := range map[string]float64{
		"E1 o 0 b a 5": 5, "E1 o 0 (b,a) 5": 5, "G1 o 0 a 0 2": -4, "G1 o 0 a 0 2 m=2": -8, "F1 o 0 Va 2": 4, "H1 o 0 Va 2": -4,
		"B1 o 0 I = v(a) * v(b)": -6, "B1 o 0 V = i(Ra) + u(v(a) - 2) + time": 3.5, "B1 o 0 V=pwl(v(b), 0,0, 1,2, 2,6)": 10,
		"E1 o 0 VALUE={v(a)*v(b)}": 6, "E1 o 0 VALUE {v(a)}": 2, "G1 0 o cur='v(a)+1'": 3,
		"E1 o 0 POLY(1) a 0 1 2 3": 17, "E1 o 0 POLY(1) a 0 7": 14, "H1 o 0 POLY(2) Va Vb 0 1 1": -2,
		"E1 o 0 POLY(2) (a,0) (b,0) 1 1 1 1 1 1 1 1 1 1": 1 + 2 + 3 + 4 + 6 + 9 + 8 + 12 + 18 + 27,
		"E1 o 0 TABLE {v(b)} = (0,0) (4,8) (5,0)":        6,
		"W1 b o Va w": 1.5, "S1 b o a 0 inv": 1.5, "S1 b o b 0 inv": 0, "R1 b o R={v(a)}": 1, "R1 b o 4 m=2": 1,
	} {
		if got := run(t, circuit+line).at(t, "v(o)", 1); math.Abs(got-want) > 1e-6 {
			t.Errorf("%s gives %g V, want %g", line, got, want)
		}
	}
}

// The values are those of ngspice 39.
func TestSubcircuitScopesAgreeWithNgspice(t *testing.T) {
	got := run(t, `t
.param p=1 q={p*2}
.global rail
Vr rail 0 42
.subckt s a params: p=5 r={p*3}
.param z={r+q}
V1 a 0 {z}
X1 in t
.ends s
.subckt t a
V1 a 0 {p}
E1 copy 0 rail 0 1
.ends
X1 a s p=10
X2 b s params: p={p+1}
X3 c s r={p+1}
X5 e s z=99
.tran 1 1`)
	for node, want := range map[string]float64{"a": 32, "b": 8, "c": 8, "e": 99, "x1.in": 10, "x2.in": 2, "x3.in": 5, "x1.x1.copy": 42} {
		got.expect(t, "v("+node+")", 0, want)
	}
	if !slices.ContainsFunc(got.notes, func(m netlists.Message) bool { return m.Line == 16 && strings.Contains(m.Text, "not the caller's") }) {
		t.Errorf("no warning of the hidden parameter in %v", got.notes)
	}
}

func TestLocalDefinitions(t *testing.T) {
	got := run(t, `t
.model d D(Ron=1)
.subckt outer a r=3
.model d D(Ron={r})
.subckt diode a
D1 a 0 d
.ends
X1 a diode
.ends
.subckt swap a x=0 y=0
V1 a 0 {10*x+y}
.ends
.param x=1 y=2
I1 0 a 1
I2 0 b 1
I3 0 c 1
X1 a outer
X2 b outer r=5
X3 c 0 diode ron=7
X4 d swap x={y} y={x}
.tran 1 1`)
	for node, want := range map[string]float64{"a": 3, "b": 5, "c": 7, "d": 21} {
		got.expect(t, "v("+node+")", 1, want)
	}
}

// probe gives out what it was called with.
var probe = &emt.Model{
	Name: "probe",
	Params: []emt.Param{
		{Name: "in", Kind: emt.Input, Default: 0}, {Name: "list", Kind: emt.List, Optional: true}, {Name: "word", Kind: emt.Word, Default: ""},
	},
	Outputs: []emt.Output{{Name: "out"}},
	Build: func(b *emt.Builder) {
		sum := float64(len(b.Word("word")))
		for _, v := range b.List("list") {
			sum = 10*sum + v
		}
		b.Define("out", b.Expr("in").Add(emt.Const(sum)))
	},
}

func TestValuesOfBuiltInModels(t *testing.T) {
	const circuit = `t
V1 a 0 2
.param two=2 group="YNd11" taps=[1 2]
.signal twice = {2*v(a)} unit=kV
.subckt wrap in=0 g=abc l=[7]
X1 probe in={in} word={g} list={l}
.signal out = x1.out + twice
.ends
.tran 1 1
`
	for line, want := range map[string]float64{
		"probe in=twice": 4, "probe in = v(a) > 1 ? 5 : 6 word=ab": 7, "probe list=[1 {two} two+1]": 123, "probe list=(1, 2)": 12, "probe list=3": 3,
		"probe list=taps": 12, "probe word={group}": 5, "probe word=two": 3, `probe word="a b"`: 3,
		"wrap": 41, "wrap in={v(a)} g=YNd1 l={taps}": 418,
	} {
		deck := parse(t, circuit+"Xp "+line+"\n.save xp.out twice", netlists.Options{Models: []*emt.Model{probe}})
		got := runDeck(t, deck)
		if v := got.at(t, "xp.out", 1); v != want || got.Columns[2].Unit != "kV" {
			t.Errorf("%s gives %g, want %g; the columns are %v", line, v, want, got.Columns)
		}
	}
}

func TestABusCarriesItsPhasesIntoSubcircuits(t *testing.T) {
	got := run(t, `t
.subckt inner y n
R1 y.b n.b 10
.ends
.subckt outer x
X1 x 0 inner
.ends
Xs bus source3 vll=400 f=50
X1 bus outer
.tran 50u 1m
.save i(x1.x1.r1)`)
	got.expect(t, "i(x1.x1.r1)", 0, 40*math.Sqrt(2.0/3)*math.Sin(-2*math.Pi/3))
}

func TestLibrarySections(t *testing.T) {
	const library = ".lib slow\n.param r=2\n.endl\n.lib fast\n.param r=3\n.lib parts.lib common\n.endl fast\n.lib common\nR1 a 0 {r}\n.endl\n"
	load(t, "main.cir", "t\n.lib 'lib/parts.lib' FAST\nI1 0 a 1\n.tran 1 1", "lib/parts.lib", library).expect(t, "v(a)", 1, 3)
}

func TestTranAndItsOverrides(t *testing.T) {
	const text = "t\nR1 a 0 1\nC1 a 0 1\n.ic v(a)=5\n.param stop=2\n.options freq=60\n.tran 10m {stop} 1 1m "
	want := emt.Settings{Step: 0.01, Stop: 2, SaveFrom: 1, MaxStep: 1e-3, Frequency: 60}
	for word, start := range map[string]emt.Start{"": emt.FromOperatingPoint, "UIC": emt.FromInitialValues, "steady": emt.FromSteadyState} {
		want.Start = start
		if parse(t, text+word, netlists.Options{}).Settings != want {
			t.Errorf("%q does not give %+v", word, want)
		}
	}
	got := runDeck(t, parse(t, text+"steady", netlists.Options{Step: 0.5, Stop: 3, Start: new(emt.FromInitialValues), Save: []string{"i(C1)"}}))
	if v, i := got.Signal("v(a)"), got.Signal("i(c1)"); len(v) != 5 || math.Abs(v[0]-5/math.E) > 1e-5 || math.Abs(i[0]+v[0]) > 1e-5 {
		t.Errorf("v is %v and i is %v", v, i)
	}
	if notes := got.deck.Notes; len(notes) != 1 || !strings.Contains(notes[0].Text, "stays within the 0.001 s") {
		t.Errorf("the notes are %v", notes)
	}
}

func TestColumns(t *testing.T) {
	const text = "t\nV1 In 0 2\nR1 in out 1\nX1 out 0 diode\n.signal P = {v(in)*i(r1)}\n.meas tran m max i(x1)\n.tran 1 1\n"
	for save, want := range map[string]string{
		"": "v(in) v(out) p x1.i x1.v x1.on",
		".save I(R1), V( in , out )\n.save p i(r1) time": "i(r1) v(in,out) p",
		".save out v1#branch {2*p}":                      "out v1#branch {2*p}",
		".save i(v1) all":                                "i(v1) v(in) v(out) p x1.i x1.v x1.on",
	} {
		got := run(t, text+save)
		var names []string
		for _, c := range got.deck.Columns[:got.deck.Saved] {
			names = append(names, c.Name)
		}
		if strings.Join(names, " ") != want || len(got.deck.Columns) != len(names)+1 {
			t.Errorf("%q saves %v of %d columns", save, names, len(got.deck.Columns))
		}
	}
}

func TestNamesInsideSubcircuitsInEveryDialect(t *testing.T) {
	const text = "t\nV1 a 0 6\nX1 a outer\n.subckt outer p\nX2 p inner\n.ends\n.subckt inner p\nR1 p m 1\nR2 m 0 2\n.ends\n.tran 1 1\n.save "
	for name, want := range map[string]float64{
		"i(x1.x2.r1)": 2, "i(r.x1.x2.r1)": 2, "@r.x1.x2.r1[i]": 2, "i(x1:x2:r1)": 2, "v(x1.x2.m)": 4, "v(x1:x2:m)": 4, "v(a,x1:x2:m)": 2,
	} {
		run(t, text+name).expect(t, name, 1, want)
	}
}

func TestMeasures(t *testing.T) {
	got := run(t, `t
.param level=1 f=50
V1 a 0 SIN(0 2 {f})
V2 b 0 SIN(0 0.2 150)
V3 1 0 7
.signal sum = v(a)+v(b)
.tran 10u 60m
.save v(b)
.meas tran top MAX v(a)
.meas tran low min v(a) from=0 to=10m
.measure TRAN mean avg v(a) FROM = 0 TO = {0.5/f}
.meas rms rms v(a)
.meas tran swing pp par('2*v(a)')
.meas tran area integ 2*v(a) - v(a) FROM 0 TO 10m
.meas tran found find v(a) at=5m
.meas tran second when v(a)=1 rise=2
.meas tran last when v(a)={level} fall=last
.meas tran meet find v(a) when v(a)=v(b) cross=1 td=1m
.meas tran width trig v(a) val=1 rise=1 targ v(a) val=1 fall=1
.meas tran since trig at=1m targ v(a) val=1 fall=1
.meas tran crest param='top/rms*level'
.meas tran distortion thd sum
.meas ac gain max v(a)
.four 50 sum`)
	set, err := measure.New(got.deck.Measures, 0.06)
	if err != nil {
		t.Fatal(err)
	}
	row := make([]float64, len(got.Values))
	for n := range got.Values[0] {
		for i := range row {
			row[i] = got.Values[i][n]
		}
		set.Add(row)
	}
	const twelfth = 0.02 / 12
	want := []float64{2, 0, 4 / math.Pi, math.Sqrt2, 8, 0.04 / math.Pi, 2, 13 * twelfth, 29 * twelfth, 0, 4 * twelfth, 5*twelfth - 1e-3, math.Sqrt2, 10, 10}
	results := set.Results()
	if len(results) != len(want) {
		t.Fatalf("the results are %v", results)
	}
	for i, r := range results {
		if r.Err != nil || math.Abs(r.Value-want[i]) > 1e-4*want[i]+1e-9 {
			t.Errorf("%s is %g, %v; want %g", r.Name, r.Value, r.Err, want[i])
		}
	}
}

func TestCondition(t *testing.T) {
	deck := parse(t, "t\n.param limit=10\n.tran 1 1", netlists.Options{})
	holds, err := deck.Condition("Peak < 1.2*limit && dip > 0.5", []string{"dip", "other", "peak"})
	if err != nil || !holds([]float64{1, 0, 11}) || holds([]float64{1, 0, 13}) || holds([]float64{0, 0, 11}) {
		t.Errorf("the condition is wrong, or gives %v", err)
	}
	if _, err = deck.Condition("peek < 1", []string{"peak"}); err == nil || !strings.Contains(err.Error(), `did you mean "peak"?`) {
		t.Errorf("an unknown name gives %v", err)
	}
}

func ExampleParse() {
	deck, err := netlists.Parse("rc.cir", "A capacitor charges\nV1 in 0 10\nR1 in out 1k\nC1 out 0 1u\n.tran 1u 1m uic\n", netlists.Options{})
	if err != nil {
		fmt.Println(err)
		return
	}
	record, err := deck.Circuit.Simulate(context.Background(), deck.Settings, deck.Columns...)
	if err != nil {
		fmt.Println(deck.Explain(err))
		return
	}
	fmt.Printf("%s to %.3f V\n", deck.Title, record.Signal("v(out)")[1000])
	// Output: A capacitor charges to 6.321 V
}
