package network

import "emtsim/emt/internal/formula"

// An anchor says that a node's voltage is that of root plus a function of time.
type anchor struct {
	root   int32
	offset *formula.Node
}

type alias struct {
	op    formula.Op // Voltage or Current
	index int
}

// Reduce makes the network smaller without changing any voltage or current. It
// drops sources that feed nothing but gates, merges resistors into the
// inductors and capacitors that they are in series with, and joins capacitors in parallel.
func (n *Network) Reduce() {
	n.aliases = map[alias]*formula.Node{}
	n.charge()
	timed := n.anchor()
	ends := n.ends()
	n.prune(timed, ends)
	n.merge(ends)
	n.joinCapacitors()
	n.findPhases()
}

// charge gives capacitors the initial voltages that the presets imply.
func (n *Network) charge() {
	for i := range n.Elements {
		if e := &n.Elements[i]; e.Kind == Capacitor && !e.Given {
			for _, s := range e.Port {
				e.Initial += s.Weight * (n.Presets[s.Plus] - n.Presets[s.Minus])
			}
		}
	}
}

// anchor finds the ideal sources that follow time alone, with their values, and
// the nodes that they tie together. A source may read nodes tied in an earlier pass.
func (n *Network) anchor() map[int]*formula.Node {
	const passes = 8
	timed := map[int]*formula.Node{}
	n.anchors = make([]anchor, len(n.Nodes))
	for pass, found := 0, true; pass < passes && found; pass++ {
		found = false
		schedule := n.Scheduler()
		for i := range n.Elements {
			if e := &n.Elements[i]; e.ideal() && timed[i] == nil {
				if v := schedule.Rewrite(e.value()); formula.Timed(v) {
					timed[i], found = v, true
				}
			}
		}
		if found {
			n.tie(timed)
		}
	}
	return timed
}

func (n *Network) tie(timed map[int]*formula.Node) {
	touching := map[int32][]int{}
	for i := range n.Elements {
		if timed[i] != nil {
			s := n.Elements[i].Port[0]
			touching[s.Plus], touching[s.Minus] = append(touching[s.Plus], i), append(touching[s.Minus], i)
		}
	}
	clear(n.anchors)
	for root := range int32(len(n.Nodes)) {
		if n.anchors[root].offset != nil || touching[root] == nil {
			continue
		}
		n.anchors[root] = anchor{root, formula.Number(0)}
		for queue := []int32{root}; len(queue) > 0; queue = queue[1:] {
			for _, i := range touching[queue[0]] {
				if far, sign := n.Elements[i].far(queue[0]); n.anchors[far].offset == nil {
					n.anchors[far] = anchor{root, formula.New(formula.Add, n.anchors[queue[0]].offset, formula.Scale(-sign, timed[i]))}
					queue = append(queue, far)
				}
			}
		}
	}
}

// Scheduler returns a rewriter that replaces the voltages that sources fix by
// functions of time, so that a gate's edges can be found in advance.
func (n *Network) Scheduler() *formula.Rewriter {
	tied := func(v *formula.Node) (anchor, bool) {
		if v.Op != formula.Voltage {
			return anchor{}, false
		}
		return n.anchors[v.Index], n.anchors[v.Index].offset != nil
	}
	return &formula.Rewriter{Replace: func(v *formula.Node) *formula.Node {
		if a, ok := tied(v); ok && a.root == 0 {
			return a.offset
		}
		if v.Op == formula.Sub {
			a, okA := tied(v.Args[0])
			if b, okB := tied(v.Args[1]); okA && okB && a.root == b.root {
				return formula.New(formula.Sub, a.offset, b.offset)
			}
		}
		return nil
	}}
}

// Substituter returns a rewriter that replaces what Reduce has removed.
func (n *Network) Substituter() *formula.Rewriter {
	r := &formula.Rewriter{}
	r.Replace = func(v *formula.Node) *formula.Node {
		if v.Op != formula.Voltage && v.Op != formula.Current {
			return nil
		}
		if stands := n.aliases[alias{v.Op, v.Index}]; stands != nil {
			return r.Rewrite(stands)
		}
		return nil
	}
	return r
}

