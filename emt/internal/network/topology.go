package network

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"emtsim/emt/internal/disjoint"
	"emtsim/emt/internal/formula"
)

// CheckLoops reports each loop of ideal voltage sources that do not read the
// network. A loop with others may be solvable, so it waits for the equations.
func (n *Network) CheckLoops() error {
	n.loops = n.findLoops(func(*Element) bool { return true })
	if n.loops == nil {
		return nil
	}
	return n.findLoops(func(e *Element) bool { return !formula.ReadsNetwork(e.value()) })
}

func (n *Network) findLoops(among func(*Element) bool) error {
	const most = 20
	var errs []error
	joined := disjoint.New(len(n.Nodes))
	tree := map[int32][]int{}
	for i := range n.Elements {
		e := &n.Elements[i]
		if !e.ideal() || !among(e) {
			continue
		}
		if s := e.Port[0]; joined.Join(s.Plus, s.Minus) {
			tree[s.Plus], tree[s.Minus] = append(tree[s.Plus], i), append(tree[s.Minus], i)
		} else if len(errs) < most {
			names, _ := n.path(tree, s.Plus, s.Minus, -1)
			errs = append(errs, errorf(e.Name, e.Name, "a loop of voltage sources or short circuits has no solution: %s", list(append(names, e.Name))))
		}
	}
	return errors.Join(errs...)
}

// path returns the elements of tree between two nodes.
func (n *Network) path(tree map[int32][]int, from, to int32, came int) ([]string, bool) {
	if from == to {
		return nil, true
	}
	for _, i := range tree[from] {
		if far, _ := n.Elements[i].far(from); i != came {
			if names, ok := n.path(tree, far, to, i); ok {
				return append(names, n.Elements[i].Name), true
			}
		}
	}
	return nil, false
}

func list(names []string) string {
	const most = 8
	quoted := make([]string, 0, most)
	for _, name := range names[:min(len(names), most)] {
		quoted = append(quoted, fmt.Sprintf("%q", name))
	}
	if len(names) > most {
		quoted = append(quoted, fmt.Sprintf("and %d more", len(names)-most))
	}
	return strings.Join(quoted, ", ")
}

// An island is a set of nodes whose common voltage no element decides.
type island struct {
	nodes   []int32
	element string  // one that touches it
	first   int32   // the first node that anything but a gap touches
	fed     string  // a current source that has no way back
	tie     float64 // Ω, if a gap may join it to the rest
	bent    bool    // a nonlinear one may
	sensed  bool    // a controlled current source may decide the voltage
}

// islands returns the islands in order. At rest a capacitor is no path.
func (n *Network) islands(atRest bool) []*island {
	joined := disjoint.New(len(n.Nodes))
	for i := range n.Elements {
		if e := &n.Elements[i]; e.joins(atRest) {
			for _, s := range e.Port {
				joined.Join(s.Plus, s.Minus)
			}
		}
	}
	if atRest {
		for node := range n.Presets {
			joined.Join(node, 0)
		}
	}
	var all []*island
	byRoot := map[int32]*island{}
	for node := range int32(len(n.Nodes)) {
		if root := joined.Find(node); root != 0 && n.present(node) {
			if byRoot[root] == nil {
				byRoot[root] = &island{}
				all = append(all, byRoot[root])
			}
			byRoot[root].nodes = append(byRoot[root].nodes, node)
		}
	}
	if len(all) > 0 {
		n.visit(func(node int32) *island { return byRoot[joined.Find(node)] })
	}
	for _, is := range all {
		if k := slices.Index(is.nodes, is.first); is.tie > 0 && k > 0 { // a gap must not choose the reference
			is.nodes[0], is.nodes[k] = is.first, is.nodes[0]
		}
	}
	return all
}

func (e *Element) gap() bool { return e.Switch != nil && e.Switch.Tie > 0 }

// joins reports whether e is sure to be a path between its nodes.
func (e *Element) joins(atRest bool) bool {
	if s := e.Switch; e.gap() {
		return atRest && (s.Comparator == nil || s.Comparator.High(0, false))
	}
	return e.Kind == Series || e.Kind == Switched || e.Kind == Capacitor && !atRest
}

// visit tells each island what touches it.
func (n *Network) visit(of func(node int32) *island) {
	for i := range n.Elements {
		e := &n.Elements[i]
		for _, s := range e.Port {
			ends := [2]*island{of(s.Plus), of(s.Minus)}
			for k, is := range ends {
				if is != nil && is.first == 0 && !e.gap() {
					is.first = [2]int32{s.Plus, s.Minus}[k]
				}
				if is != nil && is.element == "" {
					is.element = e.Name
				}
				if is != nil && e.Kind == Injection && ends[0] != ends[1] {
					is.feed(e, of)
				}
				if is != nil && e.gap() && ends[0] != ends[1] {
					is.tie = max(is.tie, e.Switch.Tie)
				}
			}
		}
	}
}

