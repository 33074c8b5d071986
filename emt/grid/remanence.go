package grid

import (
	"math"

	"emtsim/emt"
	"emtsim/emt/dsp"
)

const (
	forgetting = 1.0  // s, the time constant with which a live limb loses its remanence
	faint      = 0.01 // of the rated magnetising current or voltage: a limb with less is dead
	slight     = 1e-3 // pu of flux; a live limb that seems dead for an instant loses less
	mostKept   = 0.95 // of the knee
)

// addRemanence adds a limb's linear inductance, and returns the limb's flux in
// per unit: that of the inductance, plus a remanence that needs no current.
//
// When the limb is dead, the remanence takes over what the inductance loses. When
// it is live, the remanence passes slowly to the inductance through an EMF, which
// leaves the flux as it is, and the windings' resistance then wears the offset down.
func (l *limb) addRemanence(b *emt.Builder, base, residual float64) emt.Expr {
	volts, h, w := dsp.Peak(b.Number("v1")), b.Interval(), omega(b)
	memory := func(name string, initial float64) emt.Slot {
		defer b.Dispensable(name + l.phase)
		return b.Discrete(name+l.phase, initial)
	}
	drive := func(name string, initial, scale float64) emt.Drive {
		defer b.Dispensable(name + l.phase)
		return b.Drive(name+l.phase, emt.Const(initial), scale)
	}
	remanence, emf := drive("remanent", residual, 1), drive("forgetting", 0, volts)
	linear := l.magnetise(b, base, emf.Expr())
	var (
		kept, lastCurrent = memory("kept", residual), memory("current", 0)
		earlier           = [2]emt.Slot{memory("last", residual), memory("before", residual)}
		lowFor, wasOpen   = memory("low", 0), memory("open", 0)

		own, voltage = b.Read(linear), b.Read(emt.V(l.node, emt.Ground).Scale(1 / volts))
		current      = b.Read(l.current.Scale(base / b.Number("im") / volts))
		most         = mostKept * b.Number("knee")
	)
	b.Step(func(s emt.State) {
		var rate float64 // of the remanence, through the EMF
		if !s.InSteadySearch() && !s.Linearised() {
			// An alternating current is faint at its zeros too, but steep.
			open := math.Abs(s[current]) < faint && math.Abs(s[current]-s[lastCurrent]) < faint*w*h
			s[lowFor] += h
			if math.Abs(s[voltage]) > faint {
				s[lowFor] = 0
			}
			held := s[earlier[0]]
			if open && s[wasOpen] == 0 {
				held = s[earlier[1]] // it took two steps to be sure
			}
			dead := open || s[lowFor]*w > math.Pi/2
			switch lost := math.Abs(held-s[kept]) - math.Abs(s[own]); {
			case !dead:
				rate, held = -s[kept]/forgetting, s[own]+s[kept]
			case lost <= 0:
				held = s[own] + s[kept]
			case lost > slight:
				s[kept] = dsp.Limit(held-s[own], -most, most)
			}
			s[earlier[0]], s[earlier[1]] = held, s[earlier[0]]
			s[kept] += rate * h
			s[lastCurrent], s[wasOpen] = s[current], 0
			if open {
				s[wasOpen] = 1
			}
		}
		remanence.Set(s, s[kept])
		emf.Set(s, rate*volts/w)
	})
	return linear.Add(remanence.Expr())
}
