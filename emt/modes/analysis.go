package modes

import (
	"cmp"
	"context"
	"maps"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"emtsim/emt"
	"emtsim/emt/internal/shooting"
)

const (
	// periodicNudge is the size of a finite difference over a period, in scaled units.
	periodicNudge = 1e-5
	// faintest is the least multiplier that stands clear of the differences' errors.
	faintest = 1e-5
)

// Findings are what the stages of an analysis share.
type findings struct {
	*System
	waveform map[string]waveform // by variable
	below    float64             // Hz; if not 0, no faster mode is wanted
	hasAC    bool
	warned   bool // of a rough map
}

// An analysis is a System in the making.
type analysis struct {
	*findings
	steady *shooting.Solution
	run    *emt.Run // linearised, of the steady state's program
	space  *shooting.Profile
	whole  *stage // of one period
	inputs []*input
	sizes  []float64 // of the outputs along the orbit
}

func newAnalysis(ctx context.Context, o *shooting.Solution, inputs []Input) (*analysis, error) {
	a := &analysis{findings: &findings{System: &System{Notes: o.Notes}}, steady: o}
	for _, c := range o.Program.Columns()[1:] {
		a.Outputs = append(a.Outputs, c.Name)
	}
	var err error
	if a.space, err = o.Profile(ctx, a.free); err != nil {
		return nil, err
	}
	if a.run, err = startLinearised(o.Program); err != nil {
		return nil, err
	}
	if a.whole, err = a.newStage(ctx, shooting.NewMap(a.run, o.From, o.Steps), o.X, periodicNudge); err != nil {
		return nil, err
	}
	a.waveform = a.whole.waveforms()
	a.hasAC = slices.Contains(slices.Collect(maps.Values(a.waveform)), alternating)
	for _, trace := range a.whole.base.traces[len(a.whole.space.Free):] {
		a.sizes = append(a.sizes, max(floats.Norm(trace, math.Inf(1)), 1))
	}
	for i := 0; i < len(inputs) && err == nil; i++ {
		in := &input{Input: inputs[i]}
		a.Inputs, a.inputs = append(a.Inputs, in.Name), append(a.inputs, in)
		err = a.size(ctx, a.whole, in)
		a.Sizes = append(a.Sizes, in.change/periodicNudge)
	}
	return a, err
}

func startLinearised(p *emt.Program) (*emt.Run, error) {
	run, err := p.Start()
	if err == nil {
		run.Linearise()
	}
	return run, err
}

func (a *analysis) free(v emt.Variable) bool { return !v.Observer || len(a.Outputs) > 0 }

// periodic takes the modes from the map of a whole period.
func (a *analysis) periodic(ctx context.Context) error {
	st := a.whole
	a.Period, a.Fastest = st.Length(), -math.Log(faintest)/st.Length()
	return a.gather(ctx, st, func(mu complex128) bool { return cmplx.Abs(mu) > faintest })
}

// gather adds those modes of a stage that keep accepts, and sets the direct terms from it.
func (a *analysis) gather(ctx context.Context, st *stage, keep func(mu complex128) bool) error {
	steps := make([]response, len(a.inputs))
	for i, in := range a.inputs {
		var err error
		if steps[i], err = in.respond(ctx, st); err != nil {
			return err
		}
		st.warnIfRough("", "the input "+in.Name, steps[i].doubt)
	}
	modes, err := st.modes(ctx, keep, steps)
	if err != nil {
		return err
	}
	a.Modes = append(a.Modes, modes...)
	for o := range a.Outputs {
		for i, step := range steps {
			a.muteFaint(st, o, i, step)
		}
	}
	a.Direct = make([][]float64, len(a.Outputs))
	for o := range a.Direct {
		for i, step := range steps {
			rest := step.later[o]
			for _, m := range a.Modes {
				rest -= m.both(m.Residue(o, i) * st.stepMean(m.Pole, 1))
			}
			a.Direct[o] = append(a.Direct[o], rest)
		}
	}
	return nil
}

// muteFaint takes the residues from modes that all but die within a pass, where
// they do not explain the step response. Their vectors may be lost in the
// differences' errors. What they do then counts as direct.
func (a *analysis) muteFaint(st *stage, o, i int, step response) {
	rise, terms := step.later[o]-step.first[o], map[int]float64{}
	var faint []int
	for k, m := range a.Modes {
		term := m.both(m.Residue(o, i) * (st.stepMean(m.Pole, 1) - st.stepMean(m.Pole, 0)))
		if real(m.Pole)*st.Length() < math.Log(sure) {
			faint, terms[k] = append(faint, k), term
		} else {
			rise -= term
		}
	}
	slices.SortStableFunc(faint, func(j, k int) int { return cmp.Compare(math.Abs(terms[k]), math.Abs(terms[j])) })
	allowed := math.Abs(rise) + 0.01*(math.Abs(step.first[o])+math.Abs(step.later[o]))
	for ; len(faint) > 0; faint = faint[1:] {
		left := rise
		for _, k := range faint {
			left -= terms[k]
		}
		if math.Abs(left) <= allowed {
			return
		}
		a.Modes[faint[0]].Control[i] = 0
	}
}

