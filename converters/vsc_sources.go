package converters

import (
	"emtsim/control"
	"emtsim/emt"
	"emtsim/emt/dsp"
)

// legSources stand for the switching of the legs. The lower IGBTs stay on, which joins the legs to a
// star with the true on resistance. The legs' voltages are then sources in the reactors, and their DC current
// is a source between the poles. With all of these at zero and no gate, what is left is the diode bridge.
type legSources struct {
	*reference
	running emt.Gate
	idc     emt.Drive
	emf     [3]emt.Drive
	current dsp.Triple
	ahead   dsp.Predictor // of the current
	last    emt.Slot      // V, on the DC side
}

func (c *twoLevel) newLegSources(b *emt.Builder, out *modulation) *legSources {
	start := func(name string) emt.Expr {
		if f := b.Flow(); f != nil && f.Mean(b.Signal("blocked")) == 0 {
			return emt.Const(f.At(b.Signal(name), 0))
		}
		return emt.Const(0)
	}
	l := &legSources{reference: c.newReference(b), running: b.Gate("running"), idc: b.Drive("dc.i", start("idc"), c.s/c.vdc)}
	var reactor [3]emt.Expr
	for k, phase := range vscPhases {
		reactor[k], l.emf[k] = b.Signal("reactor.i"+phase), b.Drive("emf"+phase, start("emf"+phase), dsp.Peak(c.vll))
		out.lower[k], out.emf[k] = l.running.Expr(), l.emf[k].Expr()
	}
	out.idc = l.idc.Expr()
	l.current, l.ahead = dsp.ReadPhases(b, reactor), dsp.NewPredictor(b, "current", c.s/(1.5*dsp.Peak(c.vll)))
	l.last = b.State("vdc.last", 0, c.vdc)
	return l
}

// set gives the legs their levels m, from −1 to 1, at the next mesh point, where they will carry i.
func (l *legSources) set(s emt.State, m, i *[3]float64) {
	if s.First() {
		s[l.last] = s[l.dc]
	}
	on, perRatio := 1-s[l.blocked], 0.5/l.ratio
	half := on * (2*s[l.dc] - s[l.last]) * perRatio
	s[l.last] = s[l.dc]
	l.running.Command(s, on != 0, 0)
	for k, emf := range l.emf {
		emf.Set(s, m[k]*half)
	}
	l.idc.Set(s, on*(m[0]*i[0]+m[1]*i[1]+m[2]*i[2])*perRatio)
}

// addAveraged adds the twin, whose legs give their mean voltages.
func (c *twoLevel) addAveraged(b *emt.Builder) *modulation {
	out := &modulation{}
	l := c.newLegSources(b, out)
	// Dead time takes from each leg against its current, less so where the ripple reverses that current.
	dead, perRipple := 2*b.Number("deadtime")*c.carrier, 24*c.l*c.carrier*c.ratio/c.vdc
	b.Step(func(s emt.State) {
		_, next := l.step(s)
		m, i := injected(l.injection, next), dsp.Phases(l.ahead.Step(s, l.current.Vector(s)))
		for k := range m {
			m[k] = dsp.Limit(m[k]-dead*dsp.Limit(i[k]*perRipple, -1, 1), -1, 1)
		}
		l.set(s, &m, &i)
	})
	return out
}

// addSwitchingFunction gives each leg, at each mesh point, the mean of its pattern over the step centred there.
// The trapezoidal rule then integrates every volt-second, with no delay.
func (c *twoLevel) addSwitchingFunction(b *emt.Builder) *modulation {
	out, h := &modulation{}, b.Interval()
	l := c.newLegSources(b, out)
	carrier := control.NewCarrier(b, c.carrier, 180*c.carrier*h) // half a step ahead
	foreseen, lastExcess := dsp.NewPair(b, "foreseen", 1), dsp.NewPair(b, "excess", 1)
	ripple := c.newRipple(b)
	out.ripple = ripple.phases()
	halfTurn, dead := dsp.Turn(l.omega*h/2), b.Number("deadtime")
	// A current that the dead time would reverse loses only part of it.
	lost, perAmpere := 2*dead/h, 3*c.l*c.ratio/(c.vdc*max(dead, 1e-12))
	b.Step(func(s emt.State) {
		now, next := l.step(s)
		first, end := foreseen.Get(s), halfTurn*(next+dsp.Scale(next-halfTurn*halfTurn*now, 0.5))
		if s.First() {
			first = halfTurn * now
		}
		foreseen.Set(s, end)
		sweep, from, to := carrier.Sweep(s), injected(l.injection, first), injected(l.injection, end)
		var m, rises, falls [3]float64
		for k := range m {
			m[k], rises[k], falls[k] = sweep.Mean(from[k], to[k])
		}
		smooth := func(k int) float64 { return dsp.Limit((from[k]+to[k])/2, -1, 1) }
		excess := dsp.Scale(dsp.Clarke(m[0]-smooth(0), m[1]-smooth(1), m[2]-smooth(2)), 1-s[l.blocked])
		current := l.ahead.Step(s, l.current.Vector(s)-ripple.now(s))
		i := dsp.Phases(current + ripple.step(s, dsp.Scale(excess+lastExcess.Get(s), s[l.dc]/4)))
		lastExcess.Set(s, excess)
		if lost > 0 {
			for k := range m {
				outward := dsp.Limit(0.5+i[k]*perAmpere/2, 0, 1)
				m[k] += lost * ((1-outward)*falls[k] - outward*rises[k])
			}
		}
		l.set(s, &m, &i)
	})
	return out
}
