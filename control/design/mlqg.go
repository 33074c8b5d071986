package design

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// MLQG designs a modal LQG controller. It minimises the integral of
//
//	Σ weight·|z|² + Σ (u/size)²
//
// where z is the coordinate of a chosen mode, scaled so that inputs of unit
// length drive it at a rate of 1. Other modes have no weight, and stay where they
// are. Alone, a swing that decays at σ comes to decay at about √(σ² + weight/2).
func (p *Plant) MLQG(spec Spec, weights []float64) (*Controller, error) {
	problem, err := p.newProblem(spec)
	if err != nil {
		return nil, err
	}
	if len(weights) != len(spec.Modes) || !(slices.Min(weights) >= 0) {
		return nil, errors.New("each mode needs a weight of 0 or more")
	}
	k, poles, err := problem.regulator(weights)
	if err != nil {
		return nil, err
	}
	return problem.control(k, poles)
}

// Weights returns the weights with which [Plant.MLQG] gives each chosen mode at least its wanted damping.
func (p *Plant) Weights(spec Spec, damping []float64) ([]float64, error) {
	problem, err := p.newProblem(spec)
	if err != nil {
		return nil, err
	}
	if len(damping) != len(spec.Modes) || !(slices.Min(damping) > 0 && slices.Max(damping) < 1) {
		return nil, errors.New("each mode needs a damping between 0 and 1")
	}
	open := polesOf(pick(p.modes, spec.Modes))
	weights := make([]float64, len(open))
	for k, pole := range open {
		if imag(pole) == 0 {
			return nil, fmt.Errorf("the mode at %s does not oscillate, so it needs a weight", FormatPole(pole))
		}
		weights[k] = 2 * max(math.Pow(damping[k]*cmplx.Abs(pole), 2)-real(pole)*real(pole), 1e-6)
	}
	// Near modes share the inputs and push each other, which the estimate above leaves out.
	for range 200 {
		_, poles, err := problem.regulator(weights)
		if err != nil {
			return nil, err
		}
		done := true
		for k, pole := range poles {
			ratio := damping[k] * (1 + 1e-3) / Damping(pole)
			done = done && ratio < 1+1e-3 && (ratio > 1-1e-3 || weights[k] < 1e-5)
			weights[k] = max(weights[k]*min(max(ratio, 0.5), 2), 1e-6)
		}
		if done {
			return weights, nil
		}
	}
	return problem.evenWeights(damping)
}

// evenWeights returns the least equal weights that give every mode its damping.
func (p *problem) evenWeights(damping []float64) ([]float64, error) {
	var worst complex128
	for weight := 1e-3; weight < 1e6; weight *= 1.1 {
		weights := slices.Repeat([]float64{weight}, len(damping))
		_, poles, err := p.regulator(weights)
		if err != nil {
			return nil, err
		}
		worst = 0
		for k, pole := range poles {
			if Damping(pole) < damping[k] {
				worst = pole
			}
		}
		if worst == 0 {
			return weights, nil
		}
	}
	return nil, fmt.Errorf("no weights give that damping, since a mode stays near a zero at %s: ask for less, or add an input", FormatPole(worst))
}

// regulator returns the optimal gain, and the pole that each chosen mode moves to.
func (p *problem) regulator(weights []float64) (*mat.Dense, []complex128, error) {
	s, modes := p.chosen(), pick(p.plant.modes, p.Modes)
	var diagonal []float64
	for k, m := range modes {
		diagonal = append(diagonal, slices.Repeat(weights[k:k+1], m.order())...)
	}
	e := riccati{s.A, s.B, mat.NewDiagDense(len(diagonal), diagonal)}
	x, err := e.solve()
	if err != nil {
		return nil, nil, err
	}
	poles, err := eigenvalues(e.closed(x))
	if err != nil {
		return nil, nil, err
	}
	return e.gain(x), match(polesOf(modes), poles), nil
}

// match returns for each open-loop pole a closed-loop one, pairing those nearest in frequency first.
func match(open, closed []complex128) []complex128 {
	matched, taken := make([]complex128, len(open)), make([]bool, len(open))
	free := slices.Clone(closed)
	for range open {
		if len(free) == 0 { // two real poles have become a pair
			free = slices.Clone(closed)
		}
		from, to, least := 0, 0, math.Inf(1)
		for i, a := range open {
			for j, b := range free {
				if gap := math.Hypot(imag(a-b), real(a-b)/10); !taken[i] && gap < least {
					from, to, least = i, j, gap
				}
			}
		}
		matched[from], taken[from] = free[to], true
		free = slices.Delete(free, to, to+1)
	}
	return matched
}
