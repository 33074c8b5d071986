package gating

import (
	"math"

	"emtsim/emt/internal/formula"
	"emtsim/emt/internal/layout"
	"emtsim/emt/wave"
)

// A Trend is the places of a value that is known on the mesh only, and of its
// change over the coming step.
type Trend struct{ Value, Change int }

// An Expression commands a gate from any logic expression, by bisection within the coming step.
type Expression struct {
	gate    Gate
	program formula.Program[[]float64]
	level   int
	marks   []int // results that jump; an edge can lie only where one of them does
	time    int
	waves   []placed[wave.Wave]
	gates   []placed[Gate]
	trends  []placed[Trend]
}

type placed[T any] struct {
	what T
	at   int
}

// NewExpression compiles n, which is 0 or 1. trend supplies each largest smooth
// part of n that does not follow time, and reads is told of each gate in n.
func NewExpression(n *formula.Node, g Gate, l *layout.Layout, trend func(*formula.Node) Trend, reads func(*formula.Node)) *Expression {
	x := &Expression{gate: g, time: l.Scratch(0)}
	sampled := map[*formula.Node]bool{}
	var jumps []*formula.Node
	e := formula.Emitter[[]float64]{Alloc: l.Scratch}
	e.Place = func(n *formula.Node) int {
		switch {
		case n.Op == formula.Time:
			return x.time
		case n.Op == formula.Waveform:
			return place(&x.waves, n.Wave, l)
		case n.Op == formula.Gate:
			reads(n)
			return place(&x.gates, Gate(n.Index), l)
		case isSampled(n, sampled):
			return place(&x.trends, trend(n), l)
		case n.Steps():
			jumps = append(jumps, n)
		}
		return -1
	}
	x.level = e.Emit(n)
	for _, jump := range jumps {
		x.marks = append(x.marks, e.Emit(jump))
	}
	x.program = e.Program
	return x
}

func place[T any](list *[]placed[T], what T, l *layout.Layout) int {
	at := l.Scratch(0)
	*list = append(*list, placed[T]{what, at})
	return at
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

// A sample is the expression at a share of the step.
type sample struct {
	share float64
	marks uint64 // a hash
	high  bool
}

func (x *Expression) sample(s []float64, share float64) sample {
	t := s[layout.Time] + share*s[layout.Interval]
	s[x.time] = t
	for _, w := range x.waves {
		s[w.at] = wave.At(w.what, t)
	}
	for _, g := range x.gates {
		s[g.at] = formula.Truth(g.what.At(s, share))
	}
	for _, v := range x.trends {
		s[v.at] = s[v.what.Value] + share*s[v.what.Change]
	}
	x.program.Run(s)
	out := sample{share: share, high: s[x.level] != 0}
	for _, at := range x.marks {
		out.marks = (out.marks ^ math.Float64bits(s[at]+0)>>32) * 0x9e3779b97f4a7c15
	}
	return out
}

// corner returns the first share after the given one at which an input has a corner, or 1.
func (x *Expression) corner(s []float64, after float64) float64 {
	t, h, next := s[layout.Time], s[layout.Interval], 1.0
	for _, w := range x.waves {
		next = min(next, (w.what.Piece(t+after*h).To-t)/h)
	}
	for _, g := range x.gates {
		for _, edge := range g.what.Edges(s) {
			if edge > after {
				next = min(next, edge)
			}
		}
	}
	return next
}

// Step commands the edges of the coming step.
func (x *Expression) Step(s []float64) {
	const (
		margin  = Together / 2
		corners = 16
	)
	at := x.sample(s, margin)
	start := at.high
	// If the gate already has the level that the first edge leads to, an
	// extrapolation made that edge a little early, and it is not made twice.
	early := start != x.gate.Final(s)
	for n := 0; at.share < 1-margin; n++ {
		next := 1.0
		if n < corners {
			next = x.corner(s, at.share)
		}
		at = x.advance(s, at, x.sample(s, max(next-margin, at.share)), &early)
		if next < 1-2*margin {
			at = x.advance(s, at, x.sample(s, next+margin), &early)
		} else {
			break
		}
	}
	if early {
		x.gate.Command(s, start, 0)
	}
}

// advance commands the edges between two samples, and returns the second.
func (x *Expression) advance(s []float64, from, to sample, early *bool) sample {
	const jumps, precision = 8, 1e-9
	for n := 0; n < jumps && from.marks != to.marks; n++ {
		after := to
		for after.share-from.share > precision {
			if mid := x.sample(s, (from.share+after.share)/2); mid.marks == from.marks {
				from = mid
			} else {
				after = mid
			}
		}
		if after.high != from.high {
			*early = false
			x.gate.Command(s, after.high, after.share*s[layout.Interval])
		}
		from = after
	}
	return to
}
