// Package network solves the electrical network: nodal analysis with
// trapezoidal companions, and switches that change between mesh points.
//
// A backward-Euler step of h/2 and a trapezoidal step of h have one matrix. For
// every inductor current and capacitor voltage x, both are
//
//	x = ξ + (h/2)·dx/dt
//
// with the history ξ = x₀ for the first and ξ = x₀ + (h/2)·dx₀/dt for the second.
// So each part of the network is one linear map for each state of its switches,
// from histories and sources to states, switch voltages and probes.
package network

import (
	"fmt"

	"emtsim/emt/internal/formula"
	"emtsim/emt/internal/gating"
	"emtsim/emt/internal/layout"
)

// A Network is the primitives of a circuit. Node 0 is ground.
type Network struct {
	Nodes    []string
	Elements []Element
	Mutuals  []Mutual
	Drives   []Drive
	Means    []Mean
	Presets  map[int32]float64 // node voltages

	loops   error                   // of ideal sources, to blame if the equations have no solution
	phases  []phase                 // by node
	anchors []anchor                // by node
	aliases map[alias]*formula.Node // what stands for a node or an element that is gone
}

// Kind is the law of an element, with u its port voltage and i its current.
type Kind uint8

// The kinds of elements.
const (
	Series    Kind = iota // u = R·i + L·di/dt + Value
	Capacitor             // u = R·i + ∫i/C
	Injection             // i = Value
	Switched              // see Switch; Value, if any, is what it watches
	gone                  // merged or pruned
)

// An Element is a branch across a port.
type Element struct {
	Name    string
	Kind    Kind
	Port    []Span
	R, L, C float64
	Initial float64
	Given   bool // Initial overrides the presets of a capacitor's nodes
	Tie     bool // it is the reference of a part that only gaps join to the rest
	Value   *formula.Node
	Switch  *Switch
	Flow    *Admittance // if not nil, its law in a load flow, which alone may hold it

	beside float64 // F, of the capacitors in parallel that it stands for too
}

// An Admittance is a branch at DC and at the fundamental.
type Admittance struct {
	Mean        float64
	Fundamental complex128
}

// A Span is Weight·(v(Plus) − v(Minus)).
type Span struct {
	Plus, Minus int32
	Weight      float64
}

// A Mutual is the mutual inductance of two Series elements.
type Mutual struct {
	A, B int
	M    float64
}

// A Drive is a source value that a block sets: entry At holds it at the present
// mesh point, and At+1 at the next.
type Drive struct {
	Name string
	At   int
	Rest *formula.Node // what it equals at the operating point, if the network decides
}

// A Switch is a two-valued resistance and its rules.
type Switch struct {
	Ron, Roff, Drop float64
	Tie             float64 // Ω; if Roff is infinite, what earths the reference of a part that it leaves floating
	Valve           bool    // it may change in every cycle
	Rules           [2]Rule // under a low and a high gate
	Latches         bool
	Recovery        float64
	Log             [2]string

	// Gate is the gate as the model gave it. The compiler turns it into a
	// Comparator or a Command, or else into a constant.
	Gate       *formula.Node
	Comparator *gating.Comparator
	Command    gating.Gate

	name                string
	OnAt, HighAt, OffAt int // entries of the state
}

// A Rule keeps a switch in its state while what it watches stays in a band.
type Rule struct {
	Bands     [2]Band // off, on
	UntilZero bool
}

// A Band runs from Lo to Hi.
type Band struct{ Lo, Hi float64 }

// NewSwitch returns a switch with its entries in l.
func NewSwitch(l *layout.Layout, name string, on bool) *Switch {
	return &Switch{
		name:   name,
		OnAt:   l.Add(layout.Entry{Owner: name, Name: "on", Kind: layout.Discrete}, formula.Truth(on)),
		HighAt: l.Add(layout.Entry{Owner: name, Name: "high", Kind: layout.Discrete}, formula.Truth(on)),
		OffAt:  l.Scratch(layout.Never),
	}
}

// An Error is a fault of the network, or its failure in a run.
type Error struct {
	Element string
	Word    string
	Message string
}

func (e *Error) Error() string { return e.Message }

func errorf(element, word, format string, args ...any) *Error {
	return &Error{element, word, fmt.Sprintf(format, args...)}
}

// A Note tells of a choice that was made for the user.
type Note struct {
	Element, Message string
	Warning          bool
}

// ideal reports whether e fixes the voltage between two nodes.
func (e *Element) ideal() bool { return e.Kind == Series && e.R == 0 && e.L == 0 && e.plain() }

// plain reports whether e lies between two nodes.
func (e *Element) plain() bool { return len(e.Port) == 1 && e.Port[0].Weight == 1 }

// stores reports whether e has a state.
func (e *Element) stores() bool { return e.Kind == Capacitor || e.Kind == Series && e.L != 0 }

func (e *Element) farads() float64 { return e.C + e.beside }

func (e *Element) value() *formula.Node {
	if e.Value == nil {
		return formula.Number(0)
	}
	return e.Value
}

// far returns the other end of a plain element, and +1 if node is its Plus end, else −1.
func (e *Element) far(node int32) (int32, float64) {
	if e.Port[0].Plus == node {
		return e.Port[0].Minus, 1
	}
	return e.Port[0].Plus, -1
}
