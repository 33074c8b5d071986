package converters

import (
	"math"

	"emtsim/control"
	"emtsim/emt"
	"emtsim/emt/dsp"
)

// A modulation is what a modulator hands to the bridge and the controller.
type modulation struct {
	upper, lower [3]emt.Expr // gates
	ripple       [3]emt.Expr // A; what the switching adds to the reactors' currents
	emf          [3]emt.Expr // V; the sources that stand for the legs
	idc          emt.Expr    // A; likewise
}

// index returns the modulation index for each volt behind the reactor.
func (c *twoLevel) index(vdc float64) float64 { return 2 * c.ratio / max(vdc, 0.01*c.vdc) }

// A reference gives the three modulating waves.
type reference struct {
	*twoLevel
	dc, blocked, size emt.Slot
	e                 dsp.Triple
	open              bool
	m, angle          emt.Slot
	omega             float64
	injection         byte
	ahead             dsp.Predictor
}

func (c *twoLevel) newReference(b *emt.Builder) *reference {
	r := &reference{
		twoLevel: c, dc: b.Read(emt.V(c.p, c.n)), blocked: b.Read(b.Signal("blocked")), size: b.Output("m"), open: b.Has("m"),
		omega: 2 * math.Pi * b.Frequency(), injection: b.Word("injection")[0], ahead: dsp.NewPredictor(b, "reference", 1),
	}
	switch {
	case r.open:
		r.m, r.angle = b.Input("m"), b.Input("angle")
	case c.own:
		r.e = dsp.ReadPhases(b, [3]emt.Expr{b.Signal("control.ea"), b.Signal("control.eb"), b.Signal("control.ec")})
	default:
		r.e = dsp.ReadPhases(b, [3]emt.Expr{b.Expr("ea"), b.Expr("eb"), b.Expr("ec")})
	}
	return r
}

// step returns the space vector of the modulation now, and at the end of the coming step.
func (r *reference) step(s emt.State) (now, next complex128) {
	if r.open {
		now = dsp.Scale(dsp.Turn(r.omega*s.Time()+s[r.angle]*dsp.Degree-math.Pi/2), s[r.m])
	} else {
		now = dsp.Scale(r.e.Vector(s), r.index(s[r.dc]))
	}
	s[r.size] = dsp.Abs(now)
	return now, r.ahead.Step(s, now)
}

func (c *twoLevel) addModulator(b *emt.Builder) *modulation {
	switch {
	case c.averaged:
		return c.addAveraged(b)
	case c.sources:
		return c.addSwitchingFunction(b)
	}
	return c.addSwitching(b)
}

// addSwitching adds natural sampling of references that run straight from one mesh point to the next.
func (c *twoLevel) addSwitching(b *emt.Builder) *modulation {
	r, out := c.newReference(b), &modulation{}
	carrier := control.NewCarrier(b, c.carrier, 0)
	foreseen := dsp.NewPair(b, "foreseen", 1)
	ripple := c.newRipple(b)
	out.ripple = ripple.phases()
	var legs [3]control.Leg
	for k, phase := range vscPhases {
		legs[k] = carrier.NewLeg(b, "gate"+phase+".")
		out.upper[k], out.lower[k] = legs[k].Upper.Expr(), legs[k].Lower.Expr()
	}
	b.Step(func(s emt.State) {
		now, next := r.step(s)
		if !s.First() {
			now = foreseen.Get(s)
		}
		foreseen.Set(s, next)
		var excess [3]float64
		if s[r.blocked] != 0 {
			for k := range legs {
				legs[k].Block(s)
			}
		} else {
			sweep, from, to := carrier.Sweep(s), injected(r.injection, now), injected(r.injection, next)
			for k := range legs {
				excess[k] = legs[k].Step(s, sweep, from[k], to[k]) - dsp.Limit((from[k]+to[k])/2, -1, 1)
			}
		}
		ripple.step(s, dsp.Scale(dsp.Clarke(excess[0], excess[1], excess[2]), s[r.dc]/2))
	})
	return out
}

// A ripple estimates what the switching adds to the reactors' currents, by
// integrating the legs' voltages less their references. A controller that saw
// the ripple would pass it back into the references, and a filter against it
// would delay the loop.
//
// The estimate leaks, and has a notch at the fundamental, so that it hides no
// slow error of the modulator from the controller. There is such an error even
// without dead time: the corners of the min-max wave fold onto the fundamental.
// The notch is as wide as the carrier allows, since the error follows the angle.
type ripple struct {
	alpha, beta emt.Drive // A
	notch       dsp.Pair  // A in a step
	gain, leak  float64
	turn        complex128
}

func (c *twoLevel) newRipple(b *emt.Builder) *ripple {
	amperes, turn := c.s/c.vll, 2*math.Pi*b.Frequency()*b.Interval()
	leak := 2 * math.Pi * c.carrier / 16 * b.Interval()
	return &ripple{
		alpha: b.Drive("ripple.alpha", emt.Const(0), amperes), beta: b.Drive("ripple.beta", emt.Const(0), amperes),
		notch: dsp.NewPair(b, "ripple.notch", amperes*turn), gain: b.Interval() / (c.ratio * c.l), leak: leak, turn: dsp.Turn(turn),
	}
}

func (r *ripple) phases() (i [3]emt.Expr) {
	alpha, beta := dsp.Phases(1), dsp.Phases(1i)
	for k := range i {
		i[k] = r.alpha.Expr().Scale(alpha[k]).Add(r.beta.Expr().Scale(beta[k]))
	}
	return i
}

func (r *ripple) now(s emt.State) complex128 { return complex(r.alpha.Value(s), r.beta.Value(s)) }

// step takes the mean excess voltage of the coming step, and returns the ripple at its end.
func (r *ripple) step(s emt.State, volts complex128) complex128 {
	i := r.now(s)
	notch := r.notch.Get(s) + dsp.Scale(i, r.leak*r.leak)
	r.notch.Set(s, notch*r.turn)
	i += dsp.Scale(volts, r.gain) - dsp.Scale(i, r.leak) - notch
	r.alpha.Set(s, real(i))
	r.beta.Set(s, imag(i))
	return i
}
