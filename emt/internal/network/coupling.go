package network

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"emtsim/emt/internal/disjoint"
)

// ImpossibleCouplings returns each group of mutuals, by index, with which some
// currents would store a negative energy.
func (n *Network) ImpossibleCouplings() (impossible [][]int) {
	joined := disjoint.New(len(n.Elements))
	for _, m := range n.Mutuals {
		joined.Join(int32(m.A), int32(m.B))
	}
	var groups [][]int
	place := map[int32]int{}
	for k, m := range n.Mutuals {
		root := joined.Find(int32(m.A))
		if _, known := place[root]; !known {
			place[root], groups = len(groups), append(groups, nil)
		}
		groups[place[root]] = append(groups[place[root]], k)
	}
	for _, group := range groups {
		if !n.storesEnergy(group) {
			impossible = append(impossible, group)
		}
	}
	return impossible
}

func (n *Network) storesEnergy(group []int) bool {
	const slack = 1e-9 // admits perfect coupling, whose matrix is singular
	rows := map[int]int{}
	var others []float64 // by row: the sum of the couplings' sizes
	coupling := func(m Mutual) float64 { return m.M / math.Sqrt(n.Elements[m.A].L*n.Elements[m.B].L) }
	dominant := true
	for _, k := range group {
		for _, i := range [2]int{n.Mutuals[k].A, n.Mutuals[k].B} {
			if _, known := rows[i]; !known {
				rows[i], others = len(others), append(others, 0)
			}
			others[rows[i]] += math.Abs(coupling(n.Mutuals[k]))
			dominant = dominant && others[rows[i]] <= 1+slack
		}
	}
	if dominant {
		return true
	}
	matrix := mat.NewSymDense(len(rows), nil)
	for i := range len(rows) {
		matrix.SetSym(i, i, 1+slack)
	}
	for _, k := range group {
		m := n.Mutuals[k]
		matrix.SetSym(rows[m.A], rows[m.B], coupling(m))
	}
	return new(mat.Cholesky).Factorize(matrix)
}
