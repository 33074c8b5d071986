package flow

import (
	"cmp"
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
	amperes    []bool     // by voltage or current: whether its equation is a sum of currents
	stiff      []bool     // by node: whether an ideal source lies from it to earth
	bus        []int32    // by node: the first phase of its bus, or 0
	separable  [][3]int32 // the buses that can be taken in the positive sequence alone
	highest    float64    // V, the highest nominal voltage

	// The equations, as prepare left them.
	fixed     linkage // their linear part
	terms     []term
	branches  []branch // by element
	reduced   *reduction
	resistive bool // every reactance is a resistance of its size

	solved bool
}

// New returns a solver for p, which must be complete.
func New(p *Problem) *Solver {
	quantities := len(p.Net.Nodes) + len(p.Net.Elements)
	s := &Solver{Problem: p, electrical: width * quantities, amperes: make([]bool, quantities), branches: make([]branch, len(p.Net.Elements))}
	s.evaluator = evaluator{
		x: make([]float64, s.electrical, s.electrical+2*len(p.Infeeds)+len(p.Unknowns)), laws: map[int]*lawValue{}, forms: map[*formula.Node]*form{},
	}
	s.classifyNodes()
	holders := map[[3]int32]int{}
	for _, in := range p.Infeeds {
		s.addInfeed(in)
		s.highest = max(s.highest, in.Nominal)
		if in.Kind != PQ {
			holders[in.Nodes]++
		}
	}
	for _, in := range p.Infeeds {
		if holders[in.Nodes] > 1 {
			in.droop = sharing
		}
	}
	for _, u := range p.Unknowns {
		s.addUnknown(u)
	}
	return s
}

// classifyNodes finds the nodes of ideal sources, and the buses that have none.
// Three such sources would be three equations for a bus's one phasor.
func (s *Solver) classifyNodes() {
	nodes := len(s.Net.Nodes)
	s.stiff, s.bus = make([]bool, nodes), make([]int32, nodes)
	ideal := make([]bool, nodes)
	for i := range s.Net.Elements {
		e := &s.Net.Elements[i]
		if e.Kind != network.Series || e.R != 0 || e.L != 0 {
			continue
		}
		for _, span := range e.Port {
			ideal[span.Plus], ideal[span.Minus] = true, true
			if len(e.Port) == 1 && min(span.Plus, span.Minus) == 0 {
				s.stiff[max(span.Plus, span.Minus)] = true
			}
		}
	}
	for _, bus := range s.Buses {
		s.bus[bus[0]], s.bus[bus[1]], s.bus[bus[2]] = bus[0], bus[0], bus[0]
		if !ideal[bus[0]] && !ideal[bus[1]] && !ideal[bus[2]] {
			s.separable = append(s.separable, bus)
		}
	}
}

func (s *Solver) addUnknown(u *Unknown) {
	if !(u.Scale > 0) {
		u.Scale = 1
	}
	u.at, s.x, s.unknowns = len(s.x), append(s.x, u.Guess), append(s.unknowns, u)
}

// Solve finds the flow. Its error is an [*Error].
func (s *Solver) Solve() error {
	const affordable = 10_000 // nodes, up to which a search phase by phase takes seconds
	defer func() { s.fixed, s.terms, s.branches, s.reduced = linkage{}, nil, nil, nil }()
	s.moveSwitches(false)
	positions := slices.Clone(s.Initial)
	if len(s.Guesses) > 0 && s.solveFrom(start{balanced: true, guessed: true}) == nil && s.Lowest() == nil {
		return s.accept()
	}
	starts := []start{{balanced: true, braked: true}}
	if len(s.Net.Nodes) <= affordable {
		starts = append(starts, start{})
	}
	var first error
	for _, from := range starts {
		copy(s.Initial, positions)
		err := s.solveFrom(from)
		if err == nil {
			return s.accept()
		}
		first = cmp.Or(first, err)
	}
	return first
}

func (s *Solver) accept() error {
	s.solved = true
	s.begin()
	return s.rivals()
}

func (s *Solver) solveFrom(from start) error {
	for _, u := range s.Unknowns {
		u.rounded = false
	}
	if err := s.guess(from); err != nil {
		return err
	}
	if err := s.settleAll(from); err != nil {
		return err
	}
	rounded := false
	for _, u := range s.Unknowns {
		if u.Whole {
			u.Guess, u.rounded, rounded = math.Round(s.x[u.at]), true, true
		}
	}
	from.braked = false
	if rounded {
		return s.settleAll(from)
	}
	return nil
}

func (s *Solver) settleAll(from start) error {
	if from.balanced {
		if err := s.settle(from, true); err != nil || s.satisfied() {
			return err
		}
	}
	return s.settle(from, false)
}

// settle solves, and moves the limits and switches, until none of them moves.
func (s *Solver) settle(from start, balanced bool) error {
	const rounds, bold = 60, 20
	s.prepare(balanced)
	braked := from.braked && balanced
	for round := range rounds {
		before := slices.Clone(s.x)
		converged := s.newton(balanced && len(s.Infeeds) > 0, braked)
		s.begin()
		switch {
		case !converged && !s.confine(s.Unknowns, true) && !release(s.reactive(), true):
			return s.mismatch()
		case !converged:
			copy(s.x, before)
		case s.moveSwitches(true):
			if err := s.guess(from); err != nil {
				return err
			}
			s.prepare(balanced)
		case !s.moveLimits(round < bold):
			return nil
		default:
			braked = false
		}
	}
	return &Error{Message: "the load flow does not settle: its limits or switches keep changing"}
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
