package control

import (
	"math"

	"emtsim/emt"
	"emtsim/emt/dsp"
)

const (
	rideThrough = 0.4  // s; the longest that a dip holds the integrators
	leadSpeed   = 2    // times the outer bandwidth
	headroom    = 0.98 // the share of the converter's voltage that an order may need
)

// A vectorControl is the outer loops, which give the current order.
//
// Each power order passes a lag at the loop's bandwidth and is fed forward. The
// regulator compares with the lagged order, so a step does not overshoot.
type vectorControl struct {
	*vscDesign
	p, q, vac        emt.Slot // lagged: the two orders, and the AC voltage
	vq               emt.Slot // lagged too
	healthy          emt.Slot // s; when the voltage was last out of a dip
	active, reactive dsp.PI

	share, vdip, vacKp float64
	priority           byte
	code               *gridCode
	longest            float64 // s, that a dip holds the integrators
}

func newVectorControl(b *emt.Builder, d *vscDesign, code *gridCode) *vectorControl {
	c := &vectorControl{
		vscDesign: d, p: b.State("p_order", 0, 1), q: b.State("q_order", 0, 1), vac: b.State("vac", 0, 1), healthy: b.Instant("healthy"),
		vq:    b.State("lead", 0, 1),
		share: -math.Expm1(-d.outer * d.h), vdip: b.Number("vdip"), priority: b.Word("priority")[0],
	}
	c.code, c.longest = code, rideThrough
	if code != nil {
		c.longest = longestDip
		if !b.Has("vdip") {
			c.vdip = 1 - max(code.deadband, 0.05)
		}
	}
	kp, ki := 0.0, d.outer
	if d.holdsDC {
		// The capacitor is 1/(s·C·V²/S); these gains put both poles at the outer bandwidth.
		kp = b.NumberOr("vdc_kp", 2*d.outer*b.Number("cdc")*d.vdc*d.vdc/d.s)
		ki = b.NumberOr("vdc_ki", kp*d.outer/2)
	}
	c.active = dsp.NewPI(b, "active", kp, ki, 0, 1)
	ki = d.outer
	if d.holdsAC {
		c.vacKp, ki = b.Number("vac_kp"), b.NumberOr("vac_ki", d.outer)
	}
	c.reactive = dsp.NewPI(b, "reactive", 0, ki, 0, 1)
	return c
}

// An axis is the current that is fed forward on it, and its regulator's error.
type axis struct{ forward, e float64 }

// axes returns the axes of active and of reactive current, both positive when supplied.
func (c *vectorControl) axes(s emt.State, m *vscPoint) (d, q axis) {
	lagged := *m
	lagged.pRef, lagged.qRef = s[c.p], s[c.q]
	d.e, q.e = c.activeError(&lagged), c.reactiveError(&lagged)
	perVolt := 1 / max(s[c.vac], 0.1)
	d.forward, q.forward = s[c.p]*perVolt, s[c.q]*perVolt-c.filter*s[c.vac]
	vac := s[c.vac]
	if c.code != nil { // a dip moves the reactive current by the k-factor alone
		acting := c.code.acting(m.fall)
		vac += acting * (1 - vac)
		q.forward = s[c.q]/max(vac, 0.1) - c.filter*(1-m.fall) + acting*c.code.k1*m.fall
	}
	if c.holdsAC {
		q.forward += c.vacKp * (m.vacRef - vac)
	}
	return d, q
}

