// Package linear evaluates a switched linear map:
//
//	A(s)·u = B(s)·in,  out = C(s)·u + D(s)·in
//
// where s is the state of the switches. The result depends on s and in alone, to the last bit, and never on which
// states came before.
//
// Compile factors A once and writes the whole map as a graph of weighted sums (graph.go), whose weights are formulas
// in the entries and factors (formula.go). It lays the graph out as a tape for the vector kernel (tape.go), and splits
// the switches into parts that share no weight (part.go). A solver caches each part's weights by that part's states.
// A small system caches the whole map as a dense matrix instead. The rare state that the stored pivots do not suit
// is factored afresh and solved without the tape (direct.go).
//
// A three-phase grid has its balanced buses turned to α, β and zero sequence (clarke.go), and its tape works on the
// three values of a bus at once (triples.go).
package linear

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"emtsim/emt/internal/sparse"
)

// Entry is one term of a matrix. Terms at the same position add.
type Entry struct {
	Row, Col int32
	Switch   int32 // the switch that chooses between Off and On, or -1 for a constant Off
	Off, On  float64
}

// System describes a switched linear map.
type System struct {
	Unknowns, Inputs, Outputs, Switches int
	A, B, C, D                          []Entry
	Buses                               [][3]int32 // the unknowns that are the phases of a bus. Inputs and outputs are best given in threes too
	Once                                bool       // it is applied only a few times, so tuning would not pay
}

// SingularError names an unknown that A leaves undetermined whatever the switches do.
type SingularError struct{ Unknown int }

func (e *SingularError) Error() string {
	return fmt.Sprintf("singular system: no equation fixes unknown %d", e.Unknown)
}

// matrices holds A, B, C and D. Their values lie end to end in one slice, called the entries.
type matrices struct {
	inputs, outputs int
	a, b, c, d      block
	constant        []float64 // the entries without their switched terms
	switched        []switchedTerm
}

// block is the pattern of one matrix. A is stored by columns and the others by rows, that is, transposed.
type block struct {
	sparse.Matrix
	first int32 // where its values start among the entries
}

type switchedTerm struct {
	entry, by int32      // by is the switch, and after groupSwitched its bit in the states
	value     [2]float64 // off, on
}

func newMatrices(sys *System) (*matrices, error) {
	m := &matrices{inputs: sys.Inputs, outputs: sys.Outputs, constant: make([]float64, 0, len(sys.A)+len(sys.B)+len(sys.C)+len(sys.D))}
	for _, part := range []struct {
		name       string
		to         *block
		terms      []Entry
		rows, cols int
	}{
		{"A", &m.a, sys.A, sys.Unknowns, sys.Unknowns},
		{"B", &m.b, sys.B, sys.Unknowns, sys.Inputs},
		{"C", &m.c, sys.C, sys.Outputs, sys.Unknowns},
		{"D", &m.d, sys.D, sys.Outputs, sys.Inputs},
	} {
		for _, e := range part.terms {
			if err := e.check(part.rows, part.cols, sys.Switches); err != nil {
				return nil, fmt.Errorf("%s[%d, %d] %w", part.name, e.Row, e.Col, err)
			}
		}
		m.add(part.to, part.terms, part.rows, part.cols)
	}
	return m, nil
}

// replaceA returns the matrices with other terms in A.
func (m *matrices) replaceA(terms []Entry) *matrices {
	n, rest := m.a.Columns(), m.b.first
	r := &matrices{inputs: m.inputs, outputs: m.outputs, b: m.b, c: m.c, d: m.d}
	r.add(&r.a, terms, n, n)
	shift := int32(len(r.constant)) - rest
	r.constant = append(r.constant, m.constant[rest:]...)
	r.b.first, r.c.first, r.d.first = r.b.first+shift, r.c.first+shift, r.d.first+shift
	for _, t := range m.switched {
		if t.entry >= rest {
			t.entry += shift
			r.switched = append(r.switched, t)
		}
	}
	return r
}

