package design

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
)

// maxPlaced is the most poles that may be placed.
const maxPlaced = 20

// Place moves the chosen modes to the given poles, and leaves the others where
// they are. Of the gains that do so with several inputs, it takes one that is small and
// leaves the poles insensitive. A pole that is asked for more often than there
// are inputs is spread by steps of 0.5 %.
func (p *Plant) Place(spec Spec, poles []complex128) (*Controller, error) {
	problem, err := p.newProblem(spec)
	if err != nil {
		return nil, err
	}
	modes, asked := pick(problem.plant.modes, spec.Modes), 0
	for _, pole := range poles {
		if !(real(pole) < 0) || cmplx.IsInf(pole) || !(imag(pole) >= 0) {
			return nil, fmt.Errorf("the pole %s is not stable, or lies below the real axis", FormatPole(pole))
		}
		asked += order(pole)
	}
	if asked != states(modes) {
		return nil, fmt.Errorf("the modes have %d poles and %d are given, counting a complex one as a pair", states(modes), asked)
	} else if asked > maxPlaced {
		return nil, fmt.Errorf("%d poles are given, and at most %d can be placed", asked, maxPlaced)
	}
	a := assignment{modes, spread(poles, polesOf(modes), len(spec.Sizes))}
	k, err := a.best()
	if err != nil {
		return nil, err
	}
	return problem.control(k, a.poles)
}

// spread parts the poles that would not have eigenvectors of their own.
func spread(poles, open []complex128, inputs int) []complex128 {
	var parted []complex128
	count := func(among []complex128, p complex128) (n int) {
		for _, q := range among {
			if cmplx.Abs(p-q) < 1e-6*cmplx.Abs(p) {
				n++
			}
		}
		return n
	}
	for _, p := range poles {
		for count(parted, p) >= inputs || count(open, p) > 0 {
			p *= 1.005
		}
		parted = append(parted, p)
	}
	return parted
}

// An assignment finds K from a free direction g of the inputs for each pole p: the
// closed loop's eigenvector is then v = (p·I − A)⁻¹·B·g, and K·v = −g.
type assignment struct {
	modes []mode
	poles []complex128
}

// gain returns K for the directions, which are the columns of an inputs×states
// matrix, and the inverse of the eigenvectors when each has unit length.
func (a assignment) gain(directions []float64) (k, inverse *mat.Dense, ok bool) {
	n := states(a.modes)
	g := mat.NewDense(len(directions)/n, n, slices.Clone(directions))
	v := mat.NewDense(n, n, nil)
	at := 0
	for _, pole := range a.poles {
		width := order(pole)
		for i, x := range a.eigenvector(pole, complexRow(g.T(), at, pole)) {
			v.Set(i, at, real(x))
			if width == 2 {
				v.Set(i, at+1, imag(x))
			}
		}
		unit := 1 / size(v.Slice(0, n, at, at+width))
		for _, m := range []*mat.Dense{v, g} {
			part := m.Slice(0, rows(m), at, at+width).(*mat.Dense)
			part.Scale(unit, part)
		}
		at += width
	}
	if !finite(v) {
		return nil, nil, false
	}
	if inverse, ok = solve(v, identity(n)); !ok {
		return nil, nil, false
	}
	return scaled(-1, product(g, inverse)), inverse, true
}

// eigenvector returns the states' response to the input g·exp(pole·t).
func (a assignment) eigenvector(pole complex128, g []complex128) []complex128 {
	var v []complex128
	for _, m := range a.modes {
		var z, twin complex128
		for i, b := range m.in {
			z += b * g[i] / (pole - m.pole)
			twin += cmplx.Conj(b) * g[i] / (pole - cmplx.Conj(m.pole))
		}
		v = append(v, (z+twin)/2)
		if m.order() == 2 {
			v = append(v, (z-twin)/2i)
		}
	}
	return v
}

// best searches the directions for the least product of the gain and the poles' sensitivity.
func (a assignment) best() (*mat.Dense, error) {
	const starts, singular = 4, 1e3
	cost := func(directions []float64) float64 {
		k, inverse, ok := a.gain(directions)
		if !ok {
			return singular
		}
		return math.Log(size(k) * size(inverse))
	}
	problem := optimize.Problem{Func: cost, Grad: func(grad, x []float64) { fd.Gradient(grad, cost, x, &fd.Settings{Formula: fd.Central}) }}
	random := rand.New(rand.NewPCG(1, 1))
	var best []float64
	for range starts {
		x := make([]float64, len(a.modes[0].in)*states(a.modes))
		for k := range x {
			x[k] = random.NormFloat64()
		}
		// A search that stalls has still come downhill, and any directions place the poles.
		if result, _ := optimize.Minimize(problem, x, &optimize.Settings{MajorIterations: 60, GradientThreshold: 1e-7}, &optimize.BFGS{}); result != nil && result.F < cost(x) {
			x = result.X
		}
		if best == nil || cost(x) < cost(best)-1e-6 {
			best = x
		}
	}
	k, inverse, ok := a.gain(best)
	if !ok || size(inverse) > 1e10 {
		return nil, errors.New("the inputs can barely tell these modes apart: move fewer, choose poles further apart, or add an input")
	}
	return k, nil
}
