// Package gating finds the instants at which gates change.
package gating

import (
	"emtsim/emt/internal/formula"
	"emtsim/emt/internal/layout"
)

// Together is the share of a step within which two instants are the same.
const Together = 1e-6

// A Gate is the place in the state of a commanded gate: its level at the mesh
// point, the number of its edges in the coming step, and their shares of the step.
type Gate int

const maxEdges = 3

// New adds a gate to l.
func New(l *layout.Layout, name string) Gate {
	return Gate(l.Add(layout.Entry{Owner: name, Kind: layout.Discrete, Size: 2 + maxEdges}, 0))
}

// High reports the level at the mesh point.
func (g Gate) High(s []float64) bool { return s[g] != 0 }

// Pending returns the number of edges in the coming step.
func (g Gate) Pending(s []float64) int { return int(s[g+1]) }

// Edges returns the edges of the coming step.
func (g Gate) Edges(s []float64) []float64 { return s[g+2:][:g.Pending(s)] }

// Final reports the level after all edges.
func (g Gate) Final(s []float64) bool { return (int(s[g])+int(s[g+1]))&1 == 1 }

// At reports the level at a share of the coming step.
func (g Gate) At(s []float64, share float64) bool {
	high := g.High(s)
	for _, edge := range g.Edges(s) {
		high = high != (edge <= share)
	}
	return high
}

// Command sets the level from some seconds into the coming step.
func (g Gate) Command(s []float64, high bool, after float64) {
	if high != g.Final(s) && after < s[layout.Interval] {
		g.toggle(s, after/s[layout.Interval])
	}
}

func (g Gate) toggle(s []float64, share float64) {
	edges := g.Edges(s)
	n := len(edges)
	share = min(max(share, 0), 1-2*Together)
	if n > 0 {
		share = max(share, edges[n-1])
	}
	if n == maxEdges {
		// The last pulse joins the one before, which keeps the time spent at each level.
		edges[n-2] += share - edges[n-1]
		edges[n-1], s[g+1] = 0, maxEdges-1
		return
	}
	s[int(g)+2+n], s[g+1], s[layout.Pulsed] = share, float64(n+1), 1
}

// Pass moves the gate past the edges of a step that has been taken.
func (g Gate) Pass(s []float64) {
	if s[g+1] != 0 {
		s[g] = formula.Truth(g.Final(s))
		clear(g.Edges(s))
		s[g+1] = 0
	}
}

// Valid reports whether the gate's entries could have come from a run.
func (g Gate) Valid(s []float64) bool {
	return (s[g] == 0 || s[g] == 1) && s[g+1] >= 0 && s[g+1] <= maxEdges
}
