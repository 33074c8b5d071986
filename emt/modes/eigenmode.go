package modes

import (
	"cmp"
	"context"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/dsp/fourier"

	"emtsim/emt"
	"emtsim/emt/internal/shooting"
)

// An eigenmode is a multiplier and its vectors, on their way to a Mode.
//
// The multiplier gives λ only up to multiples of the fundamental. So the
// eigenvector is run through the period, where it is exp(λt) times a periodic
// part, and the largest harmonic of that part tells the true frequency.
type eigenmode struct {
	*stage
	basis       basis
	mu          complex128
	right, left []complex128

	mode       Mode
	all, parts []part         // of every variable, and of those that count
	angles     []complex128   // if it is slow and only turns the system
	free       bool           // and nothing but the mesh holds it
	refuted    float64        // 1/s, a growth that a run has not borne out
	smooth     float64        // a nudge along the eigenvector that crosses no jump
	end        []complex128   // the coordinates after the period
	means      []complex128   // of the outputs
	states     [][]complex128 // the periodic parts of the leading states
	seen       [][]complex128 // and of the outputs
}

type part struct {
	Part
	emt.Variable
	index   int
	product complex128
}

const (
	// leading is the most states that have a say in a mode's frequency.
	leading = 8
	// sure is a multiplier that errors in the differences cannot have made.
	sure = 0.02
)

// describe works out the mode's eigenvalue and residues, once it has been followed.
func (e *eigenmode) describe(ctx context.Context, m *shooting.Map, steps []response) error {
	harmonic, purity := e.harmonic()
	if e.mayTurn() {
		harmonic = 0 // whatever turns with the system takes large shares at the fundamental, which cancel
	}
	value := e.branch(harmonic)
	e.mode = Mode{Value: value, Pole: e.branch(0), Observe: make([]complex128, e.outputs), Kind: e.kind(value), Frame: e.frame(harmonic)}
	mode := &e.mode
	cmplxs.ScaleTo(mode.Observe, 1/e.mean(mode.Pole), e.means)
	if imag(e.mu) == 0 && real(e.mu) < 0 {
		cmplxs.Scale(0.5, mode.Observe) // the other half is the conjugate's
	}
	// What alternates in the phases is seen a fundamental away in a power, a speed or a DC current.
	candidates, most := []int{harmonic}, 0.25
	if fundamental := int(math.Round(e.Length() / e.space.Cycle)); e.Steps > 1 && imag(e.mu) != 0 && e.alternates() {
		candidates = append(candidates, harmonic-fundamental, harmonic+fundamental)
	}
	for _, k := range candidates {
		if content, lead := e.seenAt(k); lead > most {
			mode.Pole, mode.Observe, most = e.branch(k), content, lead
		}
	}
	t := complex(e.Length(), 0)
	for _, step := range steps {
		mode.Control = append(mode.Control, e.amount(step.end)/(t*exprel(mode.Pole*t)))
	}
	if err := e.findTurn(ctx, m); err != nil {
		return err
	}
	// Only a single frequency in lumped parts is bent by the solver in a known way.
	if e.Steps == 1 || purity < 0.9 || e.share(func(p part) bool { return p.Kind == emt.Samples }) > 0.1 {
		return nil
	}
	unbroken, err := e.unbroken(ctx, m, value)
	mode.Value = e.unwarp(unbroken)
	if mode.Pole == value {
		mode.Pole = mode.Value
	}
	return err
}

// participate shares the mode out among the variables, by the products of its two vectors.
func (e *eigenmode) participate() {
	e.all = make([]part, len(e.space.Free))
	for k, dir := range e.basis {
		p := &e.all[dir.index]
		p.Variable, p.index, p.State = dir.Variable, dir.index, dir.Name
		p.product += e.left[k] * e.right[k]
		p.Shape += e.right[k] * complex(dir.weights[0]*e.space.Scale[dir.At], 0)
	}
	e.rank(func(part) bool { return true })
}

