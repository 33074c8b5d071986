package benchmarks_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"emtsim/benchmarks/internal/meshed"
	"emtsim/netlists"
)

// A chain of resistors that draws next to nothing has many more nodes than there are buses,
// so the same grid is then solved value by value.
func TestAGridInSequencesEqualsItInPhases(t *testing.T) {
	for seed, fault := range []string{"ag", "bc", "abg", "abc"} {
		text := meshed.Grid{Buses: 24, Machines: 6, Converters: seed % 2 * 2, Stop: 0.06, Fault: fault, Seed: uint64(seed)}.String()
		chain := "Rchain0 b0.a n0 1e15\n"
		for k := range 200 {
			chain += fmt.Sprintf("Rchain%d n%d n%[1]d 1\n", k+1, k)
		}
		a, b := recordText(t, text, netlists.Options{}), recordText(t, text, netlists.Options{Lines: chain + "Rend n200 0 1"})
		for c, column := range a.Columns {
			size := max(slices.Max(a.Values[c]), -slices.Min(a.Values[c]))
			for k, v := range a.Values[c] {
				if math.Abs(v-b.Values[c][k]) > 1e-7*size {
					t.Fatalf("in a fault %s, %s is %g and %g in row %d", fault, column.Name, v, b.Values[c][k], k)
				}
			}
		}
	}
}
