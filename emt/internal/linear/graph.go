package linear

import (
	"cmp"
	"slices"

	"emtsim/emt/internal/sparse"
)

const (
	// inlineTerms is the longest sum that is written into its only reader.
	inlineTerms = 4
	// A sum of more than splitTerms is cut into pieces of at most pieceTerms, which can run side by side.
	splitTerms = 6
	pieceTerms = 64
)

// term is a weight times an earlier value.
type term struct {
	scale    float64
	reg, src int32
}

func (t term) weight() weight { return weight{t.scale, t.reg} }

// graph is a list of values, each a weighted sum of earlier ones. The inputs come first, with no terms, and the
// outputs last.
type graph struct {
	inputs, outputs int32
	start           []int32 // value v has terms[start[v]:start[v+1]]
	terms           []term
}

func newGraph(inputs, outputs int32, values, terms int) *graph {
	return &graph{inputs: inputs, outputs: outputs, start: make([]int32, inputs+1, values+1), terms: make([]term, 0, terms)}
}

func (g *graph) values() int32      { return int32(len(g.start) - 1) }
func (g *graph) firstOutput() int32 { return g.values() - g.outputs }
func (g *graph) sum(v int32) []term { return g.terms[g.start[v]:g.start[v+1]] }

// push adds a term to the value being built.
func (g *graph) push(w weight, src int32) {
	if w.scale != 0 {
		g.terms = append(g.terms, term{w.scale, w.reg, src})
	}
}

// finish ends the value being built and returns its number.
func (g *graph) finish() int32 {
	g.start = append(g.start, int32(len(g.terms)))
	return g.values() - 1
}

// lower writes out L·y = P·B·in, U·x = y and out = C·Q·x + D·in. A register is constant unless it has an owner.
func (p *Plan) lower(alg *algebra, owner []int32) *graph {
	lu, in := p.factors, int32(p.inputs)
	n := int32(len(lu.Col))
	read := func(reg int32, v float64) weight {
		if owner[reg] == nobody {
			return constant(v)
		}
		return weight{1, reg}
	}
	factor := func(at int32) weight { return read(p.firstFactor()+at, lu.Val[at]) }
	g := newGraph(in, int32(p.outputs), p.inputs+2*int(n)+p.outputs, p.directOperations())
	pushRow := func(b *block, i int32, value func(j int32) int32) {
		for at := b.Ptr[i]; at < b.Ptr[i+1]; at++ {
			g.push(read(firstEntry+b.first+at, p.constant[b.first+at]), value(b.Row[at]))
		}
	}
	input := func(j int32) int32 { return j }
	y := func(k int32) int32 { return in + k }
	x := func(k int32) int32 { return in + 2*n - 1 - k }

	rows, from := lu.Transpose(int(n))
	for k, i := range sparse.Inverse(lu.Step) {
		pushRow(&p.b, i, input)
		for at := rows.Ptr[k]; rows.Row[at] < int32(k); at++ {
			g.push(factor(from[at]).negated(), y(rows.Row[at]))
		}
		g.finish()
	}
	for k := n - 1; k >= 0; k-- {
		inverse := alg.inverse(factor(lu.Diag[k]))
		g.push(inverse, y(k))
		for at := rows.Ptr[k+1] - 1; rows.Row[at] > k; at-- {
			g.push(alg.product(factor(from[at]), inverse).negated(), x(rows.Row[at]))
		}
		g.finish()
	}
	pivotOf := sparse.Inverse(lu.Col)
	for i := range g.outputs {
		pushRow(&p.c, i, func(j int32) int32 { return x(pivotOf[j]) })
		pushRow(&p.d, i, input)
		g.finish()
	}
	return g
}

// readers counts for each value the terms that read it on the way to an output. An output counts as read once.
func (g *graph) readers() []int32 {
	count := make([]int32, g.values())
	for v := g.values() - 1; v >= g.inputs; v-- {
		if v >= g.firstOutput() {
			count[v] = 1
		}
		if count[v] > 0 {
			for _, t := range g.sum(v) {
				count[t.src]++
			}
		}
	}
	return count
}

// simplify writes into their readers the values that are zero, a multiple of another, or short and read only once.
// It never computes a sum twice: two roundings of one node voltage would swamp the small voltage across a closed switch.
func (g *graph) simplify(alg *algebra) *graph {
	readers := g.readers()
	s := newGraph(g.inputs, g.outputs, int(g.values()), len(g.terms))
	latest := make([]int32, g.values()) // one past the latest term that read each value
	merge := func(w weight, src int32) {
		if at := latest[src]; at > s.start[s.values()] {
			t := &s.terms[at-1]
			w = alg.sum(t.weight(), w)
			t.scale, t.reg = w.scale, w.reg
		} else if w.scale != 0 {
			s.push(w, src)
			latest[src] = int32(len(s.terms))
		}
	}
	for v := g.inputs; v < g.values(); v++ {
		for _, t := range g.sum(v) {
			inner := s.sum(t.src)
			short := readers[t.src] == 1 && len(inner) <= inlineTerms && v < g.firstOutput()
			switch {
			case readers[v] == 0:
			case t.src >= g.inputs && (len(inner) <= 1 || short):
				for _, u := range inner {
					merge(alg.product(t.weight(), u.weight()), u.src)
				}
			default:
				merge(t.weight(), t.src)
			}
		}
		s.finish()
	}
	return s
}

// balance drops the values that nothing reads, puts the terms that are ready last at the end of each sum, and cuts
// long sums into pieces.
func (g *graph) balance() *graph {
	b := balancer{graph: newGraph(g.inputs, g.outputs, int(g.values()), len(g.terms)+len(g.terms)/8)}
	b.depth = make([]int32, g.inputs, g.values())
	readers, renamed := g.readers(), make([]int32, g.values())
	for v := range g.inputs {
		renamed[v] = v
	}
	outputs := make([][]term, 0, g.outputs)
	for v := g.inputs; v < g.values(); v++ {
		if readers[v] == 0 {
			continue
		}
		sum := g.sum(v)
		for i := range sum {
			sum[i].src = renamed[sum[i].src]
		}
		sum = b.shorten(sum)
		if v < g.firstOutput() {
			renamed[v] = b.add(sum)
		} else {
			outputs = append(outputs, sum)
		}
	}
	for _, sum := range outputs {
		b.add(sum)
	}
	return b.graph
}

type balancer struct {
	*graph
	depth []int32 // by value: the longest chain of sums from an input
}

func (b *balancer) add(sum []term) int32 {
	depth := int32(0)
	for _, t := range sum {
		depth = max(depth, b.depth[t.src]+1)
	}
	b.terms, b.depth = append(b.terms, sum...), append(b.depth, depth)
	return b.finish()
}

// shorten overwrites sum with an equal one of at most splitTerms.
func (b *balancer) shorten(sum []term) []term {
	const kept = 2 // the latest terms stay out of the pieces, so that the longest chain gets no longer
	for {
		slices.SortFunc(sum, func(s, t term) int {
			return cmp.Or(cmp.Compare(b.depth[s.src], b.depth[t.src]), cmp.Compare(s.src, t.src))
		})
		if len(sum) <= splitTerms {
			return sum
		}
		early, short := len(sum)-kept, sum[:0]
		for piece := range slices.Chunk(sum[:early], min(pieceTerms, max(inlineTerms, (early+3)/4))) {
			if len(piece) > 1 {
				piece[0] = term{scale: 1, reg: one, src: b.add(piece)}
			}
			short = append(short, piece[0])
		}
		short = append(short, sum[early:]...)
		sum = short
	}
}
