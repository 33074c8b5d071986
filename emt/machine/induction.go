package machine

import (
	"math"
	"math/cmplx"

	"emtsim/emt"
	"emtsim/emt/dsp"
)

// Induction is a squirrel-cage machine with the load on its shaft.
var Induction = &emt.Model{
	Name: "induction",
	Doc: "An induction machine with a single or a double cage, with its stator transients, its shaft and the load on it. " +
		"The data are those of the equivalent circuit: `ra` + j`xl`, and then j`xm` in parallel with `rr`/slip + j`xr` and `rr2`/slip + j`xr2`. " +
		"The load's torque is T·(`friction` + (1 − `friction`)·speed^`exponent`), where T is `torque` or follows from `p`. " +
		"It opposes the motion, so a motor that stalls stays at rest; a negative one drives the machine as a generator. " +
		"The machine always starts from the load flow, at the least slip that carries its load, and at rest on a dead bus. " +
		"The iron neither saturates nor has losses, and the star point is not earthed. Powers, currents and torque are those of a motor.",
	Terminals: terminals,
	Params: []emt.Param{
		required("s", "VA", "Rated apparent power, the base of all per-unit values"),
		required("vll", "V", "Rated voltage between lines"),
		required("h", "s", "Inertia constant of the machine and its load"),
		usually("ra", 0, "pu", "Stator resistance"),
		required("xl", "pu", "Stator leakage reactance"),
		required("xm", "pu", "Magnetising reactance"),
		required("rr", "pu", "Resistance of the cage"),
		required("xr", "pu", "Leakage reactance of the cage"),
		{Name: "rr2", Unit: "pu", Doc: "Resistance of a second cage", Optional: true, Range: emt.Positive()},
		{Name: "xr2", Unit: "pu", Doc: "Leakage reactance of a second cage", Optional: true, Range: emt.Positive()},
		signed("p", "W", "Power that it draws in the load flow, which sets the load's torque. If it does not run there, the power at rated voltage"),
		{Name: "torque", Unit: "pu", Kind: emt.Input, Optional: true, Doc: "The load's torque at synchronous speed, in place of `p`; no load if both are left out"},
		{Name: "exponent", Default: 2, Range: emt.Between(0, 10), Doc: "Exponent of the speed in the load's torque: 0 for a compressor, 2 for a fan or a pump"},
		{Name: "friction", Default: 0, Range: emt.Between(0, 1), Doc: "Share of that torque which does not depend on the speed"},
		{Name: "speed0", Unit: "pu", Optional: true, Range: emt.Between(-2, 2), Doc: "Speed in the load flow and at the start, whatever the load; 0 for a run-up"},
	},
	Outputs: []emt.Output{
		{Name: "speed", Unit: "pu", Doc: "Rotor speed, of which 1 is synchronous at the system frequency"},
		{Name: "te", Unit: "pu", Doc: "Air-gap torque"},
		{Name: "tm", Unit: "pu", Doc: "The load's torque"},
		{Name: "p", Unit: "W", Doc: "Instantaneous power drawn"},
		{Name: "q", Unit: "var", Doc: "Instantaneous reactive power drawn"},
		{Name: "i", Unit: "pu", Doc: "Length of the stator current's space vector"},
		{Name: "ia", Unit: "A", Doc: "Current drawn from phase a"},
		{Name: "ib", Unit: "A", Doc: "Current drawn from phase b"},
		{Name: "ic", Unit: "A", Doc: "Current drawn from phase c"},
	},
	Build: buildInduction,
}

// A motor is an induction machine in a run: a voltage behind its subtransient reactance.
// For each cage, in the frame that turns at the system frequency (Kundur, chapter 7),
//
//	dψ/dt = −ω·(r·(ψ − ψm)/x + j·slip·ψ),  ψm = xa·i + ψ″,  ψ″ = Σ xa/x·ψ.
//
// The trapezoidal rule in that frame is exact in the steady state. The memory is
// turned on by a step each time, so that it is in the stator's frame.
type motor struct {
	*cageMachine
	stator

	half       float64    // rad; half a step at the system frequency
	turn       complex128 // a whole one
	perInertia float64    // half a step over 2H

	terminal           terminal
	memory             [maxCages]dsp.Pair // the flux, plus half a step of its rate
	momentum           emt.Slot           // the speed, likewise
	torque             emt.Slot
	speed, te, tm, amp emt.Slot
}

