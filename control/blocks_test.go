package control_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"strings"
	"testing"

	"emtsim/emt"
	"emtsim/netlists"
)

func compileBlocks(lines string) (*emt.Program, error) {
	deck, err := netlists.Parse("test", "* test\n"+lines+"\n", netlists.Options{})
	if err != nil {
		return nil, err
	}
	program, _, err := deck.Compile()
	return program, err
}

func runBlocks(t *testing.T, lines string) *emt.Record {
	t.Helper()
	program, err := compileBlocks(lines)
	if err != nil {
		t.Fatal(err)
	}
	run, err := program.Start()
	if err != nil {
		t.Fatal(err)
	}
	record, err := run.Record(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return record
}

// follows checks a signal against a function of time, except where that is NaN.
func follows(t *testing.T, r *emt.Record, name string, tolerance float64, want func(t float64) float64) {
	t.Helper()
	values := r.Signal(name)
	if len(values) == 0 {
		t.Fatalf("%s is not saved", name)
	}
	for n, got := range values {
		if at := r.Values[0][n]; math.Abs(got-want(at)) > tolerance {
			t.Fatalf("%s = %.8g at %g s, want %.8g within %g", name, got, at, want(at), tolerance)
		}
	}
}

func highBetween(from, to float64) func(float64) float64 {
	return func(t float64) float64 {
		if t > from && t < to {
			return 1
		}
		return 0
	}
}

func TestBlocksFollowTheirClosedForms(t *testing.T) {
	exp, sin, cos := math.Exp, math.Sin, math.Cos
	for _, c := range []struct {
		lines, start string
		tolerance    float64
		want         func(t float64) float64
	}{
		{"X1 integrator in={cos(5*time)} k=10 ic=1", "", 1e-5, func(t float64) float64 { return 1 + 2*sin(5*t) }},
		{"X1 integrator in={time<0.5 ? 1 : -1} max=0.2 min=-0.1", "", 2e-3, func(t float64) float64 { return max(min(t, 0.2, 0.7-t), -0.1) }},
		{"X1 integrator in=1 reset={time<0.3005} preset=2", "", 1e-3, func(t float64) float64 { return 2 + max(t-0.3, 0) }},
		{"X1 lag in=1 t=0.1 k=2", "uic", 1e-5, func(t float64) float64 { return 2 - 2*exp(-10*t) }},
		{"X1 lag in={3+time} t=0.1", "", 1e-6, func(t float64) float64 { return 3 + t - 0.1*(1-exp(-10*t)) }},
		{"X1 lag in=0 t=0.1 ic=1 min=0.5", "", 1e-5, func(t float64) float64 { return max(exp(-10*t), 0.5) }},
		{"X1 lag in={time} t=0", "", 0, func(t float64) float64 { return t }},
		{"X1 leadlag in=1 t1=0.3 t2=0.1 k=2", "uic", 2e-5, func(t float64) float64 { return 2 + 4*exp(-10*t) }},
		{"X1 washout in={3+time} t=0.1", "", 1e-6, func(t float64) float64 { return 0.1 * (1 - exp(-10*t)) }},
		{"X1 transfer in=1 num=[100] den=[1 12 100]", "uic", 2e-5, func(t float64) float64 { return 1 - exp(-6*t)*(cos(8*t)+0.75*sin(8*t)) }},
		{"X1 transfer in=2 num=[1 1 50] den=[0 1 12 100] k=3", "", 1e-12, func(float64) float64 { return 3 }},
		{"X1 transfer in=1 num=[2] den=[1 0 0]", "", 1e-9, func(t float64) float64 { return t * t }},
		{"X1 transfer in={time} num=[3] den=[2]", "", 1e-12, func(t float64) float64 { return 1.5 * t }},
		{"X1 pi in={time} kp=2 ki=6 ic=1", "", 1e-9, func(t float64) float64 { return 1 + 2*t + 3*t*t }},
		// The integral has stopped at the limit, so the output leaves it as soon as the error turns.
		{"X1 pi in={time<0.5005 ? 1 : -1} kp=0.5 ki=4 max=1", "", 3e-3, func(t float64) float64 {
			if t < 0.5005 {
				return min(0.5+4*t, 1)
			}
			return 0.5 - 4*(t-0.5005)
		}},
		{"X1 limiter in={sin(9*time)} min=-0.5 max={time}", "", 1e-12, func(t float64) float64 { return min(max(sin(9*t), -0.5), t) }},
		{"X1 ratelimiter in={time<0.5005} rise=4 fall=8", "uic", 1e-9, func(t float64) float64 { return max(min(4*t, 1, 5-8*t), 0) }},
		{"X1 delay in={1+time} t=0.1234", "", 1e-12, func(t float64) float64 { return 1 + max(t-0.1234, 0) }},
		{"X1 delay in={1+time} t=0.4m", "", 1e-12, func(t float64) float64 { return 1 + max(t-0.4e-3, 0) }},
		{"X1 delay in=1 t=0.2", "uic", 0, highBetween(0.1995, 2)},
		{"X1 average in={time} t=0.2345", "", 1e-9, func(t float64) float64 { return (t*t - math.Pow(max(t-0.2345, 0), 2)) / 0.469 }},
		{"X1 table in={time} x=[0.2 0.4 0.8] y=[1 3 1]", "", 1e-12, func(t float64) float64 { return max(min(10*t-1, 5-5*t), 1) }},
		{"X1 comparator in={min(time, 1-time)} level=0.3 hysteresis=0.1005", "", 0, highBetween(0.4005, 0.8005)},
		{"X1 comparator in={time} level=0.3005", "", 0, highBetween(0.3005, 2)},
		{"X1 timer in={time<0.05 || time>0.1995 && time<0.4995 || time>0.55 && time<0.5995} on=0.1 off=0.2", "", 0, highBetween(0.2995, 0.7995)},
		{"X1 latch in={time>0.1995 && time<0.3 || time>0.8} reset={time>0.5995}", "", 0, highBetween(0.1995, 0.5995)},

		// Loops.
		{"X1 integrator in={1-x1.out} k=5", "", 3e-3, func(t float64) float64 { return 1 - exp(-5*t) }},
		{"X1 integrator in={x2.out} k=6\nX2 integrator in={x1.out} k=-6 ic=1", "", 4e-3, func(t float64) float64 { return sin(6 * t) }},
		{"X2 pi in={time-x1.out} kp=1 ki=10\nX1 lag in={x2.out} t=0.1", "uic", 2e-5, func(t float64) float64 { return t - 0.1*(1-exp(-10*t)) }},
		{"X1 transfer in={time-x1.out} num=[100] den=[1 12 0]", "", 2e-5, func(t float64) float64 {
			return t - 0.12 + exp(-6*t)*(0.12*cos(8*t)-0.035*sin(8*t))
		}},
		{"X1 delay in={1+0.5*x1.out} t=0.25", "uic", 1e-12, func(t float64) float64 { return 2 - 2*math.Pow(0.5, math.Floor(4*t+1e-6)) }},
	} {
		t.Run(c.lines, func(t *testing.T) {
			follows(t, runBlocks(t, c.lines+"\n.save x1.out\n.tran 1m 1 "+c.start), "x1.out", c.tolerance, c.want)
		})
	}
}

func TestTransferFunctionsHaveTheirFrequencyResponse(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	const w = 40.0
	for order := 1; order <= 8; order++ {
		num, den, gain := []float64{1}, []float64{1}, complex(1, 0)
		for k := range order {
			pole := 30 * math.Pow(100, random.Float64())
			den, gain = timesRoot(den, pole), gain/complex(1, w/pole)
			if zero := 200*random.Float64() + 20; k > 0 && k%2 == 0 {
				num, gain = timesRoot(num, -zero), gain*complex(1, -w/zero)
			}
		}
		r := runBlocks(t, fmt.Sprintf("X1 transfer in={sin(%g*time)} num=%v den=%v\n.save x1.out\n.tran 0.1m 1 0.8", w, num, den))
		follows(t, r, "x1.out", 1e-4*cmplx.Abs(gain), func(t float64) float64 { return imag(gain * cmplx.Rect(1, w*t)) })
	}
}

// timesRoot multiplies a polynomial by s/root + 1.
func timesRoot(p []float64, root float64) []float64 {
	product := make([]float64, len(p)+1)
	for k, c := range p {
		product[k] += c / root
		product[k+1] += c
	}
	return product
}

func TestBlocksRefuseBadParameters(t *testing.T) {
	for line, want := range map[string]string{
		"transfer in=1 num=[1 0 0] den=[1 1]":                              "degree 2",
		"transfer in=1 num=[1] den=[0 0]":                                  "must not be zero",
		"transfer in=1 num=[1] den=[1 -2000]":                              "pole at 2/step",
		"transfer in=1 num=[1] den=[" + strings.Repeat("1 ", 22) + "]":     "20 at most",
		"table in=1 x=[1 2] y=[1]":                                         "2 values",
		"table in=1 x=[2 1] y=[1 2]":                                       "must rise",
		"limiter in=1 min=2 max=1":                                         "above",
		"pi in=1 kp=1 ki=1 min=2 max=1":                                    "above",
		"delay in=1 t=1e9":                                                 "past the limit",
		"firing theta=0 alpha=0 pulses=7":                                  "6 or 12",
		"lcc_current order=1 idc=1 irated=1 alpha_min=100 alpha_max=90":    "above",
		"lcc_protection i1=0 i2=0 vdc=0 c=0 irated=1 t_meas=0":             "above 0",
		"extinction valve1=a valve2=a valve3=a valve4=a valve5=a valve6=a": "a.on",
	} {
		if _, err := compileBlocks("X1 " + line + "\n.tran 1m 1"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want an error with %q", line, err, want)
		}
	}
}
