package control

import (
	"math"
	"math/cmplx"

	"emtsim/emt"
	"emtsim/emt/dsp"
)

// The states of a controller.
const (
	vscIdle = iota
	vscVector
	vscDirect
)

// A vscBlock is the controller in a run. It works per unit in the frame of its
// PLL. Vector control gives it a current order. Direct control gives it a
// voltage, which it turns into the order that leads to that voltage, so that one
// current loop limits both.
type vscBlock struct {
	*vscDesign
	bus, current           dsp.Triple
	dc, block, wantsDirect emt.Slot
	refs                   [5]emt.Slot
	out                    [3]emt.Slot
	f, id, iq, mode        emt.Slot
	toVector, toDirect     emt.Message

	pll      PhaseLock
	forward  [2]dsp.Lag // the voltage that is fed forward
	integral dsp.Pair
	vector   *vectorControl
	direct   *directControl
	code     *gridCode
	delay    *[2]dsp.Delay
	ahead    complex128 // what makes up for the delay in the negative sequence
	freeze   float64

	kp, emax      float64
	perV, perI    float64
	perDC, settle float64 // 1/V; s before which direct control waits to see if its bus is live
	steady        bool
}

func buildVSC(b *emt.Builder) {
	d := designVSC(b)
	if b.InFlow() {
		d.addRole(b)
		return
	}
	currents := [3]emt.Expr{b.Expr("ia"), b.Expr("ib"), b.Expr("ic")}
	c := &vscBlock{
		vscDesign: d, bus: dsp.ReadPhases(b, dsp.Voltages(b.Node("bus"))), current: dsp.ReadPhases(b, currents),
		dc: b.Input("vdc_in"), block: b.Input("block"), wantsDirect: b.Input("direct"),
		f: b.Output("f"), id: b.Output("id"), iq: b.Output("iq"), mode: b.Discrete("mode", vscIdle),
		toVector: b.Message("changes to vector control"), toDirect: b.Message("changes to direct control"),
		pll: NewPhaseLock(b, "pll", b.Number("vll"), b.Number("pll_kp"), b.Number("pll_ki")), integral: dsp.NewPair(b, "current", 1),
		forward: [2]dsp.Lag{dsp.NewLag(b, "vd", 1/d.inner, 1), dsp.NewLag(b, "vq", 1/d.inner, 1)},
		kp:      d.inner * imag(d.z) / d.omega, emax: b.Number("emax") * d.vdc / d.v,
		perV: 1 / d.v, perI: 1 / d.i, perDC: 1 / d.vdc, settle: 1 / b.Frequency(), steady: b.Start() == emt.FromSteadyState,
	}
	for k, order := range d.orders {
		c.refs[k] = b.Read(order)
	}
	level, fixed := b.Expr("direct").Constant()
	if !fixed || level <= 0.5 {
		c.code = newGridCode(b, d)
		c.vector = newVectorControl(b, d, c.code)
	}
	c.freeze, c.ahead = b.Number("pll_freeze"), dsp.Turn(-2*d.omega*b.Number("delay"))
	if b.Number("delay") > 0 {
		c.delay = &[2]dsp.Delay{dsp.NewDelay(b, "delay.d", b.Number("delay"), 1), dsp.NewDelay(b, "delay.q", b.Number("delay"), 1)}
	}
	if !fixed || level > 0.5 {
		c.direct = newDirectControl(b, d)
	}
	var power emt.Expr
	for k, name := range [3]string{"ea", "eb", "ec"} {
		c.out[k] = b.Output(name)
		power = power.Add(c.out[k].Expr().Mul(currents[k]))
	}
	b.Define("p", power)
	b.Define("direct", emt.MustApply(">", c.mode.Expr(), emt.Const(vscVector)))
	b.Step(c.step)
}

