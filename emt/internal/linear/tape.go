package linear

import "emtsim/emt/internal/kernel"

// A tape is the whole map, laid out for a kernel. Its work vector starts with the inputs.
type tape struct {
	code interface {
		// run computes out, which is padded, from the inputs at the start of work.
		run(coef, work, out []float64)
	}
	work    int       // the length of that vector
	coef    []float64 // the weights, with zero where a patch goes
	patches []patch
}

// A gatherCode is a graph laid out for kernel.Gather. After the inputs, its work vector holds at least one zero,
// and from firstValue on the values in the order that they are computed.
type gatherCode struct {
	inner, outer rows
	firstValue   int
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
	inner := g.schedule()
	outer := make([]int32, padded(int(g.outputs)))
	for i := range outer {
		if outer[i] = g.firstOutput() + int32(i); outer[i] >= g.values() {
			outer[i] = -1
		}
	}
	c := &gatherCode{firstValue: padded(int(g.inputs) + 1)}
	place := make([]int32, g.firstOutput())
	for v := range g.inputs {
		place[v] = v
	}
	for i, v := range inner {
		if v >= 0 {
			place[v] = int32(c.firstValue + i)
		}
	}
	c.inner, c.outer = newRows(g, inner), newRows(g, outer)
	t := &tape{code: c, work: c.firstValue + len(inner), coef: make([]float64, len(c.inner.src)+len(c.outer.src))}
	t.fill(g, c.inner, 0, inner, place)
	t.fill(g, c.outer, int32(len(c.inner.src)), outer, place)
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

func (c *gatherCode) run(coef, work, out []float64) {
	kernel.Gather(work[c.firstValue:], work, coef, c.inner.src, c.inner.ends)
	kernel.Gather(out, work, coef[len(c.inner.src):], c.outer.src, c.outer.ends)
}
