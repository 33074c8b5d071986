package emt

import (
	"fmt"
	"math"
	"strings"
)

// A Model declares a kind of part, once. The checks on its use, their messages
// and its reference page all come from this declaration.
type Model struct {
	Name      string
	Doc       string // Markdown; the first sentence is a summary
	Terminals []Terminal
	Params    []Param
	Outputs   []Output
	// Build lowers one instance to primitives and blocks. It may run several
	// times for an instance, and must keep no state of its own.
	Build func(b *Builder)
}

// A Terminal is where a model meets a node or a bus.
type Terminal struct {
	Name, Doc string
	Bus       bool // three phases
	Optional  bool // may be left out at the end of the list
	// Count, if not nil, makes this a model's only terminal, which stands for as many nodes
	// as the parameters say. A bus may then be given for three.
	Count func(in Instance) int
}

// A Param is a parameter or an input of a model.
type Param struct {
	Name, Unit, Doc string
	Kind            ParamKind
	Default         any      // as in [Args]; if nil, a value is required unless Optional
	Optional        bool     // Doc says what its absence means
	Range           Range    // of a Number, of each item of a List, or of a constant Input
	Words           []string // the choices of a Word; any word will do if there are none
	// Event marks the time of a scheduled event, so that a run resumed after it
	// warns if it has changed. In a model with none, "at", "open" and "close" are taken for such.
	Event bool
	After string // the Event from which this one is counted, if not from t = 0
}

// ParamKind is the type of a parameter's value.
type ParamKind uint8

// The kinds of parameters.
const (
	Number  ParamKind = iota // a constant
	Integer                  // a whole constant
	Input                    // an expression, which may change during a run
	Word                     // a name
	List                     // several constants
)

// An Output is a signal that every instance gives, as instance.name.
type Output struct{ Name, Unit, Doc string }

// Args holds an instance's parameters by name. A value is a float64, an int, a
// string, a []float64, an [Expr] or a wave.Wave, as the parameter's kind allows.
type Args map[string]any

// A Range bounds a value. The zero Range allows any finite value.
type Range struct {
	Min, Max float64
	Above    bool // Min itself is excluded
}

// Positive returns the range above 0.
func Positive() Range { return Range{Max: math.Inf(1), Above: true} }

// NonNegative returns the range from 0 upward.
func NonNegative() Range { return Range{Max: math.Inf(1)} }

// Between returns the range from lo to hi inclusive.
func Between(lo, hi float64) Range { return Range{Min: lo, Max: hi} }

func (r Range) holds(v float64) bool {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return false
	}
	return r == Range{} || v >= r.Min && v <= r.Max && (!r.Above || v > r.Min)
}

// String describes the range, as in "above 0". It is empty for the zero Range.
func (r Range) String() string {
	var parts []string
	switch {
	case r == Range{} || math.IsInf(r.Min, -1):
	case r.Above:
		parts = append(parts, fmt.Sprintf("above %g", r.Min))
	default:
		parts = append(parts, fmt.Sprintf("at least %g", r.Min))
	}
	if r != (Range{}) && !math.IsInf(r.Max, 1) {
		parts = append(parts, fmt.Sprintf("at most %g", r.Max))
	}
	return strings.Join(parts, " and ")
}

func (m *Model) param(name string) int {
	for i := range m.Params {
		if m.Params[i].Name == name {
			return i
		}
	}
	return -1
}

// A Node names a point of the network, or a three-phase bus.
type Node string

// Ground is the reference node.
const Ground Node = "0"

// Phases returns the nodes of bus n. Those of ground are ground.
func (n Node) Phases() [3]Node {
	if n.canonical() == Ground {
		return [3]Node{Ground, Ground, Ground}
	}
	all, size := n+".a"+n+".b"+n+".c", len(n)+2
	return [3]Node{all[:size], all[size : 2*size], all[2*size:]}
}

func (n Node) canonical() Node {
	if n = Node(strings.ToLower(string(n))); n == "gnd" {
		return Ground
	}
	return n
}

func (n Node) isPhase() bool {
	return len(n) > 2 && n[len(n)-2] == '.' && n[len(n)-1] >= 'a' && n[len(n)-1] <= 'c'
}
