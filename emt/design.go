package emt

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"emtsim/emt/internal/gating"
	"emtsim/emt/internal/layout"
	"emtsim/emt/internal/network"
)

// A design is a circuit on its way to a Program: what its models have lowered to.
type design struct {
	settings Settings
	layout   *layout.Layout
	net      network.Network

	nodes       map[Node]int32
	elements    map[string]int
	signals     map[string]*definition
	definitions []*definition // the signals, in order
	couplings   []coupling
	blocks      []*block
	gates       []gating.Gate
	messages    []message
	history     int                // samples in all histories
	periods     map[string]float64 // s, by instance
	depth       int                // of models within models
	flow        flowing
	laws        map[int]*law // by the entry of the drive
	partial     bool         // lowering stopped once it was known to need a load flow

	notes   []Note
	errs    []error
	refusal error // not nil if lowering stopped at a limit
}

type coupling struct {
	owner string
	names [2]string
	k     float64
}

type message struct {
	at           int
	source, text string
	describe     func(code int) string // of a Report, in place of text
}

func newDesign(s Settings, instances int) *design {
	d := &design{
		settings: s, layout: layout.New(s.interval()), periods: map[string]float64{},
		nodes: make(map[Node]int32, instances), elements: make(map[string]int, instances), signals: map[string]*definition{},
	}
	d.net.Elements = make([]network.Element, 0, instances)
	d.node(Ground)
	if s.Start == FromSteadyState {
		d.layout.Initial[layout.SearchEnd] = s.interval() / 2 // the search hands over the state at t = 0
	}
	return d
}

// quickToLower is the most instances for which one more lowering does not matter.
const quickToLower = 300

// lower builds every instance of c.
func (c *Circuit) lower(s Settings, f flowing) *design {
	d := newDesign(s, len(c.instances))
	d.flow = f
	if f.building != nil {
		f.building.d = d
	}
	counted := false
	for k, in := range c.instances {
		d.build(in)
		if f.probing && d.flow.needer != "" && len(d.errs) == 0 && len(c.instances) > quickToLower {
			d.partial = true
			return d
		}
		if !counted && (f == (flowing{}) || f.probing || f.uncounted) && (len(d.net.Elements)-k > maxBranches/20 || d.history > maxHistory/20) {
			counted = true
			if d.tooLarge(c.instances[k+1:], len(d.net.Elements)-k) {
				return d
			}
		}
	}
	for _, def := range c.signals {
		d.define(def)
	}
	d.checkBuses(c.instances)
	d.couple()
	d.preset(c.presets)
	return d
}

func (d *design) build(in instance) {
	const deepest = 100
	if d.depth++; d.depth > deepest {
		d.errs = append(d.errs, errorf(in.name, "", "model %s is nested more than %d deep", in.model.Name, deepest))
	} else {
		faults := len(d.errs)
		in.model.Build(&Builder{d: d, instance: in})
		for _, out := range in.model.Outputs {
			if name := in.name + "." + out.Name; d.signals[name] == nil && d.flow.building == nil {
				if len(d.errs) == faults {
					d.errs = append(d.errs, errorf(in.name, "", "model %s does not give its output %q", in.model.Name, out.Name))
				}
				d.define(definition{name: name}) // so that its readers report nothing more
			}
		}
	}
	d.depth--
}

func (d *design) node(n Node) int32 {
	n = n.canonical()
	i, ok := d.nodes[n]
	if !ok {
		i = int32(len(d.net.Nodes))
		d.nodes[n], d.net.Nodes = i, append(d.net.Nodes, string(n))
	}
	return i
}

func (d *design) define(def definition) {
	if d.signals[def.name] != nil {
		d.errs = append(d.errs, errorf(def.name, def.name, "the signal %q is defined twice", def.name))
		return
	}
	d.signals[def.name], d.definitions = &def, append(d.definitions, &def)
}

// checkBuses refuses a single conductor on the name of a bus, which would touch none of its phases.
func (d *design) checkBuses(instances []instance) {
	buses := map[Node]bool{}
	for _, in := range instances {
		for i, n := range in.nodes {
			if in.isBus(i) && n != Ground {
				buses[n] = true
			}
		}
	}
	for _, in := range instances {
		for i, n := range in.nodes {
			if !in.isBus(i) && buses[n] {
				d.errs = append(d.errs, errorf(in.name, string(n), "%q is a three-phase bus, and %s takes one node there, such as %q", n, in.model.Name, n+".a"))
			}
		}
	}
}

func (d *design) couple() {
	seen := map[[2]int]bool{}
	var owners []string // by mutual
	for _, c := range d.couplings {
		a, okA := d.inductor(c.owner, c.names[0])
		b, okB := d.inductor(c.owner, c.names[1])
		switch pair := [2]int{min(a, b), max(a, b)}; {
		case !okA || !okB:
		case a == b:
			d.errs = append(d.errs, errorf(c.owner, c.names[0], "%q cannot be coupled to itself", c.names[0]))
		case seen[pair]:
			d.errs = append(d.errs, errorf(c.owner, c.names[1], "%q and %q are coupled twice", c.names[0], c.names[1]))
		default:
			seen[pair] = true
			d.net.Mutuals = append(d.net.Mutuals, network.Mutual{A: a, B: b, M: c.k * math.Sqrt(d.net.Elements[a].L*d.net.Elements[b].L)})
			owners = append(owners, c.owner)
		}
	}
	for _, group := range d.net.ImpossibleCouplings() {
		names := make([]string, len(group))
		for i, k := range group {
			names[i] = fmt.Sprintf("%q", owners[k])
		}
		d.errs = append(d.errs, errorf(owners[group[0]], "",
			"the couplings %s cannot all hold: their inductance matrix is not positive definite, so it would make energy; is one missing?",
			strings.Join(slices.Compact(names[:min(len(names), 8)]), ", ")))
	}
}

func (d *design) inductor(owner, name string) (int, bool) {
	i, ok := d.elements[name]
	if !ok {
		unknown(d, owner, "inductor", name, d.elements)
	} else if ok = d.net.Elements[i].L > 0; !ok {
		d.errs = append(d.errs, errorf(owner, name, "%q is not an inductor with a positive value", name))
	}
	return i, ok
}

func (d *design) preset(presets []preset) {
	d.net.Presets = map[int32]float64{}
	for _, p := range presets {
		switch i, ok := d.nodes[p.node]; {
		case !ok:
			unknown(d, ".ic", "node", string(p.node), d.nodes)
		case i == 0 || !(Range{}).holds(p.volts):
			d.errs = append(d.errs, errorf(".ic", string(p.node), "node %q cannot start at %g V", p.node, p.volts))
		default:
			d.net.Presets[i] = p.volts
		}
	}
}

// unknown reports a name that is not among the known ones.
func unknown[K ~string, V any](d *design, owner, kind, name string, known map[K]V) {
	const hinted = 20 // a hint searches all names
	hint := ""
	if _, bus := known[K(name+".a")]; bus && kind == "node" {
		hint = fmt.Sprintf("; it is a bus, so name a phase such as %q", name+".a")
	} else if len(d.errs) < hinted {
		names := make([]string, 0, len(known))
		for k := range known {
			names = append(names, string(k))
		}
		hint = suggest(name, names)
	}
	d.errs = append(d.errs, errorf(owner, name, "there is no %s %q%s", kind, name, hint))
}
