package flow

import (
	"math"
	"math/cmplx"
	"slices"
)

const (
	tolerance      = 1e-10 // of the largest voltage, current or rating
	mostIterations = 60
	mostRows       = 6 // of a term
)

// residual returns what is left of every equation.
func (s *Solver) residual() []float64 {
	r := make([]float64, len(s.x))
	s.fixed.apply(r, s.x)
	s.addTerms(r)
	return r
}

func (s *Solver) addTerms(r []float64) {
	var out [mostRows]float64
	s.begin()
	for _, t := range s.terms {
		t.eval(out[:])
		for k, row := range t.rows {
			r[row] += out[k]
		}
	}
}

// differentiate completes the Jacobian with the slopes of each term by the unknowns that it reads.
func (s *Solver) differentiate(r *reduction) {
	r.jacobian.truncate(r.constant)
	var up, down [mostRows]float64
	var columns []int
	for _, t := range s.terms {
		first := len(r.jacobian.val)
		s.begin()
		t.eval(up[:])
		slices.Sort(s.reads)
		columns = append(columns[:0], slices.Compact(s.reads)...)
		for _, col := range columns {
			x, dx := s.x[col], 1e-6*s.size(col)
			s.x[col] = x + dx
			s.begin()
			t.eval(up[:])
			s.x[col] = x - dx
			s.begin()
			t.eval(down[:])
			s.x[col] = x
			for k, row := range t.rows {
				if slope := (up[k] - down[k]) / (2 * dx); slope != 0 && finite(slope) {
					r.put(first, row, col, slope)
				}
			}
		}
	}
}

// size returns the size of an unknown, for perturbing it.
func (s *Solver) size(at int) float64 {
	if at >= s.electrical {
		return max(math.Abs(s.x[at]), s.unknowns[at-s.electrical].Scale)
	}
	q := s.x[at-at%width:]
	return max(math.Abs(q[0]), math.Abs(q[1]), math.Abs(q[2]), 1)
}

// weights returns, for each equation, the inverse of a large value in its unit.
func (s *Solver) weights() []float64 {
	volts, amperes, nodes := 1e-6, 0.0, width*len(s.Net.Nodes)
	for _, in := range s.Infeeds {
		volts, amperes = max(volts, in.Nominal), max(amperes, in.Rating/in.Nominal, math.Hypot(s.x[in.p.at], s.x[in.q.at])/in.Nominal)
	}
	if amperes == 0 {
		for at, x := range s.x[:s.electrical] {
			if at < nodes {
				volts = max(volts, math.Abs(x))
			} else {
				amperes = max(amperes, math.Abs(x))
			}
		}
		amperes = max(amperes, 1e-3*volts)
	}
	w := make([]float64, len(s.x))
	for at := range w {
		switch {
		case at >= s.electrical:
			w[at] = 1
		case at < nodes || s.amperes[at/width]:
			w[at] = 1 / amperes
		default:
			w[at] = 1 / volts
		}
	}
	return w
}

func norm(r, weights []float64) float64 {
	sum := 0.0
	for k, v := range r {
		sum += v * weights[k] * v * weights[k]
	}
	return math.Sqrt(sum)
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }

// roundingFloor is accepted where the tolerance cannot be reached.
const roundingFloor = 1e3 * tolerance

// satisfied reports whether a solution in the positive sequence is one phase by phase.
func (s *Solver) satisfied() bool {
	r, weights := s.residual(), s.weights()
	whole := norm(r, weights)
	return whole < max(tolerance, 2*norm(s.reduced.filter(r), weights))
}

// A search is Newton's method on its way.
type search struct {
	*Solver
	factoriser
	polar   *polar    // nil in rectangular form
	z, step []float64 // in reduced coordinates
}

// newton solves the equations with the limits and switches as they are. If it
// fails it leaves the best iterate.
func (s *Solver) newton(inPolar, braked bool) bool {
	r, n := s.reduced, search{Solver: s}
	if inPolar {
		n.polar = s.newPolar(r)
	}
	r.expand(s.x, r.coordinates(s.x))
	var brakes []float64
	if braked && slices.ContainsFunc(s.Infeeds, func(in *Infeed) bool { return in.Kind == PV }) {
		brakes = []float64{0.1, 0.001}
	}
	best, least := slices.Clone(s.x), math.Inf(1)
	var recent [3]float64 // a step may go uphill, but not for long
	for k := range mostIterations {
		s.addTerms(make([]float64, len(s.x))) // finds which unknowns are needed, in whatever order
		residual, weights := r.filter(s.residual()), s.weights()
		size := norm(residual, weights)
		if size < tolerance {
			return true
		}
		if size > least/2 && least < roundingFloor {
			break
		}
		if k > 0 && size < least {
			least = size
			copy(best, s.x)
		}
		recent[k%len(recent)] = size
		bound := slices.Max(recent[:])
		s.differentiate(r)
		if k < len(brakes) {
			s.brake(r, brakes[k])
		}
		s.Iterations++
		if n.direct(residual) != nil || !n.advance(weights, bound) && k >= len(brakes) {
			break
		}
	}
	copy(s.x, best)
	return least < roundingFloor
}

// direct finds Newton's step.
func (n *search) direct(residual []float64) error {
	r := n.reduced
	n.z, n.step = r.coordinates(n.x), r.combine(residual)
	if n.polar != nil {
		n.polar.stamp(&r.jacobian, n.z, n.step)
	}
	for k := range n.step {
		n.step[k] = -n.step[k]
	}
	return n.solve(&r.jacobian, n.step)
}

// advance goes along the step, far enough to bring the residual's norm below bound.
func (n *search) advance(weights []float64, bound float64) bool {
	const halvings = 12
	to, share := make([]float64, len(n.z)), n.reach()
	for range halvings {
		for k := range to {
			n.step[k] *= share
			to[k] = n.z[k] + n.step[k]
		}
		if n.polar != nil {
			n.polar.bend(to, n.z, n.step)
		}
		n.reduced.expand(n.x, to)
		if norm(n.reduced.filter(n.residual()), weights) < bound {
			return true
		}
		share = 0.5
	}
	return false
}

// reach returns the share of the step that keeps it near the branch of solutions that it starts on.
func (n *search) reach() float64 {
	const (
		farthest = 0.5 // per unit
		widest   = 1   // rad
	)
	longest := 1.0
	if n.polar != nil {
		longest = max(longest, n.polar.widest(n.z, n.step)/widest)
	}
	for _, in := range n.Infeeds {
		for _, at := range n.reduced.columns.of(in.Nodes[0]) {
			dv := valueAt(n.step, int(at.quantity)).Phasor
			if n.polar != nil {
				dv -= complex(0, angle(n.z, n.step, n.polar.leader[at.quantity])) * valueAt(n.z, int(at.quantity)).Phasor
			}
			longest = max(longest, cmplx.Abs(dv)*Line/in.Nominal/farthest)
		}
	}
	for _, u := range n.Unknowns {
		longest = max(longest, math.Abs(n.step[u.at+len(n.z)-len(n.x)])/n.size(u.at))
	}
	return 1 / longest
}