// rank makes the accepted variables the mode's parts, the largest first.
func (e *eigenmode) rank(accept func(part) bool) {
	const least = 1e-3
	parts, total := slices.DeleteFunc(slices.Clone(e.all), func(p part) bool { return !accept(p) }), 0.0
	for _, p := range parts {
		total += cmplx.Abs(p.product)
	}
	if total == 0 {
		return
	}
	for i := range parts {
		parts[i].Share = cmplx.Abs(parts[i].product) / total
	}
	slices.SortStableFunc(parts, func(p, q part) int { return cmp.Compare(q.Share, p.Share) })
	if small := slices.IndexFunc(parts, func(p part) bool { return p.Share < least }); small >= 0 {
		parts = parts[:max(small, 1)]
	}
	e.parts = parts
}

// share returns how much of the mode belongs to the parts that are accepted.
func (e *eigenmode) share(accept func(part) bool) float64 {
	sum, total := 0.0, 0.0
	for _, p := range e.parts {
		total += p.Share
		if accept(p) {
			sum += p.Share
		}
	}
	return sum / total
}

// follow runs the eigenvector through the map. If it does not come back as it
// should, the nudge may have crossed a jump, which another would miss.
func (e *eigenmode) follow(ctx context.Context, m *shooting.Map) error {
	const astray = 0.1
	var best eigenmode
	least := math.Inf(1)
	for k, nudge := range []float64{e.nudge, -e.nudge, e.nudge / 8} {
		if err := e.trace(ctx, m, nudge); err != nil {
			return err
		}
		miss := cmplxs.Norm(cmplxs.AddScaledTo(make([]complex128, len(e.end)), e.end, -e.mu, e.right), 2)
		if k == 0 || miss < least/2 {
			best, least = *e, miss
		}
		if least < astray || !e.space.Switching {
			break
		}
	}
	*e = best
	return nil
}

// trace runs the real and the imaginary part of the eigenvector through the map.
func (e *eigenmode) trace(ctx context.Context, m *shooting.Map, nudge float64) error {
	var traced []emt.Variable
	var base [][]float64
	for _, p := range e.parts[:min(leading, len(e.parts))] {
		traced, base = append(traced, p.Variable), append(base, e.base.traces[p.index])
	}
	base = append(base, e.base.traces[len(e.space.Free):]...)
	e.smooth = nudge
	e.end = make([]complex128, len(e.basis))
	traces := make([][]complex128, len(base))
	for k := range traces {
		traces[k] = make([]complex128, len(base[k]))
	}
	for _, unit := range []complex128{1, 1i}[:1+int(math.Ceil(min(imag(e.mu), 1)))] {
		d := e.basis.point(e.x, e.right, func(z complex128) float64 { return real(z / unit) })
		p, err := e.run(ctx, m, e.space.Moved(e.x, nudge, d), traced)
		if err != nil {
			return err
		}
		unit /= complex(nudge, 0)
		for k, y := range e.basis.coordinates(e.space.Diff(p.end, e.base.end)) {
			e.end[k] += unit * complex(y, 0)
		}
		for k, trace := range p.traces {
			for i, y := range trace {
				gap := y - base[k][i]
				if k < len(traced) {
					gap = e.space.Gap(traced[k], y, base[k][i])
				}
				traces[k][i] += unit * complex(gap, 0)
			}
		}
	}
	turn := cmplx.Exp(-e.branch(0) * complex(float64(e.stride)*e.Program.Interval(), 0))
	for _, trace := range traces {
		undo := turn
		for i := range trace {
			trace[i], undo = trace[i]*undo, undo*turn
		}
	}
	e.states, e.seen = traces[:len(traced)], traces[len(traced):]
	return nil
}

// borneOut reports whether the eigenvector came back multiplied by μ. The many
// multipliers that are truly zero scatter about it, and those do not.
func (e *eigenmode) borneOut() bool {
	if cmplx.Abs(e.mu) > sure {
		return true
	}
	var back complex128
	for k, y := range e.end {
		back += e.left[k] * y
	}
	return cmplx.Abs(back/e.mu-1) < 0.2
}

// branch returns the eigenvalue that lies a number of harmonics from the principal one.
func (e *eigenmode) branch(harmonic int) complex128 {
	return (cmplx.Log(e.mu) + complex(0, 2*math.Pi*float64(harmonic))) / complex(e.Length(), 0)
}

