package network

import (
	"errors"
	"maps"
	"math"
	"slices"

	"emtsim/emt/internal/formula"
	"emtsim/emt/internal/kernel"
	"emtsim/emt/internal/layout"
)

const (
	// instantShare is the length, in steps, of the stages that find the first row.
	instantShare = 1e-3
	// restGamma, in seconds, makes inductors all but short circuits. A longer one
	// would let rounding drive a current round parallel inductors.
	restGamma = 1e6
	// holding, in ohms, ties a node to its preset where a source holds it too.
	holding = 1e-9
)

// buildRest returns the whole network as one part at its operating point. Its
// probes are the pinned islands and then the drives that have a Rest.
func (p *Plan) buildRest() (*part, error) {
	// A preset that holds exactly takes the current from an inductor beside it, as in SPICE.
	pt, err := p.buildHeld(0)
	if err != nil && len(p.net.Presets) > 0 {
		return p.buildHeld(holding)
	}
	return pt, err
}

func (p *Plan) buildHeld(ohms float64) (*part, error) {
	n := *p.net
	n.Elements = slices.Clone(n.Elements)
	for _, node := range slices.Sorted(maps.Keys(n.Presets)) {
		if n.present(node) {
			n.Elements = append(n.Elements, Element{
				Name: n.Nodes[node] + ".ic", Port: []Span{{Plus: node, Weight: 1}}, R: ohms, Value: formula.Number(n.Presets[node]),
			})
		}
	}
	var probes []*formula.Node
	pin := func(node int32) {
		probes = append(probes, formula.Leaf(formula.Current, len(n.Elements)))
		n.Elements = append(n.Elements, n.pinning([]int32{node}))
	}
	for _, is := range n.islands(true) {
		switch {
		case is.sensed:
		case is.bent:
			n.steady(is.nodes[0])
		default:
			pin(is.nodes[0])
		}
	}
	const references = 20
	for try := 0; ; try++ {
		var elements []int
		for i := range n.Elements {
			if n.Elements[i].Kind != gone {
				elements = append(elements, i)
			}
		}
		all := slices.Clone(probes)
		for _, d := range n.Drives {
			if d.Rest != nil {
				all = append(all, formula.Leaf(formula.Drive, d.At))
			}
		}
		pt, err := n.assemble(n.numbering(), elements, restGamma, true).finish(all, true)
		if floating := (*floatingError)(nil); errors.As(err, &floating) && try < references {
			pin(floating.node)
			continue
		} else if err != nil {
			return nil, err
		}
		for _, probe := range probes {
			pt.pinned = append(pt.pinned, n.Nodes[n.Elements[probe.Index].Port[0].Plus])
		}
		return pt, nil
	}
}

// Rest moves the states, the switches and the drives to the DC operating point.
// If there is none it changes nothing, and says why.
func (r *Solver) Rest() error {
	shared, err := r.plan.rest()
	if err != nil {
		return err
	}
	// The part's guards are its own, so it runs on a longer copy of the state.
	pt, l := *shared, &layout.Layout{Initial: slices.Clone(r.s)}
	pt.switches = slices.Clone(pt.switches)
	pt.addGuards(l)
	st := newStepper(&pt, l.Initial, make([]float64, pt.inputCount), padded(pt.outputCount), 0)
	st.begin(0)
	if st.err != nil {
		return st.err
	}
	y, tiny := st.y[len(st.y)-1], 1e-9+1e3*st.noise()
	for k, i := range pt.stores {
		// An inductor's current that still grows has a voltage across it.
		e := &r.plan.net.Elements[i]
		if grown := math.Abs(y[k] - st.y[2][k]); !finite(grown) || grown > 0.1*math.Abs(y[k]) && grown*math.Abs(e.L) > tiny*restGamma {
			return errorf(e.Name, "", "%q lies in a loop of inductors and voltage sources", e.Name)
		}
	}
	var drives []Drive
	for _, d := range r.plan.net.Drives {
		if d.Rest != nil {
			drives = append(drives, d)
		}
	}
	probes := y[len(y)-len(drives)-len(pt.pinned):]
	for k, node := range pt.pinned {
		if math.Abs(probes[k]) > tiny {
			return errorf("", node, "a current flows into node %q, which has only capacitors to leave by", node)
		}
	}
	copy(r.s, st.s)
	for k, i := range pt.stores {
		r.s[r.plan.homes[i]] = y[k]
	}
	for k, d := range drives {
		r.s[d.At], r.s[d.At+1] = probes[len(pt.pinned)+k], probes[len(pt.pinned)+k]
	}
	return nil
}

// Start finds the switches' states and the outputs at t = 0 from the states.
func (r *Solver) Start() error {
	instants, err := r.plan.instant()
	for k, main := range r.steppers {
		pt := *main.part
		if err == nil { // otherwise the step's own matrix will do, a little less exactly
			pt.linear, pt.gamma, pt.behaviour = instants[k].linear, instants[k].gamma, instants[k].behaviour
		}
		st := newStepper(&pt, r.s, main.in, main.out, 0)
		copy(st.stage[0], st.out[:st.states])
		st.begin(pt.gamma)
		if st.err != nil {
			return st.err
		}
		n := st.states
		w2, w3, w4 := damping(0)
		kernel.Blend(st.out[n:], st.y[1][n:], st.y[2][n:], st.y[3][n:], w2, w3, w4)
		r.s[st.freshAt] = afterChange + mostRepeats
	}
	return nil
}

// begin settles the part at t = 0, with the sources of its stages gamma apart.
func (st *stepper) begin(gamma float64) {
	for _, sw := range st.switches {
		if sw.Comparator != nil {
			st.s[sw.HighAt] = formula.Truth(sw.Comparator.High(0, st.s[sw.HighAt] != 0))
		} else if sw.Command != 0 {
			st.s[sw.HighAt] = formula.Truth(sw.Command.High(st.s))
		}
	}
	st.resume(0)
	for k := range st.valves {
		// Which zero a breaker waits for is not known until its current is.
		if v := &st.valves[k]; v.on(st.s) && v.Rules[int(st.s[v.HighAt])].UntilZero {
			st.lo[k], st.hi[k] = -inf, inf
		}
	}
	st.segment = segment{damped: true}
	st.load(0, 0, gamma)
	st.settle(0, gamma)
}
