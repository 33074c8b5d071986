package emt

import (
	"math"
	"math/cmplx"

	"emtsim/emt/internal/flow"
	"emtsim/emt/internal/formula"
	"emtsim/emt/wave"
)

// A Flow is a load flow: the mean and the fundamental of everything in a
// circuit. A law sees it while it is being solved. Once it is solved, what it
// does not know reads as 0. It is for one goroutine at a time, so a block must not keep it.
type Flow struct {
	d         *design
	names     *resolver
	problem   flow.Problem
	solver    *flow.Solver
	ratings   []rating
	bases     []rating // which come before the ratings
	guesses   []guess
	buses     map[Node][3]int32 // those that have been asked for
	named     map[string]bool   // the instances
	instances []instance
	warnings  []Note // of the models, about starting from the solution
}

type rating struct {
	bus   Node
	volts float64
}

type guess struct {
	bus    Node
	phasor complex128
}

// flowing is what a design has to do with the load flow.
type flowing struct {
	building  *Flow  // being built
	solved    *Flow  // to start from
	probing   bool   // lowering may stop at the first needer
	uncounted bool   // so the limits of size have not been checked
	asked     bool   // a model takes part
	needer    string // an instance that cannot start without it
}

// Mean returns the mean of e over a period.
func (f *Flow) Mean(e Expr) float64 { return f.value(e).Mean }

// Phasor returns the fundamental of e, which is the real part of Phasor·exp(jωt).
func (f *Flow) Phasor(e Expr) complex128 { return f.value(e).Phasor }

// At returns the mean plus the fundamental of e at time t.
func (f *Flow) At(e Expr, t float64) float64 {
	return f.value(e).At(2 * math.Pi * f.d.settings.Frequency * t)
}

// Wave returns the mean plus the fundamental of e for all time. Unlike the flow
// itself, a block may keep it.
func (f *Flow) Wave(e Expr) wave.Wave {
	v := f.value(e)
	return wave.Settled(wave.Sin{
		Offset: v.Mean, Amplitude: cmplx.Abs(v.Phasor), Frequency: f.d.settings.Frequency, Phase: 90 + cmplx.Phase(v.Phasor)*180/math.Pi,
	}, 0)
}

// Vector returns the positive sequence of three phase values, as the phasor of
// phase a. It is also their space vector at t = 0.
func (f *Flow) Vector(phases [3]Expr) complex128 {
	return flow.Positive(f.Phasor(phases[0]), f.Phasor(phases[1]), f.Phasor(phases[2]))
}

// Voltage returns the [Flow.Vector] of a bus's voltages: a peak, against earth.
func (f *Flow) Voltage(bus Node) complex128 { return f.solver.Voltage(f.nodesOf(bus)) }

// nodesOf returns the phases of a bus, with ground for any that the circuit lacks.
func (f *Flow) nodesOf(bus Node) [3]int32 {
	nodes, known := f.buses[bus]
	if !known {
		for k, node := range bus.canonical().Phases() {
			nodes[k] = f.d.nodes[node]
		}
		f.buses[bus] = nodes
	}
	return nodes
}

func (f *Flow) value(e Expr) flow.Value { return f.solver.Value(f.resolved(e)) }

func (f *Flow) mean(e Expr) func() float64 { return func() float64 { return f.Mean(e) } }

func (f *Flow) resolved(e Expr) *formula.Node { return f.names.in("", e.node()) }

func (f *Flow) source(s flow.Source) Expr {
	at := f.d.layout.Scratch(0)
	f.problem.Sources[at], f.problem.Initial = s, f.d.layout.Initial
	return Slot(at).Expr()
}
