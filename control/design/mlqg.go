package design

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// A Cost is the integral of
//
//	exp(2·Decay·t) · (Σ weight·|z|² + Σ (u/size)²)
//
// where z is the coordinate of a chosen mode, scaled so that inputs of unit length drive it at
// a rate of 1. Alone and with no Decay, a swing that decays at σ comes to decay at about √(σ² + weight/2).
type Cost struct {
	Weights []float64 // 1/s², by chosen mode
	Decay   float64   // 1/s; every chosen mode ends with more than this
}

// MLQG designs the modal LQG controller that has the least cost. Other modes have no weight, and stay where they are.
func (p *Plant) MLQG(spec Spec, cost Cost) (*Controller, error) {
	problem, err := p.newProblem(spec)
	if err != nil {
		return nil, err
	}
	if len(cost.Weights) != len(spec.Modes) || !(slices.Min(cost.Weights) >= 0 && cost.Decay >= 0) {
		return nil, errors.New("each mode needs a weight of 0 or more, and the decay must not be negative")
	}
	k, poles, err := problem.regulator(cost)
	if err != nil {
		return nil, err
	}
	return problem.control(k, poles)
}

// CostFor returns a cost with which [Plant.MLQG] gives each chosen mode at least its wanted damping.
// It has a Decay only if weights will not do, as for near modes that share one input.
func (p *Plant) CostFor(spec Spec, damping []float64) (Cost, error) {
	const steps = 16
	problem, err := p.newProblem(spec)
	if err != nil {
		return Cost{}, err
	}
	if len(damping) != len(spec.Modes) || !(slices.Min(damping) > 0 && slices.Max(damping) < 1) {
		return Cost{}, errors.New("each mode needs a damping between 0 and 1")
	}
	var alone []float64 // the weights if the modes did not push each other
	enough := 0.0
	for k, pole := range polesOf(pick(p.modes, spec.Modes)) {
		if imag(pole) == 0 {
			return Cost{}, fmt.Errorf("the mode at %s does not oscillate, so it needs a weight", FormatPole(pole))
		}
		decay := imag(pole) * math.Tan(math.Asin(damping[k]))
		alone, enough = append(alone, 2*decay*decay), max(enough, decay)
	}
	for step := range steps + 1 {
		cost := Cost{slices.Clone(alone), enough * float64(step) / steps}
		if found, err := problem.adjust(cost, damping); found || err != nil {
			return cost, err
		}
	}
	return Cost{}, errors.New("no cost gives that damping: ask for less, or add an input")
}

// adjust changes the weights until each mode has its damping, or has more with next to no weight.
func (p *problem) adjust(cost Cost, damping []float64) (found bool, err error) {
	const tries, tolerance, least, most = 200, 1e-3, 1e-6, 10 // the last two as ratios to the first weights
	first := slices.Clone(cost.Weights)
	for range tries {
		_, poles, err := p.regulator(cost)
		if err != nil {
			return false, err
		}
		next := slices.Clone(cost.Weights)
		found = true
		for k, pole := range poles {
			ratio := damping[k] * (1 + tolerance) / dampingOf(pole)
			found = found && ratio < 1+tolerance && (ratio > 1-tolerance || next[k] <= least*first[k])
			// The smaller a weight, the less it does, so the larger its step.
			step := min(max(math.Pow(ratio, math.Sqrt(max(first[k]/next[k], 1))), 0.25), 2)
			if next[k] = max(next[k]*step, least*first[k]); next[k] > most*first[k] {
				return false, nil
			}
		}
		if found {
			return true, nil
		}
		copy(cost.Weights, next)
	}
	return false, nil
}

// regulator returns the optimal gain, and the pole that each chosen mode moves to.
func (p *problem) regulator(cost Cost) (*mat.Dense, []complex128, error) {
	s, modes := p.chosen(), pick(p.plant.modes, p.Modes)
	var diagonal []float64
	for k, m := range modes {
		diagonal = append(diagonal, slices.Repeat(cost.Weights[k:k+1], m.order())...)
	}
	e := riccati{sum(s.A, scaled(cost.Decay, identity(len(diagonal)))), s.B, mat.NewDiagDense(len(diagonal), diagonal)}
	x, err := e.solve()
	if err != nil {
		return nil, nil, err
	}
	poles, err := eigenvalues(difference(s.A, product(s.B, e.gain(x))))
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
