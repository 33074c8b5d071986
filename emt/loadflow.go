package emt

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"emtsim/emt/internal/flow"
	"emtsim/emt/internal/formula"
	"emtsim/emt/internal/network"
)

// A FlowError says that a sound circuit has no load flow, or none that was found.
type FlowError struct {
	Instance string // the likeliest cause, if one is known
	Message  string
}

func (e *FlowError) Error() string { return e.Message }

// LoadFlow solves the AC/DC load flow of the circuit as it is just before t = 0.
// Its error is a [*FlowError], or else as that of [Circuit.Compile].
func (c *Circuit) LoadFlow(s Settings) (*Flow, error) {
	s, err := s.completed()
	if err != nil {
		return nil, err
	}
	s.Start = FromSteadyState
	if _, err := c.lower(s, flowing{}).check(nil); err != nil {
		return nil, err
	}
	f, err := c.lowerForFlow(s, 2*math.Pi*s.Frequency, false)
	if err == nil {
		err = f.solve()
	}
	if err != nil { // a network that has no solution at all is the likelier cause
		_, unsound := c.lower(s, flowing{}).compile(nil)
		return nil, cmp.Or(unsound, err)
	}
	f.warnings = slices.DeleteFunc(c.lower(s, flowing{solved: f}).notes, func(n Note) bool { return !n.Warning })
	if !f.hasEquivalents() { // a run has no use for such a flow, and so no warning
		f.warnings = append(f.warnings, f.foreignSources()...)
	}
	return f, nil
}

// compileFromFlow compiles d, or the circuit anew from its load flow if it has a use for one.
func (c *Circuit) compileFromFlow(d *design, columns []Column) (*Program, error) {
	needed, asked := d.flow.needer != "", d.settings.Start
	if len(d.errs) > 0 || !needed && (asked != FromSteadyState || !d.flow.asked && d.hasValves()) {
		return d.compile(columns)
	}
	s := d.settings
	s.Start = FromSteadyState
	f, err := c.lowerForFlow(s, s.warped(), d.partial)
	if f != nil && !f.hasEquivalents() && f.d.hasValves() && !needed {
		return d.compile(columns) // a frozen converter is a worse guess than none
	}
	if err == nil {
		err = f.solve()
	}
	if err != nil {
		if d.partial {
			d = c.lower(d.settings, flowing{})
		}
		return d.compileWithoutFlow(columns, f, err)
	}
	d = c.lower(s, flowing{solved: f, uncounted: d.partial})
	d.startFrom(f)
	if asked != FromSteadyState {
		d.notes = append(d.notes, Note{Instance: d.flow.needer, Message: "it needs a load flow, so the run starts from that"})
	}
	p, err := d.compile(columns)
	if err == nil {
		p.settings.Start, p.flow = asked, f
	}
	return p, err
}

func (d *design) compileWithoutFlow(columns []Column, f *Flow, why error) (*Program, error) {
	p, err := d.compile(columns)
	switch {
	case err != nil:
		return nil, err
	case d.flow.needer != "":
		return nil, why
	case f == nil || f.hasEquivalents():
		p.notes = append(p.notes, withoutFlow(why))
	}
	return p, nil
}

func withoutFlow(why error) Note {
	note := Note{Warning: true, Message: fmt.Sprintf("the run starts without a load flow: %v", why)}
	if failure, ok := errors.AsType[*FlowError](why); ok {
		note.Instance = failure.Instance
	}
	return note
}

// warped returns the frequency, in rad/s, whose reactances the trapezoidal rule shows at the fundamental.
func (s Settings) warped() float64 {
	half := math.Pi * s.Frequency * s.interval()
	if half > 1 {
		return 2 * math.Pi * s.Frequency
	}
	return 2 * math.Tan(half) / s.interval()
}

// hasValves reports whether a switch is other than a breaker or a fault, which log their changes.
func (d *design) hasValves() bool {
	return slices.ContainsFunc(d.net.Elements, func(e network.Element) bool { return e.Switch != nil && e.Switch.Log == [2]string{} })
}

