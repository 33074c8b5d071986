package machine_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"emtsim/emt/dsp"
)

// An operational is 1/X(s) = 1/X + Σ gain·sT/(1 + sT), which needs no equivalent circuit.
type operational struct {
	x       float64
	gain, t [2]float64
}

// newOperational takes the reactances from the synchronous inward.
func newOperational(x, xp, xpp, t0p, t0pp float64) operational {
	return operational{x, [2]float64{1/xp - 1/x, 1/xpp - 1/xp}, [2]float64{t0p * xp / x, t0pp * xpp / xp}}
}

// current returns the stator's current for its flux, and for that flux through the two lags.
func (o operational) current(psi float64, lagged []float64) float64 {
	return -psi/o.x - o.gain[0]*(psi-lagged[0]) - o.gain[1]*(psi-lagged[1])
}

// park is Park's equations of a salient-pole machine on a stiff bus, with a
// constant field voltage and torque. Its state is ψd, ψq, their lags, the angle and the speed.
type park struct {
	d, q           operational
	ra, h, efd, tm float64
	magnitude      func(t float64) float64
}

func (p *park) currents(x []float64) (id, iq float64) {
	return p.d.current(x[0], x[2:4]) + p.efd/p.d.x, p.q.current(x[1], x[4:6])
}

func (p *park) rates(t float64, x []float64) []float64 {
	id, iq := p.currents(x)
	v := complex(0, p.magnitude(t)) * dsp.Turn(-x[6])
	return []float64{
		omega * (real(v) + p.ra*id + x[7]*x[1]), omega * (imag(v) + p.ra*iq - x[7]*x[0]),
		(x[0] - x[2]) / p.d.t[0], (x[0] - x[3]) / p.d.t[1], (x[1] - x[4]) / p.q.t[0], (x[1] - x[5]) / p.q.t[1],
		omega * (x[7] - 1), (p.tm - x[0]*iq + x[1]*id) / (2 * p.h),
	}
}

// A deep dip on a loaded machine moves every state: the offset, both axes and the rotor.
func TestADipAgreesWithParksEquations(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	machines := []data{salientPole, lopsided, randomData(random), randomData(random), randomData(random)}
	for k, m := range machines {
		m.xqp, m.tq0p = 0, 0
		for _, step := range []float64{50e-6, 100e-6} {
			t.Run(fmt.Sprint(k, " at ", step), func(t *testing.T) {
				r := simulate(t, m.line("h=3 p=80MW q=30Mvar")+fmt.Sprintf(`Xs b source3 vll=20k mag={v(dip)}
Vdip dip 0 PWL(10m 1 11m 0.4 110m 0.4 111m 1)
.save xm.ia xm.delta xm.te
.tran %g 1`, step))
				p, x := newPark(m, complex(0.8, -0.3))
				var current, angle, torque, peak float64
				for n, at := range r.Values[0] {
					id, iq := p.currents(x)
					ia := real(complex(id, iq) * -dsp.Turn(omega*at+x[6]))
					current, peak = max(current, math.Abs(r.Signal("xm.ia")[n]/amperes-ia)), max(peak, math.Abs(ia))
					angle = max(angle, math.Abs(r.Signal("xm.delta")[n]-x[6]/dsp.Degree))
					torque = max(torque, math.Abs(r.Signal("xm.te")[n]-x[0]*iq+x[1]*id))
					rungeKutta(x, at, step, p.rates)
				}
				// The errors are of second order, and grow with the difference between X″q and X″d.
				allowed := 0.0125 * peak * step * step / 1e-8
				near(t, "the error of the current", current, 0, allowed)
				near(t, "the error of the torque", torque, 0, allowed)
				near(t, "the error of the angle", angle, 0, 0.05)
			})
		}
	}
}

// newPark starts with the current i, against a voltage of 1.
func newPark(m data, i complex128) (*park, []float64) {
	delta := cmplx.Phase(1 + complex(m.ra, m.xq)*i)
	i *= 1i * dsp.Turn(-delta)
	psi := -1i * (1i*dsp.Turn(-delta) + complex(m.ra, 0)*i)
	d, q := real(psi), imag(psi)
	return &park{
		d: newOperational(m.xd, m.xdp, m.xdpp, m.td0p, m.td0pp), q: newOperational(m.xq, m.xq, m.xqpp, 1, m.tq0pp),
		ra: m.ra, h: 3, efd: d + m.xd*real(i), tm: d*imag(i) - q*real(i),
		magnitude: func(t float64) float64 { return 1 - 0.6*dsp.Limit(min(t-0.01, 0.111-t)/0.001, 0, 1) },
	}, []float64{d, q, d, d, q, q, delta, 1}
}

// The network has no loss of its own, and resonates anywhere from a few harmonics to past
// the step's own frequency. An interface that fed it at any frequency would make it grow.
func TestTheInterfaceIsStableOnLosslessNetworks(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	for k := range 40 {
		m, step := randomData(random), 50e-6*(1+random.Float64())
		if k%4 == 0 {
			m = lopsided
		}
		m.ra = 1e-3
		order := 4 * math.Pow(100, random.Float64())
		t.Run(fmt.Sprintf("%d at harmonic %.0f", k, order), func(t *testing.T) {
			r := simulate(t, m.line("h=4 p=50MW")+infiniteBus(0, 0.3, "mag={time > 0.01 && time < 0.0137 ? 0.9 : 1}")+
				fmt.Sprintf("Xc b filter3 c=%g\n.save xm.vt\n.tran %g 2", (1/m.xdpp+1/0.3)/(order*order*omega*ohms), step))
			ripple := func(from float64) (sum float64) {
				v := r.during("xm.vt", from, from+0.2)
				for n := 2; n < len(v); n++ {
					sum += math.Abs(v[n] - 2*v[n-1] + v[n-2])
				}
				return sum
			}
			if early, late := ripple(0.1), ripple(1.8); !(late < early) {
				t.Errorf("the ripple grows from %.3g to %.3g", early, late)
			}
			if r.run.Refactorings() > 1 {
				t.Errorf("the matrix was factored %d times", r.run.Refactorings())
			}
		})
	}
}

func TestAMachineStartsAtRest(t *testing.T) {
	random := rand.New(rand.NewPCG(4, 4))
	for k := range 12 {
		p, q := 1.6*random.Float64()-0.7, 0.7*random.Float64()-0.2
		more := fmt.Sprintf("h=4 p=%g q=%g s10=%g s12=%g", p*rating, q*rating, 0.1*float64(k%2), 0.4*float64(k%2))
		r := simulate(t, randomData(random).line(more)+infiniteBus(0.01, 0.2, "")+".save xm.p xm.q\n.tran 1m 1 0 100u")
		r.follows("xm.p", 0, 1e-4*rating, constant(p*rating))
		r.follows("xm.q", 0, 1e-4*rating, constant(q*rating))
	}
}

func TestAStepAllocatesNothing(t *testing.T) {
	r := simulate(t, lopsided.line("h=4 p=50MW s10=0.1 s12=0.4")+infiniteBus(0.01, 0.3, "")+".tran 50u 1m")
	if n := testing.AllocsPerRun(100, func() { _ = r.run.Step() }); n != 0 {
		t.Errorf("a step allocates %g times", n)
	}
}
