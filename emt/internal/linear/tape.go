package linear

import "emtsim/emt/internal/kernel"

// tape is a graph laid out for kernel.Gather. Its work vector holds the inputs, at least one zero, and from
// firstValue on the values in the order that they are computed.
type tape struct {
	inner, outer rows
	firstValue   int
	coef         []float64 // the weights of inner and then outer, with zero where a patch goes
	patches      []patch

	chunks []chunk // the same rows for several cores, if the tape is large
	levels []int   // level i has the chunks from levels[i] up to levels[i+1]
}

type rows struct{ src, ends []int32 }

// patch says that coef[at] is scale times a register.
type patch struct {
	scale   float64
	reg, at int32
}

// padded rounds n up to whole vectors.
func padded(n int) int { return (n + kernel.Lanes - 1) &^ (kernel.Lanes - 1) }

func newTape(g *graph) *tape {
	inner, rounds := g.schedule()
	outer := make([]int32, padded(int(g.outputs)))
	for i := range outer {
		if outer[i] = g.firstOutput() + int32(i); outer[i] >= g.values() {
			outer[i] = -1
		}
	}
	t := &tape{firstValue: padded(int(g.inputs) + 1)}
	place := make([]int32, g.firstOutput())
	for v := range g.inputs {
		place[v] = v
	}
	for i, v := range inner {
		if v >= 0 {
			place[v] = int32(t.firstValue + i)
		}
	}
	t.inner, t.outer = newRows(g, inner), newRows(g, outer)
	t.coef = make([]float64, len(t.inner.src)+len(t.outer.src))
	t.fill(g, t.inner, 0, inner, place)
	t.fill(g, t.outer, int32(len(t.inner.src)), outer, place)
	t.divide(rounds)
	return t
}

// newRows makes room for the values in order, with every term reading the zero.
func newRows(g *graph, order []int32) rows {
	r := rows{ends: make([]int32, len(order)/kernel.Lanes)}
	end := 0
	for group := range r.ends {
		longest := 1
		for _, v := range order[group*kernel.Lanes:][:kernel.Lanes] {
			if v >= 0 {
				longest = max(longest, len(g.sum(v)))
			}
		}
		end += longest * kernel.Lanes
		r.ends[group] = int32(end)
	}
	r.src = make([]int32, end)
	for at := range r.src {
		r.src[at] = g.inputs
	}
	return r
}

// fill writes each sum at the end of its lane, so that the terms that are ready last are read last.
func (t *tape) fill(g *graph, r rows, firstCoef int32, order, place []int32) {
	for i, v := range order {
		if v < 0 {
			continue
		}
		at := r.ends[i/kernel.Lanes] + int32(i%kernel.Lanes-kernel.Lanes*len(g.sum(v)))
		for _, term := range g.sum(v) {
			r.src[at] = place[term.src]
			if term.reg == one {
				t.coef[firstCoef+at] = term.scale
			} else {
				t.patches = append(t.patches, patch{term.scale, term.reg, firstCoef + at})
			}
			at += kernel.Lanes
		}
	}
}

func (t *tape) workLength() int { return t.firstValue + kernel.Lanes*len(t.inner.ends) }

// run computes out, which is padded, from the inputs at the start of work.
func (t *tape) run(coef, work, out []float64) {
	kernel.Gather(work[t.firstValue:], work, coef, t.inner.src, t.inner.ends)
	kernel.Gather(out, work, coef[len(t.inner.src):], t.outer.src, t.outer.ends)
}
