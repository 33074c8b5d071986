package emt

import (
	"slices"
	"strings"

	"emtsim/emt/internal/formula"
	"emtsim/emt/wave"
)

// A resolver replaces names by what they stand for.
type resolver struct {
	*design
	rewriter formula.Rewriter
	owner    string   // whose expression is being resolved
	open     []string // the signals being expanded
	opened   map[string]bool
	waves    int // the waveforms so far
	values   map[string]*formula.Node
}

// resolve resolves every expression of the design, and those of the columns.
func (d *design) resolve(columns []Column) {
	r := &resolver{design: d, opened: map[string]bool{}, values: map[string]*formula.Node{}}
	r.rewriter.Replace = r.replace
	for _, def := range d.definitions {
		if def.later == nil {
			r.signal(def)
		}
	}
	for i := range d.net.Elements {
		e := &d.net.Elements[i]
		e.Value = r.in(e.Name, e.Value)
		if e.Switch != nil {
			e.Switch.Gate = r.in(e.Name, e.Switch.Gate)
		}
	}
	for i := range d.net.Drives {
		drive := &d.net.Drives[i]
		drive.Rest = r.in(drive.Name, drive.Rest)
	}
	for _, mean := range d.net.Means {
		for i, factor := range mean.Factors {
			mean.Factors[i] = r.in("", factor)
		}
	}
	for _, b := range d.blocks {
		for _, read := range b.reads {
			read.value = r.in(b.owner, read.value)
		}
	}
	for i := range columns {
		columns[i].Value.n = r.in(columns[i].Name, columns[i].Value.node())
	}
}

func (r *resolver) in(owner string, n *formula.Node) *formula.Node {
	if n == nil {
		return nil
	}
	outer := r.owner
	r.owner = owner
	n = r.rewriter.Rewrite(n)
	r.owner = outer
	return n
}

func (r *resolver) replace(n *formula.Node) *formula.Node {
	switch n.Op {
	case formula.NodeName:
		if i, ok := r.nodes[Node(n.Name)]; ok {
			return formula.Leaf(formula.Voltage, int(i))
		}
		unknown(r.design, r.owner, "node", n.Name, r.nodes)
	case formula.ElementName:
		if i, ok := r.elements[n.Name]; ok {
			return formula.Leaf(formula.Current, i)
		} else if def := r.signals[n.Name+".i"]; def != nil {
			return r.signal(def)
		}
		unknown(r.design, r.owner, "element with a current called", n.Name, r.elements)
	case formula.SignalName:
		if def := r.signals[n.Name]; def != nil {
			return r.signal(def)
		}
		unknown(r.design, r.owner, "parameter or signal", n.Name, r.signals)
	case formula.Waveform:
		return r.waveform(n)
	default:
		return nil
	}
	return formula.Leaf(formula.Time, 0) // not a constant, which could fold into another error
}

func (r *resolver) waveform(n *formula.Node) *formula.Node {
	w := n.Wave
	if r.settings.Start == FromSteadyState {
		w = wave.Settled(w, max(r.settings.Stop, 1/r.settings.Frequency))
	}
	if period := wave.Period(w); period > 0 {
		r.periods[r.owner] = period
	}
	r.waves++
	return &formula.Node{Op: formula.Waveform, Index: r.waves, Wave: w}
}

func (r *resolver) signal(def *definition) *formula.Node {
	if n := r.values[def.name]; n != nil {
		return n
	}
	if r.opened[def.name] {
		loop := append(slices.Clone(r.open[slices.Index(r.open, def.name):]), def.name)
		r.errs = append(r.errs, errorf(def.name, def.name, "the signal depends on itself, with no block in between: %s", strings.Join(loop, " → ")))
		return formula.Leaf(formula.Time, 0)
	}
	r.opened[def.name], r.open = true, append(r.open, def.name)
	n := r.in(def.name, def.node())
	r.opened[def.name], r.open, r.values[def.name] = false, r.open[:len(r.open)-1], n
	return n
}
