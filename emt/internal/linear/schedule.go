package linear

import (
	"cmp"
	"slices"

	"emtsim/emt/internal/kernel"
	"emtsim/emt/internal/sparse"
)

// scheduler sorts the values between inputs and outputs into groups for the vector kernel. A group costs as much as
// its longest sum, and cannot start before the groups that it reads have finished. So each round takes the values on
// the longest chain that is left, fills their groups with others that are ready, and adds only full groups of equals.
type scheduler struct {
	*graph
	readers sparse.Matrix           // column v lists the values that read v
	height  []int32                 // by value: the longest chain of sums from it to an output
	waits   []int32                 // by value: its terms that are not ready, or -1 once it has a group
	urgent  [][]int32               // values by height
	ready   [pieceTerms + 1][]int32 // by number of terms; may hold values that have a group
	order   []int32                 // kernel.Lanes values to a group, with -1 for an idle lane
}

func (g *graph) schedule() []int32 {
	s := newScheduler(g)
	done := 0
	for height := len(s.urgent) - 1; height >= 0; height-- {
		s.takeUrgent(s.urgent[height])
		s.takeFull()
		for _, v := range s.order[done:] {
			if v >= 0 {
				s.release(v)
			}
		}
		done = len(s.order)
	}
	return s.order
}

func newScheduler(g *graph) *scheduler {
	end := g.firstOutput()
	reads := sparse.Matrix{Ptr: g.start[:end+1], Row: make([]int32, g.start[end])}
	for at := range reads.Row {
		reads.Row[at] = g.terms[at].src
	}
	s := &scheduler{graph: g, height: make([]int32, end), waits: make([]int32, end)}
	s.readers, _ = reads.Transpose(int(end))
	for v := end - 1; v >= g.inputs; v-- {
		for _, t := range g.sum(v) {
			s.height[t.src] = max(s.height[t.src], s.height[v]+1)
		}
	}
	for v := g.inputs; v < end; v++ {
		for int(s.height[v]) >= len(s.urgent) {
			s.urgent = append(s.urgent, nil)
		}
		s.urgent[s.height[v]] = append(s.urgent[s.height[v]], v)
		s.waits[v] = s.length(v)
	}
	for v := range g.inputs {
		s.release(v)
	}
	return s
}

func (s *scheduler) length(v int32) int32 { return s.start[v+1] - s.start[v] }

func (s *scheduler) release(v int32) {
	for _, r := range s.readers.Column(v) {
		if s.waits[r]--; s.waits[r] == 0 {
			s.ready[s.length(r)] = append(s.ready[s.length(r)], r)
		}
	}
}

func (s *scheduler) taken(v int32) bool { return s.waits[v] < 0 }

func (s *scheduler) take(values ...int32) {
	for _, v := range values {
		s.waits[v] = -1
	}
	s.order = append(s.order, values...)
}

func (s *scheduler) takeUrgent(values []int32) {
	values = slices.DeleteFunc(values, s.taken)
	slices.SortFunc(values, func(u, v int32) int { return cmp.Or(cmp.Compare(s.length(v), s.length(u)), cmp.Compare(u, v)) })
	s.take(values...)
	for length := range s.ready {
		s.ready[length] = slices.DeleteFunc(s.ready[length], s.taken)
	}
	lane := len(s.order) % kernel.Lanes
	if lane == 0 {
		return
	}
	// One term more costs less than a group of its own later.
	length := min(s.length(s.order[len(s.order)-lane])+1, pieceTerms)
	for ; lane < kernel.Lanes; lane++ {
		for length > 0 && len(s.ready[length]) == 0 {
			length--
		}
		if length == 0 {
			s.order = append(s.order, -1)
			continue
		}
		s.take(s.ready[length][0])
		s.ready[length] = s.ready[length][1:]
	}
}

func (s *scheduler) takeFull() {
	for length, values := range s.ready {
		// In order of creation, neighbours in the circuit stay neighbours in memory.
		slices.Sort(values)
		full := len(values) - len(values)%kernel.Lanes
		s.take(values[:full]...)
		s.ready[length] = append(values[:0], values[full:]...)
	}
}
