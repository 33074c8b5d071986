package formula

// A Term is Weight times a leaf, or times a subtree that is not linear.
type Term struct {
	Node   *Node
	Weight float64
}

// A Sum is Const plus its Terms.
type Sum struct {
	Const float64
	Terms []Term
}

// Affine writes n as a weighted sum, with like terms gathered.
func Affine(n *Node) Sum {
	if n.Op == Const {
		return Sum{Const: n.Value}
	}
	if n.IsLeaf() {
		return Sum{Terms: []Term{{n, 1}}}
	}
	// Weights flow from the root down, so that a shared subtree costs one visit.
	order := linearOrder(n)
	weight := map[*Node]float64{n: 1}
	var sum Sum
	place := map[identity]int{}
	for i := len(order) - 1; i >= 0; i-- {
		n, w := order[i], weight[order[i]]
		if args, factors := linear(n); args != nil {
			for k, arg := range args {
				weight[arg] += w * factors[k]
			}
		} else if n.Op == Const {
			sum.Const += w * n.Value
		} else if k, ok := place[identify(n)]; ok {
			sum.Terms[k].Weight += w
		} else {
			place[identify(n)] = len(sum.Terms)
			sum.Terms = append(sum.Terms, Term{n, w})
		}
	}
	kept := sum.Terms[:0]
	for _, t := range sum.Terms {
		if t.Weight != 0 {
			kept = append(kept, t)
		}
	}
	sum.Terms = kept
	return sum
}

// Node returns the sum as a tree.
func (s Sum) Node() *Node {
	n := Number(s.Const)
	for _, t := range s.Terms {
		n = New(Add, n, Scale(t.Weight, t.Node))
	}
	return n
}

// linearOrder lists the nodes under linear operations, operands first.
func linearOrder(root *Node) []*Node {
	var order []*Node
	seen := map[*Node]bool{}
	var walk func(*Node)
	walk = func(n *Node) {
		if seen[n] {
			return
		}
		seen[n] = true
		args, _ := linear(n)
		for _, arg := range args {
			walk(arg)
		}
		order = append(order, n)
	}
	walk(root)
	return order
}

// linear returns the operands of which n is a weighted sum, if it is one.
func linear(n *Node) (args []*Node, factors [2]float64) {
	a := n.Args
	switch {
	case n.Op == Add:
		return a, [2]float64{1, 1}
	case n.Op == Sub:
		return a, [2]float64{1, -1}
	case n.Op == Neg:
		return a, [2]float64{-1}
	case n.Op == Mul && a[0].Op == Const:
		return a[1:], [2]float64{a[0].Value}
	case n.Op == Mul && a[1].Op == Const:
		return a[:1], [2]float64{a[1].Value}
	case n.Op == Div && a[1].Op == Const && a[1].Value != 0:
		return a[:1], [2]float64{1 / a[1].Value}
	}
	return nil, factors
}

// identity is equal for nodes that must have the same value.
type identity struct {
	op    Op
	index int
	node  *Node
}

func identify(n *Node) identity {
	switch n.Op {
	case Time, Slot, Drive, Gate, Voltage, Current:
		return identity{op: n.Op, index: n.Index}
	}
	return identity{node: n}
}