// An end counts the element ends at a node. With the sum of their elements'
// numbers, knowing one of two gives the other.
type end struct{ count, sum, first int }

func (n *Network) ends() []end {
	ends := make([]end, len(n.Nodes))
	for i := range n.Elements {
		for _, s := range n.Elements[i].Port {
			for _, node := range [2]int32{s.Plus, s.Minus} {
				if ends[node].count == 0 {
					ends[node].first = i
				}
				ends[node].count++
				ends[node].sum += i
			}
		}
	}
	return ends
}

func voltage(node int32) *formula.Node {
	if node == 0 {
		return formula.Number(0)
	}
	return formula.Leaf(formula.Voltage, int(node))
}

// prune removes timed sources with a free end, which carry no current.
func (n *Network) prune(timed map[int]*formula.Node, ends []end) {
	for start := range int32(len(n.Nodes)) {
		for node := start; node != 0 && ends[node].count == 1 && timed[ends[node].sum] != nil; {
			i := ends[node].sum
			far, sign := n.Elements[i].far(node)
			n.aliases[alias{formula.Voltage, int(node)}] = formula.New(formula.Add, voltage(far), formula.Scale(sign, timed[i]))
			n.aliases[alias{formula.Current, i}] = formula.Number(0)
			n.Elements[i].Kind = gone
			ends[node] = end{}
			ends[far] = end{count: ends[far].count - 1, sum: ends[far].sum - i, first: -1}
			node = far
		}
	}
}

// merge moves a resistor into the storing element with which it alone shares a node.
func (n *Network) merge(ends []end) {
	merged := make([]bool, len(n.Elements))
	for node := int32(1); int(node) < len(n.Nodes); node++ {
		at := ends[node]
		if _, held := n.Presets[node]; at.count != 2 || at.first < 0 || held {
			continue
		}
		ri, si := at.first, at.sum-at.first
		if n.Elements[ri].stores() {
			ri, si = si, ri
		}
		r, store := &n.Elements[ri], &n.Elements[si]
		resistor := r.Kind == Series && r.L == 0 && r.R > 0 && r.Value == nil
		if !resistor || !store.stores() || !r.plain() || !store.plain() || merged[si] {
			continue
		}
		far, rSign := r.far(node)
		_, sign := store.far(node)
		leaving := formula.Scale(sign, formula.Leaf(formula.Current, si)) // from the node into the store
		n.aliases[alias{formula.Voltage, int(node)}] = formula.New(formula.Sub, voltage(far), formula.Scale(r.R, leaving))
		n.aliases[alias{formula.Current, ri}] = formula.Scale(-rSign, leaving)
		if sign > 0 {
			store.Port[0].Plus = far
		} else {
			store.Port[0].Minus = far
		}
		store.R += r.R
		r.Kind, merged[si] = gone, true
	}
}

// joinCapacitors leaves one of those that share a port and a voltage, as the lines at a bus do.
func (n *Network) joinCapacitors() {
	type key struct {
		port    [3]Span
		initial float64
	}
	first := map[key]int{}
	for i := range n.Elements {
		e := &n.Elements[i]
		if e.Kind != Capacitor || e.R != 0 || e.C <= 0 || len(e.Port) > 3 {
			continue
		}
		k := key{initial: e.Initial}
		copy(k.port[:], e.Port)
		j, known := first[k]
		if !known {
			first[k] = i
			continue
		}
		n.Elements[j].beside += e.C
		n.aliases[alias{formula.Current, i}] = formula.Scale(e.C/n.Elements[j].C, formula.Leaf(formula.Current, j))
		e.Kind = gone
	}
}

// present reports whether a node is still an unknown.
func (n *Network) present(node int32) bool {
	return node != 0 && n.aliases[alias{formula.Voltage, int(node)}] == nil
}