// both returns a term of the mode together with that of its conjugate.
func (m Mode) both(term complex128) float64 {
	if imag(m.Pole) == 0 {
		return real(term)
	}
	return 2 * real(term)
}

// invariant returns the nudge for a circuit whose linearisation is the same at
// all times, and otherwise 0. It is large if the circuit is linear too.
func (a *analysis) invariant(ctx context.Context) (nudge float64, err error) {
	const small, large = 1e-4, 1
	if a.space.Switching {
		return 0, nil
	}
	var first []float64
	for k, share := range []float64{0, 0.13, 0.37, 0.71, 0} {
		nudge = small
		if k > 0 && share == 0 {
			nudge = large
		}
		slope, err := a.slope(ctx, int64(math.Ceil(share*float64(a.steady.Steps-1))), nudge)
		switch {
		case ctx.Err() != nil:
			return 0, ctx.Err()
		case k == 0 && err == nil:
			first = slope
		case err == nil && floats.EqualApprox(slope, first, 1e-8):
		case nudge == large:
			return small, nil
		default:
			return 0, nil
		}
	}
	return large, nil
}

// slope returns what one step, some way along the orbit, makes of a fixed
// disturbance of all states and of each input.
func (a *analysis) slope(ctx context.Context, along int64, nudge float64) ([]float64, error) {
	x, err := a.steady.After(ctx, along)
	if err != nil {
		return nil, err
	}
	st, err := a.newStage(ctx, shooting.NewMap(a.run, a.steady.From+along, 1), x, nudge)
	if err != nil {
		return nil, err
	}
	d := make([]float64, len(x))
	for k, v := range st.space.Free {
		for i := range v.Size {
			d[v.At+i] = (1 + 0.5*math.Sin(float64(k*k+1))) / math.Sqrt(float64(v.Size))
		}
	}
	var sides [2]*pass
	for k, sign := range [2]float64{1, -1} {
		if sides[k], err = st.run(ctx, st.Map, st.space.Moved(x, sign*nudge, d), nil); err != nil {
			return nil, err
		}
	}
	floats.Sub(sides[0].mean, sides[1].mean)
	floats.Div(sides[0].mean, a.sizes)
	all := append(st.space.Diff(sides[0].end, sides[1].end), sides[0].mean...)
	floats.Scale(1/(2*nudge), all)
	for _, in := range a.inputs {
		step, err := in.respond(ctx, st)
		if err != nil {
			return nil, err
		}
		floats.Div(step.later, a.sizes)
		for _, v := range slices.Concat(step.end, step.later) {
			all = append(all, v*in.change/periodicNudge/100)
		}
	}
	return all, nil
}

// ladder takes the modes of a time-invariant circuit from maps of a single step.
// Each rung has a shorter step, and gives the modes for which that is so short
// that the rule of integration does not bend them.
func (a *analysis) ladder(ctx context.Context, nudge float64) error {
	const (
		rise     = 100.0
		rungs    = 6
		resolved = math.Pi / 1000 // |λ|·h; not a round number, on which a mode might lie
		delayed  = 0.25           // the same with histories, which allow one rung only
		samples  = 400            // in all histories together
	)
	h, limit, count := a.steady.Program.Interval(), resolved, rungs
	if n := a.samples(); n > 0 {
		h, limit, count = h*float64(n)/samples, delayed, 1
	}
	for rung := range count {
		st, err := a.rung(ctx, h, nudge)
		if err != nil && rung > 0 && ctx.Err() == nil {
			break // the step is too short for this circuit
		} else if err != nil {
			return err
		}
		pending := false
		err = a.gather(ctx, st, func(mu complex128) bool {
			rate := cmplx.Abs(cmplx.Log(mu)) / h
			pending = pending || rate*h > limit && cmplx.Abs(mu) > 1e-3
			return rate >= a.Fastest && rate*h <= limit
		})
		if err != nil {
			return err
		}
		a.Fastest, h = limit/h, h/rise
		if order(a.Modes) >= st.space.Dim() || rung >= 3 && !pending {
			break
		}
	}
	return nil
}

func (a *analysis) samples() (n int) {
	for _, v := range a.space.Free {
		if v.Kind == emt.Samples {
			n += v.Size
		}
	}
	return n
}

// rung returns the stage of one step of length h, from the steady state.
func (a *analysis) rung(ctx context.Context, h, nudge float64) (*stage, error) {
	o := a.steady
	p, err := o.Program.WithInterval(h)
	if err != nil {
		return nil, err
	}
	run, err := startLinearised(p)
	if err != nil {
		return nil, err
	}
	// The map starts just before t = 0, where the orbit ends.
	last, err := o.After(ctx, -o.From%o.Steps)
	if err != nil {
		return nil, err
	}
	x := run.Vector(nil)
	shooting.Carry(p, x, o.Program, last)
	return a.newStage(ctx, shooting.NewMap(run, -3, 1), x, nudge)
}

// order returns the number of states that modes take.
func order(modes []Mode) (n int) {
	for _, m := range modes {
		n++
		if imag(m.Pole) != 0 {
			n++
		}
	}
	return n
}
