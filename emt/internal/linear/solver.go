package linear

import (
	"slices"

	"emtsim/emt/internal/sparse"
)

// Solver applies a plan for one goroutine.
type Solver struct {
	plan       *Plan
	states     []uint64
	changed    bool
	entries, u []float64
	stored     *sparse.LU
	fresh      sparse.LU
	lu         *sparse.LU
	misses     int
}

// NewSolver returns a solver with all switches off.
func (p *Plan) NewSolver(_ int) *Solver {
	s := &Solver{plan: p, states: make([]uint64, (p.switches+63)/64), changed: true,
		entries: slices.Clone(p.constant), u: make([]float64, p.a.Columns()), stored: p.factors.Fork()}
	_ = s.Select()
	return s
}

// Set turns switch k on or off, with effect from the next Select.
func (s *Solver) Set(k int, on bool) {
	if bit := uint64(1) << (k & 63); (s.states[k>>6]&bit != 0) != on {
		s.states[k>>6] ^= bit
		s.changed = true
	}
}

// Select makes Apply use the present switch states.
func (s *Solver) Select() error {
	if !s.changed {
		return nil
	}
	s.changed = false
	s.misses++
	s.plan.assemble(s.entries, s.states)
	a := s.plan.a.with(s.entries)
	s.lu = s.stored
	if !s.lu.Refactor(&a, s.plan.reached) {
		s.lu = &s.fresh
		s.lu.Factor(&a, s.plan.ordering)
	}
	return nil
}

// Apply computes out from in.
func (s *Solver) Apply(in, out []float64) {
	p := s.plan
	for i := range s.u {
		s.u[i] = p.b.dot(s.entries, i, in)
	}
	s.lu.Solve(s.u, s.u)
	for i := range p.outputs {
		out[i] = p.c.dot(s.entries, i, s.u) + p.d.dot(s.entries, i, in)
	}
}

// Misses returns how many times the factors had to be computed.
func (s *Solver) Misses() int { return s.misses }
