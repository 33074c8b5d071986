package linear

import "emtsim/emt/internal/sparse"

// A laneTerm adds a weight times a value to one lane of a triple. Value 3·t + l is lane l of triple t.
type laneTerm struct {
	weight
	src  int32
	lane uint8
}

// A tripleWriter writes the map as sums of triples: the inputs in threes, then the two triangular solves with a
// triple for each bus, and then the outputs in threes.
type tripleWriter struct {
	*Plan
	alg   *algebra
	owner []int32
	rows  sparse.Matrix // the factors by rows
	from  []int32       // where each of their entries lies among the factors
	out   *triples

	rowOf, pivotOf []int32 // the row of A that each pivot took; the pivot of each column
	y, x           []int32 // by pivot: its value in each solve
	rhs, phases    []int32 // by group in sequences: the triples of its right side, and of its phases; 0 until made
	set            blockSet
	terms          []laneTerm
}

func (p *Plan) lowerTriples(alg *algebra, owner []int32) *triples {
	n := len(p.factors.Col)
	w := &tripleWriter{
		Plan: p, alg: alg, owner: owner, out: newTriples(p.inputs),
		rowOf: sparse.Inverse(p.factors.Step), pivotOf: sparse.Inverse(p.factors.Col), y: make([]int32, n), x: make([]int32, n),
		rhs: make([]int32, len(p.groups.members)), phases: make([]int32, len(p.groups.members)),
	}
	w.rows, w.from = p.factors.Transpose(n)
	starts := []int32{0}
	for k := int32(1); k <= int32(n); k++ {
		if int(k) == n || p.groups.group[p.factors.Col[k]] != p.groups.group[p.factors.Col[k-1]] {
			starts = append(starts, k)
		}
	}
	for b := range len(starts) - 1 {
		w.forward(starts[b], starts[b+1])
	}
	for b := len(starts) - 2; b >= 0; b-- {
		w.backward(starts[b], starts[b+1])
	}
	w.outputs()
	return w.out
}

func (w *tripleWriter) read(reg int32, v float64) weight {
	if w.owner[reg] == nobody {
		return constant(v)
	}
	return weight{1, reg}
}

func (w *tripleWriter) factor(at int32) weight {
	return w.read(w.firstFactor()+w.from[at], w.factors.Val[w.from[at]])
}

func (w *tripleWriter) entry(b *block, at int32) weight {
	return w.read(firstEntry+b.first+at, w.constant[b.first+at])
}

func (w *tripleWriter) laneOf(pivot int32) uint8 { return w.groups.lane[w.factors.Col[pivot]] }

func appendSquare(terms []laneTerm, m *square, triple int32) []laneTerm {
	for lane, row := range m {
		for j, v := range row {
			terms = append(terms, laneTerm{constant(v), 3*triple + int32(j), uint8(lane)})
		}
	}
	return terms
}

// sequenceSide appends the right side of a bus in sequences. Inputs that are in phases are summed first, and turned once.
func (w *tripleWriter) sequenceSide(terms []laneTerm, group int32) []laneTerm {
	w.set.reset(w.inputs/3 + 1)
	for lane, i := range w.groups.members[group] {
		for at := w.b.Ptr[i]; at < w.b.Ptr[i+1]; at++ {
			w.set.at(w.b.Row[at] / 3)[lane][w.b.Row[at]%3] = w.constant[w.b.first+at]
		}
	}
	inPhases := 0
	for n := range w.set.blocks {
		if w.set.blocks[n].diagonal() {
			inPhases++
		}
	}
	var sum []laneTerm
	for n, key := range w.set.keys {
		if m := &w.set.blocks[n]; inPhases > 1 && m.diagonal() {
			sum = appendSquare(sum, m, key)
		} else {
			turned := clarke.times(m)
			terms = appendSquare(terms, &turned, key)
		}
	}
	if sum != nil {
		terms = appendSquare(terms, &clarke, w.out.add(sum))
	}
	return terms
}

// rightSide appends B·in for the pivots from first up to end.
func (w *tripleWriter) rightSide(terms []laneTerm, first, end int32) []laneTerm {
	g := w.groups
	group := g.group[w.rowOf[first]]
	inPlace := g.sequences[group] && end-first == 3
	for k := first; k < end; k++ {
		inPlace = inPlace && g.members[group][w.laneOf(k)] == w.rowOf[k]
	}
	if inPlace {
		return w.sequenceSide(terms, group)
	}
	for k := first; k < end; k++ {
		i := w.rowOf[k]
		if group := g.group[i]; g.sequences[group] {
			if w.rhs[group] == 0 {
				w.rhs[group] = w.out.add(w.sequenceSide(nil, group))
			}
			terms = append(terms, laneTerm{constant(1), 3*w.rhs[group] + int32(g.lane[i]), w.laneOf(k)})
			continue
		}
		for at := w.b.Ptr[i]; at < w.b.Ptr[i+1]; at++ {
			terms = append(terms, laneTerm{w.entry(&w.b, at), w.b.Row[at], w.laneOf(k)})
		}
	}
	return terms
}

// A triangle is the part of a factor within a bus, by pivot from its first.
type triangle [3][3]weight

