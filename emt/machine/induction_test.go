package machine_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// cages are an induction machine's data. A single cage has rr2 = 0.
type cages struct{ ra, xl, xm, rr, xr, rr2, xr2 float64 }

var (
	singleCage = cages{0.013, 0.067, 3.8, 0.009, 0.17, 0, 0}
	doubleCage = cages{0.01, 0.08, 3, 0.012, 0.16, 0.11, 0.06}
)

func (m cages) line(bus, more string) string {
	if m.rr2 != 0 {
		more += fmt.Sprintf(" rr2=%g xr2=%g", m.rr2, m.xr2)
	}
	return fmt.Sprintf("Xm %s induction s=%g vll=%g ra=%g xl=%g xm=%g rr=%g xr=%g %s\n", bus, rating, volts, m.ra, m.xl, m.xm, m.rr, m.xr, more)
}

// circuit returns the torque and the current of the equivalent circuit at 1 pu behind the reactance x.
func (m cages) circuit(slip, x float64) (torque, current float64) {
	rotor := 1 / complex(m.rr/slip, m.xr)
	if m.rr2 != 0 {
		rotor += 1 / complex(m.rr2/slip, m.xr2)
	}
	gap := 1 / (rotor + 1/complex(0, m.xm))
	i := 1 / (complex(m.ra, m.xl+x) + gap)
	return math.Pow(cmplx.Abs(i*gap), 2) * real(rotor), cmplx.Abs(i)
}

const motorSignals = ".save xm.speed xm.te xm.tm xm.i xm.p xm.q xm.ia\n"

// The source comes up after the start, so the figures come from the run and not from the load flow.
func TestInductionMatchesItsEquivalentCircuit(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 14))
	between := func(lo, hi float64) float64 { return lo + (hi-lo)*random.Float64() }
	for k, slip := range []float64{1, 0.5, 0.1, 0.02, -0.02, 1.5, 1, 0.3, 0.01, -0.1} {
		m := cages{between(0.02, 0.05), between(0.05, 0.12), between(2, 4), between(0.02, 0.05), between(0.08, 0.2), 0, 0}
		if k%2 == 1 {
			m.rr2, m.xr2 = between(0.08, 0.2), between(0.01, 0.08)
		}
		r := simulate(t, infiniteBus(0, 0.05, "mag={min(time/0.2, 1)}")+m.line("b", fmt.Sprintf("h=1e9 speed0=%g", 1-slip))+motorSignals+".tran 200u 5")
		torque, current := m.circuit(slip, 0.05)
		r.follows("xm.te", 4.9, 0.002*math.Abs(torque), constant(torque))
		r.follows("xm.i", 4.9, 0.002*current, constant(current))
		near(t, "the peak of phase a", slices.Max(r.during("xm.ia", 4.9, 5))/amperes, current, 0.002*current)
	}
}

func TestInductionStartsStillFromTheLoadFlow(t *testing.T) {
	for _, m := range []cages{singleCage, doubleCage} {
		for _, load := range []string{"p=80MW", "p=-60MW exponent=0", "torque=0.7 friction=0.2", ""} {
			r := simulate(t, infiniteBus(0, 0.1, "")+m.line("b", "h=0.5 "+load)+motorSignals+".tran 100u 0.3")
			for name, tolerance := range map[string]float64{"xm.speed": 1e-6, "xm.te": 1e-4, "xm.p": 1e-4 * rating, "xm.q": 1e-4 * rating} {
				r.follows(name, 0, tolerance, constant(r.at(name, 0.3)))
			}
			speed := r.at("xm.speed", 0.3)
			switch load {
			case "p=80MW":
				near(t, "the power", r.at("xm.p", 0.3), 80e6, 1e4)
			case "torque=0.7 friction=0.2":
				torque, _ := m.circuit(1-speed, 0.1)
				near(t, "the circuit's torque", torque, 0.7*(0.2+0.8*speed*speed), 1e-3)
			}
		}
	}
}