func (is *island) feed(e *Element, of func(node int32) *island) {
	if v := e.value(); v.Op != formula.Const || v.Value != 0 {
		is.fed = e.Name
	}
	for _, t := range formula.Affine(e.value()).Terms {
		is.sensed = is.sensed || t.Node.Op == formula.Voltage && of(int32(t.Node.Index)) == is
	}
	for _, leaf := range formula.Leaves(e.Value) {
		is.bent = is.bent || leaf.Op == formula.Voltage && of(int32(leaf.Index)) == is
	}
}

// reference returns the nodes whose mean is to be 0 V: a bus if there is one.
func (n *Network) reference(is *island) []int32 {
	byName := map[string]int32{}
	for _, node := range is.nodes {
		byName[n.Nodes[node]] = node
	}
	for _, node := range is.nodes {
		if bus, ok := strings.CutSuffix(n.Nodes[node], ".a"); ok && byName[bus+".b"] != 0 && byName[bus+".c"] != 0 {
			return []int32{node, byName[bus+".b"], byName[bus+".c"]}
		}
	}
	return is.nodes[:1]
}

// earth gives each island a reference.
func (n *Network) earth() (notes []Note, err error) {
	var errs []error
	for _, is := range n.islands(false) {
		name := n.Nodes[is.nodes[0]]
		switch {
		case is.tie > 0:
			notes = append(notes, n.pin(is.element, n.reference(is)))
			// Once a gap closes, the reference lies beside a true path and must take next to nothing.
			reference := &n.Elements[len(n.Elements)-1]
			reference.R, reference.Tie = is.tie, true
		case is.sensed:
		case is.bent:
			n.steady(is.nodes[0])
		case is.fed != "":
			errs = append(errs, errorf(is.fed, name, "node %q has no equation: the current of %q has no path back from it", name, is.fed))
		default:
			notes = append(notes, n.pin(is.element, n.reference(is)))
		}
	}
	return notes, errors.Join(errs...)
}

// steady gives a path to a node that only nonlinear sources hold: a resistor, for
// the matrix, and a nonlinear source that takes its current away again.
func (n *Network) steady(node int32) {
	const ohms = 1e6
	name, port := n.Nodes[node], []Span{{Plus: node, Weight: 1}}
	opposite := formula.New(formula.Max, formula.Scale(-1/ohms, voltage(node)), formula.Number(-math.MaxFloat64))
	n.Elements = append(n.Elements,
		Element{Name: name + ".path", Kind: Series, Port: port, R: ohms},
		Element{Name: name + ".return", Kind: Injection, Port: port, Value: opposite})
}

// pin ties the sum of some nodes to ground, by a conductance that can carry no current.
func (n *Network) pin(element string, nodes []int32) Note {
	n.Elements = append(n.Elements, n.pinning(nodes))
	names := make([]string, len(nodes))
	for i, node := range nodes {
		names[i] = n.Nodes[node]
	}
	if len(nodes) > 1 {
		return Note{Element: element, Message: fmt.Sprintf("nodes %s have no path to earth; their mean voltage is taken as 0 V", list(names))}
	}
	return Note{Element: element, Message: fmt.Sprintf("node %s has no path to earth; it is taken as the reference, at 0 V", list(names))}
}

func (n *Network) pinning(nodes []int32) Element {
	e := Element{Name: n.Nodes[nodes[0]] + ".reference", Kind: Series, R: 1}
	for _, node := range nodes {
		e.Port = append(e.Port, Span{Plus: node, Weight: 1})
	}
	return e
}

// split returns the elements of each part that can be solved alone.
func (n *Network) split() [][]int {
	nodes := int32(len(n.Nodes))
	joined := disjoint.New(len(n.Nodes) + len(n.Elements))
	touch := func(element int, node int32) {
		if node != 0 {
			joined.Join(nodes+int32(element), node)
		}
	}
	for i := range n.Elements {
		e := &n.Elements[i]
		if e.Kind == gone {
			continue
		}
		for _, s := range e.Port {
			touch(i, s.Plus)
			touch(i, s.Minus)
		}
		for _, leaf := range formula.Leaves(e.Value) {
			switch leaf.Op {
			case formula.Voltage:
				touch(i, int32(leaf.Index))
			case formula.Current:
				touch(i, nodes+int32(leaf.Index))
			}
		}
	}
	for _, m := range n.Mutuals {
		touch(m.A, nodes+int32(m.B))
	}
	var parts [][]int
	place := make([]int32, len(joined)) // by root, from 1
	for i := range n.Elements {
		if n.Elements[i].Kind != gone {
			root := joined.Find(nodes + int32(i))
			if place[root] == 0 {
				parts = append(parts, nil)
				place[root] = int32(len(parts))
			}
			parts[place[root]-1] = append(parts[place[root]-1], i)
		}
	}
	return bundle(parts)
}

// bundle joins small parts when there are very many, since each has a fixed cost.
func bundle(parts [][]int) [][]int {
	const many, small = 256, 256
	if len(parts) <= many {
		return parts
	}
	bundles := [][]int{slices.Clone(parts[0])}
	for _, p := range parts[1:] {
		if last := &bundles[len(bundles)-1]; len(*last)+len(p) <= small {
			*last = append(*last, p...)
		} else {
			bundles = append(bundles, p)
		}
	}
	return bundles
}
