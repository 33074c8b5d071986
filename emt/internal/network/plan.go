package network

import (
	"errors"
	"math"
	"sync"

	"emtsim/emt/internal/formula"
	"emtsim/emt/internal/gating"
	"emtsim/emt/internal/layout"
	"emtsim/emt/internal/linear"
)

// A Plan is a network ready to run. It is immutable.
type Plan struct {
	Notes []Note
	// Probes holds the entry of the state for each probe given to Compile.
	Probes []int

	net    *Network
	h      float64
	parts  []*part
	groups [][]int           // the elements of each part
	probes [][]*formula.Node // of each part
	homes  []int             // by element: the entry of its state

	// A run needs these once, and one that is resumed not at all.
	rest    func() (*part, error)
	instant func() ([]*part, error)
}

// A part is a piece of the network that is solved alone.
type part struct {
	linear *linear.Plan
	gamma  float64
	sources
	behaviour *behaviour
	switches  []*Switch // and then the guards
	stamped   int       // the switches that are in the matrix
	natural   []bool    // by stamped switch: it watches its own voltage
	commanded []command
	stores    []int    // the element of each state
	pinned    []string // at the operating point, the nodes that only capacitors hold

	shorter    [deepest]func() (*part, error) // the same equations for short segments, made on first use
	elements   []Element                      // of the whole network
	masses     []mass
	capacitors []int // the states that are voltages
	meters     []meter
	metered    []bool // by stamped switch: a meter reads its current

	states, watched, inputCount, outputCount int // watched is where the switches' outputs end
	inAt, outAt, freshAt                     int // entries of the state
}

// A command is a switch whose gate a block commands.
type command struct {
	index int
	gate  gating.Gate
}

// spare is the capacity past its length that the linear solver needs in a vector.
const spare = 4

func padded(n int) []float64 { return make([]float64, n, n+spare) }

// Compile splits and factors a reduced network, and adds its entries to l. Each
// probe is a Voltage or a Current.
func (n *Network) Compile(l *layout.Layout, probes []*formula.Node) (*Plan, error) {
	notes, err := n.earth()
	if err != nil {
		return nil, err
	}
	p := &Plan{Notes: append(notes, n.faintValves()...), net: n, h: l.Initial[layout.Interval]}
	var owners []int
	const references = 50
	for try := 0; ; try++ {
		p.groups = n.split()
		owners = p.assign(probes)
		var floating *floatingError
		if p.parts, err = p.build(p.h/2, false); !errors.As(err, &floating) || try == references {
			break
		}
		p.Notes = append(p.Notes, n.pin(floating.element, []int32{floating.node}))
	}
	if err != nil {
		return nil, err
	}
	p.homes = make([]int, len(n.Elements))
	next := make([]int, len(p.parts))
	for k, part := range p.parts {
		p.place(part, n.Elements[p.groups[k][0]].Name, l)
		p.deferShorter(k)
		next[k] = part.outAt + part.outputCount - len(p.probes[k])
	}
	for _, k := range owners {
		p.Probes = append(p.Probes, next[k])
		next[k]++
	}
	p.placeMeans(probes, owners, l)
	p.rest = sync.OnceValues(p.buildRest)
	p.instant = sync.OnceValues(func() ([]*part, error) { return p.build(p.h*instantShare, true) })
	return p, nil
}

// assign gives each probe to its part, and returns the parts.
func (p *Plan) assign(probes []*formula.Node) []int {
	byNode, byElement := make([]int32, len(p.net.Nodes)), make([]int32, len(p.net.Elements))
	for k, group := range p.groups {
		for _, i := range group {
			byElement[i] = int32(k)
			for _, s := range p.net.Elements[i].Port {
				byNode[s.Plus], byNode[s.Minus] = int32(k), int32(k)
			}
		}
	}
	p.probes = make([][]*formula.Node, len(p.groups))
	owners := make([]int, len(probes))
	for j, probe := range probes {
		if probe.Op == formula.Voltage {
			owners[j] = int(byNode[probe.Index])
		} else {
			owners[j] = int(byElement[probe.Index])
		}
		p.probes[owners[j]] = append(p.probes[owners[j]], probe)
	}
	return owners
}

func (p *Plan) build(gamma float64, once bool) ([]*part, error) {
	numbers := p.net.numbering()
	parts := make([]*part, len(p.groups))
	for k, group := range p.groups {
		var err error
		if parts[k], err = p.net.assemble(numbers, group, gamma, false).finish(p.probes[k], once); err != nil {
			return nil, err
		}
	}
	return parts, nil
}

// deferShorter tells part k how to make its equations for short segments.
func (p *Plan) deferShorter(k int) {
	for depth := range deepest {
		p.parts[k].shorter[depth] = sync.OnceValues(func() (*part, error) {
			return p.net.assemble(p.net.numbering(), p.groups[k], p.h/2*length(depth+1), false).finish(p.probes[k], true)
		})
	}
}

// A floatingError names a node whose voltage the equations leave free.
type floatingError struct {
	node    int32
	element string
	err     *Error
}

func (e *floatingError) Error() string { return e.err.Message }
func (e *floatingError) Unwrap() error { return e.err }

