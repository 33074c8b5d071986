package machine_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"emtsim/emt/dsp"
)

// cycleSteps makes a cycle a whole number of steps, of 52 µs.
const cycleSteps = 320

func tran(stop float64) string { return fmt.Sprintf(".tran %g %g\n", 1.0/60/cycleSteps, stop) }

// sequence returns the part of the stator current that turns at the given multiple of the
// system frequency, in per unit. Its window is a triangle, through which a decaying offset leaks little.
func (r record) sequence(t, order float64) (sum complex128) {
	for k := -cycleSteps; k < cycleSteps; k++ {
		n, weight := r.row(t)+k, complex(1-math.Abs(float64(k))/cycleSteps, 0)
		sum += weight * dsp.Clarke(r.Signal("xm.ia")[n], r.Signal("xm.ib")[n], r.Signal("xm.ic")[n]) * dsp.Turn(-order*omega*r.Values[0][n])
	}
	return sum / (cycleSteps * amperes)
}

func TestSuddenShortCircuitFollowsTheEnvelope(t *testing.T) {
	usual := []data{roundRotor, salientPole, lopsided}
	machines, random := usual, rand.New(rand.NewPCG(1, 1))
	for range 12 {
		machines = append(machines, randomData(random))
	}
	for k, m := range machines {
		t.Run(fmt.Sprint(k), func(t *testing.T) {
			at := 0.01 + 0.02*random.Float64()
			r := simulate(t, m.line("h=1e9")+fmt.Sprintf("Xf b fault3 at=%g ron=1u\n.save xm.ia xm.ib xm.ic\n", at)+tran(3))
			tdp, tdpp := m.td0p*m.xdp/m.xd, m.td0pp*m.xdpp/m.xdp
			ta := 2 / (1/m.xdpp + 1/m.xqpp) / (omega * m.ra)
			var worstAC, worstDC float64
			for after := 1.0 / 59; after < 2.9; after *= 1.2 {
				ac := 1/m.xd + (1/m.xdp-1/m.xd)*math.Exp(-after/tdp) + (1/m.xdpp-1/m.xdp)*math.Exp(-after/tdpp)
				dc := (1/m.xdpp + 1/m.xqpp) / 2 * math.Exp(-after/ta)
				worstAC = max(worstAC, math.Abs(cmplx.Abs(r.sequence(at+after, 1))/ac-1))
				worstDC = max(worstDC, math.Abs(cmplx.Abs(r.sequence(at+after, 0))-dc)*m.xdpp)
			}
			near(t, "the error of the AC envelope", worstAC, 0, 0.02)
			if k < len(usual) { // Ta holds only for dampers that are slow against a cycle
				near(t, "the error of the DC offset", worstDC, 0, 0.02)
			}
		})
	}
}

func TestUnbalancedFaultsMeetTheSequenceReactances(t *testing.T) {
	// With long time constants the rotor's flux stays, so that X1 is X″d.
	m := lopsided
	m.td0p, m.td0pp, m.tq0pp, m.ra = 1e5, 1e4, 1e4, 0
	const x0 = 0.1
	for phases, want := range map[string]float64{
		"bc": 1 / (m.xdpp + math.Sqrt(m.xdpp*m.xqpp)),
		"ag": 1 / (m.xdpp + math.Sqrt((m.xdpp+x0/2)*(m.xqpp+x0/2)) + x0/2),
	} {
		r := simulate(t, m.line("h=1e9 x0=0.1")+"Xf b fault3 at=10m ron=1u phases="+phases+"\n.save xm.ia xm.ib xm.ic\n"+tran(0.1))
		near(t, "the positive sequence in the fault "+phases, cmplx.Abs(r.sequence(0.05, 1)), want, 0.003*want)
	}
}

func TestOpenCircuitVoltageRisesWithTheFieldConstant(t *testing.T) {
	m := salientPole
	m.xdpp, m.td0pp, m.tq0pp, m.td0p = m.xdp, 0, 0, 0.5
	r := simulate(t, m.line("h=3 efd={xm.efd0 + 0.2*(time>0)}")+".save xm.vt xm.ifd\n.tran 1m 1 0 100u")
	for _, name := range []string{"xm.vt", "xm.ifd"} {
		r.follows(name, 0, 1e-4, func(t float64) float64 { return 1.2 - 0.2*math.Exp(-t/0.5) })
	}
}

func TestSaturationPassesThroughItsTwoPoints(t *testing.T) {
	for _, m := range []data{roundRotor, salientPole} {
		m.td0p, m.td0pp = 0.15, 0.01
		r := simulate(t, m.line("h=3 v=0.5 s10=0.1 s12=0.4 efd={time < 0.1 ? xm.efd0 : time < 2 ? 1.1 : 1.2*1.4}")+".save xm.vt xm.ifd\n.tran 10m 4 0 200u")
		near(t, "the field current below the knee", r.at("xm.ifd", 0.09), 0.5, 1e-9)
		near(t, "the voltage for 1 + S(1.0)", r.at("xm.vt", 1.99), 1, 1e-4)
		near(t, "the voltage for 1.2·(1 + S(1.2))", r.at("xm.vt", 4), 1.2, 1e-4)
	}
}

func TestRejectionOfAReactiveLoad(t *testing.T) {
	for _, m := range []data{roundRotor, salientPole} {
		r := simulate(t, m.line("h=1e9")+"Xb b c breaker3 open=0\nXl c load3 q=30Mvar vll=20k\n.save xm.vt\n.tran 1m 3 0 50u")
		const id, opened = 0.3, 0.005 // the poles part within half a cycle
		r.follows("xm.vt", 0.012, 0.004, func(t float64) float64 {
			return 1 + id*(m.xd-(m.xd-m.xdp)*math.Exp(-(t-opened)/m.td0p)-(m.xdp-m.xdpp)*math.Exp(-(t-opened)/m.td0pp))
		})
	}
}

func TestRejectionOfPowerSpeedsTheRotorUp(t *testing.T) {
	const load = "Xb b c breaker3 open=0 ichop=1e9\nXl c load3 p=80MW vll=20k\n.save xm.speed\n.tran 10m 1 0 100u"
	m := roundRotor
	m.ra = 0
	simulate(t, m.line("h=4")+load).follows("xm.speed", 0, 3e-5, func(t float64) float64 { return 1 + 0.8*t/8 })
	simulate(t, m.line("h=4 pm={xm.pm0}")+load).follows("xm.speed", 0, 3e-5, func(t float64) float64 { return math.Sqrt(1 + 0.8*t/4) })
	simulate(t, m.line("h=4 d=10")+load).follows("xm.speed", 0, 3e-5, func(t float64) float64 { return 1.08 - 0.08*math.Exp(-10*t/8) })
}
