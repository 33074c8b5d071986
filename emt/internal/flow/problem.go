// Package flow solves the load flow of a network: the mean and the fundamental
// of every voltage and current, phase by phase.
//
// The elements give linear equations at 0 Hz and at the fundamental. Models add
// laws, which are any functions of the solution, and unknowns of their own.
// Newton's method solves them together, and differentiates the laws numerically.
package flow

import (
	"math/cmplx"

	"emtsim/emt/internal/formula"
	"emtsim/emt/internal/network"
)

// A Value is Mean + Re(Phasor·exp(jωt)).
type Value struct {
	Mean   float64
	Phasor complex128
}

// At returns the value at the angle ωt.
func (v Value) At(angle float64) float64 { return v.Mean + real(v.Phasor*cmplx.Rect(1, angle)) }

func (v Value) plus(k float64, w Value) Value {
	return Value{v.Mean + k*w.Mean, v.Phasor + complex(k, 0)*w.Phasor}
}

// A Problem is a network with its models' roles.
type Problem struct {
	Net      *network.Network // with the names in its elements resolved
	Initial  []float64        // the state before a run, which has the switches' positions
	Sources  map[int]Source   // what the leaf of a slot, drive or gate stands for, by its index
	Unknowns []*Unknown
	Infeeds  []*Infeed
}

// A Source gives a leaf its value, in one of three ways.
type Source struct {
	Law     func() Value
	Unknown *Unknown
	Copy    func() *formula.Node // an expression, Delay seconds earlier
	Delay   float64
}

// An Unknown is a number that makes its Error zero, or else rests on a limit.
type Unknown struct {
	Name, Owner  string
	Guess, Scale float64
	Error        func() float64 // per unit; positive if the unknown should rise
	Limits       func() (lo, hi float64)

	at    int  // its place among all unknowns
	side  int  // −1 or +1 while it rests on a limit
	fixed bool // it stays at its guess
}

// Kind is what an infeed holds.
type Kind uint8

// The kinds of infeeds.
const (
	PQ Kind = iota
	PV
	Slack
)

// An Infeed is a balanced source of power at a bus.
type Infeed struct {
	Name, Bus       string
	Nodes           [3]int32
	Nominal, Rating float64 // V between lines, VA
	Kind            Kind
	P, Q, V         func() float64 // W, var, V between lines
	Angle           float64        // rad, of the phasor
	Qmin, Qmax      float64        // var

	p, q Unknown // the powers that its kind leaves free
	dead bool    // nothing gives its bus a voltage
}
