package shooting

import (
	"context"
	"math"
	"slices"
	"sync"

	"emtsim/emt"
)

// A Map carries a vector through a stretch of negative time, where no scheduled
// event has come yet. It is for one goroutine at a time.
type Map struct {
	Program *emt.Program
	From    int64 // the first mesh point
	Steps   int64

	run   *emt.Run
	lanes []*Map
}

// NewMap returns the map of the given steps, worked out by run.
func NewMap(run *emt.Run, from, steps int64) *Map {
	return &Map{Program: run.Program(), From: from, Steps: steps, run: run}
}

// Length returns the time that the map covers, in seconds.
func (m *Map) Length() float64 { return float64(m.Steps) * m.Program.Interval() }

// Apply returns the image of x. If watch is not nil it sees the run after each step.
func (m *Map) Apply(ctx context.Context, x []float64, watch func(*emt.Run)) ([]float64, error) {
	m.run.SetVector(m.From, x)
	return m.Continue(ctx, watch)
}

// Continue goes on from the last image for as long again, with no restart.
func (m *Map) Continue(ctx context.Context, watch func(*emt.Run)) ([]float64, error) {
	for k := range m.Steps {
		if k%256 == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if err := m.run.Step(); err != nil {
			return nil, err
		}
		if watch != nil {
			watch(m.run)
		}
	}
	y := m.run.Vector(nil)
	if slices.ContainsFunc(y, math.IsNaN) {
		return nil, &emt.RunError{Time: m.run.Time(), Message: "a state is not a number"}
	}
	return y, nil
}

// Each calls f for 0 ≤ i < n, on several cores. A call always gets the same copy
// of the map after the same earlier calls, so results do not depend on the cores.
func (m *Map) Each(n int, f func(m *Map, i int) error) error {
	const lanes = 8
	for len(m.lanes) < min(lanes, (n+3)/4) {
		m.lanes = append(m.lanes, NewMap(m.run.Clone(), 0, 0))
	}
	var all sync.WaitGroup
	errs := make([]error, len(m.lanes))
	for k, lane := range m.lanes {
		lane.From, lane.Steps = m.From, m.Steps
		all.Go(func() {
			for i := k; i < n && errs[k] == nil; i += len(m.lanes) {
				errs[k] = f(lane, i)
			}
		})
	}
	all.Wait()
	for _, err := range errs {
		if err != nil {
			return err
		}
	}
	return nil
}

// A survey is what one pass shows of each entry of the vector.
type survey struct {
	end, peak, mean []float64
	changes         []int // by look: how many discrete variables had changed
	switching       bool  // one that acts on the network did
}

// survey looks at a pass after every stride steps.
func (m *Map) survey(ctx context.Context, x []float64, stride int64) (*survey, error) {
	s := &survey{peak: make([]float64, len(x)), mean: make([]float64, len(x))}
	var discrete []emt.Variable
	var others []int
	for _, v := range m.Program.Variables() {
		if v.Kind == emt.Discrete {
			discrete = append(discrete, v)
		} else {
			others = append(others, v.At)
		}
	}
	last, now, share := slices.Clone(x), make([]float64, len(x)), 1/float64(m.Steps/stride)
	tick := float64(stride) * m.Program.Interval()
	var step int64
	var err error
	s.end, err = m.Apply(ctx, x, func(r *emt.Run) {
		if step++; step%stride != 0 {
			return
		}
		now = r.Vector(now[:0])
		changes := 0
		for k := range discrete {
			// The age of a turn-off grows with the clock, which is no change.
			v := &discrete[k]
			if !slices.Equal(now[v.At:][:v.Size], last[v.At:][:v.Size]) && (v.Size > 1 || math.Abs(now[v.At]-last[v.At]-tick) > 1e-3*tick) {
				changes++
				s.switching = s.switching || !v.Observer
			}
		}
		for _, at := range others {
			if size := math.Abs(now[at]); size > s.peak[at] {
				s.peak[at] = size
			}
			s.mean[at] += share * now[at]
		}
		s.changes = append(s.changes, changes)
		last, now = now, last
	})
	return s, err
}

// skim is a survey that is good only for scales.
func (m *Map) skim(ctx context.Context, x []float64) (*survey, error) {
	const looks = 37
	s, err := m.survey(ctx, x, max(m.Steps/looks, 1))
	if err == nil {
		s.peak = peaks(s.peak, peaks(x, s.end))
	}
	return s, err
}

// quietest returns the number of steps to the mesh point that is farthest from
// any switching. A restart there does least harm, and a gate edge that is already
// commanded, and so cannot be moved by a disturbance, is least likely.
func (s *survey) quietest() int64 {
	const reach = 12
	n := len(s.changes)
	best, least := 0, math.Inf(1)
	for k := range n {
		noise := 0.0
		for d := 1; d <= min(reach, n/2); d++ {
			noise += float64(s.changes[(k+d-1)%n]+s.changes[(k-d+n)%n]) / float64(d*d*d)
		}
		if k == 0 {
			noise /= 2 // moving has a cost
		}
		if noise < least {
			best, least = k, noise
		}
	}
	return int64(best)
}

// advance returns the vector some steps on from x, and moves the map's start there.
func (m *Map) advance(ctx context.Context, x []float64, steps int64) ([]float64, error) {
	if steps == 0 {
		return x, nil
	}
	period := m.Steps
	m.Steps = steps
	y, err := m.Apply(ctx, x, nil)
	m.Steps = period
	if err != nil {
		return nil, err
	}
	// Two periods stay clear of t = 0.
	if m.From += steps; m.From > -2*period {
		m.From -= period
	}
	return y, nil
}
