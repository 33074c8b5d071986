package modes

import (
	"context"
	"errors"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"

	"emtsim/emt"
	"emtsim/emt/internal/eigen"
	"emtsim/emt/internal/shooting"
)

// maxTraced is the most instants of a pass at which states are kept.
const maxTraced = 4096

// A stage is a map that is linearised about the vector x.
type stage struct {
	*shooting.Map
	*findings
	space   *shooting.Profile
	x       []float64
	nudge   float64
	outputs int
	base    *pass // with every free variable traced
	later   *pass // the one that follows, with no restart
	stride  int64 // steps between traced instants
	period  int64 // steps after which the sources repeat
}

// A pass is what a run through the map gives.
type pass struct {
	end    []float64
	mean   []float64   // of each output
	traces [][]float64 // of the traced variables, and then of the outputs
}

func (a *analysis) newStage(ctx context.Context, m *shooting.Map, x []float64, nudge float64) (st *stage, err error) {
	st = &stage{
		Map: m, findings: a.findings, space: a.space.For(m.Program, a.free), x: x, nudge: nudge,
		outputs: len(a.Outputs), stride: (m.Steps + maxTraced - 1) / maxTraced,
		period: max(int64(math.Round(a.steady.Length()/m.Program.Interval())), 1),
	}
	if st.base, err = st.run(ctx, m, x, st.space.Free); err == nil {
		st.later, err = st.run(ctx, m, nil, nil)
	}
	return st, err
}

// run takes x through a copy m of the stage's map, or goes on from the last pass if x is nil.
func (st *stage) run(ctx context.Context, m *shooting.Map, x []float64, traced []emt.Variable) (*pass, error) {
	p := &pass{mean: make([]float64, st.outputs), traces: make([][]float64, len(traced)+st.outputs)}
	var (
		now    []float64
		step   int64
		failed error
	)
	watch := func(r *emt.Run) {
		row, err := r.Row()
		step++
		if err != nil {
			failed = err
			return
		}
		floats.AddScaled(p.mean, 1/float64(m.Steps), row[1:])
		if traced == nil || step%st.stride != 0 {
			return
		}
		now = r.Vector(now[:0])
		for k, v := range traced {
			p.traces[k] = append(p.traces[k], now[v.At])
		}
		for k, y := range row[1:] {
			p.traces[len(traced)+k] = append(p.traces[len(traced)+k], y)
		}
	}
	if len(p.traces) == 0 {
		watch = nil
	}
	var err error
	if x == nil {
		p.end, err = m.Continue(ctx, watch)
	} else {
		p.end, err = m.Apply(ctx, x, watch)
	}
	return p, errors.Join(err, failed)
}

// modes returns the modes whose multipliers keep accepts, given the responses to steps of the inputs.
func (st *stage) modes(ctx context.Context, keep func(mu complex128) bool, steps []response) ([]Mode, error) {
	b := st.basis()
	if len(b) == 0 {
		return nil, nil
	}
	swingsOnly := st.below > 0 && len(b) > manyStates && st.Steps > 1 && slices.ContainsFunc(b, direction.isAngle)
	if swingsOnly && len(b) > maxSwingStates {
		return nil, tooLarge(len(b), st.below)
	} else if !swingsOnly && len(b) > maxStates {
		return nil, tooLarge(len(b), 0)
	}
	j, seen, err := st.jacobian(ctx, b)
	if err != nil {
		return nil, err
	}
	var spectrum *eigen.Spectrum
	if swingsOnly {
		spectrum, err = st.swings(ctx, j, b)
	} else {
		spectrum, err = decompose(ctx, j, keep)
	}
	if err != nil {
		return nil, err
	}
	found := make([]*eigenmode, len(spectrum.Values))
	err = st.Each(len(found), func(m *shooting.Map, k int) error {
		e := &eigenmode{stage: st, basis: b, mu: spectrum.Values[k]}
		e.right, e.left = spectrum.Vectors(k)
		e.participate()
		e.means = make([]complex128, st.outputs)
		for i, means := range seen {
			for o, y := range means {
				e.means[o] += e.right[i] * complex(y, 0)
			}
		}
		if err := e.follow(ctx, m); err != nil || !e.borneOut() {
			return err
		}
		found[k] = e
		return e.describe(ctx, m, steps)
	})
	if err != nil {
		return nil, err
	}
	found = slices.DeleteFunc(found, func(e *eigenmode) bool { return e == nil })
	if err := st.confirm(ctx, found, st.fastestGrowth(spectrum.Values)); err != nil {
		return nil, err
	}
	return st.finishAll(found), nil
}

// fastestGrowth returns the largest real part, in 1/s, that any of the multipliers gives, or 0.
func (st *stage) fastestGrowth(multipliers []complex128) float64 {
	return math.Log(max(cmplxs.Norm(multipliers, math.Inf(1)), 1)) / st.Length()
}

func (st *stage) finishAll(found []*eigenmode) (modes []Mode) {
	st.Notes = append(st.Notes, refutation(found)...)
	for _, e := range nameReferences(found) {
		modes = append(modes, e.finish())
	}
	return modes
}

// exprel returns (exp(z) − 1)/z.
func exprel(z complex128) complex128 {
	if cmplx.Abs(z) < 1e-5 {
		return 1 + z/2 + z*z/6
	}
	return (cmplx.Exp(z) - 1) / z
}

// mean returns the mean of exp(λt) over the rows of a pass.
func (st *stage) mean(lambda complex128) complex128 {
	z := lambda * complex(st.Program.Interval(), 0)
	return cmplx.Exp(z) * exprel(z*complex(float64(st.Steps), 0)) / exprel(z)
}

// stepMean returns the mean of the step response of 1/(s − λ) over the rows of pass k, counted from 0.
func (st *stage) stepMean(lambda complex128, k int) complex128 {
	t, start := st.Length(), float64(k)*st.Length()
	if cmplx.Abs(lambda)*t < 1e-6 {
		return complex(start+(t+st.Program.Interval())/2, 0)
	}
	return (cmplx.Exp(lambda*complex(start, 0))*st.mean(lambda) - 1) / lambda
}
