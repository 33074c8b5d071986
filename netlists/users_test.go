package netlists_test

import (
	"math"
	"strings"
	"testing"

	"emtsim/emt/measure"
)

// measured returns the values of the deck's measures, and fails the test if one cannot be taken.
func (o outcome) measured(t *testing.T) map[string]float64 {
	t.Helper()
	set, err := measure.New(o.deck.Measures, o.deck.Settings.Stop)
	if err != nil {
		t.Fatal(err)
	}
	row := make([]float64, len(o.Values))
	for n := range o.Values[0] {
		for c := range row {
			row[c] = o.Values[c][n]
		}
		set.Add(row)
	}
	values := map[string]float64{}
	for _, r := range set.Results() {
		if r.Err != nil {
			t.Errorf("%s: %v", r.Name, r.Err)
		}
		values[r.Name] = r.Value
	}
	return values
}

func TestFormsOfMeasures(t *testing.T) {
	const omega = 100 * math.Pi
	for text, want := range map[string]float64{
		"when v(a)=3 rise=1":                             0.02, // it starts on the level
		"when v(a)=3 cross=1":                            0.01,
		"avg v(a) trig time=20m targ time=60m":           3,
		"avg v(a) from 20m to 30m":                       3 + 20/math.Pi,
		"avg v(a) trig v(a)=3 fall=1 targ v(a)=3 td=15m": 3 - 20/math.Pi,
		"when v(a)=top/2 rise=1":                         math.Asin(0.35) / omega,
		"when v(a)={top-5} fall=last":                    0.07 - math.Asin(0.5)/omega,
		"find v(a) at={peak+10m}":                        -7,
		"max v(a) from={peak+5m} to={peak+12m}":          3,
		"v(a) at=5m":                                     13,
		"find v(a)*2 at 5m":                              26,
		"deriv v(a) at=20m":                              10 * omega,
		"deriv v(a) when v(a)=8":                         10 * omega * math.Sqrt(0.75),
		"trig v(a) val=3 fall=1 targ v(a) val=3 rise=2":  0.03,
		"param top/13":                                   1,
	} {
		got := run(t, "t\nV1 a 0 SIN(3 10 50)\nR1 a 0 1\n.tran 10u 80m\n.meas top max v(a)\n.meas peak max_at v(a) to=20m\n.meas tran x "+text).measured(t)["x"]
		if math.Abs(got-want) > 2e-5*math.Abs(want) {
			t.Errorf("%s gives %.9g, want %.9g", text, got, want)
		}
	}
}

func TestMultiplierOnACallIsCopiesInParallel(t *testing.T) {
	const parts = `t
.subckt cell p g
Vs p q 0 Rser=0.1
L1 q r 1m ic=0.2 Rser=0.3
C1 r 0 10u ic=1 Rpar=100
F1 r 0 Vs 0.2
G1 r 0 p 0 0.01
B1 r 0 I={0.01*v(r) + 0.1*i(L1)}
I1 0 r 0.1 Rpar=50
S1 r s g 0 sw
D1 s 0 d
R1 r 0 40 m=2
T1 r 0 e 0 z0=50 td=100u
R2 e 0 20
.model sw sw(ron=5 vt=0.5)
.model d d(ron=1 vfwd=0.7)
.ends
.subckt pair p g
X1 p g cell m=2
.ends
V1 in 0 SIN(0 10 500)
Vg g 0 PULSE(0 1 1m)
R1 in a 2
.tran 5u 4m 0 5u uic
`
	multiplied := run(t, parts+"X1 a g pair m=3")
	copied := run(t, parts+"X1 a g cell\nX2 a g cell\nX3 a g cell\nX4 a g cell\nX5 a g cell\nX6 a g cell")
	for _, at := range []float64{50e-6, 0.5e-3, 2.4e-3, 3.9e-3} {
		multiplied.expect(t, "v(a)", at, copied.at(t, "v(a)", at))
	}
	// A subcircuit that declares m keeps it for itself.
	run(t, "t\n.subckt s p m=1\nR1 p 0 {m}\n.ends\nI1 0 a 1\nX1 a s m=4\n.tran 1 1").expect(t, "v(a)", 1, 4)
}

