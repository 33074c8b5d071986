package network

import (
	"emtsim/emt/internal/gating"
	"emtsim/emt/internal/kernel"
	"emtsim/emt/internal/layout"
	"emtsim/emt/internal/source"
)

// A stepper carries one part through a run. Beyond the run's state it holds only
// work space, and what resume can work out again.
type stepper struct {
	*part
	s       []float64 // the run's state
	in, out []float64 // within s: the next trapezoidal inputs, and the outputs at the mesh point
	h       float64
	cursors []source.Cursor
	err     error

	level      // the one in use
	depth      int
	levels     [1 + deepest]level
	cacheBytes int

	lo, hi []float64 // the band of each switch
	valves []valve
	next   float64 // s; nothing is scheduled before it

	t0      float64 // s, the start of the step being taken
	tally   tally
	segment segment
	stage   [source.Stages][]float64 // the inputs of a restart
	y       [source.Stages][]float64 // its outputs; a trapezoidal step uses y[middle] and y[last]
	now     []float64                // what the switches watch, at the instant in hand
	touched []int                    // the switches flipped at that instant
	flipped []int                    // those whose crossings have been counted in this step
	pulsed  []int                    // those with a commanded edge in this step
	events  []Event
	areas   []area // by meter

	restarts   int // after a change, so far
	unresolved Unresolved
}

const middle, last = 0, 1

// An Event is a change of a switch that has a line for the log.
type Event struct {
	Time         float64
	Source, Text string
}

func newStepper(p *part, s, in, out []float64, cacheBytes int) *stepper {
	n := len(p.switches)
	st := &stepper{
		part: p, s: s, in: in, out: out, h: s[layout.Interval], cacheBytes: cacheBytes,
		lo: make([]float64, n), hi: make([]float64, n), now: make([]float64, n), valves: make([]valve, n),
		touched: make([]int, 0, n), flipped: make([]int, 0, n), pulsed: make([]int, 0, n), areas: make([]area, len(p.meters)),
	}
	st.level = st.newLevel(p, cacheBytes)
	st.levels[0] = st.level
	for k := range st.y {
		st.y[k], st.stage[k] = padded(p.outputCount), make([]float64, p.inputCount, p.linear.Room())
		st.stage[k][p.states] = 1
	}
	for _, w := range p.waves {
		st.cursors = append(st.cursors, source.NewCursor(w.wave, st.h))
	}
	timers := gating.Timers{}
	for k, sw := range p.switches {
		st.valves[k].Switch = sw
		if sw.Comparator != nil {
			st.valves[k].timer = timers.For(sw.Comparator)
		}
	}
	return st
}

// resume works out the schedule, the bands and the factors from the state, with
// everything from time t on still to come.
func (st *stepper) resume(t float64) {
	st.err = nil
	for k := range st.cursors {
		st.cursors[k].Seek(t)
	}
	for k := range st.valves {
		v := &st.valves[k]
		v.schedule(st.s, t)
		if k < st.stamped {
			st.solver.Set(k, v.on(st.s))
		}
		st.setBand(k, st.out[st.states+k])
	}
	st.next = st.scheduled()
	st.selectFactors()
}

// step goes from mesh point n to the next.
func (st *stepper) step(n int64) {
	if st.s[layout.Pulsed] != 0 {
		st.listPulsed()
	}
	if st.s[st.freshAt] != 0 {
		st.cross(n)
		return
	}
	for k := range st.cursors {
		st.in[st.waves[k].at] = st.cursors[k].Mesh(n + 1)
	}
	for _, d := range st.drives {
		st.in[d.at] = st.s[d.slot+1]
	}
	t, y := float64(n+1)*st.h, st.y[last]
	if st.newton == nil {
		st.solver.Apply(st.in, y)
	} else {
		st.solve(st.in, y, st.out, t)
	}
	if st.next < t-gating.Together*st.h || len(st.pulsed) > 0 ||
		len(st.lo) > 0 && kernel.Outside(y[st.states:st.watched], st.lo, st.hi) {
		st.cross(n)
		return
	}
	st.accept()
}

// accept takes the end of a trapezoidal step as the new mesh point.
func (st *stepper) accept() {
	n, y := st.states, st.y[last]
	kernel.Advance(st.out[:n], st.in[:n], y[:n])
	copy(st.out[n:], y[n:])
}

// solve applies the part's map at time t.
func (st *stepper) solve(in, out, guess []float64, t float64) {
	w := st.newton
	if w == nil {
		st.solver.Apply(in, out)
		return
	}
	for j, g := range w.guards {
		w.r[g.held] = st.s[st.switches[st.stamped+j].OnAt]
	}
	if st.err == nil {
		st.err = w.solve(in, out, guess, t)
	}
	for j, g := range w.guards {
		out[st.states+st.stamped+j] = w.r[g.margin]
	}
}

func (st *stepper) selectFactors() {
	if err := st.solver.Select(); err != nil && st.err == nil {
		st.err = errorf("", "", "the network has no solution with its switches as they now are: %v", err)
	}
	if st.newton != nil {
		st.newton.stale = true
	}
}

// drive returns a drive's value at a share of the step.
func (st *stepper) drive(d driveInput, share float64) float64 {
	return st.s[d.slot] + share*(st.s[d.slot+1]-st.s[d.slot])
}