func (f *Flow) hasEquivalents() bool { return len(f.problem.Infeeds)+len(f.problem.Unknowns) > 0 }

// lowerForFlow builds the circuit for the load flow.
func (c *Circuit) lowerForFlow(s Settings, warped float64, uncounted bool) (*Flow, error) {
	f := &Flow{problem: flow.Problem{Sources: map[int]flow.Source{}, Omega: 2 * math.Pi * s.Frequency, Warped: warped}}
	d := c.lower(s, flowing{building: f, uncounted: uncounted})
	f.instances, f.named, f.problem.Owner = c.instances, c.names, f.owner
	f.names = &resolver{design: d, opened: map[string]bool{}, values: map[string]*formula.Node{}}
	f.names.rewriter.Replace = f.replace
	for i := range d.net.Elements {
		e := &d.net.Elements[i]
		e.Value = f.names.in(e.Name, e.Value)
		if e.Switch != nil {
			e.Switch.Gate = f.names.in(e.Name, e.Switch.Gate)
		}
	}
	if len(d.errs) > 0 {
		return nil, errors.Join(d.errs...)
	}
	f.addBlocks()
	f.buses = map[Node][3]int32{}
	for _, g := range f.guesses {
		if nodes := f.nodesOf(g.bus); !slices.Contains(nodes[:], 0) {
			f.problem.Guesses = append(f.problem.Guesses, flow.Guess{Nodes: nodes, Phasor: g.phasor})
		}
	}
	f.problem.Net, f.problem.Initial, f.problem.Buses = &d.net, d.layout.Initial, f.phases()
	return f, nil
}

// replace resolves a name, which a model need not have given for the flow.
func (f *Flow) replace(n *formula.Node) *formula.Node {
	d, known, name := f.d, true, n.Name
	switch n.Op {
	case formula.NodeName:
		_, known = d.nodes[Node(n.Name)]
		name = "v(" + name + ")"
	case formula.ElementName:
		_, known = d.elements[n.Name]
		known, name = known || d.signals[n.Name+".i"] != nil, "i("+name+")"
	case formula.SignalName:
		known = d.signals[n.Name] != nil
	default:
	}
	if !known {
		return f.source(flow.Source{Missing: name}).n
	}
	return f.names.replace(n)
}

func (f *Flow) solve() error {
	f.solver = flow.New(&f.problem)
	var why *flow.Error
	if errors.As(f.solver.Solve(), &why) {
		return &FlowError{f.owner(why.Name), why.Message}
	}
	return nil
}

// startFrom sets the inductor currents and capacitor voltages from the flow.
func (d *design) startFrom(f *Flow) {
	coupled := map[int]bool{}
	for _, m := range d.net.Mutuals {
		coupled[m.A], coupled[m.B] = true, true
	}
	for i := range d.net.Elements {
		e := &d.net.Elements[i]
		capacitive := e.Kind == network.Capacitor
		if !capacitive && e.L == 0 {
			continue
		}
		k, named := f.d.elements[e.Name]
		named = named && f.d.net.Elements[k].Kind == e.Kind
		if named && !capacitive {
			e.Initial = f.solver.Current(k).At(0)
		} else if u, ok := f.across(d, e.Port); ok && (named || e.Initial == 0 && !e.Given && e.Value == nil && !coupled[i]) {
			e.Initial, e.Given = f.solver.Stored(e, u), true
		}
	}
	d.notes = append(d.notes, f.Notes()...)
}

// across returns the voltage of a port of another design, if the flow has its nodes.
func (f *Flow) across(d *design, port []network.Span) (flow.Value, bool) {
	port = slices.Clone(port)
	for i, s := range port {
		plus, okPlus := f.d.nodes[Node(d.net.Nodes[s.Plus])]
		minus, okMinus := f.d.nodes[Node(d.net.Nodes[s.Minus])]
		if !okPlus || !okMinus {
			return flow.Value{}, false
		}
		port[i].Plus, port[i].Minus = plus, minus
	}
	return f.solver.Across(port), true
}
