package linear

import (
	"cmp"
	"slices"

	"emtsim/emt/internal/kernel"
)

// triples is a list of triples, each a weighted sum of earlier ones. The inputs come first and the outputs last.
type triples struct {
	inputs, firstOutput int32
	rows                []tripleRow
	terms               []tripleTerm
}

// A tripleRow has its aligned terms, and after them its spread ones.
type tripleRow struct{ first, aligned, spread, level int32 }

// A tripleTerm is three weights times a whole triple if it is aligned, and otherwise times one value.
type tripleTerm struct {
	weights [3]weight
	src     int32
	spread  bool
}

func newTriples(inputs int) *triples {
	n := int32(inputs/3 + 1)
	return &triples{inputs: n, rows: make([]tripleRow, n)}
}

func (t *triples) beginOutputs() { t.firstOutput = int32(len(t.rows)) }

// add appends a triple and returns its number. No two terms may join the same value and lane. It reorders them.
func (t *triples) add(terms []laneTerm) int32 {
	terms = slices.DeleteFunc(terms, func(term laneTerm) bool { return term.scale == 0 })
	slices.SortFunc(terms, func(a, b laneTerm) int { return cmp.Compare(a.src, b.src) })
	row := tripleRow{first: int32(len(t.terms))}
	for len(terms) > 0 {
		from, n, aligned := terms[0].src/3, 0, true
		for ; n < len(terms) && terms[n].src/3 == from; n++ {
			aligned = aligned && terms[n].src%3 == int32(terms[n].lane)
		}
		for i, term := range terms[:n] {
			switch {
			case aligned && i == 0:
				t.terms, row.aligned = append(t.terms, tripleTerm{src: 3 * from}), row.aligned+1
			case !aligned && (i == 0 || term.src != terms[i-1].src):
				t.terms, row.spread = append(t.terms, tripleTerm{src: term.src, spread: true}), row.spread+1
			}
			t.terms[len(t.terms)-1].weights[term.lane] = term.weight
		}
		row.level, terms = max(row.level, t.rows[from].level+1), terms[n:]
	}
	t.rows = append(t.rows, row)
	return int32(len(t.rows) - 1)
}

// A tripleCode is triples laid out for kernel.Triples.
type tripleCode struct {
	inner, outer []int32
	split        int // where the weights of outer start
}

func (c *tripleCode) run(coef, work, out []float64) {
	kernel.Triples(work, work, coef, c.inner)
	kernel.Triples(out, work, coef[c.split:], c.outer)
}

// tape sorts the triples into levels that can overlap in the processor, and those into runs of one shape, whose
// loops it can predict.
func (t *triples) tape() *tape {
	order := make([]int32, len(t.rows))
	for v := range order {
		order[v] = int32(v)
	}
	shape := func(u, v int32) int {
		return cmp.Or(cmp.Compare(t.rows[u].aligned, t.rows[v].aligned), cmp.Compare(t.rows[u].spread, t.rows[v].spread))
	}
	inner, outer := order[t.inputs:t.firstOutput], order[t.firstOutput:]
	slices.SortFunc(inner, func(u, v int32) int {
		return cmp.Or(cmp.Compare(t.rows[u].level, t.rows[v].level), shape(u, v), cmp.Compare(u, v))
	})
	slices.SortFunc(outer, func(u, v int32) int { return cmp.Or(shape(u, v), cmp.Compare(u, v)) })
	place := make([]int32, len(t.rows))
	for i, v := range order {
		place[v] = 3 * int32(i)
		if v >= t.firstOutput {
			place[v] = 3 * (v - t.firstOutput)
		}
	}
	code := &tripleCode{}
	out := &tape{code: code, work: 3*int(t.firstOutput) + 1, coef: make([]float64, 0, 3*len(t.terms)+1)}
	code.inner = t.write(out, inner, place)
	code.split = len(out.coef)
	code.outer = t.write(out, outer, place)
	out.coef = append(out.coef, 0) // the kernel loads four at a time
	return out
}

func (t *triples) write(out *tape, order, place []int32) (code []int32) {
	head := -1
	for _, v := range order {
		row := t.rows[v]
		if head < 0 || code[head+1] != row.aligned || code[head+2] != row.spread {
			head, code = len(code), append(code, 0, row.aligned, row.spread)
		}
		code[head]++
		code = append(code, place[v])
		terms := t.terms[row.first:][:row.aligned+row.spread]
		// What is ready last is read last.
		slices.SortFunc(terms, func(a, b tripleTerm) int {
			if a.spread != b.spread && a.spread {
				return 1
			} else if a.spread != b.spread {
				return -1
			}
			return cmp.Or(cmp.Compare(place[a.src/3], place[b.src/3]), cmp.Compare(a.src, b.src))
		})
		for _, term := range terms {
			code = append(code, place[term.src/3]+term.src%3)
			for _, w := range term.weights {
				if w.reg != one {
					out.patches, w.scale = append(out.patches, patch{w.scale, w.reg, int32(len(out.coef))}), 0
				}
				out.coef = append(out.coef, w.scale)
			}
		}
	}
	return code
}
