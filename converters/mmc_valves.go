package converters

import (
	"emtsim/emt"
	"emtsim/emt/dsp"
)

// The mmcValves are the block that charges the capacitors, runs the inner
// controls and inserts submodules.
//
// What is inserted at a mesh point stays so from half a step before it to half a
// step after it, and the capacitors' voltages are kept at those half steps. This
// is the trapezoidal rule, and needs no current that is not yet known.
type mmcValves struct {
	*multilevel
	arms    [6]mmcArm
	off     emt.Gate // of all IGBTs
	blocked emt.Slot
	held    emt.Slot // it was blocked a step ago, so the sources still hold every capacitor
	current [6]emt.Slot
	bus, e  dsp.Triple
	dc      emt.Slot
	ahead   dsp.Predictor
	inner   *mmcControl
	half    float64 // V of an arm's capacitors for each ampere in half a step
}

type mmcArm struct {
	sum      emt.Slot  // V, of all capacitors
	share    emt.Slot  // of them, that is inserted
	inserted emt.Drive // V
	mean     emt.Slot  // V, of a submodule at the mesh point
	stack    *stack    // nil in the averaged twin
}

func (c *multilevel) addValves(b *emt.Builder, currents [6]emt.Expr, start *mmcStart) *mmcValves {
	v := &mmcValves{
		multilevel: c, off: b.Gate("off"), blocked: b.Read(b.Signal("blocked")), held: b.Discrete("was_blocked", 1),
		current: readArms(b, currents), bus: dsp.ReadPhases(b, dsp.Voltages(c.bus)), e: dsp.ReadPhases(b, c.orders(b)), dc: b.Read(emt.V(c.p, c.n)),
		ahead: dsp.NewPredictor(b, "reference", dsp.Peak(c.vll*c.ratio)), inner: c.newControl(b, start), half: c.h / (2 * c.carm),
	}
	for k, name := range mmcArms {
		at, a := start.arms[k], &v.arms[k]
		share := 1.0
		if start.running {
			share = at.inserted / at.sum
		}
		a.sum, a.share = b.State(name+".sum", at.sum-share*at.current*v.half, c.vdc), b.State(name+".n", share, 1)
		a.inserted, a.mean = b.Drive(name+".e", emt.Const(share*at.sum), c.vdc), b.Output("vc"+name)
		if c.detailed {
			a.stack = c.newStack(b, name, at.sum)
		}
	}
	running := start.running
	b.Step(func(s emt.State) {
		if running && s.First() {
			s[v.held] = 0
		}
		v.step(s)
	})
	v.defineSpread(b)
	return v
}

func (v *mmcValves) step(s emt.State) {
	blocked := s[v.blocked] != 0
	wasOff, off := v.off.High(s), blocked || s[v.held] != 0
	v.off.Command(s, off, 0)
	s[v.held] = s[v.blocked]

	m := mmcPoint{bus: dsp.Scale(v.bus.Vector(s), v.ratio), e: v.ahead.Step(s, dsp.Scale(v.e.Vector(s), v.ratio)), vdc: s[v.dc], blocked: off}
	var rise [6]float64 // V, of the whole arm if it is inserted for half a step
	for k := range v.arms {
		m.current[k] = s[v.current[k]]
		before := v.half * charging(m.current[k], wasOff)
		rise[k] = v.half * charging(m.current[k], off)
		m.sum[k] = v.arms[k].charge(s, before, rise[k])
		s[v.arms[k].mean] = m.sum[k] / float64(v.count)
	}
	orders := v.inner.step(s, &m)
	for k := range v.arms {
		a := &v.arms[k]
		sum, share := max(s[a.sum]+s[a.share]*rise[k], 1e-9*v.vdc), 1.0
		switch {
		case blocked:
		case v.circulating == 0:
			share = dsp.Limit(orders[k], 0, 1)
		case a.stack != nil && a.stack.live(s):
			// Within the band, the inserted capacitors are higher than the mean or lower.
			share = dsp.Limit((orders[k]-a.inserted.Value(s)+s[a.share]*m.sum[k])/sum, 0, 1)
		default:
			share = dsp.Limit(orders[k]/sum, 0, 1)
		}
		// The search for a steady state sees the averaged twin: sorting never repeats.
		volts := share * sum
		if a.stack != nil && !s.First() && !s.InSteadySearch() {
			share, volts = a.stack.insert(s, share, s[a.sum], rise[k])
		}
		s[a.share] = share
		a.inserted.Set(s, volts)
	}
}

// charging returns the part of an arm's current that flows in the inserted capacitors.
func charging(i float64, off bool) float64 {
	if off && i < 0 {
		return 0
	}
	return i
}

// charge takes the capacitors through the half steps on each side of the mesh
// point, and returns their sum at that point. The diodes keep them from reversing.
func (a *mmcArm) charge(s emt.State, before, after float64) float64 {
	now := max(s[a.sum]+s[a.share]*before, 0)
	if a.stack != nil && a.stack.live(s) {
		s[a.sum] = a.stack.charge(s, before+after)
	} else {
		s[a.sum] = max(now+s[a.share]*after, 0)
	}
	return now
}

func (v *mmcValves) defineSpread(b *emt.Builder) {
	if !v.detailed {
		b.Define("vc_spread", emt.Const(0))
		return
	}
	b.Read(v.arms[0].mean.Expr()) // so that it runs after the valves
	spread := b.Output("vc_spread")
	b.Step(func(s emt.State) {
		s[spread] = 0
		for k := range v.arms {
			s[spread] = max(s[spread], v.arms[k].stack.spread(s))
		}
	})
}