func (c *vscBlock) step(s emt.State) {
	bus, sequences := c.bus.Vector(s), c.code != nil && s[c.mode] == vscVector
	var negative, counter complex128 // the negative sequence's voltage, and its current order
	if c.code != nil {
		negative = c.code.separate(s, dsp.Scale(bus, c.perV))
		if !sequences {
			negative = 0
		}
		bus -= dsp.Scale(negative, c.v)
	}
	frame := c.track(s, bus)
	m := vscPoint{
		v: dsp.Scale(frame.V, c.perV), i: dsp.Scale(c.current.Vector(s)*cmplx.Conj(frame.Turn), c.perI), vdc: s[c.dc] * c.perDC,
		pRef: s[c.refs[0]], qRef: s[c.refs[1]], vdcRef: s[c.refs[2]], vacRef: s[c.refs[3]], angle: s[c.refs[4]],
	}
	m.forward = complex(c.forward[0].Step(s, real(m.v)), c.forward[1].Step(s, imag(m.v)))
	current := m.i
	if sequences {
		m.i -= c.code.asked.Get(s) * cmplx.Conj(frame.Turn)
	}
	c.measure(&m)
	m.i = current
	if c.code != nil {
		m.fall = c.code.fall.Step(s, 1-m.vac)
	}
	emax := c.emax * max(m.vdc, 0)
	was, mode := c.changeMode(s, &m)

	base := m.forward + c.z*m.i + c.integral.Get(s) // the voltage that keeps the current as it is
	var order complex128
	if mode != vscIdle {
		order = c.order(s, &m, frame.Turn, base, emax, was, mode)
	}
	var e complex128
	if sequences {
		order, counter = limitPhases(order, c.code.negativeOrder(s, negative, c.filter), frame.Turn, orderRoom*c.imax)
		back := cmplx.Conj(frame.Turn)
		// The reactor's drop has the other sign in the negative sequence.
		base += ((negative+cmplx.Conj(c.z)*counter)*c.ahead - c.z*counter) * back
		e = within(c.guardPhases(m.v+negative*back, m.i, base+dsp.Scale(order+counter*back-m.i, c.kp), frame.Turn), emax)
	} else {
		e = within(c.guard(&m, base+dsp.Scale(order-m.i, c.kp)), emax)
	}
	if c.code != nil {
		c.code.asked.Set(s, counter*cmplx.Conj(c.code.turn))
	}
	// The integral sees the error that the limited voltage answers to, so it cannot wind up.
	c.integral.Set(s, c.integral.Get(s)+dsp.Scale(e-base, c.h*c.outer/2))
	if s[c.block] > 0.5 {
		e = within(m.v, emax)
		c.integral.Set(s, 0)
	}
	c.follow(s, &m, frame.Turn, e, mode)

	if c.delay != nil {
		e = complex(c.delay[0].Step(s, real(e)), c.delay[1].Step(s, imag(e)))
	}
	for k, v := range dsp.Phases(dsp.Scale(e*frame.Turn, c.v)) {
		s[c.out[k]] = v
	}
	s[c.f], s[c.id], s[c.iq] = frame.Omega*(1/(2*math.Pi)), real(m.i), imag(m.i)
}

// track steps the PLL, which in a deep dip only keeps turning.
func (c *vscBlock) track(s emt.State, bus complex128) Frame {
	if c.freeze > 0 && dsp.Abs(bus)*c.perV < c.freeze {
		frozen := c.pll
		frozen.kp, frozen.ki = 0, 0
		return frozen.Step(s, bus)
	}
	return c.pll.Step(s, bus)
}

func (c *vscBlock) changeMode(s emt.State, m *vscPoint) (was, mode int) {
	was, mode = int(s[c.mode]), vscVector
	switch direct := s[c.wantsDirect] > 0.5; {
	case s[c.block] > 0.5:
		mode = vscIdle
		if m.vac < lockLevel/2 {
			c.pll.release(s)
		}
	case direct && (c.steady || s.Time() >= c.settle):
		mode = vscDirect
	case direct || !c.pll.isLocked(s):
		mode = vscIdle
	}
	if was == vscVector && mode == vscDirect {
		c.toDirect.Log(s)
	} else if was == vscDirect && mode == vscVector {
		c.toVector.Log(s)
	}
	s[c.mode] = float64(mode)
	return was, mode
}

// release makes the loop start afresh when the voltage comes back.
func (p *PhaseLock) release(s emt.State) { s[p.locked], s[p.integral] = 0, 0 }

// order returns the current order. In the step of a change the old mode still
// gives it, and the new one is set to give the same.
func (c *vscBlock) order(s emt.State, m *vscPoint, turn, base complex128, emax float64, was, mode int) complex128 {
	order := m.i
	switch was {
	case vscVector:
		order = c.vector.step(s, m, emax)
	case vscDirect:
		order = within(m.i+dsp.Scale(c.direct.step(s, m, turn)-base, 1/c.kp), c.imax)
	}
	switch mode {
	case was:
	case vscDirect:
		c.direct.takeOver(s, m, turn, base+dsp.Scale(order-m.i, c.kp), was == vscVector)
	default:
		c.vector.takeOver(s, m, order, was == vscDirect || c.steady && s.First())
	}
	return order
}

// follow keeps the mode that is not in command at rest, and direct control from winding up.
func (c *vscBlock) follow(s emt.State, m *vscPoint, turn, e complex128, mode int) {
	if c.vector != nil && mode != vscVector {
		c.vector.rest(s)
	}
	if mode == vscDirect {
		c.direct.regulate(s, m, e)
	} else if c.direct != nil {
		c.direct.rest(s)
		if mode == vscVector {
			c.direct.listen(s, m, turn, e)
		}
	}
}

// guard takes from e what would drive the current far past its limit before the
// feed-forward filter has seen a fault.
func (c *vscBlock) guard(m *vscPoint, e complex128) complex128 {
	size := dsp.Abs(m.i)
	if size < 0.1*c.imax {
		return e
	}
	along := dsp.Scale(m.i, 1/size)
	excess := real((e-m.v)*cmplx.Conj(along)) - real(c.z)*size - 2*c.kp*(1.05*c.imax-size)
	if excess <= 0 {
		return e
	}
	return e - dsp.Scale(along, excess)
}

// within returns v, shortened if it is longer than limit.
func within(v complex128, limit float64) complex128 {
	if square := real(v)*real(v) + imag(v)*imag(v); square > limit*limit {
		return dsp.Scale(v, limit/math.Sqrt(square))
	}
	return v
}
