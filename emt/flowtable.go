package emt

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"
	"strings"

	"emtsim/emt/internal/flow"
	"emtsim/emt/internal/network"
)

// A FlowBus is the positive-sequence voltage of a three-phase bus.
type FlowBus struct {
	Name    string
	Volts   float64 // between lines, RMS
	Nominal float64 // V; 0 if no model gives it
	Angle   float64 // degrees, of phase a as a sine
}

// A FlowValue is a DC voltage, or the value of an [Unknown].
type FlowValue struct {
	Name    string
	Value   float64
	Limited bool
}

// Iterations returns the number of Newton steps that the solution took.
func (f *Flow) Iterations() int { return f.solver.Iterations }

// Buses returns the buses outside the models, by name, with numbers in their own order.
func (f *Flow) Buses() []FlowBus {
	var buses []FlowBus
	nominal, outer := f.nominals(), f.outer()
	for i, node := range f.d.net.Nodes {
		bus, ok := f.busOf(node)
		if !ok || node != bus+".a" || !outer[Node(bus)] && !outer[Node(node)] {
			continue
		}
		v := f.Voltage(Node(bus))
		buses = append(buses, FlowBus{bus, cmplx.Abs(v) * flow.Line, nominal[i], cmplx.Phase(v*1i) * 180 / math.Pi})
	}
	slices.SortStableFunc(buses, func(a, b FlowBus) int {
		stemA, stemB := strings.TrimRight(a.Name, "0123456789"), strings.TrimRight(b.Name, "0123456789")
		return cmp.Or(strings.Compare(stemA, stemB), len(a.Name)-len(b.Name), strings.Compare(a.Name, b.Name))
	})
	return buses
}

// owner returns the instance of the circuit that a name is a part of, or "".
func (f *Flow) owner(name string) string {
	for name != "" && !f.named[name] {
		name = name[:max(strings.LastIndexByte(name, '.'), 0)]
	}
	return name
}

// outer returns the nodes and buses that the circuit itself names.
func (f *Flow) outer() map[Node]bool {
	named := map[Node]bool{}
	for _, in := range f.instances {
		for _, node := range in.nodes {
			named[node] = true
			if node.isPhase() && in.model.counted() {
				named[node[:len(node)-2]] = true
			}
		}
	}
	return named
}

// phases returns the nodes of each bus, those inside the models too.
func (f *Flow) phases() (buses [][3]int32) {
	for i, node := range f.d.net.Nodes {
		if bus, ok := strings.CutSuffix(node, ".a"); ok {
			if b, c := f.d.nodes[Node(bus+".b")], f.d.nodes[Node(bus+".c")]; b != 0 && c != 0 {
				buses = append(buses, [3]int32{int32(i), b, c})
			}
		}
	}
	return buses
}

// busOf returns the bus of which node is a phase.
func (f *Flow) busOf(node string) (string, bool) {
	dot := strings.LastIndexByte(node, '.')
	if dot <= 0 {
		return "", false
	}
	phases := Node(node[:dot]).Phases()
	missing := func(n Node) bool { return f.d.nodes[n] == 0 }
	return node[:dot], slices.Contains(phases[:], Node(node)) && !slices.ContainsFunc(phases[:], missing)
}

// nominals spreads the rated voltages along branches, and along models between two buses.
func (f *Flow) nominals() []float64 {
	net := &f.d.net
	joined := make([][]int32, len(net.Nodes))
	join := func(a, b int32) { joined[a], joined[b] = append(joined[a], b), append(joined[b], a) }
	for _, e := range net.Elements {
		if len(e.Port) == 1 && e.Kind != network.Injection {
			join(e.Port[0].Plus, e.Port[0].Minus)
		}
	}
	for _, in := range f.instances {
		if len(in.nodes) > 1 && in.isBus(0) && in.isBus(1) {
			join(f.d.nodes[in.nodes[0].Phases()[0]], f.d.nodes[in.nodes[1].Phases()[0]])
		}
	}
	volts := make([]float64, len(net.Nodes))
	var queue []int32
	give := func(node int32, v float64) {
		if node != 0 && volts[node] == 0 && v > 0 {
			volts[node], queue = v, append(queue, node)
		}
	}
	for _, r := range slices.Concat(f.bases, f.ratings) {
		give(f.d.nodes[r.bus.Phases()[0]], r.volts)
	}
	for ; len(queue) > 0; queue = queue[1:] {
		for _, far := range joined[queue[0]] {
			give(far, volts[queue[0]])
		}
	}
	return volts
}

// DCVoltages returns the mean voltage of each node outside the models that is no phase of a bus.
func (f *Flow) DCVoltages() []FlowValue {
	var all []FlowValue
	outer := f.outer()
	for i, node := range f.d.net.Nodes {
		if _, phase := f.busOf(node); i > 0 && !phase && outer[Node(node)] {
			all = append(all, FlowValue{Name: node, Value: f.solver.Node(int32(i)).Mean})
		}
	}
	return all
}

// Unknowns returns the unknowns that the network depends on.
func (f *Flow) Unknowns() []FlowValue {
	var all []FlowValue
	for _, u := range f.problem.Unknowns {
		if value, needed := f.solver.Solution(u); needed && !strings.Contains(u.Name, "._") {
			all = append(all, FlowValue{u.Name, value, u.Limited()})
		}
	}
	return all
}
