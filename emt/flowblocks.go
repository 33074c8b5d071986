package emt

import (
	"math"
	"slices"

	"emtsim/emt/internal/flow"
	"emtsim/emt/internal/formula"
	"emtsim/emt/internal/gating"
	"emtsim/emt/internal/layout"
)

// A firstStep stands in the load flow for a block that states no law. It takes
// the block's first step at points around a period, where a filter is settled on
// its input and an integrator is at its initial value.
type firstStep struct {
	*block
	f       *Flow
	scratch State
	entries map[int]layout.Entry // by place
	gates   map[int]bool

	inputs  []flow.Value
	outputs map[int]flow.Value // for those inputs
}

// addBlocks gives a value to all that the blocks write.
func (f *Flow) addBlocks() {
	d := f.d
	scratch, entries, gates := slices.Clone(d.layout.Initial), map[int]layout.Entry{}, map[int]bool{}
	for _, e := range d.layout.Entries {
		entries[e.At] = e
	}
	for _, g := range d.gates {
		gates[int(g)] = true
	}
	for _, b := range d.blocks {
		step := &firstStep{block: b, f: f, scratch: scratch, entries: entries, gates: gates}
		for _, at := range b.writes {
			f.problem.Sources[at] = flow.Source{Law: func() flow.Value { return step.output(at) }}
		}
		for _, r := range b.reads {
			f.problem.Sources[r.slot] = flow.Source{Copy: func() *formula.Node { return f.resolved(Expr{r.value}) }}
		}
	}
	for _, drive := range d.net.Drives {
		delete(f.problem.Sources, drive.At)
		if drive.Rest != nil {
			f.problem.Sources[drive.At] = flow.Source{Copy: func() *formula.Node { return f.resolved(Expr{drive.Rest}) }}
		}
	}
}

func (b *firstStep) output(at int) flow.Value {
	inputs := make([]flow.Value, len(b.reads))
	for k, r := range b.reads {
		inputs[k] = b.f.value(Expr{r.value})
	}
	if b.outputs == nil || !slices.Equal(inputs, b.inputs) {
		b.inputs, b.outputs = inputs, map[int]flow.Value{}
	}
	if _, known := b.outputs[at]; !known {
		b.outputs[at] = flow.Sample(func(angle float64) float64 {
			b.run(angle)
			if b.gates[at] {
				return formula.Truth(gating.Gate(at).At(b.scratch, gating.Together))
			}
			return b.scratch[at]
		})
	}
	return b.outputs[at]
}

func (b *firstStep) run(angle float64) {
	s, initial := b.scratch, b.f.d.layout.Initial
	for _, at := range b.writes {
		copy(s[at:], initial[at:][:max(b.entries[at].Size, 1)])
	}
	s[layout.Time] = angle / (2 * math.Pi * b.f.d.settings.Frequency)
	for k, r := range b.reads {
		s[r.slot] = b.inputs[k].At(angle)
	}
	b.step(s)
}
