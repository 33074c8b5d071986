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
	for k, v := range s.fixed.val {
		r[s.fixed.row[k]] += v * s.x[s.fixed.col[k]]
	}
	var out [mostRows]float64
	s.begin()
	for _, t := range s.terms {
		t.eval(out[:])
		for k, row := range t.rows {
			r[row] += out[k]
		}
	}
	return r
}

// jacobian differentiates each term by the unknowns that it reads.
func (s *Solver) jacobian() matrix {
	m := s.fixed.withRoom(len(s.fixed.val) / 2)
	var up, down [mostRows]float64
	for _, t := range s.terms {
		s.begin()
		t.eval(up[:])
		slices.Sort(s.reads)
		for _, col := range slices.Clone(slices.Compact(s.reads)) {
			x, dx := s.x[col], 1e-6*s.size(col)
			s.x[col] = x + dx
			s.begin()
			t.eval(up[:])
			s.x[col] = x - dx
			s.begin()
			t.eval(down[:])
			s.x[col] = x
			for k, row := range t.rows {
				if slope := (up[k] - down[k]) / (2 * dx); finite(slope) {
					m.put(row, col, slope)
				}
			}
		}
	}
	return m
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

// newton solves the equations with the limits and switches as they are. If it
// fails it leaves the best iterate.
func (s *Solver) newton() bool {
	s.assemble()
	for _, u := range s.unknowns {
		s.terms = append(s.terms, s.equation(u))
		s.mix.put(u.at, u.at, 1)
	}
	best, least := slices.Clone(s.x), math.Inf(1)
	var recent [3]float64 // a step may go uphill, but not for long
	for n := range mostIterations {
		s.residual() // finds which unknowns are needed, in whatever order
		step, weights := s.residual(), s.weights()
		size := norm(step, weights)
		if size < tolerance {
			return true
		}
		if n > 0 && size < least {
			best, least = slices.Clone(s.x), size
		}
		recent[n%len(recent)] = size
		m := s.jacobian()
		if s.Iterations++; m.solve(&s.mix, step) != nil || !s.advance(step, weights, slices.Max(recent[:])) {
			break
		}
	}
	copy(s.x, best)
	const roundingFloor = 1e3 * tolerance
	return least < roundingFloor
}

// advance goes against step, far enough to bring the residual's norm below bound.
func (s *Solver) advance(step, weights []float64, bound float64) bool {
	const halvings = 12
	from, share := slices.Clone(s.x), s.reach(step)
	for range halvings {
		for k, d := range step {
			s.x[k] = from[k] - share*d
		}
		if norm(s.residual(), weights) < bound {
			return true
		}
		share /= 2
	}
	return false
}

// reach returns the share of a step that keeps it near the branch of solutions that it starts on.
func (s *Solver) reach(step []float64) float64 {
	const farthest = 0.5 // per unit
	longest := farthest
	for _, in := range s.Infeeds {
		at := width * int(in.Nodes[0])
		longest = max(longest, cmplx.Abs(complex(step[at+1], step[at+2]))*Line/in.Nominal)
	}
	for _, u := range s.Unknowns {
		longest = max(longest, math.Abs(step[u.at])/s.size(u.at)*farthest)
	}
	return farthest / longest
}
