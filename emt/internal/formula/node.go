// Package formula holds expression trees, and compiles them to flat programs
// that run on a state vector.
package formula

import (
	"slices"

	"emtsim/emt/wave"
)

// Op is the kind of a node or of an instruction.
type Op uint8

// The leaves come first, and then the operations.
const (
	Const    Op = iota // Value
	Time               // s
	Waveform           // Wave at the present time; once resolved, Index numbers it from 1
	Slot               // the state's entry Index, written by a block
	Drive              // the drive whose entries start at Index
	Gate               // the gate whose entries start at Index

	NodeName    // the voltage of node Name, before names are resolved
	ElementName // the current of element Name, likewise
	SignalName  // the signal Name, likewise
	Voltage     // the voltage of node number Index
	Current     // the current of element number Index

	Copy
	Add
	Sub
	Mul
	Div
	Neg
	Abs
	Min
	Max
	Less
	LessEqual
	Equal
	And
	Or
	Not
	If
	Unary  // unaries[Index]
	Binary // binaries[Index]
	Call   // a block; an instruction only
)

// A Node is an immutable expression. Subtrees may be shared.
type Node struct {
	Op    Op
	Index int
	Value float64
	Name  string
	Wave  wave.Wave
	Args  []*Node
}

// Number returns a constant.
func Number(v float64) *Node { return &Node{Op: Const, Value: v} }

// Leaf returns a numbered leaf.
func Leaf(op Op, index int) *Node { return &Node{Op: op, Index: index} }

// IsLeaf reports whether n has no operands.
func (n *Node) IsLeaf() bool { return n.Op < Copy }

func (n *Node) is(v float64) bool { return n.Op == Const && n.Value == v }

// New returns the operation op on args, with constants folded.
func New(op Op, args ...*Node) *Node { return fold(&Node{Op: op, Args: args}) }

// Scale returns k·n.
func Scale(k float64, n *Node) *Node { return New(Mul, Number(k), n) }

func fold(n *Node) *Node {
	a := n.Args
	switch {
	case n.Op == If && a[0].is(0):
		return a[2]
	case n.Op == If && a[0].Op == Const:
		return a[1]
	case n.Op == Add && a[0].is(0), n.Op == Mul && a[0].is(1):
		return a[1]
	case (n.Op == Add || n.Op == Sub) && a[1].is(0), (n.Op == Mul || n.Op == Div) && a[1].is(1):
		return a[0]
	}
	var s [4]float64
	for i, arg := range a {
		if arg.Op != Const {
			return n
		}
		s[i] = arg.Value
	}
	in := instruction{op: n.Op, dst: 3, a: 0, b: 1, c: 2}
	if n.Op == Unary || n.Op == Binary {
		in.c = int32(n.Index)
	}
	p := Program[[]float64]{code: []instruction{in}}
	p.Run(s[:])
	return Number(s[3])
}

// A Rewriter replaces parts of trees, and visits a shared subtree once.
type Rewriter struct {
	// Replace returns what stands for n, or nil to keep n and go on to its operands.
	Replace func(n *Node) *Node
	done    map[*Node]*Node
}

// Rewrite returns n with its replacements made and its constants folded.
func (r *Rewriter) Rewrite(n *Node) *Node {
	if n.Op == Const {
		return n
	}
	if out, ok := r.done[n]; ok {
		return out
	}
	out := r.Replace(n)
	if out == nil {
		out = r.operands(n)
	}
	if r.done == nil {
		r.done = map[*Node]*Node{}
	}
	r.done[n] = out
	return out
}

func (r *Rewriter) operands(n *Node) *Node {
	var args []*Node
	for i, arg := range n.Args {
		if out := r.Rewrite(arg); out != arg {
			if args == nil {
				args = slices.Clone(n.Args)
			}
			args[i] = out
		}
	}
	if args == nil {
		return n
	}
	return fold(&Node{Op: n.Op, Index: n.Index, Args: args})
}

// Leaves returns the leaves of n other than constants, in the order met.
func Leaves(n *Node) []*Node {
	if n == nil || n.Op == Const {
		return nil
	}
	if n.IsLeaf() {
		return []*Node{n}
	}
	var leaves []*Node
	seen := map[*Node]bool{}
	var walk func(*Node)
	walk = func(n *Node) {
		if seen[n] || n.Op == Const {
			return
		}
		seen[n] = true
		if n.IsLeaf() {
			leaves = append(leaves, n)
		}
		for _, arg := range n.Args {
			walk(arg)
		}
	}
	walk(n)
	return leaves
}

// Timed reports whether n depends on time alone.
func Timed(n *Node) bool {
	for _, leaf := range Leaves(n) {
		if leaf.Op != Time && leaf.Op != Waveform {
			return false
		}
	}
	return true
}

// ReadsNetwork reports whether n depends on a voltage or a current.
func ReadsNetwork(n *Node) bool {
	return slices.ContainsFunc(Leaves(n), func(leaf *Node) bool { return leaf.Op == Voltage || leaf.Op == Current })
}
