package converters

import (
	"math"

	"emtsim/emt"
	"emtsim/emt/dsp"
)

const (
	energyReach   = 0.1  // pu; how far from its rating the DC voltage may go before the capacitors follow
	followTime    = 0.02 // s; how fast they then do
	balancingRate = 0.08 // times the system's angular frequency
)

// An mmcControl gives each arm its voltage: that of its leg, less or plus that of the phase.
//
// The legs together make the capacitors' RMS voltage, behind a resistance that
// damps the arms and that the AC power's current does not see. So the DC side
// meets a capacitor, as at a two-level converter, and the same outer loops serve
// on any DC network. A slow offset brings the energy back to its order. A DC
// current between the legs balances them, and one in phase with a leg's AC
// voltage balances its two arms.
type mmcControl struct {
	*multilevel
	order      emt.Slot // pu, vc_ref
	offset     emt.Slot // pu, of the capacitors' voltage above the DC side's
	sum, diff  [3]notch // pu, of a leg's two energies
	power      [3]notch // W, of a phase
	kp, damper float64  // Ω in an arm: for the currents between the legs, and for their mean
	loss       float64  // Ω, between a leg and the bus
	perEnergy  float64  // W of balancing for an energy of 1 pu
	restore    float64  // a step over t_energy
}

// An mmcPoint is what the control sees, on the legs' side of the transformer.
type mmcPoint struct {
	bus, e       complex128 // V; e is the order for the end of the coming step
	current, sum [6]float64
	vdc          float64
	blocked      bool
}

func (c *multilevel) newControl(b *emt.Builder, start *mmcStart) *mmcControl {
	k := &mmcControl{
		multilevel: c, order: b.Input("vc_ref"), offset: b.State("offset", start.offset, 1),
		kp: c.circulating * c.larm, loss: c.resistance() * c.legOhms(),
		damper:    math.Sqrt(c.larm / (2 * c.carm)), // 0.7 of critical damping
		perEnergy: balancingRate * c.omega * c.carm * c.vdc * c.vdc / 2, restore: c.h / b.Number("t_energy"),
	}
	for j, phase := range vscPhases {
		leg := start.legs[j]
		k.sum[j] = newNotch(b, phase+".sum", 2*c.omega, leg.sum, 1)
		k.diff[j] = newNotch(b, phase+".difference", c.omega, leg.diff, 1)
		k.power[j] = newNotch(b, phase+".power", 2*c.omega, leg.power, c.s)
	}
	return k
}

// step returns the voltage that each arm should insert, or under direct modulation its share.
func (c *mmcControl) step(s emt.State, m *mmcPoint) (orders [6]float64) {
	var sum, diff [3]float64
	perVolt, mean := 1/c.vdc, 0.0
	for j := range sum {
		upper, lower := m.sum[2*j]*perVolt, m.sum[2*j+1]*perVolt
		sum[j], diff[j] = c.sum[j].step(s, upper*upper+lower*lower), c.diff[j].step(s, upper*upper-lower*lower)
		mean += sum[j] / 3
	}
	vc, waves := math.Sqrt(max(mean/2, 1e-4)), injected(c.injection, m.e)
	if c.circulating == 0 {
		for j, e := range waves {
			orders[2*j], orders[2*j+1] = 0.5-e*perVolt/vc, 0.5+e*perVolt/vc
		}
		return orders
	}
	vdc := c.dcVoltage(s, vc, m)

	var excess [3]float64 // A, of each leg's current above its order
	bus, e := dsp.Phases(m.bus), dsp.Phases(m.e)
	perDC, perAC := 1/max(vdc, 0.1*c.vdc), 1/max(real(m.e)*real(m.e)+imag(m.e)*imag(m.e), 0.04*c.vdc*c.vdc)
	common, between := 0.0, 0.0
	for j := range excess {
		upper, lower := m.current[2*j], m.current[2*j+1]
		line := upper - lower
		own := (upper+lower)/2 - c.power[j].step(s, (bus[j]+c.loss*line)*line)*perDC
		excess[j] = own - c.perEnergy*((mean-sum[j])*perDC+diff[j]*e[j]*perAC)
		common, between = common+own/3, between+excess[j]/3
	}
	for j, wave := range waves {
		leg := vdc/2 + c.damper*common + c.kp*(excess[j]-between)
		orders[2*j], orders[2*j+1] = leg-wave, leg+wave
	}
	return orders
}

// dcVoltage moves the offset on, and returns the voltage that the legs should make.
func (c *mmcControl) dcVoltage(s emt.State, vc float64, m *mmcPoint) float64 {
	if m.blocked {
		s[c.offset] = vc - m.vdc/c.vdc // so that it goes on from the voltage that it finds
	} else {
		s[c.offset] -= c.restore*(vc-s[c.order]) + c.h/followTime*beyondReach(s[c.offset]-(s[c.order]-1))
	}
	return (vc - s[c.offset]) * c.vdc
}

func beyondReach(x float64) float64 { return x - dsp.Limit(x, -energyReach, energyReach) }

// A swing is a mean, and the phasor of one harmonic at t = 0.
type swing struct {
	mean   float64
	phasor complex128
}

// A notch takes one frequency out of a signal, by learning its phasor.
type notch struct {
	phasor     dsp.Pair
	turn       complex128
	gain, pass float64
}

// newNotch declares a notch at omega, half as wide as that, which starts settled on a signal.
func newNotch(b *emt.Builder, name string, omega float64, start swing, scale float64) notch {
	angle := omega * b.Interval()
	n := notch{turn: dsp.Turn(angle), gain: angle / 2, pass: 1 / (1 + angle/4)}
	x := start.phasor + dsp.Scale(n.turn/(1-n.turn), n.gain*start.mean)
	n.phasor = dsp.Pair{b.State(name+".re", real(x), scale), b.State(name+".im", imag(x), scale)}
	return n
}

func (n *notch) step(s emt.State, u float64) float64 {
	x := n.phasor.Get(s)
	y := (u - real(x)) * n.pass
	n.phasor.Set(s, complex(real(x)+n.gain*y, imag(x))*n.turn)
	return y
}
