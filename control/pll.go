package control

import (
	"math"
	"math/cmplx"

	"emtsim/emt"
	"emtsim/emt/dsp"
)

// The default gains of a PLL give 6 Hz at a damping of 0.8.
const (
	PLLKp = 60.0   // rad/s per unit
	PLLKi = 1400.0 // rad/s² per unit
)

const (
	lockLevel = 0.2  // pu; the voltage at which the loop closes
	startGain = 100  // rad/s per unit
	pullRange = 0.25 // of the system frequency; the limit of the integral
)

// A PhaseLock is a phase-locked loop in the synchronous frame, for use inside a block.
type PhaseLock struct {
	angle    emt.Slot // rad; the last angle, plus half a step of the last frequency
	integral emt.Slot // rad/s; likewise
	locked   emt.Slot

	kp, ki, perUnit, omega, half float64
}

// A Frame is what a [PhaseLock] finds at one instant.
type Frame struct {
	Angle float64    // rad, within ±π, of the space vector: phase a is |V|·cos(Angle)
	Omega float64    // rad/s, the rate of Angle
	Turn  complex128 // exp(j·Angle)
	V     complex128 // V, the peak voltage in the frame, d + jq
}

// NewPhaseLock declares a loop for the rated line voltage vll. Its gains act on the q voltage per unit.
func NewPhaseLock(b *emt.Builder, name string, vll, kp, ki float64) PhaseLock {
	return PhaseLock{
		angle: b.Angle(name+".angle", 0), integral: b.State(name+".integral", 0, 1), locked: b.Discrete(name+".locked", 0),
		kp: kp, ki: ki, perUnit: 1 / dsp.Peak(vll), omega: 2 * math.Pi * b.Frequency(), half: b.Interval() / 2,
	}
}

// Step returns the frame for the space vector v. Until v first reaches 0.2 pu
// the frame is set straight onto it. On a dead bus it keeps turning.
func (p *PhaseLock) Step(s emt.State, v complex128) Frame {
	if s[p.locked] == 0 {
		p.acquire(s, v)
	}
	// The trapezoidal rule, solved by one Newton step from the angle at no error.
	angle := s[p.angle] + p.half*(p.omega+s[p.integral])
	turn := dsp.Turn(angle)
	v *= cmplx.Conj(turn)
	gain := p.half * (p.kp + p.half*p.ki) * p.perUnit
	shift := gain * imag(v) / (1 + gain*math.Abs(real(v)))
	nudge := complex(1-shift*shift/2, shift)
	v *= cmplx.Conj(nudge)

	e := imag(v) * p.perUnit
	integral := s[p.integral] + p.half*p.ki*e
	angle, omega := dsp.Wrap(angle+shift), p.omega+integral+p.kp*e
	s[p.angle] = angle + p.half*omega
	s[p.integral] = dsp.Limit(integral+p.half*p.ki*e, -pullRange*p.omega, pullRange*p.omega)
	return Frame{Angle: angle, Omega: omega, Turn: turn * nudge, V: v}
}

// isLocked reports whether the voltage has appeared.
func (p *PhaseLock) isLocked(s emt.State) bool { return s[p.locked] != 0 }

func (p *PhaseLock) acquire(s emt.State, v complex128) {
	size := cmplx.Abs(v) * p.perUnit
	if size > 1e-6 {
		s[p.angle] = cmplx.Phase(v) - p.half*p.omega
	}
	if size >= lockLevel {
		s[p.locked] = 1
	}
}

// PLL is a three-phase phase-locked loop.
var PLL = &emt.Model{
	Name: "pll",
	Doc: "A three-phase phase-locked loop: a PI regulator turns a frame until the q voltage in it is zero. " +
		"It starts locked, as soon as the voltage reaches 0.2 pu, and keeps turning while the bus is dead. " +
		"Its integral stays within 25 % of the system frequency.",
	Terminals: []emt.Terminal{{Name: "bus", Bus: true}},
	Params: []emt.Param{
		{Name: "vll", Unit: "V", Doc: "Rated line voltage, RMS", Range: emt.Positive()},
		{Name: "kp", Unit: "rad/s", Doc: "Proportional gain, on the q voltage per unit", Default: PLLKp, Range: emt.NonNegative()},
		{Name: "ki", Unit: "rad/s²", Doc: "Integral gain", Default: PLLKi, Range: emt.NonNegative()},
		{Name: "start", Unit: "s", Default: 0, Range: emt.NonNegative(),
			Doc: "Until this time the gains are 100 and 0, so that a slow loop keeps up with a system that is starting; not used by a steady start"},
	},
	Outputs: []emt.Output{
		{Name: "theta", Unit: "deg", Doc: "Angle from 0 to 360: phase a follows sin(theta), as in `source3`"},
		{Name: "f", Unit: "Hz", Doc: "Frequency, the rate of `theta`"},
		{Name: "vd", Unit: "pu", Doc: "Voltage along the frame"},
		{Name: "vq", Unit: "pu", Doc: "Voltage 90° ahead of the frame"},
		{Name: "locked", Doc: "1 once the voltage has appeared"},
	},
	Build: buildPLL,
}

func buildPLL(b *emt.Builder) {
	v := dsp.ReadPhases(b, dsp.Voltages(b.Node("bus")))
	loop := NewPhaseLock(b, "loop", b.Number("vll"), b.Number("kp"), b.Number("ki"))
	theta, f, vd, vq := b.Output("theta"), b.Output("f"), b.Output("vd"), b.Output("vq")
	b.Define("locked", loop.locked.Expr())
	starting, until := loop, b.Number("start")
	starting.kp, starting.ki = startGain, 0
	if until == 0 || b.Start() == emt.FromSteadyState {
		until = math.Inf(-1)
	}
	var solved complex128 // better than the first sample, which may lie in a commutation notch
	if flow := b.Flow(); flow != nil {
		solved = flow.Voltage(b.Node("bus"))
	}
	b.Step(func(s emt.State) {
		if s.First() {
			loop.acquire(s, solved)
		}
		active := &loop
		if s.Time() < until {
			active = &starting
		}
		frame := active.Step(s, v.Vector(s))
		s[theta] = dsp.Wrap(frame.Angle-math.Pi/2)*(1/dsp.Degree) + 180
		s[f] = frame.Omega * (1 / (2 * math.Pi))
		s[vd], s[vq] = real(frame.V)*loop.perUnit, imag(frame.V)*loop.perUnit
	})
}
