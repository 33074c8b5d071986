package linear

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
)

// grid returns a meshed three-phase system with lines in sequences and in phases, loads, shifting transformers,
// an ideal source, and a number of buses that are unbalanced or switched.
func grid(rng *rand.Rand, buses, irregular int) System {
	var c circuit
	for range buses {
		c.Buses = append(c.Buses, [3]int32{c.node(), c.node(), c.node()})
	}
	branch := func(from, to int, near, far *square, g [3]float64) {
		for mode := range 3 {
			in, out := c.input(), c.output()
			weights := map[int32]float64{}
			for k := range 3 {
				weights[c.Buses[from][k]] += near[mode][k]
				weights[c.Buses[to][k]] -= far[mode][k]
			}
			ends := slices.Sorted(maps.Keys(weights))
			for _, i := range ends {
				for _, j := range ends {
					stamp(&c.A, i, j, g[mode]*weights[i]*weights[j])
				}
				stamp(&c.B, i, in, -weights[i])
				stamp(&c.C, out, i, g[mode]*weights[i])
			}
			stamp(&c.D, out, in, 1)
		}
	}
	phases, delta := &square{{1}, {0, 1}, {0, 0, 1}}, &square{{1, -1}, {0, 1, -1}, {-1, 0, 1}}
	for k := range buses {
		for range 1 + rng.IntN(2) {
			g, to := 1+rng.Float64(), (k+1+rng.IntN(4))%buses
			switch rng.IntN(4) {
			case 0:
				branch(k, to, phases, phases, [3]float64{g, g, g})
			case 1:
				branch(k, to, phases, delta, [3]float64{g, g, g})
			default:
				branch(k, to, &clarke, &clarke, [3]float64{g, g, g / 3})
			}
		}
		branch(k, k, phases, &square{}, [3]float64{0.2, 0.2, 0.2})
	}
	for _, node := range c.Buses[0] {
		c.branch(node, ground, 0)
	}
	for range irregular {
		bus, inner := c.Buses[rng.IntN(buses)], c.node()
		c.companion(bus[rng.IntN(3)], inner, 0.5)
		c.valve(inner, ground, 1e-6, 100)
		c.valve(c.Buses[buses-1-rng.IntN(3)][0], inner, 1e-6, 100)
	}
	return c.System
}

func TestGridsAgreeWithDenseLU(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 8))
	for _, irregular := range []int{0, 1, 2, 5, 20, 40} {
		sys := grid(rng, 30+rng.IntN(20), irregular)
		if compile(t, sys).groups == nil {
			t.Fatalf("the grid with %d irregular buses is not solved in triples", irregular)
		}
		agreesWithDenseLU(t, rng, sys)
		agreesWithDenseLU(t, rng, once(sys))
	}
}
