package machine

import (
	"math"
	"math/cmplx"

	"emtsim/emt"
	"emtsim/emt/dsp"
)

// A rotor is the circuits of both axes, in per unit.
type rotor struct {
	d, q       axis
	ra         float64
	saturation saturation
	magnet     float64 // the constant flux of a classical machine
}

// An axis is a mutual inductance, and up to two windings beside it.
type axis struct {
	synchronous, subtransient float64 // X and X″
	mutual                    float64 // La
	parallel                  float64 // La″: all inductances behind the leakage, in parallel
	windings                  []winding
}

type winding struct {
	name       string
	leakage    float64
	resistance float64
	share      float64 // of its flux in ψ″
	rate       float64 // 1/s: its resistance times the base frequency
}

// fluxes are those of the windings: the field and the damper of d, then those of q.
type fluxes [2][2]float64

// A circuit is the data of one winding.
type circuit struct {
	name, reactance, constant string // of the flux, and of the parameters
	x, t                      float64
}

func readRotor(b *emt.Builder) (*rotor, bool) {
	d := present(b, "xd", circuit{name: "psi_fd", reactance: "xdp", constant: "td0p"}, circuit{name: "psi_1d", reactance: "xdpp", constant: "td0pp"})
	q := present(b, "xq", circuit{name: "psi_1q", reactance: "xqp", constant: "tq0p"}, circuit{name: "psi_2q", reactance: "xqpp", constant: "tq0pp"})
	if d == nil || q == nil {
		return nil, false
	}
	if len(d) == 0 || d[0].name != "psi_fd" {
		b.Errorf("xdp", "\"xdp\" must be below \"xd\"")
		return nil, false
	}
	least := min(d[len(d)-1].x, b.Number("xq"))
	if len(q) > 0 {
		least = min(least, q[len(q)-1].x)
	}
	xl := b.NumberOr("xl", 0.75*least)
	if xl >= least {
		b.Errorf("xl", "the leakage \"xl\" (%g) must be below every other reactance, and the least is %g", xl, least)
		return nil, false
	}
	sat, ok := readSaturation(b)
	omega := 2 * math.Pi * b.Frequency()
	return &rotor{d: newAxis(b.Number("xd"), xl, omega, d), q: newAxis(b.Number("xq"), xl, omega, q), ra: b.Number("ra"), saturation: sat}, ok
}

// present returns those circuits of an axis that the data give, or nil if the data are at fault.
func present(b *emt.Builder, synchronous string, circuits ...circuit) []circuit {
	const fewestSteps = 4
	list, outer := []circuit{}, circuit{reactance: synchronous, x: b.Number(synchronous), t: math.Inf(1)}
	for _, c := range circuits {
		c.x, c.t = b.Number(c.reactance), b.Number(c.constant)
		if c.reactance == "xqpp" && !b.Has("xqpp") && c.t > 0 {
			c.x = b.Number("xdpp")
		}
		switch {
		case c.x == outer.x || c.t == 0 && (b.Has(c.constant) || c.x == 0):
			continue
		case c.t == 0:
			b.Errorf(c.reactance, "%q needs %q too", c.reactance, c.constant)
		case c.x == 0:
			b.Errorf(c.constant, "%q needs %q too", c.constant, c.reactance)
		case c.x > outer.x:
			b.Errorf(c.reactance, "%q (%g) must not exceed %q (%g)", c.reactance, c.x, outer.reactance, outer.x)
		case c.t >= outer.t:
			b.Errorf(c.constant, "%q (%g s) must be below %q (%g s)", c.constant, c.t, outer.constant, outer.t)
		case c.t*c.x/outer.x < fewestSteps*b.Interval():
			b.Errorf(c.constant, "%q gives a short-circuit time constant of %.3g s, which must be at least %d steps of %.3g s",
				c.constant, c.t*c.x/outer.x, fewestSteps, b.Interval())
		default:
			list, outer = append(list, c), c
			continue
		}
		return nil
	}
	return list
}

// newAxis finds the windings by the classical formulas, which take each faster
// winding as open and each slower one as shorted.
func newAxis(x, xl, omega float64, circuits []circuit) axis {
	a := axis{synchronous: x, subtransient: x, mutual: x - xl, parallel: x - xl}
	for _, c := range circuits {
		leakage := 1 / (1/(c.x-xl) - 1/a.parallel)
		rate := (leakage + a.parallel) / c.t
		a.windings = append(a.windings, winding{name: c.name, leakage: leakage, resistance: rate / omega, rate: rate})
		a.subtransient, a.parallel = c.x, c.x-xl
	}
	for k := range a.windings {
		a.windings[k].share = a.parallel / a.windings[k].leakage
	}
	return a
}

// behind returns ψ″, the flux behind the subtransient reactance.
func (a *axis) behind(psi [2]float64) (sum float64) {
	for k := range a.windings {
		sum += a.windings[k].share * psi[k]
	}
	return sum
}

// current returns that of winding k, for the stator current i.
func (a *axis) current(k int, psi [2]float64, i float64) float64 {
	return (psi[k] - a.behind(psi) + a.parallel*i) / a.windings[k].leakage
}

