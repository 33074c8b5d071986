package emt

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"emtsim/emt/internal/layout"
)

// A Snapshot is a run's state by name. It fits any program of the same network
// and blocks, whatever its event times, set-points and gains.
type Snapshot struct {
	Step     int64                // the mesh point
	Interval float64              // s
	Elements map[string]string    // each element's nodes and values
	State    map[string][]float64 // the memory of the network and the blocks
	Columns  map[string]float64   // the row at Step
	Events   []Event
}

// Snapshot returns the run's present state.
func (r *Run) Snapshot() *Snapshot {
	snap := &Snapshot{
		Step: r.n, Interval: r.h, Elements: r.p.elements(), Events: r.Events(),
		State: map[string][]float64{}, Columns: map[string]float64{},
	}
	for name, e := range r.p.entries() {
		snap.State[name] = slices.Clone(r.s[e.At:][:e.Size])
	}
	for i, c := range r.p.columns {
		snap.Columns[c.Name] = r.s[r.p.places[i]]
	}
	return snap
}

func (p *Program) entries() map[string]layout.Entry {
	named := make(map[string]layout.Entry, len(p.layout.Entries))
	for _, e := range p.layout.Entries {
		name := e.FullName()
		for named[name].Size > 0 {
			name += "'"
		}
		named[name] = e
	}
	return named
}

func (p *Program) elements() map[string]string {
	all := make(map[string]string, len(p.net.Elements))
	for _, e := range p.net.Elements {
		var text strings.Builder
		for _, s := range e.Port {
			fmt.Fprintf(&text, "%s %s ×%.9g ", p.net.Nodes[s.Plus], p.net.Nodes[s.Minus], s.Weight)
		}
		fmt.Fprintf(&text, "r=%.9g l=%.9g c=%.9g", e.R, e.L, e.C)
		all[e.Name] = text.String()
	}
	for _, m := range p.net.Mutuals {
		all[p.net.Elements[m.A].Name+" with "+p.net.Elements[m.B].Name] = fmt.Sprintf("m=%.9g", m.M)
	}
	return all
}

// Resume begins a run from a snapshot. With the same circuit it gives the same
// samples as the unbroken run. It refuses another circuit, and names a difference.
func (p *Program) Resume(snap *Snapshot) (*Run, error) {
	if err := p.fits(snap); err != nil {
		return nil, err
	}
	r := p.newRun()
	for i, c := range p.columns {
		v, ok := snap.Columns[c.Name]
		if !ok {
			return nil, fmt.Errorf("the snapshot was taken without the saved signal %q", c.Name)
		} else if _, constant := c.Value.Constant(); !constant {
			r.s[p.places[i]] = v
		}
	}
	entries := p.entries()
	for _, name := range slices.Sorted(maps.Keys(entries)) {
		e, values := entries[name], snap.State[name]
		if values == nil && (p.roles[e.At] != 0 || e.Kind == layout.Derived) {
			continue
		} else if err := checkEntry(name, e, values); err != nil {
			return nil, err
		}
		copy(r.s[e.At:], values)
	}
	for _, g := range p.gates {
		if !g.Valid(r.s) {
			return nil, errors.New("the snapshot is damaged: a gate has an impossible state")
		}
	}
	r.events = slices.Clone(snap.Events)
	r.resume(snap.Step)
	return r, nil
}

func (p *Program) fits(snap *Snapshot) error {
	if math.Abs(snap.Interval/p.Interval()-1) > 1e-12 {
		return fmt.Errorf("the snapshot was taken at a step of %g s, and this run's is %g s", snap.Interval, p.Interval())
	}
	if t := float64(snap.Step) * snap.Interval; !(t >= 0 && t <= p.settings.Stop+slack*snap.Interval) {
		return fmt.Errorf("the snapshot was taken at %g s, and this run stops at %g s", t, p.settings.Stop)
	}
	ours := p.elements()
	for _, name := range slices.Sorted(maps.Keys(ours)) {
		if theirs, ok := snap.Elements[name]; !ok {
			return fmt.Errorf("the snapshot is of a different circuit: it has no %q", name)
		} else if theirs != ours[name] {
			return fmt.Errorf("the snapshot is of a different circuit: %q was %s and is %s", name, theirs, ours[name])
		}
	}
	for _, name := range slices.Sorted(maps.Keys(snap.Elements)) {
		if _, ok := ours[name]; !ok {
			return fmt.Errorf("the snapshot is of a different circuit: this one has no %q", name)
		}
	}
	return nil
}

func checkEntry(name string, e layout.Entry, values []float64) error {
	switch {
	case values == nil:
		return fmt.Errorf("the snapshot is of a different circuit: it has no state %q", name)
	case len(values) != e.Size:
		return fmt.Errorf("the snapshot is of a different circuit: %q had %d values and has %d", name, len(values), e.Size)
	case e.Kind == layout.Ring && !(values[0] >= 0 && values[0] < float64(e.Size-historyHead)):
		return fmt.Errorf("the snapshot is damaged at %q", name)
	}
	return nil
}
