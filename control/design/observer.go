package design

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/mat"
)

// A Spec holds what [Plant.Place] and [Plant.MLQG] have in common.
type Spec struct {
	Modes []int // to be moved
	// Sizes holds, by input, changes that are equally costly, such as its limits.
	Sizes   []float64
	Washout float64 // s, on every signal
	// Recovery is the noise that the Kalman filter assumes at the plant's inputs,
	// as a ratio to that on the modes. More of it brings the loop nearer to state
	// feedback, and its margins, at the price of higher gains.
	Recovery float64
	Order    int // of the controller; if 0, the least with which the whole model behaves as designed
}

// A Controller is state feedback from a Kalman filter. The inputs of its System
// are the signals after their washouts, and then its own outputs as the plant
// gets them, so that a limit on those does not mislead the filter. A is block diagonal.
type Controller struct {
	System
	Designed []complex128 // the poles that the state feedback is to give
	Poles    []complex128 // those that it gives on the whole model, in the same order
	Spoilt   complex128   // the worst other pole that it has harmed, or 0
	// Runaway is a pole of its own that is unstable, or 0. With one it can stick at a limit.
	Runaway complex128
}

// maxOrder is the highest order that is tried unasked.
const maxOrder = 40

// A problem is a plant made ready for a design: its signals are washed out, and
// all is scaled so that the chosen modes have inputs and residues of about 1.
type problem struct {
	Spec
	plant   *Plant
	signals []float64 // the unit of each
}

func (p *Plant) newProblem(spec Spec) (*problem, error) {
	if err := p.usable(spec.Modes); err != nil {
		return nil, err
	}
	if len(spec.Sizes) != columns(p.d) || !(slices.Min(spec.Sizes) > 0) {
		return nil, errors.New("each input needs a size above 0")
	} else if !(spec.Washout > 0) || !(spec.Recovery >= 0) {
		return nil, errors.New("the washout must be above 0, and the recovery no less")
	}
	units := slices.Repeat([]float64{1}, rows(p.d))
	q := p.rescaled(spec.Sizes, units)
	for _, k := range spec.Modes {
		q.modes[k] = q.modes[k].times(1 / cmplxs.Norm(q.modes[k].in, 2))
	}
	for j := range units {
		// A signal's unit is its swing in the chosen modes, or a small part of its whole response if it barely shows them.
		units[j] = math.SmallestNonzeroFloat64
		for _, m := range pick(q.modes, spec.Modes) {
			units[j] = max(units[j], cmplx.Abs(m.out[j]))
			for i := range spec.Sizes {
				units[j] = max(units[j], 1e-3*cmplx.Abs(q.response(i, j, m.pole+complex(cmplx.Abs(m.pole)+drift, 0))))
			}
		}
		if units[j] == math.SmallestNonzeroFloat64 {
			units[j] = 1
		}
		q = q.filtered(j, washout(spec.Washout))
	}
	return &problem{spec, q.rescaled(slices.Repeat([]float64{1}, len(spec.Sizes)), units), units}, nil
}

// chosen returns the system of the chosen modes alone.
func (p *problem) chosen() System { return realise(pick(p.plant.modes, p.Modes), p.plant.d) }

// control completes the feedback u = −K·z from the chosen modes with a filter that estimates them.
func (p *problem) control(k *mat.Dense, designed []complex128) (*Controller, error) {
	const band = 30 // times the fastest pole
	fastest, decay := 0.0, 0.0
	for _, pole := range slices.Concat(designed, polesOf(pick(p.plant.modes, p.Modes))) {
		fastest, decay = max(fastest, cmplx.Abs(pole)), max(decay, math.Abs(real(pole)))
	}
	r, err := p.plant.reduce(p.Modes, band*fastest)
	if err != nil {
		return nil, err
	}
	least, greatest := r.orders()
	if p.Order > 0 && p.Order < least {
		return nil, fmt.Errorf("the order must be at least %d, to hold the chosen and the undamped modes", least)
	}
	judge := p.newJudge(designed, band*fastest)
	if whole, err := p.filter(r, greatest, 2*decay); err == nil {
		judge.calibrate(withGain(whole, k))
	}
	greatest = min(greatest, cmp.Or(p.Order, max(least, maxOrder)))
	if p.Order > 0 {
		least = greatest
	}
	for order := least; order <= greatest && !judge.content(); order++ {
		var filter System
		if filter, err = p.filter(r, order, 2*decay); err != nil {
			continue
		}
		if trimmed, ok := p.trim(k, filter); ok {
			judge.consider(withGain(filter, trimmed))
		}
		if !judge.content() {
			judge.consider(withGain(filter, k))
		}
	}
	if judge.best == nil {
		return nil, cmp.Or(err, errNoEigenvalues)
	}
	return judge.best, p.restoreUnits(judge.best)
}

