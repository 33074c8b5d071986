package scan

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"emtsim/emt"
	"emtsim/emt/dsp"
)

const (
	probeName = "(scan)" // no netlist can give this name
	heavy     = 1e7      // s, the inertia of a rotor that only the probe moves
)

// A port is where the probe goes. Its values have two axes, of which two nodes use the first.
type port struct {
	Options
	circuit  *emt.Circuit
	settings emt.Settings
	bus      bool
	wires    []wire
	source   source
}

// A source is how the disturbance is put in.
type source uint8

const (
	current  source = iota // into the part and the rest together
	inSeries               // a voltage between them, for a rest that is an ideal source
	stiff                  // a voltage across both, which parts a pair that is unstable together
)

type wire struct {
	node             emt.Node
	weight           complex128 // the axes of what is put in
	voltage, current float64    // of the weight, in what is measured
}

// behind returns the node that the rest of the circuit is moved to.
func behind(n emt.Node) emt.Node { return probeName + "." + n }

func newPort(c *emt.Circuit, s emt.Settings, o Options) (*port, error) {
	p := &port{Options: o, circuit: c, settings: s}
	if o.Machine != "" {
		if len(o.At) > 0 || len(o.Of) > 0 || o.DQ {
			return nil, refuse("damping", "a machine's damping is scanned at no bus, and in no frame")
		}
		return p, nil
	}
	if len(o.At) == 0 || len(o.At) > 2 {
		return nil, refuse("at", "a scan is at one bus, or between two nodes")
	}
	nodes := map[string]bool{"0": true}
	for _, column := range c.AllColumns(s) {
		if name, ok := strings.CutPrefix(column.Name, "v("); ok {
			nodes[strings.TrimSuffix(name, ")")] = true
		}
	}
	for k, given := range o.At {
		node := emt.Node(strings.ToLower(strings.TrimSpace(string(given))))
		switch p.bus = !nodes[string(node)] && nodes[string(node)+".a"]; {
		case p.bus && len(o.At) == 1:
			alpha, beta := dsp.Phases(1), dsp.Phases(1i)
			for n, phase := range node.Phases() {
				p.wires = append(p.wires, wire{phase, complex(alpha[n], beta[n]), 2.0 / 3, 2.0 / 3})
			}
		case p.bus:
			return nil, refuse("at", "%s is a bus; give it alone, or name a phase, as in %[1]s.a", node)
		case node == emt.Ground || node == "gnd":
		case !nodes[string(node)]:
			return nil, refuse("at", "there is no bus or node %q%s", node, suggestion(string(node), slices.Collect(maps.Keys(nodes))))
		default:
			p.wires = append(p.wires, wire{node, complex(float64(1-2*k), 0), 1, 1})
		}
	}
	switch two := len(p.wires) == 2; {
	case len(p.wires) == 0 || two && p.wires[0].node == p.wires[1].node:
		return nil, refuse("at", "a scan needs two different nodes")
	case o.DQ && !p.bus:
		return nil, refuse("frame", "only a three-phase bus has a dq frame")
	case two:
		p.wires[0].current, p.wires[1].current = 0.5, 0.5
	}
	return p, nil
}

func suggestion(word string, names []string) string {
	for k := range names {
		names[k] = strings.TrimSuffix(names[k], ".a")
	}
	if near := emt.Nearest(word, names); near != "" {
		return fmt.Sprintf("; did you mean %q?", near)
	}
	return ""
}

func (p *port) compile() (*emt.Program, error) {
	program, err := p.compileWith(0)
	if err != nil && len(p.Of) > 0 {
		// The load flow cannot part two units that hold the two ends of an ideal tie.
		if program, _ = p.compileWith(1e-6); program != nil {
			return program, nil
		}
	}
	return program, err
}

func (p *port) compileWith(tie float64) (*emt.Program, error) {
	c, change := p.circuit.Clone(), p.moveRest
	if p.Machine != "" {
		change = p.driveRotor
	}
	if err := change(c); err != nil {
		return nil, err
	}
	if err := c.Add(probeName, &emt.Model{Name: "scan", Build: func(b *emt.Builder) { p.build(b, tie) }}, nil, nil); err != nil {
		return nil, err
	}
	var columns []emt.Column
	for k := range probeColumns {
		name := fmt.Sprint(probeName, ".column", k)
		columns = append(columns, emt.Column{Name: name, Value: emt.Signal(name)})
	}
	return c.Compile(p.settings, columns)
}

// moveRest moves all but the scanned part off the port. Expressions go on reading the part's side.
func (p *port) moveRest(c *emt.Circuit) error {
	met := map[string]bool{}
	var names []string
	for k, in := range c.Instances() {
		owner := slices.IndexFunc(p.Of, func(name string) bool { return strings.HasPrefix(in.Name()+".", strings.ToLower(name)+".") })
		nodes, touches := slices.Clone(in.Nodes()), false
		for n, node := range nodes {
			if slices.ContainsFunc(p.wires, func(w wire) bool { return w.node == node || in.IsBus(n) && p.bus && w.node == node+".a" }) {
				nodes[n], touches = behind(node), true
			} else if len(p.Of) > 0 && owner < 0 && in.IsBus(n) && slices.ContainsFunc(p.wires, func(w wire) bool {
				return strings.HasPrefix(string(w.node), string(node)+".") && len(w.node) == len(node)+2
			}) {
				return refuse("of", "%s is on the whole bus %s, so a part cannot be scanned at one phase of it", in.Name(), node)
			}
		}
		switch {
		case !touches || len(p.Of) == 0:
		case owner >= 0:
			met[p.Of[owner]] = true
		default:
			names = append(names, in.Name())
			if err := c.Replace(k, nodes, in.Args()); err != nil {
				return err
			}
		}
	}
	for _, name := range p.Of {
		if !met[name] {
			return refuse("of", "no instance %q has a terminal at %s; those that do are %s", name, p.At[0], strings.Join(names[:min(len(names), 8)], ", "))
		}
	}
	return nil
}

// driveRotor makes the machine so heavy that its speed follows the probe alone.
func (p *port) driveRotor(c *emt.Circuit) error {
	name := strings.ToLower(p.Machine)
	for k, in := range c.Instances() {
		if in.Name() != name || !slices.ContainsFunc(in.Model().Outputs, func(o emt.Output) bool { return o.Name == "pm0" }) {
			continue
		}
		args := in.Args()
		masses, _ := args["masses"].([]float64)
		for n := range masses { // other lines may read the shaft that goes
			c.Define(fmt.Sprint(name, ".speed", n+1), "", emt.Signal(name+".speed"))
			c.Define(fmt.Sprint(name, ".torque", n+1), "", emt.Const(0))
		}
		maps.DeleteFunc(args, func(param string, _ any) bool {
			return slices.Contains([]string{"masses", "springs", "shares", "dampings", "spring_dampings", "generator"}, param) || strings.HasPrefix(param, "tm")
		})
		args["h"], args["pm"] = heavy, emt.Signal(name+".pm0").Add(emt.Signal(probeName+".torque"))
		return c.Replace(k, in.Nodes(), args)
	}
	return refuse("damping", "there is no synchronous machine %q; one in a subcircuit has a name such as xunit.xgen", p.Machine)
}
