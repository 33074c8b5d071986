package linear

import (
	"slices"

	"emtsim/emt/internal/kernel"
)

const (
	// A tape of fewer than sharedTerms stays in one core's caches, and is quicker there.
	sharedTerms = 200_000
	// A chunk has about chunkTerms, which outweigh handing it over.
	chunkTerms = 8192
)

// A chunk is a stretch of the tape that one core runs.
type chunk struct {
	rows
	value, coef int // where its results and its weights start
}

// divide cuts a large tape into chunks, and those into levels whose chunks can run side by side.
// Rounds gives the groups of inner at which a round of the schedule ends.
func (t *tape) divide(rounds []int) {
	if len(t.coef) < sharedTerms {
		return
	}
	t.levels = []int{0}
	first := 0
	for _, end := range rounds {
		t.addLevel(t.inner, first, end, t.firstValue, 0)
		first = end
	}
	t.addLevel(t.outer, 0, len(t.outer.ends), 0, len(t.inner.src))
}

// addLevel adds the groups of r from first up to end.
func (t *tape) addLevel(r rows, first, end, firstValue, firstCoef int) {
	for first < end {
		start := int32(0)
		if first > 0 {
			start = r.ends[first-1]
		}
		n, _ := slices.BinarySearch(r.ends[first:end-1], start+chunkTerms)
		ends := slices.Clone(r.ends[first : first+n+1])
		for i := range ends {
			ends[i] -= start
		}
		t.chunks = append(t.chunks, chunk{rows{r.src[start:][:ends[n]], ends}, firstValue + kernel.Lanes*first, firstCoef + int(start)})
		first += n + 1
	}
	t.levels = append(t.levels, len(t.chunks))
}

// runLevels is tape.run on several cores.
func (s *Solver) runLevels(out []float64) {
	levels := s.plan.tape.levels
	for i, end := range levels[1:] {
		s.results = s.work
		if i == len(levels)-2 {
			s.results = out
		}
		if first := levels[i]; end == first+1 {
			s.runChunk(first)
		} else {
			s.pool.Do(first, end)
		}
	}
}

func (s *Solver) runChunk(k int) {
	c := &s.plan.tape.chunks[k]
	kernel.Gather(s.results[c.value:], s.work, s.coef[c.coef:], c.src, c.ends)
}
