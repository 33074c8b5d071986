package machine_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"emtsim/emt/dsp"
)

// A swing is a classical machine on an infinite bus. It gives the power p at 1 pu and
// unity power factor, and both reactances have the given share of resistance.
type swing struct{ h, p, xdp, xe, loss float64 }

func (s swing) lines(more string) string {
	size, angle := cmplx.Polar(s.grid())
	return fmt.Sprintf("Xm b machine_classical s=%g vll=%g h=%g xdp=%g p=%g q=0 ra=%g %s\n", rating, volts, s.h, s.xdp, s.p*rating, s.loss*s.xdp, more) +
		infiniteBus(s.loss*s.xe, s.xe, fmt.Sprintf("mag=%g angle=%g", size, angle/dsp.Degree))
}

func (s swing) impedance(x float64) complex128 { return complex(s.loss*x, x) }

// emf is the voltage behind X′d before any disturbance.
func (s swing) emf() complex128 { return 1 + s.impedance(s.xdp*s.p) }

// grid is the voltage of the infinite bus.
func (s swing) grid() complex128 { return 1 - s.impedance(s.xe*s.p) }

// power returns P + jQ behind X′d, with the rotor ahead of its first place by an angle.
func (s swing) power(ahead float64) complex128 {
	e := s.emf() * dsp.Turn(ahead)
	return e * cmplx.Conj((e-s.grid())/s.impedance(s.xdp+s.xe))
}

func TestALosslessSwingKeepsItsFrequencyAndItsSize(t *testing.T) {
	s := swing{h: 3.5, p: 0.9, xdp: 0.3, xe: 0.35}
	stiffness := real(s.power(1e-5)-s.power(-1e-5)) / 2e-5
	natural, size := math.Sqrt(omega*stiffness/(2*s.h)), 2e-4/stiffness/dsp.Degree
	for _, step := range []string{"50u", "100u"} {
		r := simulate(t, s.lines("pm={xm.pm0 + 1e-4*(time>0)}")+".save xm.delta\n.tran 2m 10 0 "+step)
		first, last := r.during("xm.delta", 0, 2*math.Pi/natural), r.during("xm.delta", 9, 10)
		near(t, "the first angle", first[0], cmplx.Phase(s.emf())/dsp.Degree, 0.01)
		near(t, "the half period", r.Values[0][slices.Index(first, slices.Max(first))], math.Pi/natural, 2e-3)
		near(t, "the size of the last swing", slices.Max(last)-slices.Min(last), size, 0.001*size)
	}
}

// clearingTime is the equal-area rule for a fault at the terminals. A DC offset gives a torque at
// the fundamental, whose mean effect is a step of −ΔQ/(2H·ω) in the speed. That brakes the
// rotor as the fault starts. It ends at current zeros, which leave no offset.
func (s swing) clearingTime(offset float64) float64 {
	pm, faulted := real(s.power(0)), s.emf()*cmplx.Conj(s.emf()/s.impedance(s.xdp))
	braking := offset * imag(faulted-s.power(0)) / (2 * s.h * omega)
	acceleration := (pm - real(faulted)) / (2 * s.h)
	return bisect(0, 0.5, func(t float64) bool {
		ahead := omega * t * (acceleration*t/2 - braking)
		slip, area := acceleration*t-braking, 0.0
		for a := ahead; a < math.Pi && real(s.power(a)) > pm; a += 1e-3 {
			area += 1e-3 * (real(s.power(a+0.5e-3)) - pm)
		}
		return s.h*omega*slip*slip < area
	})
}

// A fault ends only at current zeros, so the test finds the power for which a given fault is critical.
func TestClearingTimeIsThatOfTheEqualAreaRule(t *testing.T) {
	for duration, s := range map[float64]swing{
		0.12: {h: 3.5, xdp: 0.3, xe: 0.35, loss: 0.03}, 0.2: {h: 3.5, xdp: 0.2, xe: 0.3, loss: 0.02}, 0.3: {h: 6, xdp: 0.25, xe: 0.5, loss: 0.02},
	} {
		var cleared float64
		s.p = bisect(0.3, 1.4, func(p float64) bool {
			s.p = p
			r := simulate(t, s.lines("")+fmt.Sprintf("Xf b fault3 at=3m duration=%g ron=1u\n.save xm.delta\n.tran 5m 1.5 0 100u", duration))
			if slices.Max(r.Signal("xm.delta")) > 180 {
				return false
			}
			cleared = r.Events[5].Time - r.Events[0].Time // until the last phase clears
			return true
		})
		t.Logf("without the braking the rule gives %.4f s", s.clearingTime(0))
		near(t, "the clearing time", cleared, s.clearingTime(1), 1e-3)
	}
}

// bisect returns the value up to which a condition holds.
func bisect(lo, hi float64, holds func(float64) bool) float64 {
	for hi-lo > 2e-4 {
		if middle := (lo + hi) / 2; holds(middle) {
			lo = middle
		} else {
			hi = middle
		}
	}
	return lo
}
