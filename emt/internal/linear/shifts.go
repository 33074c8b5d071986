package linear

import (
	"slices"

	"emtsim/emt/internal/kernel"
)

const (
	// A tape of fewer than sharedTerms stays in one core's caches, and is quicker there.
	sharedTerms = 200_000
	// A stint has about stintTerms, which outweigh handing it over.
	stintTerms = 8192
)

// A stint is a stretch of the tape that one core runs.
type stint struct {
	rows
	value, coef int // where its results and its weights start
}

// divide cuts a large tape into stints, and those into shifts whose stints can run side by side.
// Rounds gives the groups of inner at which a round of the schedule ends.
func (t *tape) divide(rounds []int) {
	if len(t.coef) < sharedTerms {
		return
	}
	t.shifts = []int{0}
	first := 0
	for _, end := range rounds {
		t.addShift(t.inner, first, end, t.firstValue, 0)
		first = end
	}
	t.addShift(t.outer, 0, len(t.outer.ends), 0, len(t.inner.src))
}

// addShift adds the groups of r from first up to end.
func (t *tape) addShift(r rows, first, end, firstValue, firstCoef int) {
	for first < end {
		start := int32(0)
		if first > 0 {
			start = r.ends[first-1]
		}
		n, _ := slices.BinarySearch(r.ends[first:end-1], start+stintTerms)
		ends := slices.Clone(r.ends[first : first+n+1])
		for i := range ends {
			ends[i] -= start
		}
		t.stints = append(t.stints, stint{rows{r.src[start:][:ends[n]], ends}, firstValue + kernel.Lanes*first, firstCoef + int(start)})
		first += n + 1
	}
	t.shifts = append(t.shifts, len(t.stints))
}

// runShifts is tape.run on several cores.
func (s *Solver) runShifts(out []float64) {
	shifts := s.plan.tape.shifts
	for i, end := range shifts[1:] {
		if s.results = s.work; i == len(shifts)-2 {
			s.results = out
		}
		if first := shifts[i]; end == first+1 {
			s.runStint(first)
		} else {
			s.crew.Do(first, end)
		}
	}
}

func (s *Solver) runStint(k int) {
	st := &s.plan.tape.stints[k]
	kernel.Gather(s.results[st.value:], s.work, s.coef[st.coef:], st.src, st.ends)
}