func TestWhatUsersWriteIsAccepted(t *testing.T) {
	for _, c := range []struct{ text, warning string }{
		{".subckt s p q p\nR1 p q 1\n.ends\nX1 a 0 a s", ""},
		{".subckt s p q p\nR1 p q 1\n.ends\nX1 a 0 0 s", `names its port "p" twice`},
		{".subckt s p\nR1 p 0 1\n.ends\n.SUBCKT S  P\nr1 p  0 1\n.ends s\nX1 a s", ""},
		{".model d D(Ron=1)\n.MODEL d d (ron = 1)\n.func f(x) {x}\n.func f(x) {x}", ""},
		{".tran 1m 3m", `a second ".tran"`},
		{".control\ntran 1u 5\nalter R1 5\n.endc", `"alter" in .control is not executed`},
		{".meas tran late avg v(a) from=1m to=3m", `the window of measure "late" ends at 0.003 s`},
		{".meas tran whole avg v(a) from=1m to=2m", ""},
		{"R2 a 0 1 tc1=0.004 temp=27\n.temp 27\n.options tnom=27 reltol=1m", ""},
		{"R2 a 0 1 tc1=0.004 temp=90", `"temp" is ignored, which can change`},
		{"R2 a 0 rm 1\n.model rm RES(R=2)", `model "rm": "R" is ignored`},
		{".temp 100", `"temp" is ignored, which can change`},
		{".options rshunt=1k", `"rshunt" is ignored, which can change`},
		{"D1 0 a d\n.model d D(Ron=1 Cjo=0 Iave=3 mfg=any)", ""},
		{"D1 0 a d\n.model d D(Ron=1 Tt=5u)", "can change the result: Tt"},
		{"S1 a 0 0 a s\n.model s SW(Vt=1 Vser=0.7 Lser=0)", "can change the result: Vser"},
	} {
		o := run(t, "t\nV1 a 0 1\nR1 a 0 1\n.tran 1m 2m\n"+c.text)
		var warnings []string
		for _, m := range o.notes {
			if m.Warning {
				warnings = append(warnings, m.Text)
			}
		}
		if len(warnings) != min(len(c.warning), 1) || !strings.Contains(strings.Join(warnings, ""), c.warning) || o.deck.Settings.Stop != 2e-3 {
			t.Errorf("%q runs to %g s and warns of %q, want %q", c.text, o.deck.Settings.Stop, warnings, c.warning)
		}
	}
}

func TestOtherSpellingsMeanTheSame(t *testing.T) {
	for other, plain := range map[string]string{
		"R2 b 0 rm 10\n.model rm RES(R=1 tc1=1m)":             "R2 b 0 10",
		"R2 b 0 10 rm m=2\n.model rm R":                       "R2 b 0 5",
		"C2 b 0 cm\n.model cm C cap=2m":                       "C2 b 0 2m",
		"L2 b 0 lm 2m\n.model lm IND(L=1 il1=0)":              "L2 b 0 2m",
		"G2 b 0 vccs a 0 0.1":                                 "G2 b 0 a 0 0.1",
		"L1 b 0 1m\nL2 b 0 2m rser=1\nK1 L1 L2 k=0.5":         "L1 b 0 1m\nL2 b 0 2m rser=1\nK1 L1 L2 0.5",
		"I2 b 0 PWL(0 0 1m 1 2m 0) r":                         "I2 b 0 PWL(0 0 1m 1 2m 0) r=0",
		"I2 b 0 PWL REPEAT FOREVER (0 0 1m 1 2m 0) ENDREPEAT": "I2 b 0 PWL(0 0 1m 1 2m 0) r=0",
		".macro s p\nR1 p 0 3\n.eom\nX1 b s":                  "R2 b 0 3",
	} {
		const base = "t\nV1 a 0 SIN(0 1 50)\nR1 a b 1\n.tran 0.1m 5m\n"
		if !run(t, base+other).sameSamples(run(t, base+plain)) {
			t.Errorf("%q differs from %q", other, plain)
		}
	}
}

func TestTranInsideControl(t *testing.T) {
	o := run(t, "t\nV1 a 0 PWL(0 0 1m 1 2m 0 r=0 td=1m)\nR1 a 0 1\n.control\ntran 0.1m 8m\nshell touch x\n.endc")
	o.expect(t, "v(a)", 7.7e-3, 0.7)
	o.expectNotes(t, "nothing in it is executed", "takes the times")
}
