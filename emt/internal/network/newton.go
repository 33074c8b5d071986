package network

import (
	"math"

	"gonum.org/v1/gonum/lapack/gonum"

	"emtsim/emt/internal/linear"
)

// A newton solves a part's nonlinear sources by compensation: the network
// reduces to v = v₀ + Z·f(v) in the values v that the sources read. Z is formed
// only if those are few.
type newton struct {
	*behaviour
	solver *linear.Solver
	on     func(k int) bool // the state of a switch
	stale  bool             // the switches have changed

	r          []float64 // registers
	unit, echo []float64 // inputs that are zero but for the sources, and their outputs

	v, open, gap, trial, trialGap, step []float64 // by argument
	f                                   []float64 // by source
	gradient                            []float64 // by slope

	z, jacobian []float64 // arguments × sources, and arguments × arguments
	pivots      []int
	sparse      *tangentSolver // or else those three
}

func newNewton(p *part, solver *linear.Solver, on func(int) bool) *newton {
	b := p.behaviour
	n := len(b.arguments)
	w := &newton{
		behaviour: b, solver: solver, on: on, stale: true, r: append([]float64(nil), b.registers...),
		unit: padded(p.inputCount), echo: padded(p.outputCount),
		f: make([]float64, len(b.sources)), gradient: make([]float64, len(b.slopes)),
	}
	for _, v := range []*[]float64{&w.v, &w.open, &w.gap, &w.trial, &w.trialGap, &w.step} {
		*v = make([]float64, n)
	}
	if b.tangent != nil {
		w.sparse = b.tangent.newSolver()
	} else {
		w.z, w.jacobian, w.pivots = make([]float64, n*len(b.sources)), make([]float64, n*n), make([]int, n)
	}
	return w
}

// solve fills the nonlinear inputs and all outputs at time t, from a guess at the outputs.
func (w *newton) solve(in, out, guess []float64, t float64) error {
	w.r[w.time] = t
	for _, l := range w.inputs {
		w.r[l.register] = in[l.at]
	}
	converged := true
	if len(w.v) == 0 {
		w.program.Run(w.r)
	} else {
		w.reduce(in)
		guess = guess[w.first:]
		// Limited steps suit an exponential, and whole ones a product of high gain.
		converged = w.iterate(guess, true) || w.iterate(guess, false) || w.iterate(w.open, true) || w.iterate(w.open, false)
	}
	for j, src := range w.sources {
		if in[src.at] = w.r[w.results[j]]; !finite(in[src.at]) {
			return errorf(src.owner, "", "the expression of %q has no finite value", src.owner)
		}
	}
	if !converged {
		owner := w.worstSource()
		return errorf(owner, "", "no solution was found for the nonlinear source %q", owner)
	}
	w.solver.Apply(in, out)
	return nil
}

// worstSource returns the first source that reads the argument with the largest gap.
func (w *newton) worstSource() string {
	var worst slope
	for _, s := range w.slopes {
		if math.Abs(w.gap[s.argument]) > math.Abs(w.gap[worst.argument]) {
			worst = s
		}
	}
	return w.sources[worst.source].owner
}

// reduce finds v₀, and what stands for Z if the switches have changed.
func (w *newton) reduce(in []float64) {
	if w.stale && w.sparse != nil {
		w.sparse.stamp(w.on)
	}
	for j, src := range w.sources {
		in[src.at] = 0
		if w.stale && w.sparse == nil {
			w.unit[src.at] = 1
			w.solver.Apply(w.unit, w.echo)
			w.unit[src.at] = 0
			for i := range w.v {
				w.z[i*len(w.sources)+j] = w.echo[w.first+i]
			}
		}
	}
	w.stale = false
	w.solver.Apply(in, w.echo)
	copy(w.open, w.echo[w.first:])
}

// residual sets gap = v − v₀ − Z·f(v), and returns its norm and whether it is negligible.
func (w *newton) residual(gap, v []float64) (norm float64, small bool) {
	for i, at := range w.arguments {
		w.r[at] = v[i]
	}
	w.program.Run(w.r)
	response := w.echo[w.first:]
	if w.sparse != nil {
		for j, src := range w.sources {
			w.unit[src.at] = w.r[w.results[j]]
		}
		w.solver.Apply(w.unit, w.echo)
	} else {
		for i := range v {
			response[i] = 0
			for j, at := range w.results {
				if z := w.z[i*len(w.results)+j]; z != 0 {
					response[i] += z * w.r[at]
				}
			}
		}
	}
	small = true
	for i := range v {
		gap[i] = v[i] - w.open[i] - response[i]
		norm += math.Abs(gap[i])
		small = small && math.Abs(gap[i]) <= 1e-11*(math.Abs(v[i])+math.Abs(w.open[i]))+1e-15
	}
	if math.IsNaN(norm) {
		norm = inf
	}
	return norm, small
}

// iterate takes Newton's steps from start. Each is halved until the gap is
// finite, and if they are limited, until it has shrunk.
func (w *newton) iterate(start []float64, limited bool) bool {
	const iterations, halvings = 200, 50
	copy(w.v, start)
	norm, small := w.residual(w.gap, w.v)
	for range iterations {
		if small || !finite(norm) || !w.direction() {
			break
		}
		bound, moved := inf, 0.0
		if limited {
			bound = norm
		}
		norm = inf
		for k, share := 0, 1.0; k < halvings && !(norm < bound) && !small; k, share = k+1, share/2 {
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

// differentiate finds the sources' slopes at v, where they have just been evaluated.
func (w *newton) differentiate() {
	for j, at := range w.results {
		w.f[j] = w.r[at]
	}
	for _, group := range w.colours {
		for _, k := range group {
			i := w.slopes[k].argument
			w.r[w.arguments[i]] = w.v[i] + 1e-8*(math.Abs(w.v[i])+1e-3*math.Abs(w.open[i])) + 1e-12
		}
		w.program.Run(w.r)
		for _, k := range group {
			s := w.slopes[k]
			w.gradient[k] = (w.r[w.results[s.source]] - w.f[s.source]) / (w.r[w.arguments[s.argument]] - w.v[s.argument])
		}
		for _, k := range group {
			i := w.slopes[k].argument
			w.r[w.arguments[i]] = w.v[i]
		}
	}
}

// direction solves (I − Z·G)·step = gap.
func (w *newton) direction() bool {
	w.differentiate()
	if w.sparse != nil {
		w.sparse.solve(w.step, w.gap, w.gradient)
		return true
	}
	n := len(w.v)
	clear(w.jacobian)
	for i := range n {
		w.jacobian[i*n+i] = 1
		for k, s := range w.slopes {
			if z := w.z[i*len(w.sources)+s.source]; z != 0 {
				w.jacobian[i*n+s.argument] -= z * w.gradient[k]
			}
		}
	}
	copy(w.step, w.gap)
	var lapack gonum.Implementation
	if !lapack.Dgetf2(n, n, w.jacobian, n, w.pivots) {
		return false
	}
	lapack.Dgetrs('N', n, 1, w.jacobian, n, w.pivots, w.step, 1)
	return true
}