// filter returns A and B of the Kalman filter on a reduced model. It finds the chosen modes at about the given rate in 1/s.
func (p *problem) filter(r reduction, order int, rate float64) (System, error) {
	s, ok := r.model(order)
	if !ok {
		return s, fmt.Errorf("the model cannot be reduced to order %d", order)
	}
	// With unit noise on the signals, noise of (rate/|out|)² on a mode gives its estimate that rate.
	w := scaled(p.Recovery*rate*rate, product(s.B, s.B.T()))
	at := 0
	for _, m := range pick(p.plant.modes, p.Modes) {
		for range m.order() {
			w.Set(at, at, w.At(at, at)+math.Pow(rate/cmplxs.Norm(m.out, 2), 2)/float64(m.order()))
			at++
		}
	}
	for ; at < rows(r.kept.A); at++ {
		w.Set(at, at, w.At(at, at)+1e-4) // an undamped mode's estimate must converge too
	}
	dual := riccati{s.A.T(), s.C.T(), w}
	x, err := dual.solve()
	if err != nil {
		return s, fmt.Errorf("there is no Kalman filter for these outputs, as its dual problem shows: %w", err)
	}
	l := dual.gain(x).T()
	return System{A: difference(s.A, product(l, s.C)), B: beside(l, difference(s.B, product(l, s.D)))}, nil
}

// withGain returns the controller that feeds back a filter's first states.
func withGain(filter System, k *mat.Dense) *Controller {
	filter.C, filter.D = zeros(k, filter.A), zeros(k, filter.B)
	filter.C.Copy(scaled(-1, k))
	return &Controller{System: filter}
}

// unlimited returns the controller from the signals alone, with its outputs fed back as they are.
func (c *Controller) unlimited() System {
	n, signals := rows(c.A), columns(c.B)-rows(c.C)
	b := mat.DenseCopyOf(c.B.Slice(0, n, 0, signals))
	return System{sum(c.A, product(c.B.Slice(0, n, signals, columns(c.B)), c.C)), b, c.C, zeros(c.C, b)}
}

// restoreUnits puts the controller in modal form and in the plant's units. A state of 1 gives an output of about its size.
func (p *problem) restoreUnits(c *Controller) error {
	modes, err := c.modes()
	if err != nil {
		return err
	}
	for k, m := range modes {
		modes[k] = m.times(cmplxs.Norm(m.out, 2))
		// An eigenvector's phase is arbitrary, and the printed matrices should not be.
		if turn := cmplx.Rect(1, cmplx.Phase(m.out[0])); m.order() == 2 || real(m.out[0]) < 0 {
			cmplxs.Scale(turn, modes[k].in)
			cmplxs.Scale(1/turn, modes[k].out)
			modes[k].out[0] = complex(real(modes[k].out[0]), 0)
		}
		dropRounding(modes[k].in)
		dropRounding(modes[k].out)
	}
	slices.SortStableFunc(modes, func(a, b mode) int { return cmp.Compare(cmplx.Abs(a.pole), cmplx.Abs(b.pole)) })
	c.System = (&Plant{modes, c.D}).rescaled(inverses(slices.Concat(p.signals, p.Sizes)), inverses(p.Sizes)).system()
	return nil
}

// dropRounding clears the entries that are only rounding errors, which differ from one processor to another.
func dropRounding(z []complex128) {
	least := 1e-12 * cmplxs.Norm(z, 2)
	for k, v := range z {
		if cmplx.Abs(v) < least {
			z[k] = 0
		}
	}
}

func inverses(values []float64) []float64 {
	out := make([]float64, len(values))
	for k, v := range values {
		out[k] = 1 / v
	}
	return out
}
