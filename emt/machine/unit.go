package machine

import (
	"math"

	"emtsim/emt"
	"emtsim/emt/dsp"
)

// A unit is a machine in a run: a voltage behind its subtransient reactance.
//
// The angle is held at the mesh point, and the speed and the fluxes half a step
// before it, so that each advances by its rate in the middle of its own step.
// This is of second order, and adds no damping to a swing.
type unit struct {
	rotor
	stator
	saliency *saliency
	shaft    *shaft // nil for one mass

	h, omega         float64 // the step, and the system frequency in rad/s
	perInertia, drag float64 // 1/2H and D
	resistance       float64 // pu, that the matrix holds beyond Ra
	fieldLag         float64 // Lad/Rfd: efd = Lad·ifd + fieldLag·dψfd/dt
	perOmega         float64
	nominal          complex128 // a step's turn at the system frequency
	governed         bool

	terminal     terminal
	efd, pm      emt.Slot
	delta, speed emt.Slot
	gain         emt.Slot // of the speed, in the last step
	psi          [4]emt.Slot
	te, ifd      emt.Slot
}

func build(b *emt.Builder, r *rotor) {
	if takesShaft(b) && !checkShaft(b) {
		return
	}
	b.NeedFlow()
	in := infeed(b)
	if r.standard {
		definePowers(b)
	}
	if b.InFlow() {
		if r.standard {
			holdRemote(b, &in)
		}
		addRole(b, r, in)
		return
	}
	if !stepSuffices(b) {
		return
	}
	p := start(b, r)
	u := &unit{
		rotor: *r, nominal: dsp.Turn(2 * math.Pi * b.Frequency() * b.Interval()), perOmega: 1 / (2 * math.Pi * b.Frequency()),
		h: b.Interval(), omega: 2 * math.Pi * b.Frequency(),
		drag: b.Number("d"), governed: (b.Has("pm") || r.standard) && !r.classical(),
	}
	if h := b.Number("h"); h > 0 {
		u.perInertia = 1 / (2 * h)
	}
	u.addMeter(b, p)
	u.declare(b, p)
	u.connect(b, p)
	switch {
	case !r.standard:
	case r.classical():
		b.Define("efd", emt.Const(math.Abs(r.magnet)))
	case b.Has("efd"):
		b.Define("efd", b.Expr("efd"))
	default:
		b.Define("efd", emt.Const(p.efd))
	}
	b.Step(u.step)
}

// addMeter adds the outputs that controls read. They are a block of their own,
// so that an exciter or a governor acts within the same step.
func (u *unit) addMeter(b *emt.Builder, p point) {
	voltages, currents := dsp.ReadPhases(b, dsp.Voltages(b.Node("bus"))), readCurrent(b)
	delta, speed, vt, active, reactive := b.Output("delta"), b.Output("speed"), b.Output("vt"), b.Output("p"), b.Output("q")
	perVolt, rating := 1/baseOf(b).volts, b.Number("s")
	b.Step(func(s emt.State) {
		v, i := dsp.Scale(voltages.Vector(s), perVolt), currents.current(s)
		s[delta], s[speed], s[vt] = s[u.delta]*(1/dsp.Degree), u.speedNow(s), dsp.Abs(v)
		s[active], s[reactive] = rating*(real(v)*real(i)+imag(v)*imag(i)), rating*(imag(v)*real(i)-real(v)*imag(i))
		if s.First() {
			s[vt] = p.vt // exactly, since an exciter takes its reference from it
		}
	})
	b.Read(speed.Expr()) // the next block moves the rotor on, so it runs later
}

// declare adds the rotor's memory, inputs and outputs.
func (u *unit) declare(b *emt.Builder, p point) {
	input := func(name string, initial float64) emt.Slot {
		b.Define(name+"0", emt.Const(initial))
		if b.Has(name) {
			return b.Input(name)
		}
		return b.Read(emt.Const(initial))
	}
	u.delta, u.speed = b.Angle("rotor.delta", p.delta), b.State("rotor.speed", 1, usualSlip)
	u.gain = b.State("rotor.gain", 0, usualSlip*u.h*u.omega)
	b.Dispensable("rotor.gain")
	u.terminal, u.pm, u.te = readCurrent(b), input("pm", p.torque), b.Output("te")
	if takesShaft(b) && b.Has("masses") {
		u.shaft = newShaft(b, u, p.torque)
	}
	if u.classical() {
		u.magnet = real(p.behind)
		return
	}
	u.efd, u.ifd, u.fieldLag = input("efd", p.efd), b.Output("ifd"), u.d.mutual/u.d.rate.first
	for k, psi := range [4]float64{p.psi.d.first, p.psi.d.second, p.psi.q.first, p.psi.q.second} {
		if names := [2][]string{u.d.names, u.q.names}[k/2]; k%2 < len(names) {
			u.psi[k] = b.State(names[k%2], psi, 1)
		} else {
			u.psi[k] = b.Read(emt.Const(0)) // its rate is 0, so it stays there
		}
	}
}

