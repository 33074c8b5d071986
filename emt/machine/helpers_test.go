package machine_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"emtsim/emt"
	"emtsim/netlists"
)

// Every test machine has this rating, at 60 Hz.
const (
	rating  = 100e6
	volts   = 20e3
	ohms    = volts * volts / rating
	omega   = 2 * math.Pi * 60
	amperes = rating / volts * math.Sqrt2 / 1.7320508075688772
)

// data are a machine's standard data. A salient pole has tq0p = 0.
type data struct{ xd, xdp, xdpp, xq, xqp, xqpp, xl, td0p, td0pp, tq0p, tq0pp, ra float64 }

var (
	roundRotor  = data{1.8, 0.3, 0.25, 1.7, 0.55, 0.25, 0.2, 8, 0.03, 0.4, 0.05, 0.0025}
	salientPole = data{1.0, 0.3, 0.2, 0.65, 0, 0.25, 0.15, 6, 0.04, 0, 0.06, 0.003}
	// lopsided has X″q nearly twice X″d, like the machine at bus 1 of the IEEE 14-bus system.
	lopsided = data{0.9, 0.3, 0.23, 0.65, 0, 0.4, 0.15, 7.4, 0.03, 0, 0.033, 0.002}
)

func randomData(random *rand.Rand) data {
	between := func(lo, hi float64) float64 { return lo + (hi-lo)*random.Float64() }
	m := data{xd: between(0.8, 2.2), xdpp: between(0.12, 0.3), td0p: between(3, 10), td0pp: between(0.02, 0.05), tq0pp: between(0.03, 0.09), ra: between(0, 0.005)}
	m.xdp, m.xl, m.xqpp, m.xq = m.xdpp*between(1.15, 1.6), m.xdpp*between(0.4, 0.8), m.xdpp*between(0.9, 1.5), m.xd*between(0.65, 0.98)
	if random.IntN(2) == 0 {
		m.xqp, m.tq0p = m.xqpp+(m.xq-m.xqpp)*between(0.1, 0.5), between(0.4, 1.5)
	}
	return m
}

// line returns the netlist line of the machine xm at the bus b.
func (m data) line(more string) string {
	return fmt.Sprintf("Xm b machine s=%g vll=%g xd=%g xdp=%g xdpp=%g xq=%g xqp=%g xqpp=%g xl=%g td0p=%g td0pp=%g tq0p=%g tq0pp=%g ra=%g %s\n",
		rating, volts, m.xd, m.xdp, m.xdpp, m.xq, m.xqp, m.xqpp, m.xl, m.td0p, m.td0pp, m.tq0p, m.tq0pp, m.ra, more)
}

// infiniteBus returns a source at the bus b, behind r + jx in per unit.
func infiniteBus(r, x float64, more string) string {
	return fmt.Sprintf("Xs b source3 vll=%g r=%g l=%g %s\n", volts, r*ohms, x*ohms/omega, more)
}

func compile(lines string) (*emt.Program, error) {
	deck, err := netlists.Parse("test", "* test\n.options freq=60\n"+lines+"\n", netlists.Options{})
	if err != nil {
		return nil, err
	}
	program, _, err := deck.Compile()
	return program, err
}

type record struct {
	*emt.Record
	t   *testing.T
	run *emt.Run
}

func simulate(t *testing.T, lines string) record {
	t.Helper()
	program, err := compile(lines)
	if err != nil {
		t.Fatal(err)
	}
	run, err := program.Start()
	if err != nil {
		t.Fatal(err)
	}
	r, err := run.Record(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return record{r, t, run}
}

func (r record) row(t float64) int {
	return min(int(math.Round(t/r.Values[0][1])), len(r.Values[0])-1)
}

func (r record) at(name string, t float64) float64 { return r.Signal(name)[r.row(t)] }

func (r record) during(name string, from, to float64) []float64 {
	return r.Signal(name)[r.row(from):r.row(to)]
}

// follows checks a signal against a function of time, from a time on.
func (r record) follows(name string, from, tolerance float64, want func(t float64) float64) {
	r.t.Helper()
	worst, when := 0.0, 0.0
	for n := r.row(from); n < len(r.Values[0]); n++ {
		if miss := math.Abs(r.Signal(name)[n] - want(r.Values[0][n])); !(miss <= worst) {
			worst, when = miss, r.Values[0][n]
		}
	}
	near(r.t, fmt.Sprintf("the worst error of %s, at %.4f s,", name, when), worst, 0, tolerance)
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	t.Logf("%s = %.6g, against %.6g", what, got, want)
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s = %.6g, want %.6g within %.3g", what, got, want, tolerance)
	}
}

func constant(v float64) func(float64) float64 { return func(float64) float64 { return v } }

// rungeKutta advances x from the time t over h, by the classical rule of fourth order.
func rungeKutta(x []float64, t, h float64, rates func(t float64, x []float64) []float64) {
	sum, probe := make([]float64, len(x)), append([]float64(nil), x...)
	for _, stage := range [4]struct{ at, weight, next float64 }{{0, 1, 0.5}, {0.5, 2, 0.5}, {0.5, 2, 1}, {1, 1, 0}} {
		for k, rate := range rates(t+stage.at*h, probe) {
			sum[k] += stage.weight * rate
			probe[k] = x[k] + stage.next*h*rate
		}
	}
	for k := range x {
		x[k] += h * sum[k] / 6
	}
}
