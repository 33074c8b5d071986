package flow

import (
	"cmp"
	"math"
	"math/cmplx"

	"emtsim/emt/internal/formula"
	"emtsim/emt/internal/network"
)

// creep, in 1/s, stands for 0 Hz, so that capacitors in series share a voltage
// and inductors in parallel a current.
const creep = 1e-7

// A gain multiplies a [Value].
type gain struct {
	mean   float64
	phasor complex128
}

func flat(k float64) gain { return gain{k, complex(k, 0)} }

func (g gain) times(h gain) gain { return gain{g.mean * h.mean, g.phasor * h.phasor} }

func (g gain) of(v Value) Value { return Value{g.mean * v.Mean, g.phasor * v.Phasor} }

// linear returns a + b·s.
func (s *Solver) linear(a, b float64) gain {
	if s.resistive {
		return gain{a + b*creep, complex(a+b*s.Warped, 0)}
	}
	return gain{a + b*creep, complex(a, b*s.Warped)}
}

// delay returns exp(−s·seconds).
func (s *Solver) delay(seconds float64) gain {
	g := gain{1 - creep*seconds, cmplx.Rect(1, -s.Omega*seconds)}
	if s.resistive {
		g.phasor = cmplx.Exp(complex(-s.Omega*seconds, 0))
	}
	return g
}

// A term is a part of some equations that need not be linear.
type term struct {
	rows []int
	eval func(out []float64)
}

// A branch is the law across·u + through·i = value of an element.
type branch struct {
	across, through gain
	plain           bool // the value is zero
}

// prepare writes the equations with the switches as they are, and chooses their coordinates.
func (s *Solver) prepare(balanced bool) {
	s.assemble()
	if balanced {
		s.reduced = s.reduce(s.separable)
	} else {
		s.reduced = s.reduce(nil)
	}
}

// assemble writes the equations: the sum of the currents at each node, then the
// law of each element, and then those of the unknowns.
func (s *Solver) assemble() {
	m, nodes := &s.fixed, len(s.Net.Nodes)
	room := nodes + 9*len(s.Infeeds)
	for i := range s.Net.Elements {
		room += 1 + 4*len(s.Net.Elements[i].Port)
	}
	m.reset(room)
	s.terms = nil
	meanLeaks, phasorLeaks := s.leaks(creep), s.leaks(s.Warped)
	for node := range nodes {
		m.add(node, node, gain{meanLeaks[node], complex(phasorLeaks[node], 0)})
	}
	for i := range s.Net.Elements {
		s.stamp(nodes+i, &s.Net.Elements[i])
	}
	for _, c := range s.Net.Mutuals {
		m.add(nodes+c.A, nodes+c.B, s.linear(0, -c.M))
		m.add(nodes+c.B, nodes+c.A, s.linear(0, -c.M))
		s.branches[c.A].plain, s.branches[c.B].plain = false, false
	}
	for _, in := range s.Infeeds {
		m.stampSequences(in)
		switch {
		case s.resistive:
		case in.Dead: // or else the leakage of open switches would charge its bus
			for _, node := range in.Nodes {
				m.add(int(node), int(node), gain{phasor: complex(in.admittance(), 0)})
			}
		default:
			s.terms = append(s.terms, s.injection(in))
		}
	}
	for _, u := range s.unknowns {
		if !s.resistive {
			s.terms = append(s.terms, s.equation(u))
		}
	}
}