func (a *assembly) finish(probes []*formula.Node, once bool) (*part, error) {
	b := a.behaviour()
	for _, probe := range probes {
		a.scratch = a.leaf(a.scratch[:0], probe, 1)
		a.output(a.scratch)
	}
	if a.bad != "" {
		return nil, errorf(a.bad, "", "its value is too large or too small to compute with")
	}
	a.sys.Once = once
	plan, err := linear.Compile(a.sys)
	if err != nil {
		return nil, a.explain(err)
	}
	p := &part{
		linear: plan, gamma: a.gamma, sources: sources{waves: a.waves, drives: a.drives}, behaviour: b,
		stamped: len(a.switched), stores: a.stores,
		states: len(a.stores), inputCount: a.sys.Inputs, outputCount: a.sys.Outputs,
		elements: a.net.Elements, masses: a.masses(), metered: make([]bool, len(a.switched)),
	}
	for k, i := range a.stores {
		if a.net.Elements[i].Kind == Capacitor {
			p.capacitors = append(p.capacitors, k)
		}
	}
	for _, i := range a.switched {
		p.switches = append(p.switches, a.net.Elements[i].Switch)
		p.natural = append(p.natural, a.net.Elements[i].Value == nil)
	}
	return p, nil
}

func (a *assembly) explain(err error) error {
	var singular *linear.SingularError
	if !errors.As(err, &singular) || singular.Unknown >= len(a.unknowns) {
		return errorf(a.element, "", "the network has no solution: %v", err)
	}
	what := a.unknowns[singular.Unknown]
	if what < 0 && a.net.loops != nil && !a.atRest {
		return a.net.loops
	}
	if what < 0 {
		name := a.net.Elements[^what].Name
		return errorf(name, name, "the current of %q has no unique solution: it lies in a loop of voltage sources or ideal windings", name)
	}
	f := &floatingError{node: what}
	for i := range a.net.Elements {
		for _, s := range a.net.Elements[i].Port {
			if f.element == "" && (s.Plus == what || s.Minus == what) {
				f.element = a.net.Elements[i].Name
			}
		}
	}
	f.err = errorf(f.element, a.net.Nodes[what], "node %q has no equation", a.net.Nodes[what])
	return f
}

// place gives a part its entries in the state.
func (p *Plan) place(pt *part, name string, l *layout.Layout) {
	pt.addGuards(l)
	pt.inAt, pt.outAt = l.Reserve(pt.linear.Room(), 0), l.Reserve(pt.outputCount+spare, 0)
	pt.freshAt = l.Add(layout.Entry{Owner: name, Name: "restart", Kind: layout.Derived}, 1)
	l.Initial[pt.inAt+pt.states] = 1
	for k, i := range pt.stores {
		e := &p.net.Elements[i]
		quantity, unit := "current", "A"
		if e.Kind == Capacitor {
			quantity, unit = "voltage", "V"
		}
		p.homes[i], l.Initial[pt.outAt+k] = pt.outAt+k, e.Initial
		l.Describe(layout.Entry{Owner: e.Name, Name: quantity, At: pt.outAt + k, Scale: 1, Unit: unit})
		l.Describe(layout.Entry{Owner: e.Name, Name: "history", At: pt.inAt + k, Kind: layout.Derived})
	}
	for k, s := range pt.switches {
		l.Describe(layout.Entry{Owner: s.name, Name: "watched", At: pt.outAt + pt.states + k, Kind: layout.Derived})
		off := layout.Entry{Owner: s.name, Name: "t_off", At: s.OffAt, Kind: layout.Instant}
		if s.Latches {
			off.Scale = 100 * p.h
		}
		l.Describe(off)
	}
	if b := pt.behaviour; b != nil && len(b.arguments) > 0 {
		l.Describe(layout.Entry{Owner: name, Name: "arguments", At: pt.outAt + b.first, Size: len(b.arguments), Kind: layout.Derived})
	}
}

func (pt *part) addGuards(l *layout.Layout) {
	if pt.behaviour != nil {
		for _, g := range pt.behaviour.guards {
			s := NewSwitch(l, g.name, false)
			s.Rules, s.Command = g.rules, g.command
			pt.switches = append(pt.switches, s)
		}
	}
	pt.watched = pt.states + len(pt.switches)
	for k, s := range pt.switches {
		if s.Command != 0 {
			pt.commanded = append(pt.commanded, command{k, s.Command})
		}
	}
}

// Size describes the matrices of a network, summed over its parts.
type Size struct{ Parts, Unknowns, States, Switches, Entries, FactorEntries, Operations int }

// Size returns the size of the problem.
func (p *Plan) Size() Size {
	s := Size{Parts: len(p.parts)}
	for _, pt := range p.parts {
		unknowns, entries, factors, operations := pt.linear.Size()
		s.Unknowns, s.Entries, s.FactorEntries = s.Unknowns+unknowns, s.Entries+entries, s.FactorEntries+factors
		s.States, s.Switches, s.Operations = s.States+pt.states, s.Switches+pt.stamped, s.Operations+operations
	}
	return s
}

var inf = math.Inf(1)
