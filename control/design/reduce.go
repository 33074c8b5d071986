package design

import (
	"errors"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/mat"
)

// strength returns the size of the mode's matrix of residues.
func (m mode) strength() float64 { return cmplxs.Norm(m.in, 2) * cmplxs.Norm(m.out, 2) }

// essential returns the plant without the modes that a loop strong enough for the chosen ones cannot stir.
func (p *Plant) essential(chosen ...int) *Plant {
	weakest := math.Inf(1)
	for _, k := range chosen {
		weakest = min(weakest, p.modes[k].strength())
	}
	return &Plant{slices.DeleteFunc(slices.Clone(p.modes), func(m mode) bool { return m.strength() < noise*weakest }), p.d}
}

// A reduction gives smaller models of a plant. Each keeps the chosen and the
// undamped modes as they are, and a balanced residualisation of the others.
type reduction struct {
	kept     System // the chosen modes come first
	balanced System // the others, the most important state first; its A is nil if there are none
}

// reduce prepares a reduction for a controller that works below the given
// frequency in rad/s. Inputs and signals must be of like size.
func (p *Plant) reduce(chosen []int, band float64) (reduction, error) {
	kept, d := pick(p.modes, chosen), mat.DenseCopyOf(p.d)
	essential := p.essential(chosen...).modes
	var others []mode
	// The washout hides a drift, so the controller must not try to hold one. All
	// move left together, which keeps the sum of a double root's huge residues.
	shift := 0.0
	for _, m := range essential {
		if cmplx.Abs(m.pole) < drift {
			shift = max(shift, real(m.pole)+drift/10)
		}
	}
	for _, m := range essential {
		switch {
		case slices.ContainsFunc(kept, func(k mode) bool { return &k.in[0] == &m.in[0] }):
		case cmplx.Abs(m.pole) > band:
			d.Apply(func(j, i int, v float64) float64 { return v + real(fraction(m.in[i]*m.out[j], m.pole, 0)) }, d)
		case cmplx.Abs(m.pole) < drift:
			m.pole -= complex(shift, 0)
			others = append(others, m)
		case dampingOf(m.pole) < 1e-3:
			kept = append(kept, m)
		default:
			others = append(others, m)
		}
	}
	r := reduction{kept: realise(evenlyAll(kept, len(chosen)), d)}
	if len(others) == 0 {
		return r, nil
	}
	var err error
	r.balanced, err = realise(evenlyAll(others, 0), scaled(0, d)).balance()
	return r, err
}

// evenlyAll scales the modes from an index on, so that the input and output of each are of one size.
func evenlyAll(modes []mode, from int) []mode {
	for k, m := range modes[from:] {
		modes[from+k] = m.times(math.Sqrt(cmplxs.Norm(m.out, 2) / cmplxs.Norm(m.in, 2)))
	}
	return modes
}

// times returns the same mode with its state multiplied by a factor, if that is finite and not 0.
func (m mode) times(factor float64) mode {
	if factor > 0 && !math.IsInf(factor, 0) {
		m.in, m.out = slices.Clone(m.in), slices.Clone(m.out)
		cmplxs.ScaleReal(factor, m.in)
		cmplxs.ScaleReal(1/factor, m.out)
	}
	return m
}

// balance returns the realisation of a stable system whose two Gramians are
// equal and diagonal, without the states that rounding hides.
func (s System) balance() (System, error) {
	reachable, ok1 := gramianRoot(s.A.T(), s.B)
	observable, ok2 := gramianRoot(s.A, s.C.T())
	var svd mat.SVD
	if !ok1 || !ok2 || !svd.Factorize(product(observable.T(), reachable), mat.SVDThin) {
		return System{}, errors.New("the linear model cannot be reduced")
	}
	hankel := svd.Values(nil)
	if hankel[0] == 0 {
		return System{}, nil
	}
	n := svd.Rank(1e-8)
	root := mat.NewDense(len(hankel), n, nil)
	for k := range n {
		root.Set(k, k, 1/math.Sqrt(hankel[k]))
	}
	var u, v mat.Dense
	svd.UTo(&u)
	svd.VTo(&v)
	left, right := product(observable, &u, root).T(), product(reachable, &v, root)
	return System{product(left, s.A, right), product(left, s.B), product(s.C, right), s.D}, nil
}

// gramianRoot returns an F for which W = F·Fᵀ solves Aᵀ·W + W·A + C·Cᵀ = 0.
func gramianRoot(a, c mat.Matrix) (*mat.Dense, bool) {
	w, ok := lyapunov(a, product(c, c.T()))
	var eigen mat.EigenSym
	if !ok || !eigen.Factorize(mat.NewSymDense(rows(w), w.RawMatrix().Data), true) {
		return nil, false
	}
	var f mat.Dense
	eigen.VectorsTo(&f)
	values := eigen.Values(nil)
	f.Apply(func(_, k int, v float64) float64 { return v * math.Sqrt(max(values[k], 0)) }, &f)
	return &f, true
}

// orders returns the least and the greatest order of a model.
func (r reduction) orders() (least, greatest int) {
	least = rows(r.kept.A)
	if r.balanced.A == nil {
		return least, least
	}
	return least, least + rows(r.balanced.A)
}

// model returns the model of an order within [reduction.orders]. The states
// that it leaves out are taken to settle at once, which keeps the slow response.
func (r reduction) model(order int) (System, bool) {
	s := r.balanced
	if s.A == nil {
		return r.kept, true
	}
	k, n, inputs, signals := order-rows(r.kept.A), rows(s.A), columns(s.D), rows(s.D)
	if k == n {
		return r.kept.plus(s), true
	}
	// The Schur complement in [A B; C D] of the states from k on.
	whole := blocks(s.A, s.B, s.C, s.D)
	settled, ok := solve(whole.Slice(k, n, k, n), whole.Slice(k, n, 0, n+inputs))
	if !ok {
		return System{}, false
	}
	whole.Sub(whole, product(whole.Slice(0, n+signals, k, n), settled))
	part := func(i, j, v, w int) *mat.Dense { return mat.DenseCopyOf(whole.Slice(i, j, v, w)) }
	d := part(n, n+signals, n, n+inputs)
	if k == 0 {
		return System{r.kept.A, r.kept.B, r.kept.C, sum(r.kept.D, d)}, true
	}
	return r.kept.plus(System{part(0, k, 0, k), part(0, k, n, n+inputs), part(n, n+signals, 0, k), d}), true
}
