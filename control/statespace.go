package control

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"emtsim/emt"
	"emtsim/emt/dsp"
)

const (
	maxSpaceStates = 100
	maxSpacePorts  = 12 // inputs, and outputs
)

// StateSpace is a linear system with several inputs and outputs.
var StateSpace = &emt.Model{
	Name: "statespace",
	Doc: fmt.Sprintf("A linear system, dx/dt = A·x + B·u and y = C·x + D·u, with limits on its outputs. "+
		"Matrices are listed row by row. It has up to %d states, and %d inputs and outputs; zeros in the matrices cost no time. "+
		"The limits do not hold the states: for that, feed an output back as an input.", maxSpaceStates, maxSpacePorts) +
		startDoc + " With a pole at zero it always starts from rest.",
	Params: append([]emt.Param{
		{Name: "a", Kind: emt.List, Doc: "A, states × states"},
		{Name: "b", Kind: emt.List, Doc: "B, states × inputs"},
		{Name: "c", Kind: emt.List, Doc: "C, outputs × states"},
		{Name: "d", Kind: emt.List, Doc: "D, outputs × inputs; zero if left out", Optional: true},
		{Name: "min", Kind: emt.List, Doc: "Lower limit of each output; none if left out", Optional: true},
		{Name: "max", Kind: emt.List, Doc: "Upper limit of each output; none if left out", Optional: true},
	}, numberedInputs()...),
	Outputs: []emt.Output{{Name: "out1", Doc: "The first output. Further rows of C give `out2` and so on"}},
	Build:   buildStateSpace,
}

func numbered(name string, k int) string { return fmt.Sprint(name, k+1) }

func numberedInputs() []emt.Param {
	params := make([]emt.Param, maxSpacePorts)
	for k := range params {
		params[k] = emt.Param{Name: numbered("in", k), Kind: emt.Input, Doc: numbered("Input ", k), Optional: k > 0}
	}
	return params
}

// matrices are those of a state-space block, with its limits.
type matrices struct {
	a, b, c, d *mat.Dense
	lo, hi     []float64
}

func readMatrices(b *emt.Builder) (m matrices, ok bool) {
	ok = true
	fail := func(word, format string, args ...any) {
		if ok {
			b.Errorf(word, format, args...)
		}
		ok = false
	}
	inputs := 1
	for k := 1; k < maxSpacePorts; k++ {
		if name := numbered("in", k); b.Has(name) {
			if inputs++; inputs <= k {
				fail(name, "%q is given, but not %q", name, numbered("in", k-1))
			}
		}
	}
	n := int(math.Sqrt(float64(len(b.List("a")))))
	if n*n != len(b.List("a")) || n == 0 || n > maxSpaceStates {
		fail("a", "\"a\" has %d values, which is not the square of 1 to %d states", len(b.List("a")), maxSpaceStates)
		return m, false
	}
	outputs := len(b.List("c")) / n
	if outputs*n != len(b.List("c")) || outputs == 0 || outputs > maxSpacePorts {
		fail("c", "\"c\" has %d values, and needs %d, one a state, for each of 1 to %d outputs", len(b.List("c")), n, maxSpacePorts)
		return m, false
	}
	list := func(name string, length int, why string, absent float64) []float64 {
		if !b.Has(name) {
			return slices.Repeat([]float64{absent}, length)
		} else if len(b.List(name)) != length {
			fail(name, "%q has %d values, and needs %d: %s", name, len(b.List(name)), length, why)
			return make([]float64, length)
		}
		return b.List(name)
	}
	m = matrices{
		a: mat.NewDense(n, n, b.List("a")), c: mat.NewDense(outputs, n, b.List("c")),
		b:  mat.NewDense(n, inputs, list("b", n*inputs, fmt.Sprintf("states × inputs is %d × %d", n, inputs), 0)),
		d:  mat.NewDense(outputs, inputs, list("d", outputs*inputs, fmt.Sprintf("outputs × inputs is %d × %d", outputs, inputs), 0)),
		lo: list("min", outputs, "one for each output", math.Inf(-1)), hi: list("max", outputs, "one for each output", math.Inf(1)),
	}
	for k := range outputs {
		if m.lo[k] > m.hi[k] {
			fail("min", "\"min\" of output %d is %g, which is above its \"max\" at %g", k+1, m.lo[k], m.hi[k])
		}
	}
	return m, ok
}

