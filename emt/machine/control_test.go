package machine_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"strings"
	"testing"
)

func lag(s complex128, t float64) complex128 { return 1 / (1 + s*complex(t, 0)) }

func TestControlsHaveTheirTransferFunctions(t *testing.T) {
	for line, c := range map[string]struct {
		output string
		rest   float64
		gain   func(s complex128) complex128
	}{
		"exciter_static vt={1.03+u} efd0=2 ka=200 ta=0.015 tr=0.01 tc=0.1 tb=0.4": {"efd", 2, func(s complex128) complex128 {
			return -200 * lag(s, 0.015) * lag(s, 0.01) * lag(s, 0.4) / lag(s, 0.1)
		}},
		"exciter_static vt=1 vs={0.1+u} efd0=2 ka=50 tr=0.01": {"efd", 2, func(complex128) complex128 { return 50 }},
		"exciter_dc vt={1+u} efd0=2 ka=20 ta=0.055 tr=0.05 te=0.36 ke=1 kf=0.03 tf=0.3": {"efd", 2, func(s complex128) complex128 {
			forward := 20 * lag(s, 0.055) / (1 + 0.36*s)
			return -lag(s, 0.05) * forward / (1 + forward*0.03*s*lag(s, 0.3))
		}},
		// SE·Efd is 0.6 at 2 and doubles with each unit, and a self-excited machine has KE = −SE.
		"exciter_dc vt=1 vs={u} efd0=2 ka=5 te=0.04 e1=2 se1=0.3 e2=3 se2=0.4": {"efd", 2, func(s complex128) complex128 {
			return 5 / (0.04*s - 0.3 + 0.6*math.Ln2)
		}},
		"stabiliser in={1+u} k=20 tw=0.5 t1=0.05 t2=0.02 t3=0.3 t4=0.54": {"vs", 0, func(s complex128) complex128 {
			return 20 * 0.5 * s * lag(s, 0.5) * lag(s, 0.02) / lag(s, 0.05) * lag(s, 0.54) / lag(s, 0.3)
		}},
		"tgov1 speed={1+u} pm0=0.7 r=0.04 t1=0.2 t2=0.15 t3=0.5 dt=3": {"pm", 0.7, func(s complex128) complex128 {
			return -25*lag(s, 0.2)*lag(s, 0.5)/lag(s, 0.15) - 3
		}},
		"tgov1 speed=1 dp={u} pm0=0.7 t2=0 t3=0": {"pm", 0.7, func(s complex128) complex128 { return lag(s, 0.5) }},
	} {
		for _, w := range []float64{1, 7} {
			t.Run(fmt.Sprint(line, " at ", w), func(t *testing.T) {
				const size = 1e-6
				r := simulate(t, fmt.Sprintf("X1 %s\n.signal u={%g*sin(%g*time)}\n.tran 10m 16 0 0.2m", line, size, w))
				gain := size * c.gain(complex(0, w))
				near(t, "the first output", r.at("x1."+c.output, 0), c.rest, 1e-12)
				r.follows("x1."+c.output, 10, 0.002*cmplx.Abs(gain), func(t float64) float64 { return c.rest + imag(gain*cmplx.Rect(1, w*t)) })
			})
		}
	}
}

// Each input turns at 1 s, and a limited lag must then leave its limit at once.
func TestControlsStopAtTheirLimitsAndDoNotWindUp(t *testing.T) {
	const turn = "(time>0)*(time<1 ? 1 : -1)"
	// limited is a lag of 0.2 s that goes from 0 toward 10 and then −10, within ±2.
	limited := func(t float64) float64 {
		if t < 1 {
			return min(10-10*math.Exp(-t/0.2), 2)
		}
		return max(12*math.Exp(-(t-1)/0.2)-10, -2)
	}
	square := func(t float64) float64 { return math.Copysign(1, 0.99999-t) }
	for line, c := range map[string]struct {
		output string
		want   func(t float64) float64
	}{
		"exciter_static vt=1 vs={u} efd0=0 ka=10 ta=0.2 efd_min=-2 efd_max=2": {"efd", limited},
		"exciter_static vt=1 vs={u} efd0=0 ka=10 vi_max=0.1":                  {"efd", square},
		"tgov1 speed={1-u} pm0=0 r=0.1 t1=0.2 t2=0 t3=0 vmin=-2 vmax=2":       {"pm", limited},
		"stabiliser in={u} k=20 vs_max=1":                                     {"vs", square},
		"exciter_dc vt=1 vs={u} efd0=0 ka=10 te=0.5 ke=1 vr_min=-2 vr_max=2": {"efd", func(t float64) float64 {
			return 2 - 2*math.Exp(-2*t) - 4*(1-math.Exp(-2*max(t-1, 0)))
		}},
	} {
		t.Run(line, func(t *testing.T) {
			simulate(t, "X1 "+line+"\n.signal u={"+turn+"}\n.tran 1m 2 0 0.1m").follows("x1."+c.output, 0.001, 0.004, c.want)
		})
	}
}

