package flow

import (
	"math"
	"math/cmplx"
	"slices"

	"emtsim/emt/internal/formula"
	"emtsim/emt/internal/network"
)

// A Solver solves a [Problem], and then holds its solution.
//
// Its unknowns are three numbers for each node's voltage, three for each
// element's current, and then one for each [Unknown].
type Solver struct {
	*Problem
	evaluator
	Iterations int

	electrical int // the number of unknowns that are voltages and currents
	unknowns   []*Unknown
	amperes    []bool // by voltage or current: whether its equation is a sum of currents
	stiff      []bool // by node: whether an ideal source lies from it to earth
	fixed, mix matrix // the linear part of the equations, and how they are combined for solving
	terms      []term
	resistive  bool // every reactance is a resistance of its size
	solved     bool
}

// New returns a solver for p, which must be complete.
func New(p *Problem) *Solver {
	quantities := len(p.Net.Nodes) + len(p.Net.Elements)
	s := &Solver{Problem: p, electrical: width * quantities, amperes: make([]bool, quantities)}
	s.evaluator = evaluator{
		x: make([]float64, s.electrical), laws: map[int]Value{}, open: map[int]bool{}, forms: map[*formula.Node]*form{},
	}
	s.stiff = make([]bool, len(p.Net.Nodes))
	for _, e := range p.Net.Elements {
		if e.Kind == network.Series && e.R == 0 && e.L == 0 && len(e.Port) == 1 && min(e.Port[0].Plus, e.Port[0].Minus) == 0 {
			s.stiff[max(e.Port[0].Plus, e.Port[0].Minus)] = true
		}
	}
	for _, in := range p.Infeeds {
		s.addInfeed(in)
	}
	for _, u := range p.Unknowns {
		s.addUnknown(u)
	}
	return s
}

func (s *Solver) addUnknown(u *Unknown) {
	if !(u.Scale > 0) {
		u.Scale = 1
	}
	u.at, s.x, s.unknowns = len(s.x), append(s.x, u.Guess), append(s.unknowns, u)
}

// Solve finds the flow. Its error is an [*Error].
func (s *Solver) Solve() error {
	const rounds, bold = 60, 20
	s.moveSwitches(false)
	if err := s.guess(); err != nil {
		return err
	}
	for round := range rounds {
		from := slices.Clone(s.x)
		converged := s.newton()
		s.begin()
		switch {
		case !converged && !s.confine(s.Unknowns, true) && !release(s.reactive(), true):
			return s.mismatch()
		case !converged:
			copy(s.x, from)
		case s.moveSwitches(true):
			if err := s.guess(); err != nil {
				return err
			}
		case !s.moveLimits(round < bold):
			s.solved = true
			return s.rivals()
		}
	}
	return &Error{Message: "the load flow does not settle: its limits or switches keep changing"}
}

// guess finds a flat start. With every reactance made a resistance and no load,
// nothing resonates and nothing but a transformer turns a voltage, so each bus
// shows whether it is live, and its angle.
func (s *Solver) guess() error {
	for _, in := range s.Infeeds {
		if in.Promoted {
			in.Kind, in.Promoted = PV, false
		}
	}
	for {
		if err := s.energise(); err != nil {
			return err
		}
		var largest *Infeed
		for _, in := range s.Infeeds {
			in.Dead = s.dead(in)
			if in.Dead && in.Kind == PV && (largest == nil || in.Rating > largest.Rating) {
				largest = in
			}
		}
		if largest == nil {
			break
		}
		largest.Kind, largest.Promoted = Slack, true
	}
	for _, in := range s.Infeeds {
		s.flatten(in)
	}
	s.begin()
	for _, u := range s.Unknowns {
		if u.side = 0; u.Limits != nil {
			u.side = u.beyond(u.Guess, 0)
		}
	}
	return nil
}

func (s *Solver) dead(in *Infeed) bool { return cmplx.Abs(s.Voltage(in.Nodes)) < 1e-7*in.Nominal }

// energise solves the resistive network, with the unknowns at their guesses.
func (s *Solver) energise() error {
	const passes = 3 // a source may follow another's voltage, and come alive only after it
	s.resistive = true
	defer func() { s.resistive = false }()
	clear(s.x)
	for _, u := range s.unknowns {
		s.x[u.at] = u.Guess
	}
	for range passes {
		if err := s.solveResistive(); err != nil || !slices.ContainsFunc(s.Infeeds, s.dead) {
			return err
		}
	}
	return nil
}

