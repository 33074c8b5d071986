package converters

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"emtsim/emt"
)

// The merges must choose what a full sort would, whatever came before.
func TestStackChoosesAsAFullSortDoes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		n := 2 + random.IntN(30)
		s, st := make(emt.State, 2+2*n), &stack{owed: emt.Slot(1 + 2*n), band: float64(random.IntN(2)) * random.Float64()}
		for k := range n {
			st.volts, st.order = append(st.volts, emt.Slot(1+k)), append(st.order, emt.Slot(1+n+k))
			s[1+n+k] = float64(k)
		}
		s[st.inserted] = -1
		for range 50 {
			share, rise := random.Float64(), float64(n)*random.NormFloat64()
			cost := map[emt.Slot]float64{}
			for place := range n {
				slot := st.at(s, place)
				cost[slot] = math.Copysign(1, rise) * s[slot]
				if float64(place) < s[st.inserted] {
					cost[slot] -= st.band
				}
			}
			best := slices.SortedFunc(slices.Values(st.volts), func(a, b emt.Slot) int { return cmp.Compare(cost[a], cost[b]) })
			taken, _ := st.insert(s, share, 3*float64(n), rise)
			count := int(s[st.inserted])
			if math.Abs(taken-share) > 0.5/float64(n)+1e-12 || taken != float64(count)/float64(n) {
				t.Fatalf("%d of %d are inserted for a share of %g", count, n, share)
			}
			excess, seen := 0.0, map[emt.Slot]bool{}
			for place := range n {
				seen[st.at(s, place)] = true
				if place < count {
					excess += cost[st.at(s, place)] - cost[best[place]]
				}
			}
			if math.Abs(excess) > 1e-9 || len(seen) != n {
				t.Fatalf("the choice is worse than the best by %g, and lists %d of %d", excess, len(seen), n)
			}
			st.charge(s, rise)
			if volts := s[1 : 1+n]; st.spread(s) != slices.Max(volts)-slices.Min(volts) || slices.Min(volts) < 0 {
				t.Fatalf("the spread is %g for %v", st.spread(s), volts)
			}
		}
	}
}
