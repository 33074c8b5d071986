// Package layout hands out the entries of a run's flat state, and keeps their
// names and kinds.
package layout

import "slices"

// The first entries of every state.
const (
	Zero          = iota // always 0
	Time                 // s
	Interval             // the solver's step, s
	First                // 1 during the controls' first step
	Pulsed               // 1 if a gate has an edge in the coming step
	Logged               // 1 if an event waits to be logged
	SearchEnd            // s; the search for the steady state covers all earlier times
	Linearised           // 1 in a run whose differences are taken as derivatives
	RelaysFree           // 1 if relays may act in that search
	RelayWouldAct        // 1 once a relay that is held would have
	reserved
)

// Kind says how an entry carries over from one step to the next.
type Kind uint8

// The kinds of named entries. An entry with no name is a constant, or is
// written in each step before it is read.
const (
	Continuous Kind = iota
	Angle           // rad, modulo 2π
	Instant         // a time on the run's clock
	Discrete
	Ring    // the samples of a history
	Derived // follows from the others once the network has restarted
)

// An Entry describes Size consecutive numbers of the state.
type Entry struct {
	Owner, Name string // joined by a dot, if there are both
	Kind        Kind
	At, Size    int
	Scale       float64
	Unit        string // of a state of the network
	// Dispensable is set if a snapshot may lack the entry.
	Dispensable bool
}

// FullName returns the name under which users see the entry.
func (e Entry) FullName() string {
	if e.Owner == "" || e.Name == "" {
		return e.Owner + e.Name
	}
	return e.Owner + "." + e.Name
}

// A Layout is a state vector in the making.
type Layout struct {
	Initial []float64
	Entries []Entry
}

// New returns a layout for a run at the given step.
func New(interval float64) *Layout {
	l := &Layout{Initial: make([]float64, reserved)}
	l.Initial[Interval], l.Initial[First] = interval, 1
	return l
}

// Scratch adds one entry with no name.
func (l *Layout) Scratch(initial float64) int { return l.Reserve(1, initial) }

// Reserve adds n entries with no name, and returns the first.
func (l *Layout) Reserve(n int, initial float64) int {
	at := len(l.Initial)
	l.Initial = slices.Grow(l.Initial, n)
	for range n {
		l.Initial = append(l.Initial, initial)
	}
	return at
}

// Add adds a named entry, and returns its place.
func (l *Layout) Add(e Entry, initial float64) int {
	e.At = l.Reserve(max(e.Size, 1), initial)
	l.Describe(e)
	return e.At
}

// Describe names entries that are already reserved.
func (l *Layout) Describe(e Entry) {
	e.Size = max(e.Size, 1)
	l.Entries = append(l.Entries, e)
}

// Never is the value of an Instant that has not come yet.
const Never = -1e30
