package emt

import (
	"errors"
	"maps"
	"slices"
	"strings"

	"emtsim/emt/internal/formula"
)

// A Circuit is a list of instances and named signals. The zero value is empty
// and ready to use. Compiling does not change it.
type Circuit struct {
	instances []instance
	signals   []definition
	presets   []preset
	names     map[string]bool // of instances
}

type definition struct {
	name, unit string
	later      func() Expr // gives the value, unless it is nil
	value      Expr
}

type preset struct {
	node  Node
	volts float64
}

// Add adds an instance of m, after checking its nodes and arguments against
// the model's declaration. Its error joins an [*Error] for each fault.
func (c *Circuit) Add(name string, m *Model, nodes []Node, args Args) error {
	name = strings.ToLower(name)
	in, errs := newInstance(name, m, nodes, args)
	if c.names[name] {
		errs = append(errs, errorf(name, name, "the name %q is used twice", name))
	}
	if len(errs) > 0 {
		return errors.Join(errs...)
	}
	if c.names == nil {
		c.names = map[string]bool{}
	}
	c.names[name] = true
	if n := len(c.instances); n == cap(c.instances) {
		c.instances = slices.Grow(c.instances, n+1) // append grows a long list too slowly
	}
	c.instances = append(c.instances, in)
	return nil
}

// Define names a signal. If unit is empty, it is inferred where that is plain.
func (c *Circuit) Define(name, unit string, value Expr) {
	c.signals = append(c.signals, definition{name: strings.ToLower(name), unit: unit, value: value})
}

// Preset is SPICE's .ic: it holds a node at a voltage while the operating point
// is found, and under [FromInitialValues] charges the capacitors at that node.
func (c *Circuit) Preset(node Node, volts float64) {
	c.presets = append(c.presets, preset{node.canonical(), volts})
}

func (def *definition) node() *formula.Node {
	if def.later != nil {
		return def.later().node()
	}
	return def.value.node()
}

// Clone returns a copy, which may be changed on its own.
func (c *Circuit) Clone() *Circuit {
	return &Circuit{slices.Clone(c.instances), slices.Clone(c.signals), slices.Clone(c.presets), maps.Clone(c.names)}
}

// Replace gives instance number k other nodes and arguments. Its error is as that of [Circuit.Add].
func (c *Circuit) Replace(k int, nodes []Node, args Args) error {
	in, errs := newInstance(c.instances[k].name, c.instances[k].model, nodes, args)
	if len(errs) == 0 {
		c.instances = slices.Clone(c.instances) // programs share the list
		c.instances[k] = in
	}
	return errors.Join(errs...)
}