// connect adds the stator. The rotor's resistance goes into the matrix with it,
// since a predicted one would feed the network's fast resonances.
func (u *unit) connect(b *emt.Builder, p point) {
	x := min(u.d.subtransient, u.q.subtransient)
	x0 := b.NumberOr("x0", x/2)
	u.resistance = (u.d.resistance + u.q.resistance) / 2
	if u.saliency = newSaliency(b, &u.rotor, p.i); u.saliency != nil {
		x, u.resistance = u.saliency.common, u.resistance+u.saliency.resistance
	}
	flux := p.behind - complex((u.d.subtransient-x)*real(p.i), (u.q.subtransient-x)*imag(p.i))
	frame := dAxis(p.delta)
	u.stator = addStator(b, complex(u.ra+u.resistance, x), frame*u.voltage(flux, 0, p.i, 1), frame*p.i)
	u.earth(b, x0)
	for k, name := range lineCurrents {
		b.Define(name, u.lines[k])
	}
}

// voltage returns the voltage behind the stator's branch, in the rotor's frame.
func (u *unit) voltage(flux, rate, i complex128, speed float64) complex128 {
	return complex(-speed*imag(flux), speed*real(flux)) + dsp.Scale(rate, u.perOmega) + dsp.Scale(i, u.resistance)
}

func (u *unit) step(s emt.State) {
	now := dAxis(u.omega*s.Time() + s[u.delta])
	i := u.terminal.current(s) * complex(real(now), -imag(now))
	if u.classical() {
		u.swing(s, u.magnet*imag(i))
		u.set(s, u.advance(s, now)*complex(0, u.magnet))
		return
	}
	// The axes are written apart, since pairs stay in registers and whole fluxes would not.
	efd, held := s[u.efd], u.load(s)
	forced := u.forced(held, efd)
	d := held.d.after(u.h/2, u.d.rates(held.d, real(i), real(forced)))
	q := held.q.after(u.h/2, u.q.rates(held.q, imag(i), imag(forced)))
	if u.saturation.gain != 0 {
		forced = u.forced(fluxes{d, q}, efd)
	}
	rateD, rateQ := u.d.rates(d, real(i), real(forced)), u.q.rates(q, imag(i), imag(forced))
	u.store(s, held.d.after(u.h, rateD), held.q.after(u.h, rateQ))
	s[u.ifd] = efd - u.fieldLag*rateD.first
	speed := u.swing(s, u.torque(complex(u.d.behind(d), u.q.behind(q)), i))

	var excess, excessRate complex128
	if u.saliency != nil {
		i, excess, excessRate = u.saliency.step(s, i, u.h)
	}
	d, q = d.after(u.h, rateD), q.after(u.h, rateQ)
	if u.saturation.gain != 0 {
		forced = u.forced(fluxes{d, q}, efd)
	}
	rate := complex(u.d.behind(u.d.rates(d, real(i), real(forced))), u.q.behind(u.q.rates(q, imag(i), imag(forced))))
	e := u.voltage(complex(u.d.behind(d), u.q.behind(q))-excess, rate-excessRate, i, speed)
	u.set(s, u.advance(s, now)*e)
}

// advance returns the d axis at the next mesh point. Beyond the nominal turn it moves by so little that a short series is exact.
func (u *unit) advance(s emt.State, now complex128) complex128 {
	a := u.h * u.omega * (s[u.speed] - 1)
	if math.Abs(a) > 0.01 {
		return now * u.nominal * dsp.Turn(a)
	}
	b := a * a
	return now * u.nominal * complex(1-b*(0.5-b*(1.0/24)), a-a*b*(1.0/6-b*(1.0/120)))
}

// speedNow returns the speed at the mesh point. Controls that read the one held
// would lag by half a step, and so drive a shaft's swings.
func (u *unit) speedNow(s emt.State) float64 { return s[u.speed] + s[u.gain]/2 }

// swing advances 2H·dω/dt = Tm − Te − D·Δω and the angle, and returns the speed at the next mesh point.
func (u *unit) swing(s emt.State, te float64) float64 {
	now, tm := u.speedNow(s), s[u.pm]
	if u.governed {
		const standstill = 0.1 // below this speed the torque is no longer raised
		tm /= dsp.Limit(now, standstill, math.MaxFloat64)
	}
	s[u.te] = te
	if u.shaft != nil {
		u.shaft.step(s, tm, te)
	} else {
		s[u.gain] = u.h * u.perInertia * (tm - te - u.drag*(now-1))
		s[u.speed] += s[u.gain]
	}
	speed, gain := s[u.speed], s[u.gain]
	s[u.delta] += u.h * u.omega * (speed - 1)
	return speed + gain/2
}

func (u *unit) load(s emt.State) fluxes {
	return fluxes{both{s[u.psi[0]], s[u.psi[1]]}, both{s[u.psi[2]], s[u.psi[3]]}}
}

func (u *unit) store(s emt.State, d, q both) {
	s[u.psi[0]], s[u.psi[1]], s[u.psi[2]], s[u.psi[3]] = d.first, d.second, q.first, q.second
}