// A term is a weight on a slot.
type term struct {
	slot   emt.Slot
	weight float64
}

// A combination is a row of a matrix without its zeros.
type combination []term

// combine returns the rows of a matrix whose columns stand for the slots.
func combine(m mat.Matrix, slots []emt.Slot) []combination {
	n, _ := m.Dims()
	rows := make([]combination, n)
	for i := range rows {
		for j, slot := range slots {
			if w := m.At(i, j); w != 0 {
				rows[i] = append(rows[i], term{slot, w})
			}
		}
	}
	return rows
}

func (c combination) of(s emt.State) (sum float64) {
	for _, t := range c {
		sum += t.weight * s[t.slot]
	}
	return sum
}

// A space steps by the trapezoidal rule, as a [chain] does: its memory is each
// state plus half a step of its rate, so x = (I − A·h/2)⁻¹·(memory + B·u·h/2).
type space struct {
	memory, x, out []emt.Slot
	states         []combination // x, from the memory and the inputs
	settled        []combination // the first x, from the inputs
	first          []combination // the first memory, from x and the inputs
	outputs        []combination // from x and the inputs
	lo, hi         []float64
}

func buildStateSpace(b *emt.Builder) {
	m, ok := readMatrices(b)
	if !ok {
		b.Define("out1", emt.Const(0))
		return
	}
	n, inputs := m.b.Dims()
	f := &space{lo: m.lo, hi: m.hi}
	var in []emt.Slot
	for k := range inputs {
		in = append(in, readFiltered(b, b.Expr(numbered("in", k)), mat.Norm(m.d.ColView(k), 1) == 0))
	}
	for k := range n {
		f.memory, f.x = append(f.memory, b.State(numbered("state", k), 0, 1)), append(f.x, b.Output(numbered("x", k)))
	}
	for k := range m.lo {
		f.out = append(f.out, b.ScaledOutput(numbered("out", k), mat.Norm(m.c.RowView(k), 1)))
	}
	if !f.discretise(m, in, b.Interval()/2) {
		b.Errorf("a", "the matrices' values are too far apart, or put a pole at 2/step")
		return
	}
	var settled mat.Dense
	if !rest(b).fixed && settled.Solve(m.a, m.b) == nil {
		settled.Scale(-1, &settled)
		f.settled = combine(&settled, in)
	}
	b.Step(f.step)
}

func (f *space) discretise(m matrices, in []emt.Slot, half float64) bool {
	n := len(f.x)
	eye := mat.NewDiagDense(n, slices.Repeat([]float64{1}, n))
	var a, b, behind, ahead, known, states, first, outputs mat.Dense
	a.Scale(half, m.a)
	b.Scale(half, m.b)
	behind.Sub(eye, &a)
	known.Augment(eye, &b)
	if err := states.Solve(&behind, &known); err != nil || math.IsNaN(0*mat.Sum(&states)) {
		return false
	}
	ahead.Add(eye, &a)
	first.Augment(&ahead, &b)
	outputs.Augment(m.c, m.d)
	f.states = combine(&states, slices.Concat(f.memory, in))
	f.first, f.outputs = combine(&first, slices.Concat(f.x, in)), combine(&outputs, slices.Concat(f.x, in))
	return true
}

func (f *space) step(s emt.State) {
	if s.First() {
		f.begin(s)
	} else {
		for k, row := range f.states {
			s[f.x[k]] = row.of(s)
		}
		for k, slot := range f.memory {
			s[slot] = 2*s[f.x[k]] - s[slot]
		}
	}
	for k, row := range f.outputs {
		s[f.out[k]] = dsp.Limit(row.of(s), f.lo[k], f.hi[k])
	}
}

func (f *space) begin(s emt.State) {
	for k, slot := range f.x {
		s[slot] = 0
		if f.settled != nil {
			s[slot] = f.settled[k].of(s)
		}
	}
	for k, row := range f.first {
		s[f.memory[k]] = row.of(s)
	}
}
