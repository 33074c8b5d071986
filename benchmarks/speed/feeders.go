package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"

	"emtsim/netlists"
)

// feeders measures how the cost of a whole process grows with the network.
func (b *bench) feeders() error {
	fmt.Print("| Network | Nodes | Time | Memory | Fill | Time × | Memory × |\n|---|---|---|---|---|---|---|\n")
	sizes := []int{1_000, 10_000, 100_000}
	shapes := []string{"radial", "meshed", "lattice"}
	// A child's peak memory starts from its parent's, so all run before the fill is computed here.
	var costs []cost
	for _, shape := range shapes {
		var commands [][]string
		for _, nodes := range sizes {
			commands = append(commands, b.runOf(fmt.Sprint(nodes), feeder(shape, nodes)))
		}
		some, err := b.race(5, commands...)
		if err != nil {
			return err
		}
		costs = append(costs, some...)
	}
	for k, c := range costs {
		shape, nodes, growth := shapes[k/len(sizes)], sizes[k%len(sizes)], " | "
		if nodes != sizes[0] {
			growth = fmt.Sprintf("%.1f | %.1f", c.seconds/costs[k-1].seconds, c.megabytes/costs[k-1].megabytes)
		}
		fill, err := fill(feeder(shape, nodes))
		if err != nil {
			return err
		}
		fmt.Printf("| %s | %d | %.3g s | %.0f MB | %.2f | %s |\n", shape, nodes, c.seconds, c.megabytes, fill, growth)
	}
	return nil
}

// fill returns the entries of the factors for each entry of the matrix.
func fill(text string) (float64, error) {
	deck, err := netlists.Parse("feeder.cir", text, netlists.Options{})
	if err != nil {
		return 0, err
	}
	program, _, err := deck.Compile()
	if err != nil {
		return 0, err
	}
	size := program.Size()
	return float64(size.FactorEntries) / float64(size.Entries), nil
}

// feeder returns a network with a load at every node and four switched loads,
// to run for 1,000 steps. A radial one is a random tree, a meshed one has a tie
// at every twentieth node too, and a lattice is a square grid.
func feeder(shape string, nodes int) string {
	rng := rand.New(rand.NewPCG(1, uint64(nodes)))
	var text strings.Builder
	fmt.Fprintf(&text, "Feeder\nV1 n0 0 SIN(0 10k 50)\n.tran 50u 50m uic\n.save v(n%d) i(V1)\n", nodes)
	cable := func(kind string, from, to int) {
		fmt.Fprintf(&text, "L%s%d n%d n%d %.3gu rser=%.3gm\n", kind, to, from, to, 1+rng.Float64(), 1+rng.Float64())
	}
	near := func(k, reach int) int { return max(0, k-1-rng.IntN(reach)) }
	side := int(math.Sqrt(float64(nodes)))
	for k := 1; k <= nodes; k++ {
		switch {
		case shape != "lattice":
			cable("", near(k, 30), k)
		case k%side != 0:
			cable("", k-1, k)
		}
		if shape == "lattice" && k >= side {
			cable("t", k-side, k)
		} else if shape == "meshed" && k%20 == 0 {
			cable("t", near(k, 100), k)
		}
		fmt.Fprintf(&text, "C%[1]d n%[1]d 0 1n\nR%[1]d n%[1]d 0 %[2]d\n", k, 50*nodes)
	}
	for k := 1; k <= 4; k++ {
		fmt.Fprintf(&text, "Xb%[1]d n%[2]d s%[1]d breaker close=%[3]dm open=%[4]dm\nRs%[1]d s%[1]d 0 500\n", k, k*nodes/4, 3*k, 20+3*k)
	}
	return text.String()
}
