package emt

import (
	"emtsim/emt/internal/formula"
	"emtsim/emt/internal/gating"
	"emtsim/emt/internal/layout"
)

// State is the flat state of a run, as a block sees it. A [Slot] indexes it.
type State []float64

// Time returns the time of the present mesh point in seconds.
func (s State) Time() float64 { return s[layout.Time] }

// First reports whether the blocks run for the first time, and so may set their
// memories from their inputs.
func (s State) First() bool { return s[layout.First] != 0 }

// InSteadySearch reports whether the step belongs to the search for the steady
// state, or to an analysis about it, and not to the run that the user sees. The
// search jumps from one trial state to the next, so a protection must not act on
// what it measures there, nor a meter add it up.
func (s State) InSteadySearch() bool { return s[layout.Time] < s[layout.SearchEnd] }

// HoldsRelay is for a block that latches or times, and says whether its input
// would now move its output. It reports whether the block must stay as it is,
// because the step is a trial of the search for the steady state.
func (s State) HoldsRelay(wouldAct bool) bool {
	held := s.InSteadySearch() && s[layout.RelaysFree] == 0
	if held && wouldAct {
		s[layout.RelayWouldAct] = 1
	}
	return held
}

// Linearised reports whether the run serves a small-signal analysis. A block
// must then leave out what is not linear in its numerical method, such as a slope
// limiter. What is not linear in the device stays.
func (s State) Linearised() bool { return s[layout.Linearised] != 0 }

// A Slot is the place of one number in a [State].
type Slot int

// Expr returns the value of a slot that a block writes.
func (s Slot) Expr() Expr { return Expr{formula.Leaf(formula.Slot, int(s))} }

// A Gate is a logic signal whose edges fall between the mesh points.
type Gate struct{ at gating.Gate }

// Command makes the gate high or low from the given number of seconds into the
// coming step. Calls within a step come in order of time. One that changes
// nothing, or lies past the step, is ignored. A step holds three edges: past
// that, pulses are joined, and the time at each level is kept.
func (g Gate) Command(s State, high bool, after float64) { g.at.Command(s, high, after) }

// High reports the gate's level once the edges commanded so far have passed.
func (g Gate) High(s State) bool { return g.at.Final(s) }

// Expr returns the gate as 1 or 0. A [Switch] that it gates sees its exact edges.
func (g Gate) Expr() Expr { return Expr{formula.Leaf(formula.Gate, int(g.at))} }

// A Drive is the value of a source, which runs straight from one mesh point to the next.
type Drive struct{ at int }

// Set gives the value at the end of the coming step.
func (d Drive) Set(s State, next float64) { s[d.at+1] = next }

// Value returns the value at the present mesh point.
func (d Drive) Value(s State) float64 { return s[d.at] }

// Expr returns the drive, for use in a source.
func (d Drive) Expr() Expr { return Expr{formula.Leaf(formula.Drive, d.at)} }

// A Surplus tells of a value between two mesh points, when the network changed there.
type Surplus struct{ at int }

// Take returns by how much the value's mean over the last step lies above the
// mean of its two ends, and the largest jump that it made. Both are 0 if
// the network did not change. It is to be called once in every step.
func (m Surplus) Take(s State) (surplus, jump float64) {
	surplus, jump = s[m.at], s[m.at+1]
	s[m.at], s[m.at+1] = 0, 0
	return surplus, jump
}

// A Message is a line that a block may put in the event log.
type Message struct{ at int }

// Log logs the message at the present time.
func (m Message) Log(s State) { s[m.at], s[layout.Logged] = 1, 1 }

// A History holds the latest samples of a value, one for each step.
type History struct{ at, size int }

// A history's entries are the place of the newest sample, the sum of all, and the ring.
const historyHead = 2

func (h History) ring(s State) []float64 { return s[h.at+historyHead:][:h.size] }

// Len returns the number of samples held.
func (h History) Len() int { return h.size }

// Push adds the newest sample, and drops the oldest.
func (h History) Push(s State, v float64) {
	ring, i := h.ring(s), int(s[h.at])-1
	if i < 0 {
		i = h.size - 1
		h.resum(s) // once a turn, so that rounding cannot build up
	}
	s[h.at], s[h.at+1] = float64(i), s[h.at+1]+(v-ring[i])
	ring[i] = v
}

// At returns the sample pushed k steps before the newest, or the nearest that is held.
func (h History) At(s State, k int) float64 {
	i := int(s[h.at]) + min(max(k, 0), h.size-1)
	if i >= h.size {
		i -= h.size
	}
	return s[h.at+historyHead+i]
}

// Add changes the sample pushed k steps before the newest, which must be held.
func (h History) Add(s State, k int, change float64) {
	h.ring(s)[(int(s[h.at])+k)%h.size] += change
	s[h.at+1] += change
}

// Sum returns the sum of all samples held.
func (h History) Sum(s State) float64 { return s[h.at+1] }

// Fill sets every sample, from a function of the number of steps back.
func (h History) Fill(s State, sample func(k int) float64) {
	ring := h.ring(s)
	for k := range ring {
		ring[k] = sample(k)
	}
	s[h.at] = 0
	h.resum(s)
}

func (h History) resum(s State) {
	sum := 0.0
	for _, v := range h.ring(s) {
		sum += v
	}
	s[h.at+1] = sum
}

// A Report is a [Message] whose text the block chooses.
type Report struct{ at int }

// Log logs the text of a code at the present time.
func (r Report) Log(s State, code int) { s[r.at], s[layout.Logged] = float64(code), 1 }

// Fail stops the run at the end of the step, with a [*RunError] that has the text of a code.
func (r Report) Fail(s State, code int) { r.Log(s, -code) }
