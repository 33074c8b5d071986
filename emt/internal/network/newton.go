package network

import (
	"math"

	"gonum.org/v1/gonum/lapack/gonum"

	"emtsim/emt/internal/linear"
)

// A newton solves a part's nonlinear sources by compensation: the network
// reduces to v = v₀ + Z·f(v) in the few values v that the sources read.
type newton struct {
	*behaviour
	r          []float64 // registers
	z          []float64 // arguments × sources; stale is set when the switches change
	stale      bool
	unit, echo []float64 // an input vector of zeros, and the outputs for one 1 in it

	v, open, gap, trial, trialGap, step []float64 // by argument
	jacobian                            []float64
	pivots                              []int
}

func newNewton(b *behaviour, inputs, outputs int) *newton {
	n := len(b.arguments)
	w := &newton{
		behaviour: b, r: append([]float64(nil), b.registers...), z: make([]float64, n*len(b.sources)), stale: true,
		unit: padded(inputs), echo: padded(outputs), jacobian: make([]float64, n*n), pivots: make([]int, n),
	}
	for _, v := range []*[]float64{&w.v, &w.open, &w.gap, &w.trial, &w.trialGap, &w.step} {
		*v = make([]float64, n)
	}
	return w
}

// solve fills the nonlinear inputs and all outputs at time t, from a guess at the outputs.
func (w *newton) solve(s *linear.Solver, in, out, guess []float64, t float64) error {
	w.r[w.time] = t
	for _, l := range w.inputs {
		w.r[l.register] = in[l.at]
	}
	converged := true
	if len(w.v) == 0 {
		w.program.Run(w.r)
	} else {
		w.reduce(s, in)
		copy(w.v, guess[w.first:])
		if converged = w.iterate(); !converged {
			copy(w.v, w.open)
			converged = w.iterate()
		}
	}
	for j, src := range w.sources {
		if in[src.at] = w.r[w.results[j]]; !finite(in[src.at]) {
			return errorf(src.owner, "", "the expression of %q has no finite value", src.owner)
		}
	}
	if owner := w.sources[0].owner; !converged {
		return errorf(owner, "", "no solution was found for the nonlinear source %q", owner)
	}
	s.Apply(in, out)
	return nil
}

// reduce finds v₀, and Z if it has changed.
func (w *newton) reduce(s *linear.Solver, in []float64) {
	for j, src := range w.sources {
		in[src.at] = 0
		if w.stale {
			w.unit[src.at] = 1
			s.Apply(w.unit, w.echo)
			w.unit[src.at] = 0
			for i := range w.v {
				w.z[i*len(w.sources)+j] = w.echo[w.first+i]
			}
		}
	}
	w.stale = false
	s.Apply(in, w.echo)
	copy(w.open, w.echo[w.first:])
}

// residual sets gap = v − v₀ − Z·f(v), and returns its norm and whether it is negligible.
func (w *newton) residual(gap, v []float64) (norm float64, small bool) {
	for i, at := range w.arguments {
		w.r[at] = v[i]
	}
	w.program.Run(w.r)
	small = true
	for i := range v {
		gap[i] = v[i] - w.open[i]
		size := math.Abs(v[i]) + math.Abs(w.open[i])
		for j, at := range w.results {
			if z := w.z[i*len(w.results)+j]; z != 0 {
				gap[i] -= z * w.r[at]
			}
		}
		norm += math.Abs(gap[i])
		small = small && math.Abs(gap[i]) <= 1e-11*size+1e-15
	}
	return norm, small
}

func (w *newton) iterate() bool {
	const iterations, halvings = 200, 50
	norm, small := w.residual(w.gap, w.v)
	for range iterations {
		if small || !finite(norm) || !w.direction() {
			break
		}
		before, moved := norm, 0.0
		for k, share := 0, 1.0; k < halvings && !(norm < before) && !small; k, share = k+1, share/2 {
			for i, v := range w.v {
				w.trial[i] = v - share*w.step[i]
			}
			norm, small = w.residual(w.trialGap, w.trial)
		}
		for i, v := range w.v {
			moved = max(moved, math.Abs(w.step[i])/(math.Abs(v)+1e-9))
		}
		copy(w.v, w.trial)
		copy(w.gap, w.trialGap)
		small = small || moved < 1e-12 // a high gain leaves a gap that rounding cannot close
	}
	return small
}

// direction solves J·step = gap, with J by differences.
func (w *newton) direction() bool {
	n := len(w.v)
	copy(w.trial, w.v)
	for j, v := range w.v {
		w.trial[j] = v + 1e-8*(math.Abs(v)+1e-3*math.Abs(w.open[j])) + 1e-12
		w.residual(w.trialGap, w.trial)
		for i := range n {
			w.jacobian[i*n+j] = (w.trialGap[i] - w.gap[i]) / (w.trial[j] - v)
		}
		w.trial[j] = v
	}
	copy(w.step, w.gap)
	var lapack gonum.Implementation
	if !lapack.Dgetf2(n, n, w.jacobian, n, w.pivots) {
		return false
	}
	lapack.Dgetrs('N', n, 1, w.jacobian, n, w.pivots, w.step, 1)
	return true
}
