package design

import (
	"math/cmplx"
	"slices"
)

// A Rank is an input or a signal, with its residue in each of some modes as a share of the best one's.
type Rank struct {
	Index  int
	Shares []float64
}

// RankInputs orders the inputs by their controllability of the modes. Each in
// turn is the one that does most for the mode that those before it serve worst.
// The shares compare only inputs of one unit.
func (p *Plant) RankInputs(modes []int) []Rank {
	return rank(columns(p.d), modes, func(mode, i int) complex128 { return p.modes[mode].in[i] })
}

// RankSignals is [Plant.RankInputs] for the signals and their observability.
func (p *Plant) RankSignals(modes []int) []Rank {
	return rank(rows(p.d), modes, func(mode, j int) complex128 { return p.modes[mode].out[j] })
}

func rank(n int, modes []int, factor func(mode, index int) complex128) []Rank {
	ranks := make([]Rank, n)
	for k := range ranks {
		ranks[k] = Rank{k, make([]float64, len(modes))}
	}
	for m, mode := range modes {
		best := 0.0
		for k := range ranks {
			best = max(best, cmplx.Abs(factor(mode, k)))
		}
		for k := 0; k < n && best > 0; k++ {
			ranks[k].Shares[m] = cmplx.Abs(factor(mode, k)) / best
		}
	}
	served := make([]float64, len(modes)) // the sum of the squared shares so far
	for k := 0; k < n && len(modes) > 0; k++ {
		best := k
		for other := k + 1; other < n; other++ {
			if slices.Min(ranks[other].addedTo(served)) > slices.Min(ranks[best].addedTo(served)) {
				best = other
			}
		}
		ranks[k], ranks[best] = ranks[best], ranks[k]
		served = ranks[k].addedTo(served)
	}
	return ranks
}

func (r Rank) addedTo(served []float64) []float64 {
	total := slices.Clone(served)
	for m, share := range r.Shares {
		total[m] += share * share
	}
	return total
}
