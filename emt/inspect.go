package emt

import "slices"

// An Instance shows a part of a circuit as it was added. Asking for a parameter that its model does not declare panics.
type Instance struct{ in *instance }

// Instances returns those of the circuit, in order.
func (c *Circuit) Instances() []Instance {
	all := make([]Instance, len(c.instances))
	for k := range all {
		all[k] = c.Instance(k)
	}
	return all
}

// Len returns the number of instances.
func (c *Circuit) Len() int { return len(c.instances) }

// Instance returns the one that was added as number k, from 0.
func (c *Circuit) Instance(k int) Instance { return Instance{&c.instances[k]} }

// Instance returns the one that is being built.
func (b *Builder) Instance() Instance { return Instance{&b.instance} }

// Name returns the full name.
func (i Instance) Name() string { return i.in.name }

// Model returns the model.
func (i Instance) Model() *Model { return i.in.model }

// Nodes returns the node or bus at each terminal. A terminal with a Count has single nodes.
func (i Instance) Nodes() []Node { return slices.Clone(i.in.nodes) }

// IsBus reports whether node k of Nodes is a bus.
func (i Instance) IsBus(k int) bool { return i.in.isBus(k) }

// Has is as [Builder.Has].
func (i Instance) Has(param string) bool { return i.builder().Has(param) }

// Number is as [Builder.Number].
func (i Instance) Number(param string) float64 { return i.builder().Number(param) }

// Word is as [Builder.Word].
func (i Instance) Word(param string) string { return i.builder().Word(param) }

// List is as [Builder.List].
func (i Instance) List(param string) []float64 { return i.builder().List(param) }

func (i Instance) builder() *Builder { return &Builder{instance: *i.in} }

// Args returns the parameters that the user gave.
func (i Instance) Args() Args {
	args := Args{}
	for k, value := range i.in.values {
		if value != nil {
			args[i.in.model.Params[k].Name] = value
		}
	}
	return args
}
