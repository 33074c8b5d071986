package control

import (
	"math"
	"math/cmplx"

	"emtsim/emt"
	"emtsim/emt/dsp"
)

const (
	dampingCorner = 30.0 // rad/s; slower changes of the current do not see the damping resistance
	liveLevel     = 0.5  // pu; a bus above it is formed by something else
	limitedLevel  = 0.02 // pu; if the limits take more than this from the voltage, its size stops rising
)

// A directControl forms a voltage by its size and its angle. A resistance that
// only changes of the current see damps the network (after Harnefors).
type directControl struct {
	*vscDesign
	size, delta emt.Slot // pu; rad against the clock, of phase a as a sine
	slow        dsp.Pair // the current through a lag, in the frame of that voltage
	asked       dsp.Pair // the voltage asked for in this step, in the frame of the PLL
	trim        *clockTrim
	mass        *dsp.Lag // of the droop; nil with no inertia
	angleLaw
}

// An angleLaw is dδ/dt = slope·(pRef − p) − restore·(δ − angle).
type angleLaw struct{ slope, restore float64 }

func newAngleLaw(b *emt.Builder, d *vscDesign) angleLaw {
	return angleLaw{d.omega * b.Number("f_droop"), b.Number("restore")}
}

func (l angleLaw) slip(m *vscPoint, delta float64) float64 {
	return l.slope*(m.pRef-m.p) - l.restore*dsp.Wrap(delta-m.angle*dsp.Degree)
}

func newDirectControl(b *emt.Builder, d *vscDesign) *directControl {
	c := &directControl{
		vscDesign: d, size: b.State("size", 0, 1), delta: b.Angle("delta", 0), slow: dsp.NewPair(b, "damping", 1),
		asked: dsp.Pair{b.Output("asked.d"), b.Output("asked.q")}, trim: newClockTrim(b), angleLaw: newAngleLaw(b, d),
	}
	if t := 2 * b.Number("inertia") * b.Number("f_droop"); t > 0 {
		mass := dsp.NewLag(b, "slip", t, 1)
		c.mass = &mass
	}
	return c
}

// frame returns the direction of the formed voltage in the frame of the PLL, which is at turn.
func (c *directControl) frame(s emt.State, turn complex128) complex128 {
	return dsp.Turn(c.omega*s.Time()+s[c.delta]-math.Pi/2) * cmplx.Conj(turn)
}

// step returns the voltage to make.
func (c *directControl) step(s emt.State, m *vscPoint, turn complex128) complex128 {
	along := c.frame(s, turn)
	change := m.i*cmplx.Conj(along) - c.slow.Get(s)
	c.slow.Set(s, c.slow.Get(s)+dsp.Scale(change, c.h*dampingCorner))
	e := (complex(s[c.size], 0) - dsp.Scale(change, imag(c.z))) * along
	c.asked.Set(s, e)
	return e
}

// regulate moves the size and the angle on, given the voltage e that the limits allowed.
func (c *directControl) regulate(s emt.State, m *vscPoint, e complex128) {
	asked := c.asked.Get(s)
	lost := dsp.Abs(asked) - dsp.Abs(e)
	rise := m.voltageError(c.directDroop) - lost
	if lost > limitedLevel { // what it gained in a fault would come out as an overvoltage afterwards
		rise = min(rise, 0)
	}
	s[c.size] = max(s[c.size]+c.h*c.outer/2*rise, 0)
	// At the current limit the true power falls as the angle grows, and the converter
	// would slip a pole. So the droop also sees the power that the limit held back.
	withheld := imag((asked-e)*cmplx.Conj(m.v)) / imag(c.z)
	slip := c.slip(m, s[c.delta]-c.trim.get(s)) - c.slope*withheld
	if c.mass != nil {
		// What the limit holds back also acts at once, or the mass would carry the angle past it.
		droop := c.slope * (m.pRef - m.p - withheld)
		slip += c.mass.From(s, droop, 0) - droop - 2*c.slope*withheld
	}
	s[c.delta] = dsp.Wrap(s[c.delta] + c.h*slip)
	c.trim.advance(s, trimGain*c.slope*(m.pRef-m.p))
}

// listen locks the clock to the voltage e that vector control makes, so that a take-over finds it in step.
func (c *directControl) listen(s emt.State, m *vscPoint, turn, e complex128) {
	if c.trim != nil {
		clock := dsp.Turn(c.omega*s.Time() + m.angle*dsp.Degree + c.trim.get(s) - math.Pi/2)
		c.trim.advance(s, lockGain*imag(e*turn*cmplx.Conj(clock)))
	}
}

// takeOver goes on from the voltage e. On a dead bus it starts at the clock's
// angle, as any other converter there will.
func (c *directControl) takeOver(s emt.State, m *vscPoint, turn, e complex128, running bool) {
	s[c.size], s[c.delta] = dsp.Abs(e), m.angle*dsp.Degree+c.trim.get(s)
	if running || m.vac > liveLevel {
		s[c.delta] = dsp.Wrap(cmplx.Phase(e*turn) + math.Pi/2 - c.omega*s.Time())
	}
	c.slow.Set(s, m.i*cmplx.Conj(c.frame(s, turn)))
	c.asked.Set(s, e)
}

// rest clears the memory, which would otherwise look like modes that never decay.
func (c *directControl) rest(s emt.State) {
	s[c.size], s[c.delta] = 0, 0
	c.slow.Set(s, 0)
	c.asked.Set(s, 0)
	if c.mass != nil {
		c.mass.From(s, 0, 0)
	}
}
