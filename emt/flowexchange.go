package emt

import (
	"math/cmplx"

	"emtsim/emt/internal/flow"
	"emtsim/emt/internal/network"
)

// A FlowExchange is what an instance gives to the three-phase buses at its terminals.
type FlowExchange struct {
	Name   string
	Buses  []string
	Powers []complex128 // W + j·var, into each bus

	// Infeed is set if the instance has an [Infeed] at one of them.
	Infeed  bool
	Holds   Holds
	Limited bool // Q rests on a limit, so V is not held

	// Converter is set if it also has two DC poles. Idc leaves at the first.
	Converter bool
	Vdc, Idc  float64
}

// holdings are the parts of one instance.
type holdings struct {
	elements []int
	infeeds  []*flow.Infeed
}

// Exchanges returns them in the order of the circuit. It leaves out meters and open switches.
func (f *Flow) Exchanges() []FlowExchange {
	var all []FlowExchange
	owned := f.holdings()
	for _, in := range f.instances {
		x, parts := FlowExchange{Name: in.name}, owned[in.name]
		var poles []int32
		for k, node := range in.nodes {
			if !in.isBus(k) {
				poles = append(poles, f.d.nodes[node])
			} else if node != Ground {
				f.addBus(&x, parts, node)
			}
		}
		if len(x.Buses) == 0 || len(parts.elements)+len(parts.infeeds) == 0 {
			continue
		}
		if x.Converter = len(poles) == 2; x.Converter {
			x.Vdc, x.Idc = f.solver.Node(poles[0]).Mean-f.solver.Node(poles[1]).Mean, -f.drawn(parts, poles[0]).Mean
			if poles[0] == 0 {
				x.Idc = f.drawn(parts, poles[1]).Mean
			}
		}
		all = append(all, x)
	}
	return all
}

func (f *Flow) holdings() map[string]*holdings {
	owned := map[string]*holdings{}
	for _, in := range f.instances {
		owned[in.name] = &holdings{}
	}
	for i, e := range f.d.net.Elements {
		if h := owned[f.owner(e.Name)]; h != nil && (e.Kind != network.Switched || f.problem.Initial[e.Switch.OnAt] != 0) {
			h.elements = append(h.elements, i)
		}
	}
	for _, in := range f.problem.Infeeds {
		h := owned[f.owner(in.Name)]
		h.infeeds = append(h.infeeds, in)
	}
	return owned
}

func (f *Flow) addBus(x *FlowExchange, parts *holdings, bus Node) {
	var power complex128
	for _, phase := range bus.Phases() {
		if node := f.d.nodes[phase]; node != 0 {
			power -= f.solver.Node(node).Phasor * cmplx.Conj(f.drawn(parts, node).Phasor) / 2
		}
	}
	for _, in := range parts.infeeds {
		if Node(in.Bus) == bus {
			power += f.solver.Power(in)
			x.Infeed, x.Holds, x.Limited = true, Holds(in.Kind), in.Limited()
		}
	}
	x.Buses, x.Powers = append(x.Buses, string(bus)), append(x.Powers, power)
}

// drawn returns the current that an instance's elements take from a node.
func (f *Flow) drawn(parts *holdings, node int32) (sum flow.Value) {
	for _, k := range parts.elements {
		for _, span := range f.d.net.Elements[k].Port {
			if span.Plus == node {
				sum = sum.Plus(span.Weight, f.solver.Current(k))
			}
			if span.Minus == node {
				sum = sum.Plus(-span.Weight, f.solver.Current(k))
			}
		}
	}
	return sum
}
