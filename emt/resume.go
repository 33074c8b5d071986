package emt

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"emtsim/emt/internal/layout"
)

// Resume begins a run from a snapshot. With the same circuit it gives the same
// samples as the unbroken run. It refuses another circuit, and names a difference.
//
// Where an unchanged instance has parts that the snapshot lacks, as it may in
// another release, they start from their initial values and [Run.Notes] says so.
// If the snapshot lacks a column, the first row is the one after it.
func (p *Program) Resume(snap *Snapshot) (*Run, error) {
	if math.Abs(snap.Interval/p.Interval()-1) > 1e-12 {
		return nil, fmt.Errorf("the snapshot was taken at a step of %g s, and this run's is %g s", snap.Interval, p.Interval())
	}
	if t := float64(snap.Step) * snap.Interval; !(t >= 0 && t <= p.settings.Stop+slack*snap.Interval) {
		return nil, fmt.Errorf("the snapshot was taken at %g s, and this run stops at %g s", t, p.settings.Stop)
	}
	r := resumption{Run: p.newRun(), snap: snap, instances: p.instances()}
	whole := r.loadColumns() // first, since a column may share its place with the memory
	for _, stage := range []func() error{r.compareInstances, r.compareElements, r.loadState} {
		if err := stage(); err != nil {
			return nil, err
		}
	}
	sources := p.sources(snap.Step)
	for _, e := range p.net.Elements {
		r.jumps = r.jumps || slices.Compare(sources[e.Name+sourceMark], snap.State[e.Name+sourceMark]) != 0
	}
	if r.jumps {
		r.net.Restart() // or the trapezoidal rule would ring
	}
	r.events = slices.Clone(snap.Events)
	r.resume(snap.Step)
	if !whole {
		r.given = r.n
	}
	return r.Run, nil
}

// A resumption is a run that is being filled from a snapshot.
type resumption struct {
	*Run
	snap      *Snapshot
	instances map[string]string // of the run's program
	jumps     bool              // the network's histories do not hold for this program
}

func different(format string, args ...any) error {
	return fmt.Errorf("the snapshot is of a different circuit: "+format, args...)
}

// names returns the keys of two maps, in order.
func names(a, b map[string]string) []string {
	return slices.Compact(slices.Sorted(slices.Values(slices.AppendSeq(slices.Collect(maps.Keys(a)), maps.Keys(b)))))
}

// difference words how a name differs between the snapshot and the program.
func difference(name, was, is string) string {
	switch {
	case was == "":
		return fmt.Sprintf("it has no %q", name)
	case is == "":
		return fmt.Sprintf("this one has no %q", name)
	}
	return fmt.Sprintf("%q was %s and is %s", name, was, is)
}

func (r *resumption) compareInstances() error {
	for _, name := range names(r.instances, r.snap.Instances) {
		was, _, _ := strings.Cut(r.snap.Instances[name], beforeParams)
		is, _, _ := strings.Cut(r.instances[name], beforeParams)
		if was != is {
			return different("%s", difference(name, was, is))
		}
	}
	for i := range r.p.circuit.instances {
		r.warnOfPastEvents(&r.p.circuit.instances[i])
	}
	return nil
}

// warnOfPastEvents warns of each event that has been moved to or from the snapshot's past.
func (r *resumption) warnOfPastEvents(in *instance) {
	now := float64(r.snap.Step) * r.snap.Interval
	given := func(param string) (float64, bool) { return constant(in.values[in.model.param(param)]) }
	stored := func(param string) (float64, bool) { return storedParam(r.snap.Instances[in.name], param) }
	for _, event := range in.model.events() {
		was, is := in.model.when(event, stored), in.model.when(event, given)
		if was != is && min(was, is) < now-slack*r.h {
			r.warn(in.name, "%q has changed, but %g s is before the snapshot at %g s, and the past stays as it was", event.Name, min(was, is), now)
			if slices.ContainsFunc(in.model.Params, func(p Param) bool { return p.After == event.Name }) {
				return // those that follow it have moved with it
			}
		}
	}
}

func (r *resumption) warn(instance, format string, args ...any) {
	r.notes = append(r.notes, Note{Instance: instance, Message: fmt.Sprintf(format, args...), Warning: true})
}

// owner returns the instance that a part belongs to, and whether the user left it as it was.
func (r *resumption) owner(part string) (instance string, unchanged bool) {
	for ; part != ""; part = part[:max(0, strings.LastIndexByte(part, '.'))] {
		if text, ok := r.instances[part]; ok {
			return part, text == r.snap.Instances[part]
		}
	}
	return "", false
}

// compareElements refuses a branch that the user has changed. Any other follows
// from a new load flow or a new release.
func (r *resumption) compareElements() error {
	ours := r.p.elements()
	for _, e := range r.p.net.Elements {
		if e.Tie && r.snap.Elements[e.Name] == "" {
			delete(ours, e.Name) // a snapshot may be of a release whose open gaps held the part
		}
	}
	for _, name := range names(ours, r.snap.Elements) {
		if was, is := r.snap.Elements[name], ours[name]; was != is {
			instance, unchanged := r.owner(name)
			if !unchanged {
				return different("%s", difference(name, was, is))
			} else if !r.jumps {
				r.warn(instance, "the load flow or the release has changed its branches since the snapshot, and perhaps those of others: %s", difference(name, was, is))
			}
			r.jumps = true
		}
	}
	return nil
}

// loadColumns reports whether the snapshot has the whole row.
func (r *resumption) loadColumns() (whole bool) {
	whole = true
	for i, c := range r.p.columns {
		if _, constant := c.Value.Constant(); constant {
			continue
		} else if v, ok := r.snap.Columns[c.Name]; ok {
			r.s[r.p.places[i]] = v
		} else {
			whole = false
		}
	}
	return whole
}

func (r *resumption) loadState() error {
	entries, warned := r.p.entries(), map[string]bool{}
	for _, name := range slices.Sorted(maps.Keys(entries)) {
		e := entries[name]
		values, known := r.snap.State[name]
		instance, unchanged := r.owner(name)
		switch use := r.p.usage[e.At]; {
		case use == unused || e.Dispensable && !known:
		case len(values) == e.Size:
			if e.Kind == layout.Ring && !(values[0] >= 0 && values[0] < float64(e.Size-historyHead)) {
				return fmt.Errorf("the snapshot is damaged at %q", name)
			}
			copy(r.s[e.At:], values)
		case e.Kind == layout.Derived:
			r.jumps = true
		case !unchanged && use != observed && (!known || len(values) > 0):
			return different("%q had %d values and has %d", name, len(values), e.Size)
		case !warned[instance]:
			warned[instance] = true
			r.warn(cmp.Or(instance, name), "the snapshot has no state %q for it, so that starts from its initial value", name)
		}
	}
	for _, g := range r.p.gates {
		if !g.Valid(r.s) {
			return errors.New("the snapshot is damaged: a gate has an impossible state")
		}
	}
	return nil
}