func (e Entry) check(rows, cols, switches int) error {
	switch {
	case e.Row < 0 || int(e.Row) >= rows || e.Col < 0 || int(e.Col) >= cols:
		return fmt.Errorf("lies outside %d rows and %d columns", rows, cols)
	case e.Switch < -1 || int(e.Switch) >= switches:
		return fmt.Errorf("depends on switch %d of %d", e.Switch, switches)
	case !finite(e.Off) || e.Switch >= 0 && !finite(e.On):
		return fmt.Errorf("is not finite: %g when off, %g when on", e.Off, e.On)
	}
	return nil
}

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

func (m *matrices) add(to *block, terms []Entry, rows, cols int) {
	row, col := make([]int32, len(terms)), make([]int32, len(terms))
	for k, e := range terms {
		row[k], col[k] = e.Row, e.Col
	}
	if to != &m.a {
		rows, cols, row, col = cols, rows, col, row
	}
	pattern, place := sparse.Compress(rows, cols, row, col)
	*to = block{Matrix: sparse.Matrix{Ptr: pattern.Ptr, Row: pattern.Row}, first: int32(len(m.constant))}
	m.constant = append(m.constant, pattern.Val...)
	for k, e := range terms {
		if at := to.first + place[k]; e.Switch < 0 {
			m.constant[at] += e.Off
		} else {
			m.switched = append(m.switched, switchedTerm{entry: at, by: e.Switch, value: [2]float64{e.Off, e.On}})
		}
	}
}

// with returns the block's matrix with its values taken from entries.
func (b *block) with(entries []float64) sparse.Matrix {
	return sparse.Matrix{Ptr: b.Ptr, Row: b.Row, Val: entries[b.first:][:len(b.Row)]}
}

// switchedEntry is an entry with all of its switched terms.
type switchedEntry struct {
	at    int32
	mask  uint64 // of the switches that it depends on; see part.maskOf
	terms []switchedTerm
}

// anySwitch is the mask that matches every switch.
const anySwitch = ^uint64(0)

// groupSwitched replaces each term's switch by its bit in the states, and groups the terms by entry.
func (m *matrices) groupSwitched(bit []int32, maskOf func(bit int32) uint64) (all []switchedEntry) {
	slices.SortStableFunc(m.switched, func(s, t switchedTerm) int { return cmp.Compare(s.entry, t.entry) })
	for rest := m.switched; len(rest) > 0; {
		e, n := switchedEntry{at: rest[0].entry}, 0
		for ; n < len(rest) && rest[n].entry == e.at; n++ {
			rest[n].by = bit[rest[n].by]
			e.mask |= maskOf(rest[n].by)
		}
		e.terms, rest = rest[:n], rest[n:]
		all = append(all, e)
	}
	return all
}

// assemble brings the listed entries that match mask to the given states.
// It sums each afresh, so no rounding is carried over.
func (m *matrices) assemble(entries []float64, list []switchedEntry, states []uint64, mask uint64) {
	for i := range list {
		if e := &list[i]; e.mask&mask != 0 {
			sum := m.constant[e.at]
			for k := range e.terms {
				t := &e.terms[k]
				sum += t.value[states[t.by>>6]>>(t.by&63)&1]
			}
			entries[e.at] = sum
		}
	}
}

// typical returns the entries with each switched term at one value between off and on.
func (m *matrices) typical(between func(off, on float64) float64) []float64 {
	entries := slices.Clone(m.constant)
	for _, t := range m.switched {
		entries[t.entry] += between(t.value[0], t.value[1])
	}
	return entries
}

// geometricMean is the signed geometric mean, where there is one.
func geometricMean(off, on float64) float64 {
	if off == 0 || on == 0 || (off < 0) != (on < 0) {
		return linearMix(off, on)
	}
	return math.Copysign(math.Sqrt(math.Abs(off))*math.Sqrt(math.Abs(on)), on)
}

// linearMix has irrational weights, so that it cancels against no round value.
func linearMix(off, on float64) float64 { return off + (on-off)/math.Phi }

func whenOff(off, _ float64) float64 { return off }
func whenOn(_, on float64) float64   { return on }

func largest(off, on float64) float64 {
	if math.Abs(off) > math.Abs(on) {
		return off
	}
	return on
}

// dot returns the product of row i of a transposed block with x.
func (b *block) dot(entries []float64, i int, x []float64) (sum float64) {
	for p := b.Ptr[i]; p < b.Ptr[i+1]; p++ {
		sum += entries[b.first+p] * x[b.Row[p]]
	}
	return sum
}
