package emt

import (
	"math"
	"slices"

	"emtsim/emt/internal/layout"
)

// A Variable is a stretch of a run's [Run.Vector].
type Variable struct {
	Name     string
	Kind     VariableKind
	At, Size int
	// Scale is a usual size. Where a model cannot know one it is 1, and the
	// largest value over a period serves better.
	Scale float64
	// Unit is "A" for an inductor's current, "V" for a capacitor's voltage, and otherwise empty.
	Unit string
	// Observer is set if the network does not depend on the variable.
	Observer bool
}

// VariableKind says how a [Variable] may be treated.
type VariableKind uint8

// The kinds of variables.
const (
	Continuous VariableKind = iota
	Angle                   // rad; whole turns do not matter
	Age                     // s since something happened; huge if it never has
	Samples                 // a history, newest first
	Discrete                // carried along, and never perturbed
)

// remember completes a program with what the analyses need of it.
func (p *Program) remember(c *Circuit, columns []Column) *Program {
	p.circuit, p.given = *c, slices.Clone(columns)
	p.vector = slices.DeleteFunc(slices.Clone(p.layout.Entries), func(e layout.Entry) bool {
		return e.Kind == layout.Derived || p.usage[e.At] == unused
	})
	return p
}

// WithInterval compiles the program's circuit and columns again, for another
// step of the solver. It is for runs that are stepped by hand.
func (p *Program) WithInterval(h float64) (*Program, error) {
	if h == p.Interval() {
		return p, nil
	}
	s := p.settings
	s.Step, s.MaxStep, s.SaveFrom, s.Stop = h, 0, 0, min(max(s.Stop, h), h*maxSteps/2)
	return p.circuit.Compile(s, p.given)
}

// WithSteps compiles the program's circuit and columns again, with other times
// between the rows and between the solver's steps.
func (p *Program) WithSteps(rows, solver float64) (*Program, error) {
	s := p.settings
	s.Step, s.MaxStep = rows, solver
	return p.circuit.Compile(s, p.given)
}

// Variant compiles a circuit that differs from the program's only in its values,
// with the same settings and columns. Unless reflow is set it takes the program's
// load flow, so the set-points that come from that stay as they are.
func (p *Program) Variant(c *Circuit, reflow bool) (*Program, error) {
	if reflow || p.flow == nil {
		return c.Compile(p.settings, p.given)
	}
	s := p.settings
	s.Start = FromSteadyState
	d := c.lower(s, flowing{solved: p.flow})
	d.startFrom(p.flow)
	v, err := d.compile(p.given)
	if err != nil {
		return nil, err
	}
	v.settings, v.flow = p.settings, p.flow
	return v.remember(c, p.given), nil
}

// Variables describes the vector of the program's runs.
func (p *Program) Variables() []Variable {
	kinds := [...]VariableKind{
		layout.Continuous: Continuous, layout.Angle: Angle, layout.Instant: Age, layout.Discrete: Discrete, layout.Ring: Samples,
	}
	var all []Variable
	at := 0
	for _, e := range p.vector {
		v := Variable{Name: e.FullName(), Kind: kinds[e.Kind], At: at, Size: e.Size, Scale: e.Scale, Unit: e.Unit, Observer: p.usage[e.At] == observed}
		if e.Kind == layout.Ring {
			v.Size -= historyHead
		} else if e.Kind == layout.Instant && e.Scale == 0 {
			v.Kind = Discrete // the turn-off time of a switch that does not latch
		}
		all, at = append(all, v), at+v.Size
	}
	return all
}

// Vector appends the run's memory to dst in a form that does not depend on the
// clock, so that vectors a period apart can be compared.
func (r *Run) Vector(dst []float64) []float64 {
	for _, e := range r.p.vector {
		switch e.Kind {
		case layout.Ring:
			ring, head := History{e.At, e.Size - historyHead}.ring(r.s), int(r.s[e.At])
			dst = append(append(dst, ring[head:]...), ring[:head]...)
		case layout.Instant:
			dst = append(dst, r.Time()-r.s[e.At])
		default:
			dst = append(dst, r.s[e.At:][:e.Size]...)
		}
	}
	return dst
}

// SetVector gives the run the memory v at mesh point n, which may be negative,
// and empties its log. What follows depends on v and n alone. The columns keep
// their old values until the next step.
func (r *Run) SetVector(n int64, v []float64) {
	r.s[layout.Time] = float64(n) * r.h
	for _, e := range r.p.vector {
		switch e.Kind {
		case layout.Ring:
			h := History{e.At, e.Size - historyHead}
			v = v[copy(h.ring(r.s), v):]
			r.s[e.At] = 0
			h.resum(r.s)
		case layout.Instant:
			r.s[e.At], v = r.Time()-v[0], v[1:]
		default:
			v = v[copy(r.s[e.At:][:e.Size], v):]
		}
	}
	r.net.Restart()
	r.guessed = false
	r.events, r.s[layout.RelayWouldAct] = r.events[:0], 0
	r.resume(n)
}

// Linearise makes [State.Linearised] true in the run and in its later clones.
func (r *Run) Linearise() { r.s[layout.Linearised], r.s[layout.RelaysFree] = 1, 1 }

// FreeRelays lets relays act in the search for the steady state; see [State.HoldsRelay].
func (r *Run) FreeRelays() { r.s[layout.RelaysFree] = 1 }

// RelayWouldAct reports whether a relay that is held would have acted since [Run.SetVector].
func (r *Run) RelayWouldAct() bool { return r.s[layout.RelayWouldAct] != 0 }

// resume goes on from mesh point n of a state that has been set.
func (r *Run) resume(n int64) {
	r.n, r.given = n, math.MinInt64
	r.s[layout.Time], r.s[layout.First], r.s[layout.Pulsed] = float64(n)*r.h, 0, 1
	r.net.Resume(n)
}

// Clone returns a run that goes on from the same state, on its own.
func (r *Run) Clone() *Run {
	c := r.p.newRun()
	copy(c.s, r.s)
	c.events = append(c.events, r.events...)
	c.resume(r.n)
	return c
}