func (c *vectorControl) step(s emt.State, m *vscPoint, emax float64) complex128 {
	s[c.p] += c.share * (m.pRef - s[c.p])
	s[c.q] += c.share * (m.qRef - s[c.q])
	s[c.vac] += c.share * (m.vac - s[c.vac])
	d, q := c.axes(s, m)
	level, priority := m.vac, c.priority
	if c.code != nil {
		level = 1 - max(math.Abs(1-m.vac), 1.5*math.Abs(m.fall)) // so that it does not flicker on the way in
	}
	if c.inDip(s, level) {
		if c.code != nil {
			priority = 'q'
			c.reactive.Track(s, 0, s[c.code.before]) // it has run on while the dip was being found
		}
		q.e = 0
		if !c.holdsDC {
			d.e = 0
		}
	} else if c.code != nil {
		const memory = 0.1 // s
		s[c.code.before] += c.h / memory * (c.reactive.Step(s, 0, -c.imax, c.imax) - s[c.code.before])
	}
	// With too little DC voltage the converter must take reactive power to keep control of its current.
	x, most := imag(c.z), headroom*emax
	drop := x * real(m.i)
	reach := (math.Sqrt(max(most*most-drop*drop, 0)) - s[c.vac] - real(c.z)*real(m.i)) / x

	var id, iq float64
	switch priority {
	case 'p':
		id = d.regulate(s, c.active, c.spare(min(reach, 0)), c.imax)
		iq = q.regulate(s, c.reactive, c.spare(id), reach)
	case 'q':
		iq = q.regulate(s, c.reactive, c.imax, reach)
		id = d.regulate(s, c.active, c.spare(iq), c.imax)
	default:
		id, iq = d.regulate(s, c.active, c.imax, c.imax), q.regulate(s, c.reactive, c.imax, reach)
	}
	// The order is turned onto the voltage, so that a PLL that lags does not mix the axes.
	s[c.vq] += leadSpeed * c.share * (imag(m.v) - s[c.vq])
	return within(complex(id, -iq)*complex(1, s[c.vq]), c.imax)
}

// inDip reports whether the voltage v is in the first part of a dip. A voltage
// that stays low is regulated again, and must rise well clear before a new dip counts.
func (c *vectorControl) inDip(s emt.State, v float64) bool {
	const margin = 0.03 // pu
	recent := !s.First() && !s.InSteadySearch() && s.Time()-s[c.healthy] < c.longest
	switch {
	case v >= c.vdip+margin || v >= c.vdip && recent:
		s[c.healthy] = s.Time()
		return false
	case !recent:
		s[c.healthy] = longAgo
	}
	return recent
}

// spare returns the current that the limit leaves to one axis when the other takes i.
func (c *vectorControl) spare(i float64) float64 { return math.Sqrt(max(c.imax*c.imax-i*i, 0)) }

// regulate returns the axis's order, within ±limit and if possible not above most.
func (a axis) regulate(s emt.State, pi dsp.PI, limit, most float64) float64 {
	hi := dsp.Limit(most, -limit, limit)
	forward := dsp.Limit(a.forward, -limit, hi)
	return forward + pi.Step(s, a.e, -limit-forward, hi-forward)
}

// takeOver sets the loops to go on from the given order. Unless the converter
// is running, its bus may still be charging, and is taken to be on its way to 1 pu.
func (c *vectorControl) takeOver(s emt.State, m *vscPoint, order complex128, running bool) {
	s[c.p], s[c.q], s[c.vac], s[c.healthy] = m.p, m.q, m.vac, s.Time()
	if !running {
		s[c.vac] = 1
	}
	if c.holdsDC {
		s[c.p] = m.pRef
	}
	if c.holdsAC {
		s[c.q] = m.qRef
	}
	d, q := c.axes(s, m)
	c.active.Track(s, d.e, real(order)-dsp.Limit(d.forward, -c.imax, c.imax))
	c.reactive.Track(s, q.e, -imag(order)-dsp.Limit(q.forward, -c.imax, c.imax))
	if c.code != nil {
		s[c.code.before] = -imag(order) - dsp.Limit(q.forward, -c.imax, c.imax)
	}
}

// rest clears the memory, which would otherwise look like modes that never decay.
func (c *vectorControl) rest(s emt.State) {
	s[c.p], s[c.q], s[c.vac], s[c.vq], s[c.healthy] = 0, 0, 0, 0, s.Time()
	c.active.Track(s, 0, 0)
	c.reactive.Track(s, 0, 0)
}