// forward solves L·y = B·in for the pivots of one bus.
func (w *tripleWriter) forward(first, end int32) {
	terms := w.rightSide(w.terms[:0], first, end)
	var inverse triangle
	coupled := false
	for k := first; k < end; k++ {
		inverse[k-first][k-first] = constant(1)
		for at := w.rows.Ptr[k]; w.rows.Row[at] < k; at++ {
			if j, f := w.rows.Row[at], w.factor(at).negated(); j < first {
				terms = append(terms, laneTerm{f, w.y[j], w.laneOf(k)})
			} else if f.scale != 0 {
				w.substitute(&inverse[k-first], f, &inverse[j-first])
				coupled = true
			}
		}
	}
	triple := w.out.add(terms)
	w.terms = terms
	if coupled {
		triple = w.multiply(&inverse, triple, first, end)
	}
	for k := first; k < end; k++ {
		w.y[k] = 3*triple + int32(w.laneOf(k))
	}
}

// backward solves U·x = y for the pivots of one bus.
func (w *tripleWriter) backward(first, end int32) {
	terms := w.terms[:0]
	var inverse triangle
	plain := true // the triangle is diagonal, and nothing varies
	for k := end - 1; k >= first; k-- {
		terms = append(terms, laneTerm{constant(1), w.y[k], w.laneOf(k)})
		at := w.rows.Ptr[k+1] - 1
		for ; w.rows.Row[at] >= end; at-- {
			terms = append(terms, laneTerm{w.factor(at).negated(), w.x[w.rows.Row[at]], w.laneOf(k)})
		}
		row := &inverse[k-first]
		row[k-first] = constant(1)
		for ; w.rows.Row[at] > k; at-- {
			if f := w.factor(at).negated(); f.scale != 0 {
				w.substitute(row, f, &inverse[w.rows.Row[at]-first])
				plain = false
			}
		}
		pivot := w.alg.inverse(w.factor(at))
		for j, v := range row {
			if v.scale != 0 {
				row[j] = w.alg.product(v, pivot)
			}
		}
		plain = plain && pivot.reg == one
	}
	w.terms = terms
	if plain {
		var scale [3]float64
		for k := first; k < end; k++ {
			scale[w.laneOf(k)] = inverse[k-first][k-first].scale
		}
		for i := range terms {
			terms[i].scale *= scale[terms[i].lane]
		}
	}
	triple := w.out.add(terms)
	if !plain {
		triple = w.multiply(&inverse, triple, first, end)
	}
	for k := first; k < end; k++ {
		w.x[k] = 3*triple + int32(w.laneOf(k))
	}
}

// substitute adds f times another row to a row.
func (w *tripleWriter) substitute(row *[3]weight, f weight, other *[3]weight) {
	for j, v := range other {
		switch {
		case v.scale == 0:
		case row[j].scale == 0:
			row[j] = w.alg.product(f, v)
		default:
			row[j] = w.alg.sum(row[j], w.alg.product(f, v))
		}
	}
}

func (w *tripleWriter) multiply(m *triangle, triple, first, end int32) int32 {
	terms := w.terms[:0]
	for k := first; k < end; k++ {
		for j := first; j < end; j++ {
			terms = append(terms, laneTerm{m[k-first][j-first], 3*triple + int32(w.laneOf(j)), w.laneOf(k)})
		}
	}
	return w.out.add(terms)
}

// appendBus appends m times the solution of a bus, whose values need not lie in one triple.
func (w *tripleWriter) appendBus(terms []laneTerm, m *square, group int32) []laneTerm {
	for lane, row := range m {
		for j, v := range row {
			terms = append(terms, laneTerm{constant(v), w.x[w.pivotOf[w.groups.members[group][j]]], uint8(lane)})
		}
	}
	return terms
}

// gatherOutputs puts into the set what a triple of outputs reads of the buses in sequences, and appends the rest.
func (w *tripleWriter) gatherOutputs(terms []laneTerm, first int32) []laneTerm {
	g := w.groups
	w.set.reset(len(g.members))
	for i := first; i < min(first+3, int32(w.Plan.outputs)); i++ {
		lane := uint8(i - first)
		for at := w.c.Ptr[i]; at < w.c.Ptr[i+1]; at++ {
			if j := w.c.Row[at]; g.sequences[g.group[j]] {
				w.set.at(g.group[j])[lane][g.lane[j]] = w.constant[w.c.first+at]
			} else {
				terms = append(terms, laneTerm{w.entry(&w.c, at), w.x[w.pivotOf[j]], lane})
			}
		}
		for at := w.d.Ptr[i]; at < w.d.Ptr[i+1]; at++ {
			terms = append(terms, laneTerm{w.entry(&w.d, at), w.d.Row[at], lane})
		}
	}
	return terms
}

// outputs writes C·x + D·in. A bus that several outputs read in phases is turned back once.
func (w *tripleWriter) outputs() {
	readers := make([]int, len(w.groups.members))
	for first := int32(0); int(first) < w.Plan.outputs; first += 3 {
		w.terms = w.gatherOutputs(w.terms[:0], first)
		for n, group := range w.set.keys {
			if !w.set.blocks[n].diagonal() {
				continue
			}
			if readers[group]++; readers[group] == 2 {
				w.phases[group] = w.out.add(w.appendBus(nil, &inverseClarke, group))
			}
		}
	}
	w.out.beginOutputs()
	for first := int32(0); int(first) < w.Plan.outputs; first += 3 {
		terms := w.gatherOutputs(w.terms[:0], first)
		for n, group := range w.set.keys {
			if m := &w.set.blocks[n]; w.phases[group] != 0 && m.diagonal() {
				terms = appendSquare(terms, m, w.phases[group])
			} else {
				turned := m.times(&inverseClarke)
				terms = w.appendBus(terms, &turned, group)
			}
		}
		w.terms = terms
		w.out.add(terms)
	}
}