// harmonic returns the largest harmonic of the leading states, and its share of their power.
func (e *eigenmode) harmonic() (harmonic int, purity float64) {
	n := len(e.states[0])
	weights, total, steady := make([]float64, len(e.states)), 0.0, 0.0
	for k, trace := range e.states {
		if size := cmplxs.Norm(trace, 2); size > 0 {
			weights[k], total = e.parts[k].Share/(size*size*float64(n)), total+e.parts[k].Share
			steady += weights[k] * squared(cmplxs.Sum(trace))
		}
	}
	if steady >= total/2 {
		return 0, steady / total
	}
	fft, power := fourier.NewCmplxFFT(n), make([]float64, n)
	for k, trace := range e.states {
		for i, c := range fft.Coefficients(nil, trace) {
			power[i] += weights[k] * squared(c)
		}
	}
	best := slices.Index(power, slices.Max(power))
	purity = power[best] / total
	if best > n/2 {
		best -= n
	}
	return best, purity
}

func squared(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

// seenAt returns the outputs' content at a harmonic, and by what share of their
// power they show the mode there rather than at the principal frequency.
func (e *eigenmode) seenAt(harmonic int) ([]complex128, float64) {
	content, lead := make([]complex128, e.outputs), 0.0
	for k, trace := range e.seen {
		if power := meanSquare(trace); harmonic != 0 && power > 0 {
			content[k] = coefficient(trace, harmonic)
			lead += (squared(content[k]) - squared(coefficient(trace, 0))) / power
		}
	}
	return content, lead
}

// unbroken returns λ without the damping that the restart at the start of each
// pass adds to a fast oscillation, from a second pass that has no restart.
func (e *eigenmode) unbroken(ctx context.Context, m *shooting.Map, lambda complex128) (complex128, error) {
	const fast = 0.1 // rad in a step
	if math.Abs(imag(lambda))*e.Program.Interval() < fast || imag(e.mu) == 0 || cmplx.Abs(e.mu) < sure {
		return lambda, nil
	}
	var amounts [2]complex128
	x := e.space.Moved(e.x, e.smooth, e.basis.point(e.x, e.right, func(z complex128) float64 { return real(z) }))
	for k, base := range [2]*pass{e.base, e.later} {
		p, err := e.run(ctx, m, x, nil)
		if err != nil {
			return 0, err
		}
		amounts[k], x = e.amount(e.space.Diff(p.end, base.end)), nil
	}
	ratio := amounts[1] / amounts[0] / e.mu
	if !(cmplx.Abs(ratio-1) < 1) {
		return lambda, nil
	}
	return lambda + cmplx.Log(ratio)/complex(e.Length(), 0), nil
}

// amount returns how much of the mode there is in a disturbance.
func (e *eigenmode) amount(d []float64) (z complex128) {
	for k, y := range e.basis.coordinates(d) {
		z += e.left[k] * complex(y, 0)
	}
	return z
}

// unwarp returns the eigenvalue that the trapezoidal rule shows as λ.
func (e *eigenmode) unwarp(lambda complex128) complex128 {
	half := complex(e.Program.Interval()/2, 0)
	if cmplx.Abs(lambda*half) > 1 {
		return lambda // too near the limit of the step to tell
	}
	return cmplx.Tanh(lambda*half) / half
}

// finish scales the mode to its first part, and takes the member of the pair with a positive frequency.
func (e *eigenmode) finish() Mode {
	m := e.mode
	e.cancelTurn()
	if m.Structural() {
		m.Value = 0
	}
	lead := e.parts[0].Shape
	if lead == 0 || imag(e.mu) == 0 {
		lead = complex(cmp.Or(real(lead), 1), 0)
	}
	cmplxs.Scale(lead, m.Control)
	cmplxs.Scale(1/lead, m.Observe)
	for _, p := range e.parts {
		p.Shape /= lead
		if imag(m.Value) < 0 {
			p.Shape = cmplx.Conj(p.Shape)
		}
		m.Parts = append(m.Parts, p.Part)
	}
	m.Value = complex(real(m.Value), math.Abs(imag(m.Value)))
	if imag(m.Pole) < 0 {
		m.Pole = cmplx.Conj(m.Pole)
		for _, values := range [][]complex128{m.Control, m.Observe} {
			for i, z := range values {
				values[i] = cmplx.Conj(z)
			}
		}
	}
	return m
}
