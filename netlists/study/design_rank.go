package study

import (
	"math/cmplx"
	"slices"
)

// A rank is an input or an output, with its residue in each of some modes as a share of the best one's.
type rank struct {
	index  int
	shares []float64
}

// rankByResidue orders n inputs or outputs by their factors in the residues of the modes. Each in turn is the
// one that does most for the mode that those before it serve worst. The shares compare only things of one unit.
func rankByResidue(n int, modes []int, factor func(mode, index int) complex128) []rank {
	ranks := make([]rank, n)
	for k := range ranks {
		ranks[k] = rank{k, make([]float64, len(modes))}
	}
	for m, mode := range modes {
		best := 0.0
		for k := range ranks {
			best = max(best, cmplx.Abs(factor(mode, k)))
		}
		for k := 0; k < n && best > 0; k++ {
			ranks[k].shares[m] = cmplx.Abs(factor(mode, k)) / best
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

func (r rank) addedTo(served []float64) []float64 {
	total := slices.Clone(served)
	for m, share := range r.shares {
		total[m] += share * share
	}
	return total
}