func buildInduction(b *emt.Builder) {
	machine, ok := readCageMachine(b)
	if !ok {
		return
	}
	b.NeedFlow()
	if b.InFlow() {
		machine.addRole(b)
		return
	}
	if !stepSuffices(b) {
		return
	}
	p, angle := machine.start(b), 2*math.Pi*b.Frequency()*b.Interval()
	m := &motor{cageMachine: machine, half: angle / 2, turn: dsp.Turn(angle), perInertia: b.Interval() / (4 * b.Number("h"))}
	addMotorMeter(b)
	m.declare(b, p)
	// The cages' resistance goes into the matrix, since a predicted one would feed the network's fast resonances.
	z := complex(m.ra, m.xl+m.xa)
	for _, c := range m.cages {
		z += complex(c.r*c.share*c.share, 0)
	}
	m.stator = addStator(b, z, m.voltage(p.psi, p.speed), -p.i)
	for k, name := range lineCurrents {
		b.Define(name, m.lines[k].Scale(-1))
	}
	b.Step(m.step)
}

func addMotorMeter(b *emt.Builder) {
	voltages, currents := dsp.ReadPhases(b, dsp.Voltages(b.Node("bus"))), readCurrent(b)
	p, q, watts := b.Output("p"), b.Output("q"), b.Number("s")/baseOf(b).volts
	b.Step(func(s emt.State) {
		power := voltages.Vector(s) * cmplx.Conj(currents.current(s))
		s[p], s[q] = -watts*real(power), -watts*imag(power)
	})
}

func (m *motor) declare(b *emt.Builder, p slipPoint) {
	for k := range m.cages {
		name := [maxCages]string{"psi1", "psi2"}[k]
		m.memory[k] = dsp.Pair{b.State(name+".re", real(p.psi[k]), 1), b.State(name+".im", imag(p.psi[k]), 1)}
	}
	m.terminal, m.momentum = readCurrent(b), b.State("rotor.speed", p.speed, usualSlip)
	m.speed, m.te, m.tm, m.amp = b.Output("speed"), b.Output("te"), b.Output("tm"), b.Output("i")
	if b.Has("torque") {
		m.torque = b.Feedback(b.Expr("torque"))
	} else {
		m.torque = b.Read(emt.Const(p.torque))
	}
}

func (m *motor) step(s emt.State) {
	var memory cageFluxes
	for k := range m.cages {
		memory[k] = m.memory[k].Get(s)
	}
	i, speed, span := -m.terminal.current(s), s[m.momentum], 1.0
	if !s.First() {
		speed = m.accelerate(speed, m.airGap(memory, i), s[m.torque]*m.law.at(speed))
		span = 2 // half steps, from one midpoint to the next
	}
	psi := m.fluxes(memory, i, speed)
	te, tm := m.airGap(psi, i), s[m.torque]*m.law.at(speed)
	s[m.speed], s[m.te], s[m.tm], s[m.amp] = speed, te, tm, dsp.Abs(i)

	s[m.momentum] = m.accelerate(s[m.momentum], span*te, span*tm)
	for k := range m.cages {
		memory[k] = (2*psi[k] - memory[k]) * m.turn
		m.memory[k].Set(s, memory[k])
	}
	speed = m.accelerate(s[m.momentum], te, tm)
	m.set(s, m.voltage(m.fluxes(memory, i*m.turn, speed), speed))
}

// accelerate returns the speed half a step later. A load brakes the shaft, and cannot turn it back.
func (m *motor) accelerate(speed, te, tm float64) float64 {
	speed += m.perInertia * te
	if tm < 0 {
		return speed - m.perInertia*tm
	}
	return math.Copysign(max(math.Abs(speed)-m.perInertia*tm, 0), speed)
}

// fluxes solves ψ = memory + half a step of dψ/dt.
func (m *motor) fluxes(memory cageFluxes, i complex128, speed float64) (psi cageFluxes) {
	var follows cageFluxes // each flux is psi + follows·ψm
	loop := complex(1, 0)
	for k, c := range m.cages {
		decay := m.half * c.rate
		gain := inverse(complex(1+decay, m.half*(1-speed)))
		psi[k], follows[k] = memory[k]*gain, dsp.Scale(gain, decay)
		loop -= dsp.Scale(follows[k], c.share)
	}
	mutual := (dsp.Scale(i, m.xa) + m.behind(psi)) * inverse(loop)
	for k := range m.cages {
		psi[k] += follows[k] * mutual
	}
	return psi
}

// voltage returns dψ″/dt in the stator's frame, less the part that the stator's current drives.
func (m *motor) voltage(psi cageFluxes, speed float64) complex128 {
	behind := m.behind(psi)
	e := complex(0, speed) * behind
	for k, c := range m.cages {
		e -= dsp.Scale(psi[k]-behind, c.share*c.rate)
	}
	return e
}

// inverse returns 1/z for a z of ordinary size, more quickly than a division.
func inverse(z complex128) complex128 {
	return dsp.Scale(cmplx.Conj(z), 1/(real(z)*real(z)+imag(z)*imag(z)))
}
