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
	"emtsim/emt/internal/orbit"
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

	parts  []part
	end    []complex128   // the coordinates after the period
	means  []complex128   // of the outputs
	states [][]complex128 // the periodic parts of the leading states
	seen   [][]complex128 // and of the outputs
}

type part struct {
	Part
	emt.Variable
	index int
}

// leading is the most states that have a say in a mode's frequency.
const leading = 8

// describe returns the mode, or nil if a run does not bear it out.
func (e *eigenmode) describe(ctx context.Context, m *orbit.Map, steps []response) (*Mode, error) {
	e.participate()
	if err := e.follow(ctx, m); err != nil {
		return nil, err
	}
	if !e.borneOut() {
		return nil, nil
	}
	harmonic, purity := e.harmonic()
	value, pole := e.branch(harmonic), e.branch(0)
	observe := make([]complex128, e.outputs)
	cmplxs.ScaleTo(observe, 1/e.mean(pole), e.means)
	if imag(e.mu) == 0 && real(e.mu) < 0 {
		cmplxs.Scale(0.5, observe) // the other half is the conjugate's
	}
	if direct, ok := e.seenAt(harmonic); ok {
		pole, observe = value, direct
	}
	mode := &Mode{Value: value, Pole: pole, Observe: observe, Kind: e.kind(value)}
	for _, step := range steps {
		var gain complex128
		for k, y := range e.basis.coordinates(step.end) {
			gain += e.left[k] * complex(y, 0)
		}
		t := complex(e.Length(), 0)
		mode.Control = append(mode.Control, gain/(t*exprel(pole*t)))
	}
	if mode.Structural() {
		mode.Value = 0
	} else if e.Steps > 1 && purity > 0.9 && e.share(func(p part) bool { return p.Kind == emt.Samples }) < 0.1 {
		if mode.Value = e.unwarp(value); pole == value {
			mode.Pole = mode.Value
		}
	}
	e.finish(mode)
	return mode, nil
}

// participate shares the mode out among the variables, by the products of its two vectors.
func (e *eigenmode) participate() {
	products := make([]complex128, len(e.space.Free))
	e.parts = make([]part, len(products))
	for k, dir := range e.basis {
		products[dir.index] += e.left[k] * e.right[k]
		p := &e.parts[dir.index]
		p.Variable, p.index, p.State = dir.Variable, dir.index, dir.Name
		p.Shape += e.right[k] * complex(dir.weights[0]*e.space.Scale[dir.At], 0)
	}
	total := cmplxs.Norm(products, 1)
	for i, product := range products {
		e.parts[i].Share = cmplx.Abs(product) / total
	}
	slices.SortStableFunc(e.parts, func(p, q part) int { return cmp.Compare(q.Share, p.Share) })
	if least := slices.IndexFunc(e.parts, func(p part) bool { return p.Share < 1e-3 }); least >= 0 {
		e.parts = e.parts[:max(least, 1)]
	}
}

// share returns how much of the mode belongs to the parts that are accepted.
func (e *eigenmode) share(accept func(part) bool) float64 {
	sum, total := 0.0, 0.0
	for _, p := range e.parts {
		if total += p.Share; accept(p) {
			sum += p.Share
		}
	}
	return sum / total
}

// follow runs the real and the imaginary part of the eigenvector through the map.
func (e *eigenmode) follow(ctx context.Context, m *orbit.Map) error {
	var traced []emt.Variable
	var base [][]float64
	for _, p := range e.parts[:min(leading, len(e.parts))] {
		traced, base = append(traced, p.Variable), append(base, e.base.traces[p.index])
	}
	base = append(base, e.base.traces[len(e.space.Free):]...)
	e.end, e.means = make([]complex128, len(e.basis)), make([]complex128, e.outputs)
	traces := make([][]complex128, len(base))
	for k := range traces {
		traces[k] = make([]complex128, len(base[k]))
	}
	for _, unit := range []complex128{1, 1i}[:1+int(math.Ceil(min(imag(e.mu), 1)))] {
		d := e.basis.point(e.x, e.right, func(z complex128) float64 { return real(z / unit) })
		p, err := e.run(ctx, m, e.space.Moved(e.x, e.nudge, d), traced)
		if err != nil {
			return err
		}
		unit /= complex(e.nudge, 0)
		for k, y := range e.basis.coordinates(e.space.Diff(p.end, e.base.end)) {
			e.end[k] += unit * complex(y, 0)
		}
		for k, y := range p.mean {
			e.means[k] += unit * complex(y-e.base.mean[k], 0)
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
	const sure = 0.02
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
	if purity = power[best] / total; best > n/2 {
		best -= n
	}
	return best, purity
}

func squared(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

// seenAt returns the outputs' content at a harmonic, and whether they show the
// mode there rather than at the principal frequency.
func (e *eigenmode) seenAt(harmonic int) ([]complex128, bool) {
	content, lead := make([]complex128, e.outputs), 0.0
	for k, trace := range e.seen {
		size := cmplxs.Norm(trace, 2)
		if harmonic == 0 || size == 0 {
			continue
		}
		n := float64(len(trace))
		for i, y := range trace {
			content[k] += y * cmplx.Rect(1/n, -2*math.Pi*float64(harmonic*(i+1))/n)
		}
		lead += (squared(content[k])*n*n - squared(cmplxs.Sum(trace))) / (n * size * size)
	}
	return content, lead > 0.25
}

// unwarp returns the eigenvalue that the trapezoidal rule shows as λ.
func (e *eigenmode) unwarp(lambda complex128) complex128 {
	half := complex(e.Program.Interval()/2, 0)
	if cmplx.Abs(lambda*half) > 1 {
		return lambda // too near the limit of the step to tell
	}
	return cmplx.Tanh(lambda*half) / half
}

func (e *eigenmode) kind(value complex128) Kind {
	// A common angle and speed form a double root, which the least error splits this widely.
	const turning = 0.1 // 1/s
	if cmplx.Abs(value) < turning && e.share(func(p part) bool { return p.Kind == emt.Angle }) > 0.25 {
		return Reference
	}
	if rounding := 1e-13 * math.Sqrt(float64(e.Steps)) / e.nudge; cmplx.Abs(value)*e.Length() < rounding {
		return map[string]Kind{"A": Loop, "V": Charge, "": Integrator}[e.parts[0].Unit]
	}
	alternating := func(p part) bool { return p.Unit != "" && e.space.Alternates[p.Name] }
	if math.Abs(imag(value)) < 0.1*2*math.Pi/e.space.Cycle && e.share(alternating) > 0.7 {
		return Offset
	}
	return ""
}

// finish scales the mode to its first part, and takes the member of the pair with a positive frequency.
func (e *eigenmode) finish(m *Mode) {
	lead := e.parts[0].Shape
	if lead == 0 || imag(e.mu) == 0 {
		lead = complex(cmp.Or(real(lead), 1), 0)
	}
	cmplxs.Scale(lead, m.Control)
	cmplxs.Scale(1/lead, m.Observe)
	for _, p := range e.parts {
		if p.Shape /= lead; imag(m.Value) < 0 {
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
}
