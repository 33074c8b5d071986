package emt

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"emtsim/emt/internal/formula"
	"emtsim/emt/internal/layout"
	"emtsim/emt/wave"
)

// A Snapshot is a run's state by name. It fits any program of the same
// instances and impedances, whatever its event times, set-points and gains.
//
// The instances identify the circuit, since the names of models, terminals and
// parameters never change. The other names may, from one release to the next.
type Snapshot struct {
	Step      int64                // the mesh point
	Interval  float64              // s
	Instances map[string]string    // each instance's model, nodes and constant parameters
	Elements  map[string]string    // the nodes and values of each branch that they are lowered to
	State     map[string][]float64 // the memory of the network and the blocks; empty for a block that has not run
	Columns   map[string]float64   // the row at Step
	Events    []Event
}

// Snapshot returns the run's present state.
func (r *Run) Snapshot() *Snapshot {
	snap := &Snapshot{
		Step: r.n, Interval: r.h, Instances: r.p.instances(), Elements: r.p.elements(),
		State: r.p.sources(r.n), Columns: map[string]float64{}, Events: r.Events(),
	}
	for name, e := range r.p.entries() {
		snap.State[name] = []float64{}
		if r.p.usage[e.At] != unused {
			snap.State[name] = slices.Clone(r.s[e.At:][:e.Size])
		}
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

// beforeParams parts the two halves of "fault3 bus : at=1 duration=0.1".
const beforeParams = " :"

func (p *Program) instances() map[string]string {
	all := make(map[string]string, len(p.circuit.instances))
	for _, in := range p.circuit.instances {
		var params []string
		for i, value := range in.values {
			if e, isInput := value.(Expr); isInput {
				value = nil
				if e.node().Op == formula.Const {
					value = e.node().Value
				}
			}
			if value != nil {
				params = append(params, fmt.Sprintf(" %s=%v", in.model.Params[i].Name, value))
			}
		}
		slices.Sort(params)
		all[in.name] = in.model.Name + " " + strings.Trim(fmt.Sprint(in.nodes), "[]") + beforeParams + strings.Join(params, "")
	}
	return all
}

// storedParam reads a number back from an entry of [Snapshot.Instances].
func storedParam(instance, param string) (float64, bool) {
	_, params, _ := strings.Cut(instance, beforeParams)
	_, text, _ := strings.Cut(params, " "+param+"=")
	text, _, _ = strings.Cut(text, " ")
	v, err := strconv.ParseFloat(text, 64)
	return v, err == nil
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

// sourceMark follows an element's name in the state. No other name holds a space.
const sourceMark = " source"

// sources returns the share of each source that follows the clock, just before
// mesh point n. It tells whether a changed set-point makes a source jump there.
func (p *Program) sources(n int64) map[string][]float64 {
	t := (float64(n) - 0.5) * p.Interval()
	at := formula.Rewriter{Replace: func(v *formula.Node) *formula.Node {
		switch {
		case v.Op == formula.Waveform:
			return formula.Number(wave.At(v.Wave, t))
		case v.Op == formula.Time:
			return formula.Number(t)
		case v.IsLeaf() && v.Op != formula.Const:
			return zero
		}
		return nil
	}}
	all := map[string][]float64{}
	for _, e := range p.net.Elements {
		if e.Value != nil && e.Switch == nil {
			all[e.Name+sourceMark] = []float64{at.Rewrite(e.Value).Value}
		}
	}
	return all
}
