package emt

import (
	"errors"
	"maps"
	"slices"

	"emtsim/emt/internal/formula"
	"emtsim/emt/internal/gating"
	"emtsim/emt/internal/layout"
	"emtsim/emt/internal/network"
)

// A Program is a compiled circuit. It is immutable, so many runs may share it.
type Program struct {
	settings Settings
	layout   *layout.Layout
	net      *network.Network
	plan     *network.Plan
	controls formula.Program[State]
	gates    []gating.Gate
	drives   []int // entries of the state
	messages []message
	columns  []Column
	places   []int // the entry of each column
	usage    map[int]usage
	periods  map[string]float64
	notes    []Note
	flow     *Flow // if not nil, it starts from this, whatever its settings say

	vector  []layout.Entry // the entries of a run's vector
	circuit Circuit        // what it was compiled from
	given   []Column
}

// A usage says what a block's entry is for. An entry with none acts on the network.
type usage uint8

const (
	observed usage = iota + 1 // only columns and the log depend on it
	unused                    // nothing does
)

// Compile lowers the circuit and factors its network. A run gives out the given
// columns, after the time. Its error joins an [*Error] for each fault found,
// or is a [*FlowError] if the circuit needs a load flow and has none.
func (c *Circuit) Compile(s Settings, columns []Column) (*Program, error) {
	s, err := s.completed()
	if err != nil {
		return nil, err
	}
	p, err := c.compileFromFlow(c.lower(s, flowing{probing: true}), columns)
	if err != nil {
		return nil, err
	}
	return p.remember(c, columns), nil
}

// completed returns the settings with their defaults, and their faults.
func (s Settings) completed() (Settings, error) {
	if s.Frequency == 0 {
		s.Frequency = 50
	}
	return s, s.check()
}

// check resolves the names of the design and of the columns, and reports all that is wrong with them.
func (d *design) check(columns []Column) ([]Column, error) {
	if d.refusal != nil {
		return nil, errors.Join(d.errs...)
	}
	columns = d.prepare(columns)
	d.resolve(columns)
	d.findPeriods()
	return columns, errors.Join(append(d.errs, faults(d.net.CheckLoops())...)...)
}

func (d *design) compile(columns []Column) (*Program, error) {
	columns, err := d.check(columns)
	if err != nil {
		return nil, err
	}
	d.net.Reduce()
	roots := d.connect(columns)

	sched := d.newSchedule()
	for _, n := range roots {
		sched.require(n, false)
	}
	acting := maps.Clone(sched.live)
	for _, c := range columns {
		sched.require(c.Value.node(), true)
	}
	for _, b := range d.blocks {
		if b.logs {
			sched.keep(b)
		}
	}
	sched.sort()

	plan, err := d.net.Compile(d.layout, sched.probes)
	if err != nil {
		return nil, errors.Join(faults(err)...)
	}
	p := &Program{
		settings: d.settings, layout: d.layout, net: &d.net, plan: plan, gates: d.gates, messages: d.messages,
		columns: columns, usage: map[int]usage{}, periods: d.periods, notes: d.notes,
	}
	p.controls, p.places = sched.emit(plan.Probes, columns)
	for at, b := range sched.writer {
		if !sched.live[b] {
			p.usage[at] = unused
		} else if !acting[b] {
			p.usage[at] = observed
		}
	}
	for _, drive := range d.net.Drives {
		p.drives = append(p.drives, drive.At)
	}
	for _, n := range plan.Notes {
		p.notes = append(p.notes, Note{Instance: n.Element, Message: n.Message, Warning: n.Warning})
	}
	return p, nil
}

// faults returns the network's errors as the circuit's.
func faults(err error) []error {
	var one *network.Error
	if joined, ok := err.(interface{ Unwrap() []error }); ok {
		var all []error
		for _, err := range joined.Unwrap() {
			all = append(all, faults(err)...)
		}
		return all
	} else if errors.As(err, &one) {
		return []error{&Error{Instance: one.Element, Word: one.Word, Message: one.Message}}
	}
	return []error{err}
}

// Settings returns the settings that the program was compiled with.
func (p *Program) Settings() Settings { return p.settings }

// Interval returns the solver's step in seconds.
func (p *Program) Interval() float64 { return p.settings.interval() }

// Columns returns the names and units of a row. The first is the time.
func (p *Program) Columns() []Column {
	all := []Column{{Name: "time", Unit: "s"}}
	for _, c := range p.columns {
		all = append(all, Column{Name: c.Name, Unit: c.Unit})
	}
	return all
}

// Rows returns the number of rows in a whole run.
func (p *Program) Rows() int64 { return p.settings.lastRow() - p.settings.firstRow() + 1 }

// Notes returns the notes and warnings from compiling.
func (p *Program) Notes() []Note { return slices.Clone(p.notes) }

// Periods returns, by instance, the period in seconds of each carrier, and under
// [FromSteadyState] that of each source that repeats.
func (p *Program) Periods() map[string]float64 { return maps.Clone(p.periods) }

// Passive reports whether the network has no controlled source and no negative element.
func (p *Program) Passive() bool {
	return !slices.ContainsFunc(p.net.Elements, func(e network.Element) bool {
		return e.R < 0 || e.L < 0 || e.C < 0 || e.Value != nil && formula.ReadsNetwork(e.Value)
	})
}

// Size describes a program's network, after it has been reduced.
type Size struct {
	Parts         int // that are solved apart
	Unknowns      int
	States        int // inductor currents and capacitor voltages
	Switches      int
	Entries       int // in the nodal matrices
	FactorEntries int // in their factors
	Operations    int // multiply-adds in a step
}

// Size returns the size of the network.
func (p *Program) Size() Size { return Size(p.plan.Size()) }
