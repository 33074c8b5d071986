package machine

import (
	"math/cmplx"

	"emtsim/emt/dsp"
)

// A rotor is the circuits of both axes, in per unit.
type rotor struct {
	d, q             axis
	ra               float64
	saturation       saturation
	standard         bool // it has the terminals and outputs of GENROU, and a constant power
	saturatesByField bool
	magnet           float64 // the constant flux of a classical machine
}

// fluxes are those of the windings of both axes.
type fluxes struct{ d, q both }

func (r *rotor) classical() bool { return len(r.d.names) == 0 }

func (r *rotor) salient() bool { return len(r.q.names) < 2 }

// behind returns ψ″d + jψ″q.
func (r *rotor) behind(psi fluxes) complex128 {
	return complex(r.d.behind(psi.d)+r.magnet, r.q.behind(psi.q))
}

// iron returns the currents that saturation takes on each axis, times Lad.
func (r *rotor) iron(behind complex128, field float64) complex128 {
	if r.saturatesByField {
		behind = complex(field*r.d.mutual/(r.d.mutual+r.d.leakage.first), 0) // E′q
	}
	if r.salient() {
		behind = complex(real(behind), 0)
	}
	return dsp.Scale(behind, r.saturation.at(dsp.Abs(behind)))
}

// forced returns the currents that the field voltage and saturation would drive in the first winding of each axis.
func (r *rotor) forced(psi fluxes, efd float64) complex128 {
	if r.saturation.gain == 0 {
		return complex(efd*r.d.perMutual, 0)
	}
	return dsp.Scale(complex(efd, 0)-r.iron(r.behind(psi), psi.d.first), r.d.perMutual)
}

// torque returns ψd·iq − ψq·id.
func (r *rotor) torque(behind, i complex128) float64 {
	return (real(behind)-r.d.subtransient*real(i))*imag(i) - (imag(behind)-r.q.subtransient*imag(i))*real(i)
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
		if r.salient() || r.saturation.gain == 0 {
			break
		}
		softening := 1 + r.saturation.at(cmplx.Abs(p.behind))*r.q.mutual/r.d.mutual
		xq = r.q.subtransient + (r.q.synchronous-r.q.subtransient)/softening
	}
	p.torque = r.torque(p.behind, p.i)
	if !r.classical() {
		field := real(p.behind) + (r.d.synchronous-r.d.subtransient)*real(p.i)
		iron := r.iron(p.behind, r.d.settled(real(p.i), field/r.d.mutual).first)
		p.efd = field + real(iron)
		p.psi = fluxes{r.d.settled(real(p.i), field/r.d.mutual), r.q.settled(imag(p.i), -imag(iron)/r.d.mutual)}
	}
	return p
}