// The reference integrates the fluxes of all three windings in the stator's frame.
func TestInductionRunUpFollowsTheWindingsEquations(t *testing.T) {
	const h, closes, inertia = 50e-6, 0.01, 0.15
	m := doubleCage
	r := simulate(t, fmt.Sprintf("Xs b source3 vll=%g\nXk b m breaker3 close=%g ron=1u\n", volts, closes)+
		m.line("m", fmt.Sprintf("h=%g torque=0.6", inertia))+motorSignals+".tran 50u 0.5")
	state, xa := make([]float64, 7), 1/(1/m.xm+1/m.xl+1/m.xr+1/m.xr2)
	var torque float64
	var current complex128
	rates := func(t float64, x []float64) []float64 {
		stator, first, second, speed := complex(x[0], x[1]), complex(x[2], x[3]), complex(x[4], x[5]), x[6]
		mutual := complex(xa, 0) * (stator/complex(m.xl, 0) + first/complex(m.xr, 0) + second/complex(m.xr2, 0))
		current = (stator - mutual) / complex(m.xl, 0)
		torque = imag(cmplx.Conj(stator) * current)
		a := omega * (cmplx.Rect(1, omega*t-math.Pi/2) - complex(m.ra, 0)*current)
		b := omega * (complex(0, speed)*first - complex(m.rr/m.xr, 0)*(first-mutual))
		c := omega * (complex(0, speed)*second - complex(m.rr2/m.xr2, 0)*(second-mutual))
		return []float64{real(a), imag(a), real(b), imag(b), real(c), imag(c), (torque - 0.6*speed*speed) / (2 * inertia)}
	}
	var worst [3]float64
	for n := r.row(closes); n < r.row(0.5); n++ {
		now := float64(n) * h
		rates(now, state)
		for k, miss := range [3]float64{r.at("xm.speed", now) - state[6], r.at("xm.te", now) - torque, r.at("xm.ia", now)/amperes - real(current)} {
			worst[k] = max(worst[k], math.Abs(miss))
		}
		rungeKutta(state, now, h, rates)
	}
	near(t, "the last speed", state[6], 0.99, 0.01)
	near(t, "the worst error of the speed", worst[0], 0, 2e-4)
	near(t, "that of the torque", worst[1], 0, 0.005)
	near(t, "that of the current", worst[2], 0, 0.01)
}

// Against a constant torque the motor comes back only if a dip leaves it faster than
// the speed at which the equivalent circuit's torque, past its peak, equals the load's.
func TestInductionStallsOrRecovers(t *testing.T) {
	const load, inertia, x = 0.7, 1.5, 0.05
	slip := 1.0
	for torque := 0.0; torque < load; slip -= 1e-4 {
		torque, _ = singleCage.circuit(slip, x)
	}
	critical := 2 * inertia * slip / load
	dip := func(length float64, law string) record {
		source := infiniteBus(0, x, fmt.Sprintf("mag={time > 0.1 && time < %g ? 0 : 1}", 0.1+length))
		return simulate(t, source+singleCage.line("b", fmt.Sprintf("h=%g torque=%g %s", inertia, load, law))+motorSignals+".tran 500u 12")
	}
	r := dip(0.6*critical, "exponent=0")
	r.follows("xm.speed", 11, 1e-5, constant(r.at("xm.speed", 0)))

	r = dip(critical, "exponent=0")
	_, locked := singleCage.circuit(1, x)
	r.follows("xm.speed", 11, 0, constant(0))
	r.follows("xm.i", 11, 0.01*locked, constant(locked))

	r = dip(0.9*critical, "exponent=10")
	r.follows("xm.speed", 11, 1e-5, constant(r.at("xm.speed", 0)))
}

// With the stator open, the voltage dies away with T′0 = (xr + xm)/(ω·rr).
func TestInductionKeepsAVoltageWhenItIsCutOff(t *testing.T) {
	m := singleCage
	r := simulate(t, infiniteBus(0, 0.05, "")+"Xk b m breaker3 open=0.02\n"+m.line("m", "h=1")+".save v(m.a,m.b)\n.tran 50u 0.7")
	peak := func(from float64) float64 { return slices.Max(r.during("v(m.a,m.b)", from, from+1.0/60)) }
	near(t, "the decay in 0.5 s", peak(0.6)/peak(0.1), math.Exp(-0.5*omega*m.rr/(m.xr+m.xm)), 0.002)
}

func TestInductionRefusesContradictions(t *testing.T) {
	for params, want := range map[string]string{
		"rr2=0.1":          "both \"rr2\" and \"xr2\"",
		"p=1MW torque=1":   "not both",
		"p=900MW":          "no slip lets it draw",
		"p=900MW speed0=0": "no slip lets it draw",
	} {
		_, err := compile(infiniteBus(0, 0.05, "") + singleCage.line("b", "h=1 "+params) + motorSignals + ".tran 100u 0.1")
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives the error %v, want %q", params, err, want)
		}
	}
}
