package network

import (
	"fmt"
	"math"

	"emtsim/emt/internal/formula"
	"emtsim/emt/internal/gating"
)

// maxArguments bounds the dense Newton system of a part's nonlinear sources.
const maxArguments = 500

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
}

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
func (a *assembly) behaviour() (*behaviour, error) {
	if len(a.nonlinear) == 0 {
		return nil, nil
	}
	b := &behaviour{}
	alloc := func(v float64) int {
		b.registers = append(b.registers, v)
		return len(b.registers) - 1
	}
	b.time = alloc(0)
	var arguments []form
	e := &formula.Emitter[[]float64]{Alloc: alloc}
	e.Place = func(n *formula.Node) int {
		switch n.Op {
		case formula.Time:
			return b.time
		case formula.Less, formula.LessEqual, formula.Gate:
			return b.guard(e, n, a.element)
		case formula.Waveform, formula.Drive, formula.Voltage, formula.Current:
			if f := a.leaf(nil, n, 1); n.Op < formula.Voltage && f[0].input {
				b.inputs = append(b.inputs, link{alloc(0), int(f[0].col)})
			} else {
				arguments, b.arguments = append(arguments, f), append(b.arguments, alloc(0))
			}
			return len(b.registers) - 1
		}
		return -1
	}
	for i := 0; i < len(a.nonlinear); i++ { // the list may grow
		a.element = a.nonlinear[i].owner
		b.results = append(b.results, e.Emit(a.nonlinear[i].value))
	}
	if len(arguments) > maxArguments {
		return nil, errorf(a.element, "", "nonlinear sources read %d voltages and currents of one network, and the limit is %d", len(arguments), maxArguments)
	}
	b.sources, b.program = a.nonlinear, e.Program
	a.sys.Outputs += len(b.guards)
	b.first = a.sys.Outputs
	for _, f := range arguments {
		a.output(f)
	}
	return b, nil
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
