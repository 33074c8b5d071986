// Package flow solves the load flow of a network: the mean and the fundamental
// of every voltage and current, phase by phase.
//
// The elements give linear equations at 0 Hz and at the fundamental. Models add
// laws, which are any functions of the solution, and unknowns of their own.
// Newton's method solves them together, and differentiates the laws numerically.
// It solves the positive sequence first, and goes on phase by phase only if an
// unbalance is left.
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

// Plus returns v + k·w.
func (v Value) Plus(k float64, w Value) Value {
	return Value{v.Mean + k*w.Mean, v.Phasor + complex(k, 0)*w.Phasor}
}

// A Problem is a network with its models' roles.
type Problem struct {
	Net      *network.Network // with the names in its elements resolved
	Initial  []float64        // the state before a run, which has the switches' positions
	Sources  map[int]Source   // what the leaf of a slot, drive or gate stands for, by its index
	Unknowns []*Unknown
	Infeeds  []*Infeed
	Buses    [][3]int32 // the nodes that are the phases of one bus
	Guesses  []Guess
	Owner    func(name string) string // the user's instance that a part belongs to
	Omega    float64                  // rad/s
	Warped   float64                  // rad/s, at which reactances are taken
}

// A Guess is a balanced voltage of a bus to start from.
type Guess struct {
	Nodes  [3]int32
	Phasor complex128
}

// A Source gives a leaf its value, in one of four ways.
type Source struct {
	Law     func() Value
	Unknown *Unknown
	Copy    func() *formula.Node // an expression, Delay seconds earlier
	Delay   float64
	Missing string // the name of something that the flow has no value for
}

// An Unknown is a number that makes its Error zero, or else rests on a limit.
// One that the network does not depend on stays at its guess.
type Unknown struct {
	Name         string
	Guess, Scale float64
	Error        func() float64 // per unit; positive if the unknown should rise
	Limits       func() (lo, hi float64)
	Whole        bool

	rounded   bool // it is held at its guess, which is the nearest whole number
	at        int  // its place among all unknowns
	side      int  // −1 or +1 while it rests on a limit
	firstSide int
	needed    bool
}

// An Error is the failure of a load flow.
type Error struct{ Name, Message string }

func (e *Error) Error() string { return e.Message }
