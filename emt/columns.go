package emt

import (
	"slices"
	"strings"

	"emtsim/emt/internal/formula"
)

// DefaultColumns returns the voltage of every node, the named signals, and the outputs of every instance.
func (c *Circuit) DefaultColumns() []Column {
	var columns []Column
	seen := map[Node]bool{Ground: true}
	for _, in := range c.instances {
		for i, n := range in.nodes {
			nodes := []Node{n}
			if in.isBus(i) {
				phases := n.Phases()
				nodes = phases[:]
			}
			for _, n := range nodes {
				if !seen[n] {
					seen[n] = true
					columns = append(columns, Column{Name: "v(" + string(n) + ")", Value: V(n, Ground)})
				}
			}
		}
	}
	for _, def := range c.signals {
		columns = append(columns, Column{Name: def.name, Value: Signal(def.name)})
	}
	for _, in := range c.instances {
		for _, out := range in.model.Outputs {
			// SPICE's own elements have no named signals; only an X line's model does.
			if name := in.name + "." + out.Name; !in.element() {
				columns = append(columns, Column{Name: name, Value: Signal(name)})
			}
		}
	}
	return columns
}

// element reports whether the instance is named as one of SPICE's valves or lines is.
func (in *instance) element() bool {
	local := in.name[strings.LastIndexByte(in.name, '.')+1:]
	initials := map[string]string{"diode": "d", "switch": "sw", "tline": "t"}[in.model.Name]
	return local != "" && strings.Contains(initials, local[:1])
}

// prepare copies the columns, checks their names, and fills in their units.
func (d *design) prepare(columns []Column) []Column {
	columns = slices.Clone(columns)
	seen := map[string]bool{"time": true}
	units := map[*formula.Node]string{}
	for i := range columns {
		c := &columns[i]
		if seen[c.Name] {
			d.errs = append(d.errs, errorf(c.Name, c.Name, "there are two columns called %q", c.Name))
		}
		seen[c.Name] = true
		if c.Unit == "" {
			c.Unit = d.unit(c.Value.node(), units)
		}
	}
	return columns
}

// unit infers the unit of an unresolved expression, or gives "".
func (d *design) unit(n *formula.Node, known map[*formula.Node]string) string {
	u, ok := known[n]
	if ok {
		return u
	}
	known[n] = "" // ends a cycle, which is reported elsewhere
	of := func(i int) string { return d.unit(n.Args[i], known) }
	switch n.Op {
	case formula.Time:
		u = "s"
	case formula.NodeName:
		u = "V"
	case formula.ElementName:
		u = "A"
	case formula.SignalName:
		u = d.signalUnit(n.Name, known)
	case formula.Neg, formula.Abs:
		u = of(0)
	case formula.Add, formula.Sub, formula.Min, formula.Max:
		if n.Args[0].Op == formula.Const {
			u = of(1)
		} else if n.Args[1].Op == formula.Const || of(0) == of(1) {
			u = of(0)
		}
	case formula.Mul:
		if product := of(0) + "·" + of(1); product == "V·A" || product == "A·V" {
			u = "W"
		}
	default:
	}
	known[n] = u
	return u
}

func (d *design) signalUnit(name string, known map[*formula.Node]string) string {
	switch def := d.signals[name]; {
	case def == nil:
		return ""
	case def.unit != "":
		return def.unit
	case strings.HasSuffix(name, "_pu"):
		return "pu"
	default:
		return d.unit(def.node(), known)
	}
}

// AllColumns returns all that a run can give out, with units: the voltage of each
// node, the current of each element, and each signal, those inside the models too.
func (c *Circuit) AllColumns(s Settings) []Column {
	s, _ = s.completed() // faults are for Compile to report
	d := c.lower(s, flowing{})
	var columns []Column
	for _, node := range d.net.Nodes[min(1, len(d.net.Nodes)):] {
		columns = append(columns, Column{Name: "v(" + node + ")", Value: V(Node(node), Ground)})
	}
	for _, e := range d.net.Elements {
		columns = append(columns, Column{Name: "i(" + e.Name + ")", Value: I(e.Name)})
	}
	for _, def := range d.definitions {
		if name, ok := strings.CutSuffix(def.name, ".i"); ok && c.names[name] {
			if _, own := d.elements[name]; !own {
				columns = append(columns, Column{Name: "i(" + name + ")", Value: I(name)})
			}
		}
		columns = append(columns, Column{Name: def.name, Value: Signal(def.name)})
	}
	return d.prepare(columns)
}