// stamp writes the law of the element whose current is quantity q.
func (s *Solver) stamp(q int, e *network.Element) {
	across, through, value := flat(1), s.linear(-e.R, -e.L), e.Value
	if s.resistive { // which a negative reactance must not cancel
		through.phasor = s.linear(-math.Abs(e.R), -math.Abs(e.L)).phasor
	}
	s.amperes[q] = e.Kind != network.Series
	switch e.Kind {
	case network.Capacitor:
		across, through = s.linear(0, e.C), s.linear(-1, -e.R*e.C)
	case network.Injection:
		across, through = gain{}, flat(1)
	case network.Switched:
		sw := e.Switch
		across, through, value = flat(1/sw.Roff), flat(-1), nil
		if s.Initial[sw.OnAt] != 0 {
			across, through, value, s.amperes[q] = flat(1), flat(-sw.Ron), formula.Number(sw.Drop), false
		} else if s.resistive {
			across = gain{mean: across.mean} // so that what lies behind it is dead
		}
	default:
	}
	if y := e.Flow; y != nil {
		across, through, s.amperes[q] = gain{y.Mean + creep*e.C, y.Fundamental}, flat(-1), true
		if s.resistive {
			across.phasor = complex(cmplx.Abs(y.Fundamental), 0)
		}
	}
	if s.resistive && e.Kind != network.Switched && value == nil && through.phasor != 0 && s.shunt(e.Port) {
		const unloaded = 1e-9 // or the voltage would die away along a large grid
		across.phasor *= unloaded
	}
	s.fixed.add(q, q, through)
	for _, span := range e.Port {
		for k, node := range [2]int32{span.Plus, span.Minus} {
			weight := flat(span.Weight * float64(1-2*k))
			s.fixed.add(int(node), q, weight)
			s.fixed.add(q, int(node), across.times(weight))
		}
	}
	plain := value == nil || value.Op == formula.Const && value.Value == 0
	s.branches[q-len(s.Net.Nodes)] = branch{across, through, plain}
	if !plain {
		s.stampValue(q, value, flat(-1))
	}
}

// shunt reports whether a port touches only one bus, and perhaps earth.
func (s *Solver) shunt(port []network.Span) bool {
	var bus int32
	for _, span := range port {
		for _, node := range [2]int32{span.Plus, span.Minus} {
			if bus = cmp.Or(bus, s.bus[node]); node != 0 && (bus == 0 || s.bus[node] != bus) {
				return false
			}
		}
	}
	return true
}

// slant turns the sum at a node, so that conductance and inductance both fall on the diagonal.
var slant = gain{1, 1 + 1i}

// leastFolded, in ohms: a smaller impedance would swamp the others at its nodes.
const leastFolded = 1e-3

// pivoting returns what multiplies an element's law to make its own coefficient
// real, and to take its current out of the sums at its nodes, as in nodal analysis.
func pivoting(through gain) (own, fold gain) {
	own = flat(1)
	if through.phasor != 0 {
		own.phasor = 1 / through.phasor
	}
	if math.Abs(through.mean) > leastFolded {
		fold.mean = -1 / through.mean
	}
	if cmplx.Abs(through.phasor) > leastFolded {
		fold.phasor = -1 / through.phasor
	}
	return own, fold
}

// stampValue adds g·n to equation q, in the matrix as far as it is linear.
func (s *Solver) stampValue(q int, n *formula.Node, g gain) {
	sum := formula.Affine(n)
	rest := formula.Sum{Const: sum.Const}
	for _, t := range sum.Terms {
		weighted, index := g.times(flat(t.Weight)), t.Node.Index
		switch op := t.Node.Op; {
		case op == formula.Voltage:
			s.fixed.add(q, index, weighted)
		case op == formula.Current:
			s.fixed.add(q, len(s.Net.Nodes)+index, weighted)
		case (op == formula.Slot || op == formula.Drive) && s.Sources[index].Copy != nil && !s.law(index).open:
			s.law(index).open = true
			s.stampValue(q, s.Sources[index].Copy(), weighted.times(s.delay(s.Sources[index].Delay)))
			s.law(index).open = false
		default:
			rest.Terms = append(rest.Terms, t)
		}
	}
	if rest.Const == 0 && len(rest.Terms) == 0 {
		return
	}
	node := rest.Node()
	s.terms = append(s.terms, term{[]int{width * q, width*q + 1, width*q + 2}, func(out []float64) {
		v := g.of(s.Value(node))
		out[0], out[1], out[2] = v.Mean, real(v.Phasor), imag(v.Phasor)
	}})
}

// equation is the term of an unknown's own equation.
func (s *Solver) equation(u *Unknown) term {
	// This gives an integrator in an open loop a value: its guess, or past a limit.
	const forgetting = 1e-12
	return term{[]int{u.at}, func(out []float64) {
		s.reads = append(s.reads, u.at)
		switch x := s.x[u.at]; {
		case !u.needed || u.rounded:
			out[0] = (u.Guess - x) / u.Scale
		case u.side != 0:
			out[0] = (u.limit(u.side) - x) / u.Scale
		default:
			out[0] = u.Error() + forgetting*(u.Guess-x)/u.Scale
		}
	}}
}

func (u *Unknown) limit(side int) float64 {
	lo, hi := u.Limits()
	if side < 0 {
		return lo
	}
	return hi
}
