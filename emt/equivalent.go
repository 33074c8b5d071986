package emt

import (
	"math"
	"math/cmplx"

	"emtsim/emt/internal/flow"
	"emtsim/emt/internal/formula"
	"emtsim/emt/internal/network"
)

// InFlow reports whether the instance is being built for the load flow.
//
// The flow finds the mean and the fundamental of every voltage and current. It
// takes branches, sources and switches as they are, and a block as at its first
// step, so most models need not ask. One that does adds its averaged equivalent
// instead, with [Builder.Infeed], [Builder.Law] and [Builder.Unknown], and may
// leave outputs undefined.
func (b *Builder) InFlow() bool {
	b.d.flow.asked = true
	return b.d.flow.building != nil
}

// Flow returns the load flow that the run starts from, or nil if there is none.
// It knows the nodes, currents and signals that were made under [Builder.InFlow].
//
// Inductors and capacitors start from it by themselves, if they have the same
// name there or lie between nodes that it knows.
func (b *Builder) Flow() *Flow {
	b.d.flow.asked = true
	return b.d.flow.solved
}

// NeedFlow makes the run start from the load flow under any [Start], and makes
// the flow's failure an error. Build still runs once before there is a flow.
func (b *Builder) NeedFlow() {
	if b.d.flow.needer == "" {
		b.d.flow.needer = b.name
	}
}

// Rated gives the nominal line voltage of a bus, which is the base of the load
// flow's table there and along the lines from it.
func (b *Builder) Rated(bus Node, volts float64) {
	if f := b.d.flow.building; f != nil && bus.canonical() != Ground {
		f.ratings = append(f.ratings, rating{bus.canonical(), volts})
	}
}

// Base is [Builder.Rated] for a voltage that comes before all ratings. Unless
// perUnit is 0, the load flow starts from that share of it, at an angle as in [Infeed].
func (b *Builder) Base(bus Node, volts, perUnit, degrees float64) {
	f := b.d.flow.building
	if f == nil || bus.canonical() == Ground {
		return
	}
	f.bases = append(f.bases, rating{bus.canonical(), volts})
	if perUnit > 0 {
		f.guesses = append(f.guesses, guess{bus, cmplx.Rect(perUnit*volts/flow.Line, (degrees-90)*math.Pi/180)})
	}
}

// Holds says which two quantities an [Infeed] holds.
type Holds uint8

// The kinds of infeeds.
const (
	PQ    Holds = iota // P and Q
	PV                 // P and V, or Q at a limit
	Slack              // V and Angle
)

// String returns "PQ", "PV" or "slack".
func (h Holds) String() string { return [...]string{"PQ", "PV", "slack"}[h] }

// An Infeed is a balanced source or sink of power in the load flow.
type Infeed struct {
	Bus     Node
	Nominal float64 // V between lines
	Rating  float64 // VA; units that hold one bus share by it
	Holds   Holds
	P, Q    Expr    // W and var into the bus
	V       Expr    // V between lines
	Angle   float64 // degrees, of phase a as a sine
	// Qmin and Qmax, in var, limit a PV infeed unless both are 0.
	Qmin, Qmax float64
}

// Infeed adds an infeed under [Builder.InFlow], and returns the active and
// reactive power that it gives. On a bus that nothing energises a PQ infeed
// gives none, and the largest PV infeed becomes the slack.
func (b *Builder) Infeed(local string, in Infeed) (p, q Expr) {
	f := b.buildingFlow()
	b.Rated(in.Bus, in.Nominal)
	feed := &flow.Infeed{
		Name: b.Name(local), Bus: string(in.Bus), Nominal: in.Nominal, Rating: in.Rating, Kind: flow.Kind(in.Holds),
		P: f.mean(in.P), Q: f.mean(in.Q), V: f.mean(in.V), Angle: (in.Angle - 90) * math.Pi / 180, Qmin: in.Qmin, Qmax: in.Qmax,
	}
	if in.Qmin == 0 && in.Qmax == 0 {
		feed.Qmin, feed.Qmax = math.Inf(-1), math.Inf(1)
	}
	for k, node := range in.Bus.Phases() {
		feed.Nodes[k] = b.d.node(node)
	}
	f.problem.Infeeds = append(f.problem.Infeeds, feed)
	return b.Law(func(f *Flow) float64 { return real(f.solver.Power(feed)) }),
		b.Law(func(f *Flow) float64 { return imag(f.solver.Power(feed)) })
}

// Law returns, under [Builder.InFlow], a steady value that is any function of
// the flow. It may be a source's value, an infeed's power or an output. It must
// not depend on itself other than through the network or an [Unknown].
func (b *Builder) Law(mean func(f *Flow) float64) Expr {
	f := b.buildingFlow()
	return f.source(flow.Source{Law: func() flow.Value { return flow.Value{Mean: mean(f)} }})
}

// Sinusoid is [Builder.Law] for a value at the fundamental, given as by [Flow.Phasor].
func (b *Builder) Sinusoid(phasor func(f *Flow) complex128) Expr {
	f := b.buildingFlow()
	return f.source(flow.Source{Law: func() flow.Value { return flow.Value{Phasor: phasor(f)} }})
}

// Delayed returns, under [Builder.InFlow], e as it was some seconds earlier.
func (b *Builder) Delayed(e Expr, seconds float64) Expr {
	f := b.buildingFlow()
	return f.source(flow.Source{Copy: func() *formula.Node { return f.resolved(e) }, Delay: seconds})
}

// Admittance adds, under [Builder.InFlow], a branch that has any conductance at DC
// and any admittance at the fundamental, and returns its current.
func (b *Builder) Admittance(local string, p Port, mean float64, fundamental complex128) Expr {
	// The kind and the values tell the flow what the branch joins, and how firmly.
	e := network.Element{Kind: network.Capacitor, C: cmplx.Abs(fundamental) / b.buildingFlow().problem.Omega}
	if mean != 0 {
		e = network.Element{Kind: network.Series, R: 1 / mean}
	}
	e.Flow = &network.Admittance{Mean: mean, Fundamental: fundamental}
	return b.element(local, p, e)
}

// An Unknown is a steady value that the load flow must find, such as the output
// of an integrator.
type Unknown struct {
	Guess, Scale float64
	// Error is zero at the solution, and about 1 for an error of full size.
	Error func(f *Flow) float64
	// Limits, if not nil, bounds the value. It then rests on the upper limit while
	// Error is positive, and on the lower while it is negative. The search begins
	// on a limit if Guess is on or past it.
	Limits func(f *Flow) (lo, hi float64)
	// Whole rounds the solution to a whole number, and solves the rest again with that.
	Whole bool
}

// Unknown adds an unknown under [Builder.InFlow]. It is also a signal of that
// name. [Flow.Unknowns] leaves it out if the name starts with an underscore.
func (b *Builder) Unknown(local string, u Unknown) Expr {
	f := b.buildingFlow()
	unknown := &flow.Unknown{Name: b.Name(local), Guess: u.Guess, Scale: u.Scale, Whole: u.Whole, Error: func() float64 { return u.Error(f) }}
	if u.Limits != nil {
		unknown.Limits = func() (lo, hi float64) { return u.Limits(f) }
	}
	f.problem.Unknowns = append(f.problem.Unknowns, unknown)
	e := f.source(flow.Source{Unknown: unknown})
	b.Define(local, e)
	return e
}

func (b *Builder) buildingFlow() *Flow {
	if b.d.flow.building == nil {
		panic("emt: model " + b.model.Name + " adds to the load flow outside Builder.InFlow")
	}
	return b.d.flow.building
}
