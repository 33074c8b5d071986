package gating

import (
	"emtsim/emt/internal/formula"
	"emtsim/emt/internal/layout"
)

// A Trend is the places of a value that is known on the mesh only, and of its
// change over the coming step.
type Trend struct{ Value, Change int }

func (t Trend) at(s []float64, share float64) float64 { return s[t.Value] + share*s[t.Change] }

// An Expression commands a gate from any logic expression, a step at a time.
type Expression struct {
	gate Gate
	*search
	work  int // where its work space starts in the state
	gates []placed[Gate]
}

// NewExpression compiles n, which is 0 or 1. trend supplies each largest smooth
// part of n that does not follow time, and reads is told of each gate in n.
func NewExpression(n *formula.Node, g Gate, l *layout.Layout, trend func(*formula.Node) Trend, reads func(*formula.Node)) *Expression {
	x := &Expression{gate: g}
	sampled := map[*formula.Node]bool{}
	var trends []placed[Trend]
	x.search = newSearch(n, func(n *formula.Node, register int) bool {
		switch {
		case n.Op == formula.Gate:
			reads(n)
			x.gates = append(x.gates, placed[Gate]{Gate(n.Index), register})
		case isSampled(n, sampled):
			trends = append(trends, placed[Trend]{trend(n), register})
		default:
			return false
		}
		return true
	})
	x.trends, x.work = trends, l.Reserve(len(x.initial), 0)
	copy(l.Initial[x.work:], x.initial)
	return x
}

// isSampled reports whether n is smooth and is known on the mesh only.
func isSampled(n *formula.Node, known map[*formula.Node]bool) bool {
	is, ok := known[n]
	if !ok {
		is = !n.Steps() && n.Op != formula.Time && n.Op != formula.Waveform && n.Op != formula.Gate
		for _, arg := range n.Args {
			is = is && isSampled(arg, known)
		}
		known[n] = is
	}
	return is
}

// margin is the share at each end of a step whose edges count as on the mesh.
const margin = Together / 2

// hold gives f the levels that the gates have at a share of the step, and
// returns the share at which one of them next changes.
func (x *Expression) hold(f *finder, share float64) (until float64) {
	until = 1 - margin
	for _, g := range x.gates {
		level := formula.Truth(g.what.At(f.state, share))
		f.work.Set(g.at, formula.Range{Lo: level, Hi: level})
		for _, edge := range g.what.Edges(f.state) {
			if edge > share {
				until = min(until, edge)
			}
		}
	}
	return until
}

// Step commands the edges of the coming step.
func (x *Expression) Step(s []float64) {
	const most = 10_000 // edges in a step, as for the network's events
	f := x.finder(s[x.work:], s[layout.Time], s[layout.Interval])
	f.state = s
	level := formula.Truth(x.gate.Final(s))
	until := x.hold(&f, margin)
	if r := f.over(margin, until); r.Lo == level && r.Hi == level && until == 1-margin {
		return
	}
	// A wrong level that did not arise on the mesh point itself means that an
	// extrapolation made the coming edge a little early. It is not made twice.
	x.hold(&f, -margin)
	before := f.at(-margin)
	x.hold(&f, margin)
	start := f.at(margin)
	early := start != level && start == before && s[layout.First] == 0
	if !early {
		x.gate.Command(s, start != 0, 0)
	}
	level = start
	for share, n := margin, 0; share < 1-margin && n < most; n++ {
		var next float64
		if share, next = f.change(share, until, level); share == until {
			until = x.hold(&f, share)
			next = f.at(share)
		}
		if next != level {
			level, early = next, false
			x.gate.Command(s, level != 0, share*s[layout.Interval])
		}
	}
	if early {
		x.gate.Command(s, start != 0, 0)
	}
}
