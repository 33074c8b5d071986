package network

import (
	"math"

	"emtsim/emt/internal/gating"
	"emtsim/emt/internal/pool"
)

// cacheBytes is the most memory that a run keeps factors in, beyond two sets for each part.
const cacheBytes = 64 << 20

// A Solver carries a network through one run.
type Solver struct {
	plan     *Plan
	s        []float64
	steppers []*stepper
	pool     *pool.Pool // nil if one core is quicker
	n        int64      // the step that the pool has in hand
}

// NewSolver returns a solver that works on the state s. Call Resume before Step.
func (p *Plan) NewSolver(s []float64) *Solver {
	r := &Solver{plan: p, s: s}
	switching := 0
	for _, pt := range p.parts {
		switching += min(pt.stamped, 1)
	}
	for _, pt := range p.parts {
		in, out := s[pt.inAt:][:pt.inputCount:pt.linear.Room()], s[pt.outAt:][:pt.outputCount]
		r.steppers = append(r.steppers, newStepper(pt, s, in, out, min(pt.stamped, 1)*cacheBytes/max(switching, 1)))
	}
	r.pool = pool.New(p.workers(), func(k int) { r.steppers[k].step(r.n) })
	return r
}

// workers returns how many further cores the work beside the largest part is worth.
func (p *Plan) workers() int {
	const worthwhile = 10_000 // multiply-adds
	total, largest := 0, 0
	for _, pt := range p.parts {
		_, _, _, operations := pt.linear.Size()
		total, largest = total+operations, max(largest, operations)
	}
	return min(len(p.parts)-1, (total-largest)/worthwhile)
}

// Resume prepares to go on from mesh point n, after the state has been set.
func (r *Solver) Resume(n int64) {
	for _, st := range r.steppers {
		st.resume((float64(n) - gating.Together) * st.h)
	}
}

// Restart makes the next step begin from the states alone, without their histories.
func (r *Solver) Restart() {
	for _, st := range r.steppers {
		r.s[st.freshAt] = afresh
	}
}

// Step goes from mesh point n to the next, and passes any events to log.
func (r *Solver) Step(n int64, log func(Event)) error {
	if r.pool != nil {
		r.n = n
		r.pool.Do(0, len(r.steppers))
	}
	for _, st := range r.steppers {
		if r.pool == nil {
			st.step(n)
		}
		if st.err != nil {
			return st.err
		}
		if len(st.events) > 0 {
			for _, e := range st.events {
				log(e)
			}
			st.events = st.events[:0]
		}
	}
	return nil
}

// Largest returns the element whose state is largest in size, or is not a number.
func (r *Solver) Largest() (element *Element, size float64) {
	for _, st := range r.steppers {
		for k, x := range st.out[:st.states] {
			if x = math.Abs(x); !(x <= size) {
				element, size = &r.plan.net.Elements[st.stores[k]], x
				if !finite(x) {
					return element, size
				}
			}
		}
	}
	return element, size
}

// Unresolved returns the gravest thing so far that was too fast for the step.
func (r *Solver) Unresolved() (gravest Unresolved) {
	for _, st := range r.steppers {
		if st.unresolved.outranks(gravest) {
			gravest = st.unresolved
		}
	}
	return gravest
}

// Refactorings returns how often factors were not in the cache.
func (r *Solver) Refactorings() (n int) {
	for _, st := range r.steppers {
		n += st.levels[0].solver.Misses()
	}
	return n
}
