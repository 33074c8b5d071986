package emt

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"emtsim/emt/internal/gating"
	"emtsim/emt/internal/layout"
	"emtsim/emt/internal/network"
)

// maxEvents is the most lines that a run's event log keeps.
const maxEvents = 10_000

// A Run is one simulation of a [Program]. It is for one goroutine at a time.
type Run struct {
	p       *Program
	s       State
	n       int64 // the present mesh point
	h       float64
	net     *network.Solver
	log     func(network.Event)
	events  []Event
	notes   []Note
	row     []float64
	between func(row []float64) // or nil
	guessed bool                // it stands at the first guess of a steady state
	given   int64               // the last mesh point whose row has been streamed
}

// An Event is a line of the log: a fault, a trip or a change of mode.
type Event struct {
	Time   float64 // s
	Source string  // the instance
	Text   string
}

func (p *Program) newRun() *Run {
	r := &Run{p: p, s: slices.Clone(p.layout.Initial), h: p.Interval(), row: make([]float64, 1+len(p.places)), given: math.MinInt64}
	r.net = p.plan.NewSolver(r.s)
	r.log = func(e network.Event) { r.record(Event(e)) }
	return r
}

// Start begins a run, at t = 0. Under [FromSteadyState] that is only the first guess, and a warning says so.
func (p *Program) Start() (*Run, error) {
	r := p.newRun()
	start := slices.Clone(r.s)
	// The network's start depends on the controls' first gates and values, and they on it.
	const passes = 4
	for pass := 1; ; pass++ {
		if err := r.begin(); err != nil {
			return nil, err
		}
		if !r.carry(start) || pass == passes {
			break
		}
		copy(r.s, start)
	}
	r.s[layout.First] = 0
	if err := r.collect(); err != nil {
		return nil, err
	}
	r.net.Resume(0)
	r.guessed = p.settings.Start == FromSteadyState
	return r, nil
}

func (r *Run) begin() error {
	r.notes = nil
	if r.p.settings.Start == FromOperatingPoint && r.p.flow == nil {
		var why *network.Error
		if err := r.net.Rest(); errors.As(err, &why) {
			r.notes = append(r.notes, Note{
				Instance: why.Element, Warning: true,
				Message: fmt.Sprintf("there is no DC operating point (%s), so the run starts as with uic", why.Message),
			})
		}
	}
	if err := r.net.Start(); err != nil {
		return r.failure(err)
	}
	return nil
}

// carry runs the controls for the first time. It puts their first gate levels
// and drives into start, and reports whether any is new.
func (r *Run) carry(start []float64) (changed bool) {
	before := slices.Clone(r.s)
	r.p.controls.Run(r.s)
	for _, g := range r.p.gates {
		if g.At(r.s, gating.Together) != g.High(start) {
			start[g], changed = 1-start[g], true
		}
	}
	for _, at := range r.p.drives {
		if v := r.s[at]; v != before[at] && math.Abs(v) < huge {
			start[at], start[at+1], changed = v, v, true
		}
	}
	return changed
}

// Step takes one step of the solver. It allocates nothing, except to log an
// event or to keep the factors of a new switch state. Its error is a [*RunError].
func (r *Run) Step() error {
	s := r.s
	if err := r.net.Step(r.n, r.log); err != nil {
		return r.failure(err)
	}
	r.n++
	s[layout.Time] = float64(r.n) * r.h
	for _, at := range r.p.drives {
		s[at] = s[at+1]
	}
	if s[layout.Pulsed] != 0 {
		s[layout.Pulsed] = 0
		for _, g := range r.p.gates {
			g.Pass(s)
		}
	}
	r.p.controls.Run(s)
	if s[layout.Logged] != 0 {
		if err := r.collect(); err != nil {
			return err
		}
	}
	const checkEvery = 64
	if r.n%checkEvery == 0 {
		if _, size := r.net.Largest(); !(size < huge) {
			return r.diverged("")
		}
	}
	return nil
}

// collect logs the messages that blocks have raised, and returns any failure.
func (r *Run) collect() (err error) {
	r.s[layout.Logged] = 0
	for _, m := range r.p.messages {
		code := int(r.s[m.at])
		r.s[m.at] = 0
		if code != 0 && m.describe != nil {
			m.text = m.describe(max(code, -code))
		}
		if code > 0 {
			r.record(Event{r.Time(), m.source, m.text})
		} else if code < 0 {
			err = &RunError{Time: r.Time(), Signal: m.source, Message: m.source + ": " + m.text}
		}
	}
	return err
}

func (r *Run) record(e Event) {
	if len(r.events) == maxEvents-1 {
		e.Source, e.Text = "", "the log is full, and later events are left out"
	}
	if len(r.events) < maxEvents {
		r.events = append(r.events, e)
	}
}

// Time returns the time of the present mesh point in seconds.
func (r *Run) Time() float64 { return r.s.Time() }

// Program returns the program that is running.
func (r *Run) Program() *Program { return r.p }

// Events returns the log so far, in order of time.
func (r *Run) Events() []Event {
	events := slices.Clone(r.events)
	slices.SortStableFunc(events, func(a, b Event) int { return cmp.Compare(a.Time, b.Time) })
	return events
}

// Notes returns the notes and warnings from starting the run.
func (r *Run) Notes() []Note {
	if r.guessed {
		return append(slices.Clip(r.notes), Note{Warning: true, Message: "the run starts from a guess; steady.Start finds the steady state"})
	}
	return slices.Clone(r.notes)
}

// An Unresolved is something that a run's step was too long to show.
type Unresolved struct {
	Element  string  // empty if there was nothing
	Time     float64 // s, when it first happened
	Duration float64 // s: the period of an oscillation, or about the length of a conduction
	Decay    float64 // s, at least half the time constant of an oscillation, which the solver has damped away at once; 0 for a conduction
}

// Unresolved returns the gravest such thing so far.
func (r *Run) Unresolved() Unresolved { return Unresolved(r.net.Unresolved()) }

// Refactorings returns how often a switch state's factors had to be computed.
func (r *Run) Refactorings() int { return r.net.Refactorings() }
