package control

import (
	"math"

	"emtsim/emt"
)

// A Carrier is a triangle between −1 and 1, for use inside a block.
type Carrier struct {
	halves float64 // half periods in a second
	start  float64 // half periods at t = 0, from a trough
	h      float64
	dead   float64 // s
}

// NewCarrier declares a carrier for a model that has the parameters carrier and
// deadtime. At a phase of 0° it rises from −1 at t = 0.
func NewCarrier(b *emt.Builder, hertz, phase float64) Carrier {
	c := Carrier{halves: 2 * hertz, start: phase / 180, h: b.Interval(), dead: b.Number("deadtime")}
	if hertz*c.h > 0.5 {
		b.Errorf("carrier", "a carrier of %g Hz needs a step of at most %.3g s, and better %.3g s, not %.3g s", hertz, 0.5/hertz, 0.1/hertz, c.h)
	}
	if c.dead*hertz >= 0.25 {
		b.Errorf("deadtime", "a dead time of %g s is a quarter of the carrier's period or more", c.dead)
	}
	b.Repeats(1 / hertz)
	return c
}

// A Sweep is the carrier's path over one step: straight from its start to a
// corner, and from there to its end.
type Sweep struct {
	start, corner, end float64
	share              float64 // of the step, at the corner; 1 if there is none
}

// Sweep returns the path over the coming step.
func (c *Carrier) Sweep(s emt.State) Sweep {
	x, travel := s.Time()*c.halves+c.start, c.h*c.halves
	whole := math.Floor(x)
	x -= whole
	rising := float64(1 - 2*(int64(whole)&1))
	if x+travel <= 1 {
		end := rising * (2*(x+travel) - 1)
		return Sweep{rising * (2*x - 1), end, end, 1}
	}
	return Sweep{rising * (2*x - 1), rising, rising * (3 - 2*(x+travel)), (1 - x) / travel}
}

// Mean compares the path with a reference that runs straight from m0 to m1. It returns the
// mean of the comparison, from −1 to 1, and how often it rises and falls.
func (w Sweep) Mean(m0, m1 float64) (mean, rises, falls float64) {
	gaps := [3]float64{m0 - w.start, m0 + w.share*(m1-m0) - w.corner, m1 - w.end}
	for k, length := range [2]float64{w.share, 1 - w.share} {
		switch g0, g1 := gaps[k], gaps[k+1]; {
		case length == 0:
		case g0 > 0 && g1 > 0:
			mean += length
		case g0 > 0:
			mean, falls = mean+length*(g0+g1)/(g0-g1), falls+1
		case g1 > 0:
			mean, rises = mean+length*(g0+g1)/(g1-g0), rises+1
		default:
			mean -= length
		}
	}
	return mean, rises, falls
}

// A Leg compares a reference with a carrier, and commands the two gates of a half bridge.
type Leg struct {
	Upper, Lower emt.Gate

	off     emt.Slot // s; when a gate last turned off
	h, dead float64
}

// NewLeg declares a leg, whose gates are named prefix+"upper" and prefix+"lower".
func (c *Carrier) NewLeg(b *emt.Builder, prefix string) Leg {
	l := Leg{Upper: b.Gate(prefix + "upper"), Lower: b.Gate(prefix + "lower"), h: c.h, dead: c.dead}
	if c.dead > 0 {
		l.off = b.Instant(prefix + "off")
	}
	return l
}

// Step commands the edges of the coming step, over which the reference runs
// straight from m0 to m1. It returns the mean of the comparison, from −1 to 1.
func (l *Leg) Step(s emt.State, w Sweep, m0, m1 float64) float64 {
	atCorner := m0 + w.share*(m1-m0) - w.corner
	sum := l.compare(s, 0, w.share, m0-w.start, atCorner)
	if w.share < 1 {
		sum += l.compare(s, w.share, 1, atCorner, m1-w.end)
	}
	return sum
}

// Block turns both gates off.
func (l *Leg) Block(s emt.State) {
	if l.dead > 0 && (l.Upper.High(s) || l.Lower.High(s)) {
		s[l.off] = s.Time()
	}
	l.Upper.Command(s, false, 0)
	l.Lower.Command(s, false, 0)
}

// compare covers a stretch of the step over which the reference's excess over
// the carrier runs straight from g0 to g1.
func (l *Leg) compare(s emt.State, from, to, g0, g1 float64) float64 {
	if g0*g1 >= 0 {
		return l.hold(s, g0+g1 > 0, from, to)
	}
	at := from + (to-from)*g0/(g0-g1)
	return l.hold(s, g0 > 0, from, at) + l.hold(s, g1 > 0, at, to)
}

func (l *Leg) hold(s emt.State, upper bool, from, to float64) float64 {
	on, off, level := l.Lower, l.Upper, -1.0
	if upper {
		on, off, level = off, on, 1
	}
	if !on.High(s) {
		l.commute(s, on, off, from*l.h, to*l.h)
	}
	return level * (to - from)
}

func (l *Leg) commute(s emt.State, on, off emt.Gate, from, to float64) {
	if l.dead > 0 && off.High(s) {
		s[l.off] = s.Time() + from
	}
	off.Command(s, false, from)
	if l.dead > 0 {
		from = max(from, s[l.off]+l.dead-s.Time())
	}
	if from < to {
		on.Command(s, true, from)
	}
}

// PWM is a carrier modulator for one half bridge.
var PWM = &emt.Model{
	Name: "pwm",
	Doc: "Sine-triangle modulation of one half bridge, with natural sampling. The edges fall at their true instants " +
		"between the steps, for which the reference is extrapolated over each step.",
	Params: []emt.Param{
		{Name: "in", Kind: emt.Input, Doc: "Reference; the carrier runs from −1 to 1"},
		{Name: "carrier", Unit: "Hz", Doc: "Carrier frequency. Its period should hold 10 steps, and must hold 2", Range: emt.Positive()},
		{Name: "phase", Unit: "deg", Doc: "Lead of the carrier; at 0 it rises from −1 at t = 0", Default: 0, Range: emt.Between(-360, 360)},
		{Name: "deadtime", Unit: "s", Doc: "Wait from one gate's turn-off to the other's turn-on", Default: 0, Range: emt.NonNegative()},
		{Name: "block", Kind: emt.Input, Doc: "Above 0.5, both gates are off", Default: 0},
	},
	Outputs: []emt.Output{
		{Name: "upper", Doc: "Gate that is high while the reference is above the carrier"},
		{Name: "lower", Doc: "Gate that is high while it is below"},
	},
	Build: buildPWM,
}

func buildPWM(b *emt.Builder) {
	in, block := b.Input("in"), b.Input("block")
	carrier := NewCarrier(b, b.Number("carrier"), b.Number("phase"))
	leg, last, foreseen := carrier.NewLeg(b, ""), b.State("last", 0, 1), b.State("foreseen", 0, 1)
	b.Step(func(s emt.State) {
		m := s[in]
		if s.First() {
			s[last], s[foreseen] = m, m
		}
		from := s[foreseen]
		s[foreseen], s[last] = 2*m-s[last], m
		if s[block] > 0.5 {
			leg.Block(s)
		} else {
			leg.Step(s, carrier.Sweep(s), from, s[foreseen])
		}
	})
}
