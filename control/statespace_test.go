package control_test

import (
	"math"
	"math/cmplx"
	"strings"
	"testing"
)

func TestPODHasItsFrequencyResponse(t *testing.T) {
	r := runBlocks(t, `
X1 pod in={50 + sin(8*time)} k=-3 tw=0.2 tm=0.05 t1=0.3 t2=0.1 stages=2
X2 pod in={50 + sin(8*time)} k=-3 tw=0.2 tm=0.05 t1=0.3 t2=0.1 stages=2 min=-1 max=2
.tran 1m 4`)
	const s = 8i
	h := -3 / (1 + 0.05*s) * 0.2 * s / (1 + 0.2*s) * cmplx.Pow((1+0.3*s)/(1+0.1*s), 2)
	want := func(t float64) float64 {
		switch {
		case t == 0:
			return 0
		case t < 3:
			return math.NaN()
		}
		return imag(h * cmplx.Exp(s*complex(t, 0)))
	}
	follows(t, r, "x1.out", 1e-3, want)
	follows(t, r, "x2.out", 1e-3, func(t float64) float64 { return min(max(want(t), -1), 2) })
}

func TestStateSpaceFollowsItsClosedForms(t *testing.T) {
	const twoLags = "X1 statespace in1=1 in2={2+time} a=[-10 0 0 -5] b=[10 0 0 5] c=[1 0 3 1] d=[0 0 0 -1]"
	for _, c := range []struct {
		lines, start, signal string
		want                 func(t float64) float64
	}{
		{twoLags, "", "x1.out1", func(float64) float64 { return 1 }},
		{twoLags, "", "x1.out2", func(t float64) float64 { return 3 - 0.2*(1-math.Exp(-5*t)) }},
		{twoLags + " min=[0.2 -9] max=[0.7 9]", "uic", "x1.out1", func(t float64) float64 { return min(max(1-math.Exp(-10*t), 0.2), 0.7) }},
		{"X1 statespace in1=1 a=[0 1 -100 -12] b=[0 100] c=[1 0]", "uic", "x1.out1", func(t float64) float64 {
			return 1 - math.Exp(-6*t)*(math.Cos(8*t)+0.75*math.Sin(8*t))
		}},
		{"X1 statespace in1=2 a=[0 1 0 0] b=[0 1] c=[1 0]", "", "x1.out1", func(t float64) float64 { return t * t }},
		// An integrator that reads its own output is a lag.
		{"X1 statespace in1={time} in2={x1.out1} a=[0] b=[4 -4] c=[1]", "", "x1.out1", func(t float64) float64 { return t - (1-math.Exp(-4*t))/4 }},
	} {
		t.Run(c.lines, func(t *testing.T) {
			follows(t, runBlocks(t, c.lines+"\n.tran 1m 1 "+c.start+"\n.save "+c.signal), c.signal, 2e-5, c.want)
		})
	}
}

func TestStateSpaceStepsAsTransferDoes(t *testing.T) {
	r := runBlocks(t, `
.signal u = {1 + sgn(sin(40*time))}
X1 statespace in1={u} a=[0 1 0  0 0 1  -900 -200 -13] b=[0 0 1] c=[-1100 -370 -26] d=[2]
X2 transfer in={u} num=[2 0 30 700] den=[1 13 200 900]
.signal gap = {x1.out1 - x2.out}
.tran 10m 1`)
	follows(t, r, "gap", 1e-12, func(float64) float64 { return 0 })
}

func TestWrongDampersAreRefused(t *testing.T) {
	const lag = "statespace in1=1 a=[-1] b=[1] c=[1] "
	for line, want := range map[string]string{
		"pod in=1 t1=1":                              `needs a lag "t2"`,
		"pod in=1 min=1 max=0":                       `above "max"`,
		"statespace in1=1 a=[1 2 3] b=[1] c=[1]":     "not the square",
		"statespace in1=1 a=[1 2 3 4] b=[1 1] c=[1]": `"c" has 1 values`,
		"statespace in1=1 a=[2000] b=[1] c=[1]":      "pole at 2/step",
		lag + "in2=1":                                "states × inputs is 1 × 2",
		lag + "in3=1":                                `"in3" is given, but not "in2"`,
		lag + "d=[1 2]":                              `"d" has 2 values`,
		lag + "max=[1 2]":                            "one for each output",
		lag + "min=[2] max=[1]":                      `above its "max"`,
	} {
		if _, err := compileBlocks("X1 " + line + "\n.tran 1m 1"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", line, err, want)
		}
	}
}
