package flow

import (
	"math/cmplx"
	"slices"
)

// A start is one way to begin Newton's method.
type start struct {
	balanced bool // it solves the positive sequence first
	guessed  bool // from the problem's guesses, and not flat
	braked   bool // see [Solver.brake]
}

// guess finds the first iterate. With every reactance made a resistance and no load,
// nothing resonates and nothing but a transformer turns a voltage, so each bus
// shows whether it is live, and its angle.
func (s *Solver) guess(from start) error {
	s.resistive = true
	defer func() { s.resistive = false }()
	if err := s.findSlacks(from); err != nil {
		return err
	}
	for _, in := range s.Infeeds {
		in.q.side, in.q.Limits = 0, nil
		if in.Kind == PV {
			in.q.Limits = func() (lo, hi float64) { return in.Qmin, in.Qmax }
		}
	}
	if err := s.level(from); err != nil {
		return err
	}
	s.begin()
	for _, u := range s.Unknowns {
		u.side = 0
		if u.Limits != nil {
			u.side = u.beyond(u.Guess, 0)
		}
		u.firstSide = u.side
	}
	return nil
}

// findSlacks marks the dead infeeds, once each island with a generator has a slack.
func (s *Solver) findSlacks(from start) error {
	for _, in := range s.Infeeds {
		if in.Promoted {
			in.Kind, in.Promoted = PV, false
		}
	}
	for {
		if err := s.energise(from); err != nil {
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
			return nil
		}
		largest.Kind, largest.Promoted = Slack, true
	}
}

// deadShare is the share of its nominal voltage below which a bus is dead.
const deadShare = 1e-7

func (s *Solver) dead(in *Infeed) bool { return cmplx.Abs(s.Voltage(in.Nodes)) < deadShare*in.Nominal }

// deadLevel is the voltage below which a bus with no infeed is dead.
func (s *Solver) deadLevel() float64 { return deadShare * s.highest }

// energise solves the resistive network, with the unknowns at their guesses.
func (s *Solver) energise(from start) error {
	const passes = 3 // a source may follow another's voltage, and come alive only after it
	clear(s.x)
	for _, u := range s.unknowns {
		s.x[u.at] = u.Guess
	}
	var slacks []Guess
	for _, in := range s.Infeeds {
		if in.Kind == Slack {
			slacks = append(slacks, Guess{in.Nodes, cmplx.Rect(in.Nominal/Line, in.Angle)})
		}
	}
	s.prepare(from.balanced)
	for range passes {
		for _, in := range s.Infeeds { // so that the laws see sound voltages
			s.setVoltage(Guess{in.Nodes, complex(in.Nominal/Line, 0)})
		}
		if err := s.solveResistive(s.x, slacks); err != nil || !slices.ContainsFunc(s.Infeeds, s.dead) {
			return err
		}
	}
	return nil
}

// solveResistive sets x to the solution of the resistive network, with some buses held.
func (s *Solver) solveResistive(x []float64, held []Guess) error {
	const stiff = 1e6 // S
	r, b := s.reduced, make([]float64, len(s.x))
	s.addTerms(b)
	for at, v := range b {
		b[at] = -v
		if !finite(v) {
			b[at] = 0
		}
	}
	r.jacobian.truncate(r.constant)
	for _, bus := range held {
		first := len(r.jacobian.val)
		for k, node := range bus.Nodes {
			at := width * int(node)
			r.put(first, at+1, at+1, stiff)
			r.put(first, at+2, at+2, stiff)
			addValue(b, int(node), Value{Phasor: stiff * bus.Phasor * lagging[k]})
		}
	}
	z, electrical := r.combine(b), width*len(r.origin)
	if err := new(factoriser).solve(&r.jacobian, z[:electrical]); err != nil {
		return s.singular(err)
	}
	copy(z[electrical:], s.x[s.electrical:])
	r.expand(x, z)
	return nil
}

// level brings the buses to their starting voltages. Those that have none of
// their own take theirs from their neighbours.
func (s *Solver) level(from start) error {
	var held []Guess
	for _, g := range s.Guesses {
		if from.guessed && cmplx.Abs(s.Voltage(g.Nodes)) > deadShare*cmplx.Abs(g.Phasor) {
			held = append(held, g)
		}
	}
	for _, in := range s.Infeeds {
		if !from.guessed && !in.Dead && (in.Kind != PQ || !from.balanced) {
			held = append(held, Guess{in.Nodes, cmplx.Rect(in.Nominal/Line, cmplx.Phase(s.Voltage(in.Nodes)))})
		}
	}
	if from.balanced && len(held) > 0 {
		between := make([]float64, len(s.x))
		if err := s.solveResistive(between, held); err != nil {
			return err
		}
		copy(s.x, between[:width*len(s.Net.Nodes)])
	}
	for _, g := range held {
		s.setVoltage(g)
	}
	return nil
}

func (s *Solver) setVoltage(g Guess) {
	for k, node := range g.Nodes {
		setValue(s.x, int(node), Value{s.x[width*node], g.Phasor * lagging[k]})
	}
}