// rates returns dψ/dt, when the first winding's source would drive the current forced.
func (a *axis) rates(psi [2]float64, i, forced float64) (rates [2]float64) {
	for k := range a.windings {
		rates[k], forced = a.windings[k].rate*(forced-a.current(k, psi, i)), 0
	}
	return rates
}

// resistance is what the windings add to the stator's at high frequency.
func (a *axis) resistance() (sum float64) {
	for _, w := range a.windings {
		sum += w.resistance * w.share * w.share
	}
	return sum
}

// settled returns the fluxes for a steady stator current i and a current in the first winding.
func (a *axis) settled(i, first float64) (psi [2]float64) {
	gap := a.mutual * (first - i)
	for k, w := range a.windings {
		psi[k], first = gap+w.leakage*first, 0
	}
	return psi
}

func (r *rotor) classical() bool { return len(r.d.windings) == 0 }

// behind returns ψ″d + jψ″q.
func (r *rotor) behind(psi fluxes) complex128 {
	return complex(r.d.behind(psi[0])+r.magnet, r.q.behind(psi[1]))
}

// iron returns the currents that saturation takes on each axis, times Lad.
func (r *rotor) iron(behind complex128) complex128 {
	if r.saturation.gain == 0 {
		return 0
	}
	if len(r.q.windings) < 2 {
		behind = complex(real(behind), 0)
	}
	return dsp.Scale(behind, r.saturation.at(dsp.Abs(behind)))
}

// rates returns dψ/dt for the stator current id + j·iq.
func (r *rotor) rates(psi fluxes, i complex128, efd float64) fluxes {
	iron := r.iron(r.behind(psi))
	return fluxes{r.d.rates(psi[0], real(i), (efd-real(iron))/r.d.mutual), r.q.rates(psi[1], imag(i), -imag(iron)/r.d.mutual)}
}

func (psi fluxes) after(seconds float64, rates fluxes) fluxes {
	return fluxes{
		{psi[0][0] + seconds*rates[0][0], psi[0][1] + seconds*rates[0][1]},
		{psi[1][0] + seconds*rates[1][0], psi[1][1] + seconds*rates[1][1]},
	}
}

// torque returns ψd·iq − ψq·id.
func (r *rotor) torque(behind, i complex128) float64 {
	return (real(behind)-r.d.subtransient*real(i))*imag(i) - (imag(behind)-r.q.subtransient*imag(i))*real(i)
}

// fieldCurrent returns Lad·ifd.
func (r *rotor) fieldCurrent(psi fluxes, i complex128) float64 {
	return r.d.mutual*r.d.current(0, psi[0], real(i)) + real(r.iron(r.behind(psi)))
}

// A point is a steady operating point.
type point struct {
	delta       float64    // rad
	i, behind   complex128 // in the rotor's frame
	psi         fluxes
	efd, torque float64
	vt          float64
}

// dAxis returns the direction of the d axis for the angle of the q axis as a sine.
func dAxis(delta float64) complex128 { return -dsp.Turn(delta) }

// operate returns the point that has the terminal phasors v and i.
func (r *rotor) operate(v, i complex128) point {
	const rounds = 30 // saturation and the angle depend on each other, weakly
	p, xq := point{vt: cmplx.Abs(v)}, r.q.synchronous
	for range rounds {
		p.delta = cmplx.Phase(1i * (v + complex(r.ra, xq)*i))
		frame := dAxis(p.delta)
		p.i = i / frame
		p.behind = -1i*(v/frame+complex(r.ra, 0)*p.i) + complex(r.d.subtransient*real(p.i), r.q.subtransient*imag(p.i))
		if len(r.q.windings) < 2 || r.saturation.gain == 0 {
			break
		}
		softening := 1 + r.saturation.at(cmplx.Abs(p.behind))*r.q.mutual/r.d.mutual
		xq = r.q.subtransient + (r.q.synchronous-r.q.subtransient)/softening
	}
	p.torque = r.torque(p.behind, p.i)
	if !r.classical() {
		iron, field := r.iron(p.behind), real(p.behind)+(r.d.synchronous-r.d.subtransient)*real(p.i)
		p.efd = field + real(iron)
		p.psi = fluxes{r.d.settled(real(p.i), field/r.d.mutual), r.q.settled(imag(p.i), -imag(iron)/r.d.mutual)}
	}
	return p
}

// A saturation is S(ψ) = gain·(ψ − knee)²/ψ above the knee.
type saturation struct{ gain, knee float64 }

func readSaturation(b *emt.Builder) (saturation, bool) {
	s10, s12 := b.Number("s10"), b.Number("s12")
	if s10 == 0 && s12 == 0 {
		return saturation{}, true
	}
	if s12 < 1.2*s10 {
		b.Errorf("s12", "\"s12\" (%g) must be at least 1.2 times \"s10\" (%g)", s12, s10)
		return saturation{}, false
	}
	slope := (math.Sqrt(1.2*s12) - math.Sqrt(s10)) / 0.2
	return saturation{slope * slope, max(1-math.Sqrt(s10)/slope, 0)}, true
}

func (s saturation) at(psi float64) float64 {
	if psi <= s.knee {
		return 0
	}
	return s.gain * (psi - s.knee) * (psi - s.knee) / psi
}
