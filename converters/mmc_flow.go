package converters

import (
	"math"
	"math/cmplx"

	"emtsim/emt"
	"emtsim/emt/dsp"
)

// addRole adds the converter to the load flow.
func (c *multilevel) addRole(b *emt.Builder) {
	var line [3]emt.Expr
	if c.own {
		c.addController(b, line, b.Expr("block"))
	}
	for k, phase := range vscPhases {
		line[k] = b.Signal("control.i" + phase)
		if !c.own {
			reactor := emt.RL{R: c.resistance() * c.busOhms(), L: c.l + c.larm/(2*c.ratio*c.ratio)}
			_, line[k] = addOpenPhase(b, k, reactor, func(f *emt.Flow) complex128 { return f.Phasor(b.Expr("e" + phase)) })
		}
		b.Define("i"+phase, line[k])
	}
	dc, e := emt.V(c.p, c.n), c.orders(b)
	power := b.Law(func(f *emt.Flow) float64 {
		idc := f.Mean(b.Signal("idc"))
		return 1.5*real(f.Vector(e)*cmplx.Conj(f.Vector(line))) + c.dcResistance()*idc*idc
	})
	b.Define("idc", addDCRole(b, c.p, c.n, power))
	b.Define("m", b.Law(func(f *emt.Flow) float64 { return c.index(f.Vector(e), f.Mean(dc)) }))
	b.Define("blocked", emt.MustApply(">", b.Expr("block"), emt.Const(0.5)))
	defineBusPowerInFlow(b, c.bus, line)
}

// dcResistance returns that of the three legs side by side.
func (c *multilevel) dcResistance() float64 { return 2 * c.rarm / 3 }

// An mmcStart is the converter at t = 0, on the legs' side of the transformer.
type mmcStart struct {
	running bool
	i       complex128 // A, towards the bus
	offset  float64    // pu
	arms    [6]struct{ sum, inserted, current float64 }
	legs    [3]struct{ sum, diff, power swing }
}

// findStart returns the periodic state that belongs to the load flow, or else a converter at rest.
func (c *multilevel) findStart(b *emt.Builder) *mmcStart {
	start, f := &mmcStart{}, b.Flow()
	if f == nil || f.Mean(b.Signal("blocked")) != 0 {
		vc := b.Number("vc0")
		for k := range start.arms {
			start.arms[k].sum, start.legs[k/2].sum.mean = vc*c.vdc, 2*vc*vc
		}
		return start
	}
	if m := f.Mean(b.Signal("m")); m > linearRange(b) {
		b.Warnf("the load flow needs a modulation index of %.3g, past its limit of %.4g: lower \"v2\" or raise the DC voltage", m, linearRange(b))
	}
	e, idc := dsp.Scale(f.Vector(c.orders(b)), c.ratio), f.Mean(b.Signal("idc"))
	start.running, start.i = true, dsp.Scale(f.Vector([3]emt.Expr{b.Signal("ia"), b.Signal("ib"), b.Signal("ic")}), 1/c.ratio)
	vdc, t := f.Mean(emt.V(c.p, c.n))-c.dcResistance()*idc, b.Number("t_energy")
	vc := f.Mean(b.Expr("vc_ref")) - beyondReach(1-vdc/c.vdc)*t/(t+followTime)
	if c.circulating == 0 {
		vc = vdc / c.vdc
	}
	start.offset = vc - vdc/c.vdc

	measured := dsp.Scale(f.Voltage(c.bus), c.ratio) + dsp.Scale(start.i, c.resistance()*c.legOhms())
	for j := range start.legs {
		var energy [2]armEnergy
		for side, sign := range [2]float64{1, -1} {
			wave := func(turn complex128) (volts, amperes float64) {
				return vdc/2 - sign*injected(c.injection, e*turn)[j], idc/3 + sign*dsp.Phases(start.i * turn)[j]/2
			}
			arm := &start.arms[2*j+side]
			arm.inserted, arm.current = wave(1)
			energy[side] = c.integrate(wave)
			arm.sum = c.vdc * math.Sqrt(max(vc*vc+energy[side].first, 1e-4))
		}
		leg, lag := &start.legs[j], dsp.Turn(-2*math.Pi/3*float64(j))
		leg.sum = swing{2 * vc * vc, energy[0].harmonics[1] + energy[1].harmonics[1]}
		leg.diff = swing{0, energy[0].harmonics[0] - energy[1].harmonics[0]}
		leg.power = swing{real(measured*cmplx.Conj(start.i)) / 2, measured * start.i * lag * lag / 2}
	}
	return start
}

// An armEnergy is the ripple of an arm's energy, per unit.
type armEnergy struct {
	first     float64       // at t = 0
	harmonics [2]complex128 // the fundamental and the second
}

// integrate finds the ripple from the arm's voltage and current over a period.
func (c *multilevel) integrate(wave func(turn complex128) (volts, amperes float64)) (w armEnergy) {
	const samples = 180
	for k := range samples {
		angle := 2 * math.Pi * (float64(k) + 0.5) / samples
		turn := dsp.Turn(angle)
		volts, amperes := wave(turn)
		slope := volts * amperes / (c.omega * c.carm * c.vdc * c.vdc / 2) / samples
		w.first += slope * (angle - math.Pi) // by parts, for an integral with no mean
		w.harmonics[0] += dsp.Scale(-1i*cmplx.Conj(turn), 2*slope)
		w.harmonics[1] += dsp.Scale(-1i*cmplx.Conj(turn*turn), slope)
	}
	return w
}