func TestAnIslandSettlesOnItsDroopAndItsRegulation(t *testing.T) {
	r := simulate(t, roundRotor.line("h=2 efd={xe.efd} pm={xg.pm}")+`Xe exciter_static vt={xm.vt} efd0={xm.efd0} ka=100 tr=0.02
Xg tgov1 speed={xm.speed} pm0={xm.pm0} r=0.05 t1=0.1 t2=0.2 t3=0.5
Xl b load3 p=50MW vll=20k
Xb b c breaker3 close=0.1
Xk c load3 p=20MW vll=20k
.tran 10m 8 0 200u`)
	last := func(name string) float64 { return r.at(name, 8) }
	near(t, "the power", last("xm.p"), 0.7*rating*last("xm.vt")*last("xm.vt"), 1e-4*rating)
	near(t, "the speed", last("xm.speed"), 1-0.05*(last("xg.pm")-last("xm.pm0")), 1e-5)
	near(t, "the balance of power", last("xg.pm"), last("xm.p")/rating+roundRotor.ra*0.49*last("xm.vt")*last("xm.vt"), 1e-4)
	near(t, "the voltage", last("xm.vt"), 1-(last("xm.ifd")-last("xm.efd0"))/100, 1e-5)
}

func TestBadDataAreRefused(t *testing.T) {
	const m = "Xm b machine s=100MVA vll=20k h=3 xd=1.8 xq=1.7 td0p=8 "
	for line, want := range map[string]string{
		m + "xdp=1.8":                                 `"xdp" must be below "xd"`,
		m + "xdp=2":                                   `"xdp" (2) must not exceed "xd" (1.8)`,
		m + "xdp=0.3 xdpp=0.2":                        `"xdpp" needs "td0pp"`,
		m + "xdp=0.3 tq0p=0.4":                        `"tq0p" needs "xqp"`,
		m + "xdp=0.3 xdpp=0.2 td0pp=9":                `"td0pp" (9 s) must be below "td0p"`,
		m + "xdp=0.3 xdpp=0.2 td0pp=0.1m":             "at least 4 steps",
		m + "xdp=0.3 xl=0.3":                          "must be below every other reactance",
		m + "xdp=0.3 s10=0.1":                         "at least 1.2 times",
		m + "xdp=0.3 q=1Mvar":                         "is the slack",
		m + "xdp=0.3 p=1MW q=1Mvar v=1":               `"v" has no use`,
		m + "xdp=0.3 p=1MW qmin=1 qmax=0":             `is above "qmax"`,
		"X1 stabiliser in=1 k=1 t1=1":                 `needs a lag "t2"`,
		"X1 tgov1 speed=1 pm0=1 vmin=1 vmax=0":        `is above "vmax"`,
		"X1 exciter_dc vt=1 efd0=1 ka=1 te=0.1m":      "at least 10 steps",
		"X1 exciter_dc vt=1 efd0=1 ka=1 te=1 se1=0.1": "saturation needs",
		"X1 exciter_dc vt=1 efd0=1 ka=1 te=1 e1=1 se1=0.5 e2=2 se2=0.01": "saturation needs",
	} {
		if _, err := compile(line + "\n.tran 50u 1"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want an error with %q", line, err, want)
		}
	}
}

func TestAStartThatCannotRestDrawsAWarning(t *testing.T) {
	for lines, want := range map[string]string{
		roundRotor.line("h=3 p=80MW pm={xg.pm}") + "Xg tgov1 speed={xm.speed} pm0={xm.pm0} vmax=0.5":                    "valve opening of 0.80",
		roundRotor.line("h=3 p=80MW efd={xe.efd}") + "Xe exciter_static vt={xm.vt} efd0={xm.efd0} ka=100 efd_max=1":     "field voltage of 1.",
		roundRotor.line("h=3 p=80MW efd={xe.efd}") + "Xe exciter_dc vt={xm.vt} efd0={xm.efd0} ka=20 te=1 ke=1 vr_max=1": "VR of 1.",
		roundRotor.line("h=3 p=300MW"):         "times its rated current",
		salientPole.line("h=3 p=0 q=-110Mvar"): "negative field voltage",
	} {
		program, err := compile(lines + "\n" + infiniteBus(0, 0.02, "") + ".tran 50u 1")
		if err != nil {
			t.Fatal(err)
		}
		if notes := fmt.Sprint(program.Notes()); !strings.Contains(notes, want) {
			t.Errorf("the notes are %s, want one with %q", notes, want)
		}
	}
}