func (s *Solver) solveResistive() error {
	for _, in := range s.Infeeds { // so that the laws see sound voltages
		s.setVoltage(in, complex(in.Nominal/Line, 0))
	}
	s.assemble()
	m := s.fixed
	s.fixed = matrix{}
	b := s.residual()[:s.electrical]
	for at, v := range b {
		if b[at] = -v; !finite(v) {
			b[at] = 0
		}
	}
	for _, in := range s.Infeeds {
		if in.Kind != Slack {
			continue
		}
		stiff := 1e3 * in.admittance()
		for k, node := range in.Nodes {
			m.add(int(node), int(node), gain{phasor: complex(stiff, 0)})
			i := cmplx.Rect(stiff*in.Nominal/Line, in.Angle) * lagging[k]
			b[width*node+1] += real(i)
			b[width*node+2] += imag(i)
		}
	}
	if err := m.solve(&s.mix, b); err != nil {
		return s.singular(err)
	}
	copy(s.x, b)
	return nil
}

// flatten brings an infeed's bus to its nominal voltage, at the angle that it has.
func (s *Solver) flatten(in *Infeed) {
	in.q.side, in.q.Limits = 0, nil
	if in.Kind == PV {
		in.q.Limits = func() (lo, hi float64) { return in.Qmin, in.Qmax }
	}
	if !in.Dead {
		s.setVoltage(in, cmplx.Rect(in.Nominal/Line, cmplx.Phase(s.Voltage(in.Nodes))))
	}
}

func (s *Solver) setVoltage(in *Infeed, v complex128) {
	for k, node := range in.Nodes {
		s.x[width*node+1], s.x[width*node+2] = real(v*lagging[k]), imag(v*lagging[k])
	}
}

// Solution returns the value of an unknown, and whether the flow has solved for it.
func (s *Solver) Solution(u *Unknown) (float64, bool) { return s.x[u.at], u.needed }

// moveSwitches changes each switch whose rule keeps it out of its state for the
// whole period. Before there is a solution, it moves only those that follow the clock.
func (s *Solver) moveSwitches(solved bool) (moved bool) {
	// What a gate reads is not needed for that.
	s.solved = true
	defer func() { s.solved = false }()
	s.begin()
	for i := range s.Net.Elements {
		e := &s.Net.Elements[i]
		sw := e.Switch
		if sw == nil || !solved && !formula.Timed(sw.Gate) {
			continue
		}
		gate, on := s.Value(sw.Gate), int(s.Initial[sw.OnAt])
		if gate.Phasor != 0 || s.lacks(sw.Gate) {
			continue
		}
		rule := sw.Rules[int(formula.Truth(gate.Mean > 0.5))]
		band := rule.Bands[on]
		leaves := band.Lo > band.Hi || on == 1 && rule.UntilZero
		if solved || e.Value != nil && formula.Timed(e.Value) {
			v := s.watched(e)
			swing := cmplx.Abs(v.Phasor) + 1e-9*math.Abs(v.Mean) + 1e-12
			leaves = leaves || v.Mean+swing < band.Lo || v.Mean-swing > band.Hi
		}
		if leaves {
			s.Initial[sw.OnAt], moved = float64(1-on), true
		}
	}
	return moved
}

// lacks reports whether n reads something that has no value.
func (s *Solver) lacks(n *formula.Node) bool {
	return slices.ContainsFunc(formula.Leaves(n), func(leaf *formula.Node) bool {
		return leaf.Op == formula.Slot && s.Sources[leaf.Index].Missing != ""
	})
}

func (s *Solver) watched(e *network.Element) Value {
	if e.Value != nil {
		return s.Value(e.Value)
	}
	return s.Across(e.Port)
}

// Across returns the voltage of a port.
func (s *Solver) Across(port []network.Span) (v Value) {
	for _, span := range port {
		v = v.Plus(span.Weight, s.Node(span.Plus)).Plus(-span.Weight, s.Node(span.Minus))
	}
	return v
}

// Stored returns, at t = 0, the current of an inductive element or the voltage of
// a capacitive one, with the voltage u across it and no EMF.
func (s *Solver) Stored(e *network.Element, u Value) float64 {
	if e.Kind == network.Capacitor {
		return u.Mean + real(u.Phasor/s.linear(1, e.R*e.C).phasor)
	}
	i := real(u.Phasor / s.linear(e.R, e.L).phasor)
	if e.R != 0 {
		i += u.Mean / e.R
	}
	return i
}
