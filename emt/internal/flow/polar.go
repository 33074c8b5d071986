package flow

import (
	"math"
	"math/cmplx"

	"emtsim/emt/internal/network"
)

// A polar form makes Newton's method that of Tinney and Hart (1967): it balances
// the powers at the buses, not the currents, and steps in magnitudes and angles.
// A part of the grid can then turn by any angle in one step.
type polar struct {
	// leader gives each quantity of z the bus voltage that it turns with, or 0.
	leader []int32
	// ends are the leaders at the two ends of each branch. A source has one end at 0.
	ends [][2]int32
}

// newPolar returns the polar form of the live buses.
func (s *Solver) newPolar(r *reduction) *polar {
	p := &polar{leader: make([]int32, len(r.origin))}
	for _, bus := range s.Buses {
		if cmplx.Abs(positiveAt(s.x, bus)) > s.deadLevel() {
			for _, node := range bus {
				at := r.columns.of(node)[0].quantity
				p.leader[at] = at
			}
		}
	}
	for i := range s.Net.Elements {
		p.follow(r, &s.Net.Elements[i], int32(len(s.Net.Nodes)+i))
	}
	return p
}

// follow makes the current q of an element, and the nodes that it leads to, turn with a bus on its port.
func (p *polar) follow(r *reduction, e *network.Element, q int32) {
	var ends [2]int32
	quantities := append(make([]int32, 0, 16), q)
	for _, span := range e.Port {
		quantities = append(quantities, span.Plus, span.Minus)
	}
	for _, node := range quantities[1:] {
		for _, at := range r.columns.of(node) {
			if leader := p.leader[at.quantity]; ends[0] == 0 {
				ends[0] = leader
			} else if leader != 0 && leader != ends[0] {
				ends[1] = leader
			}
		}
	}
	for _, q := range quantities {
		for _, at := range r.columns.of(q) {
			if p.leader[at.quantity] == 0 {
				p.leader[at.quantity] = ends[0]
			}
		}
	}
	joins := ends[1] != 0 || e.Value != nil
	if e.Kind == network.Series && joins && (len(p.ends) == 0 || p.ends[len(p.ends)-1] != ends) {
		p.ends = append(p.ends, ends)
	}
}

// stamp adds what turns the Jacobian of the currents i at the buses into that of
// V·conj(i), divided by V again: i·conj(dV/V).
func (p *polar) stamp(m *matrix, z, currents []float64) {
	for k, leader := range p.leader {
		if k == 0 || int(leader) != k {
			continue
		}
		c, at := valueAt(currents, k).Phasor/cmplx.Conj(valueAt(z, k).Phasor), width*k
		m.put(at+1, at+1, real(c))
		m.put(at+1, at+2, imag(c))
		m.put(at+2, at+1, imag(c))
		m.put(at+2, at+2, -real(c))
	}
}

// angle returns the angle, in radians, by which a step turns a leader.
func angle(z, step []float64, leader int32) float64 {
	if leader == 0 {
		return 0
	}
	return imag(valueAt(step, int(leader)).Phasor / valueAt(z, int(leader)).Phasor)
}

// widest returns the most by which a step changes the angle across a branch.
func (p *polar) widest(z, step []float64) (radians float64) {
	for _, ends := range p.ends {
		radians = max(radians, math.Abs(angle(z, step, ends[0])-angle(z, step, ends[1])))
	}
	return radians
}

// bend moves each phasor of to, which is z + step, from the tangent to the circle.
func (p *polar) bend(to, z, step []float64) {
	for k, leader := range p.leader {
		turn, v := angle(z, step, leader), valueAt(to, k)
		v.Phasor = (v.Phasor - complex(0, turn)*valueAt(z, k).Phasor) * cmplx.Rect(1, turn)
		setValue(to, k, v)
	}
}

// brake adds to the Jacobian a droop of each generator's power with its angle,
// in per unit for a radian. It changes the steps, and not the solution: this is
// pseudo-transient continuation. A flat start has no losses yet, and an undamped
// step would send those of the whole grid to the slack.
func (s *Solver) brake(r *reduction, droop float64) {
	for _, in := range s.Infeeds {
		if in.Kind != PV || in.Dead {
			continue
		}
		node, first := int(in.Nodes[0]), len(r.jacobian.val)
		slope := complex(-droop*max(1, math.Abs(in.P())/in.Rating), 0) / valueAt(s.x, node).Phasor
		r.put(first, in.p.at, width*node+1, imag(slope))
		r.put(first, in.p.at, width*node+2, real(slope))
	}
}
