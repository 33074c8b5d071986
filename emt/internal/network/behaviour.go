package network

import (
	"fmt"
	"math"
	"slices"

	"emtsim/emt/internal/formula"
	"emtsim/emt/internal/gating"
)

// A behaviour is the nonlinear sources of a part, as a program on registers of its own.
type behaviour struct {
	sources   []nonlinear
	program   formula.Program[[]float64]
	registers []float64 // as they start
	time      int
	results   []int  // the register of each source
	inputs    []link // waveforms and drives
	arguments []int  // the registers of the voltages and currents read
	first     int    // the output of the first argument
	guards    []guard

	slopes  []slope  // the entries of the sources' Jacobian
	colours [][]int  // groups of slopes whose arguments can be nudged at once
	tangent *tangent // nil if the arguments are few
}

type slope struct{ source, argument int }

type link struct{ register, at int }

// A guard is a comparison or a gate inside a source. It is held like a switch,
// and changes at its true instant, so that the source is smooth in between.
type guard struct {
	name         string
	rules        [2]Rule
	command      gating.Gate
	held, margin int // registers; the comparison is true while the margin is positive
}

// behaviour compiles the nonlinear sources, and adds their guards and arguments as outputs.
func (a *assembly) behaviour() *behaviour {
	if len(a.nonlinear) == 0 {
		return nil
	}
	b := &behaviour{}
	alloc := func(v float64) int {
		b.registers = append(b.registers, v)
		return len(b.registers) - 1
	}
	b.time = alloc(0)
	var arguments []form
	argumentOf := map[argument]int{}
	e := &formula.Emitter[[]float64]{Alloc: alloc}
	e.Place = func(n *formula.Node) int {
		switch n.Op {
		case formula.Time:
			return b.time
		case formula.Less, formula.LessEqual, formula.Gate:
			return b.guard(e, n, a.element)
		}
		key, ok := argumentKey(n)
		if !ok {
			return -1
		}
		if k, known := argumentOf[key]; known {
			return b.arguments[k]
		}
		var f form
		if n.IsLeaf() {
			f = a.leaf(nil, n, 1)
		} else {
			f = a.value(nil, n, 1)
		}
		if (n.Op == formula.Waveform || n.Op == formula.Drive) && f[0].input {
			b.inputs = append(b.inputs, link{alloc(0), int(f[0].col)})
		} else {
			argumentOf[key] = len(arguments)
			arguments, b.arguments = append(arguments, f), append(b.arguments, alloc(0))
		}
		return len(b.registers) - 1
	}
	for i := 0; i < len(a.nonlinear); i++ { // the list may grow
		a.element = a.nonlinear[i].owner
		b.results = append(b.results, e.Emit(a.nonlinear[i].value))
	}
	b.sources, b.program = a.nonlinear, e.Program
	a.sys.Outputs += len(b.guards)
	b.first = a.sys.Outputs
	for _, f := range arguments {
		a.output(f)
	}
	b.colour(argumentOf)
	if len(arguments) > mostDense {
		b.tangent = newTangent(&a.sys, b)
	}
	return b
}

// An argument names what a source reads.
type argument struct {
	alias
	minus int // the node whose voltage is taken away
}

// argumentKey reports whether n is read as one value. The voltage between two
// nodes is, since a source of high gain would amplify the rounding of each.
func argumentKey(n *formula.Node) (argument, bool) {
	switch n.Op {
	case formula.Waveform, formula.Drive, formula.Voltage, formula.Current:
		return argument{alias: alias{n.Op, n.Index}}, true
	case formula.Sub:
		plus, minus := n.Args[0], n.Args[1]
		return argument{alias{formula.Voltage, plus.Index}, minus.Index}, plus.Op == formula.Voltage && minus.Op == formula.Voltage
	}
	return argument{}, false
}

// colour lists the slopes, and groups them so that no source reads two arguments
// of a group (Curtis, Powell and Reid, 1974). One evaluation then gives a group.
func (b *behaviour) colour(argumentOf map[argument]int) {
	readers := make([][]int, len(b.arguments)) // slopes
	for j, src := range b.sources {
		walk := formula.Rewriter{Replace: func(n *formula.Node) *formula.Node {
			key, read := argumentKey(n)
			if !read {
				return nil
			}
			i, ok := argumentOf[key]
			if ok && (readers[i] == nil || b.slopes[readers[i][len(readers[i])-1]].source != j) {
				readers[i], b.slopes = append(readers[i], len(b.slopes)), append(b.slopes, slope{j, i})
			}
			return n
		}}
		walk.Rewrite(src.value)
	}
	taken := map[[2]int]bool{} // by source and colour
	for _, slopes := range readers {
		c := 0
		for slices.ContainsFunc(slopes, func(k int) bool { return taken[[2]int{b.slopes[k].source, c}] }) {
			c++
		}
		if c == len(b.colours) {
			b.colours = append(b.colours, nil)
		}
		b.colours[c] = append(b.colours[c], slopes...)
		for _, k := range slopes {
			taken[[2]int{b.slopes[k].source, c}] = true
		}
	}
}

func (b *behaviour) guard(e *formula.Emitter[[]float64], n *formula.Node, owner string) int {
	g := guard{held: e.Alloc(0)}
	if n.Op == formula.Gate {
		g.rules, g.command, g.margin = Following(), gating.Gate(n.Index), e.Alloc(0)
	} else {
		const tiny = 1e-300
		edge := Band{Lo: tiny} // where it turns false and true
		if n.Op == formula.LessEqual {
			edge = Band{Hi: -tiny}
		}
		g.rules[0].Bands = [2]Band{{math.Inf(-1), edge.Hi}, {edge.Lo, math.Inf(1)}}
		g.rules[1], g.margin = g.rules[0], e.Emit(formula.New(formula.Sub, n.Args[1], n.Args[0]))
	}
	g.name = fmt.Sprintf("%s.test%d", owner, len(b.guards)+1)
	b.guards = append(b.guards, g)
	return g.held
}

// Following returns the rules of a switch that is on exactly while its gate is high.
func Following() [2]Rule {
	always, never := Band{math.Inf(-1), math.Inf(1)}, Band{math.Inf(1), math.Inf(-1)}
	return [2]Rule{{Bands: [2]Band{always, never}}, {Bands: [2]Band{never, always}}}
}
