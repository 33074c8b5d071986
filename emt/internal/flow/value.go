package flow

import (
	"math"
	"math/cmplx"
	"slices"

	"emtsim/emt/internal/formula"
	"emtsim/emt/wave"
)

// width is the number of real unknowns of a voltage or a current.
const width = 3

// justBefore, in seconds, is the time of the flow: an event at t = 0 is still to come.
const justBefore = -1e-15

// An evaluator finds the values of expressions at the present iterate.
type evaluator struct {
	x       []float64
	reads   []int // the entries of x read since begin
	round   int   // counts the calls of begin
	laws    map[int]*lawValue
	forms   map[*formula.Node]*form
	missing []string
}

// A lawValue is the latest value of a [Source].
type lawValue struct {
	Value
	round int  // in which it was found
	open  bool // it is being found
}

func (s *Solver) law(index int) *lawValue {
	if s.laws[index] == nil {
		s.laws[index] = &lawValue{round: -1}
	}
	return s.laws[index]
}

func valueAt(x []float64, q int) Value {
	v := x[width*q:][:width]
	return Value{v[0], complex(v[1], v[2])}
}

func setValue(x []float64, q int, to Value) {
	v := x[width*q:][:width]
	v[0], v[1], v[2] = to.Mean, real(to.Phasor), imag(to.Phasor)
}

func addValue(x []float64, q int, more Value) {
	v := x[width*q:][:width]
	v[0], v[1], v[2] = v[0]+more.Mean, v[1]+real(more.Phasor), v[2]+imag(more.Phasor)
}

// A form is an expression, ready to evaluate.
type form struct {
	sum formula.Sum
	// The rest is for one that is not linear.
	program formula.Program[[]float64]
	slots   []float64
	leaves  []*formula.Node // in the first slots
	result  int
}

// begin starts an evaluation after x has changed.
func (s *Solver) begin() {
	s.reads = s.reads[:0]
	s.round++
}

func (s *Solver) quantity(q int) Value {
	at := width * q
	if !s.solved {
		s.reads = append(s.reads, at, at+1, at+2)
	}
	return valueAt(s.x, q)
}

// Node returns the voltage of a node.
func (s *Solver) Node(node int32) Value {
	if node == 0 {
		return Value{}
	}
	return s.quantity(int(node))
}

// Current returns the current of an element.
func (s *Solver) Current(element int) Value { return s.quantity(len(s.Net.Nodes) + element) }

func (s *Solver) read(u *Unknown) float64 {
	if !s.solved {
		u.needed, s.reads = true, append(s.reads, u.at)
	}
	return s.x[u.at]
}

// Value returns the mean and the fundamental of n.
func (s *Solver) Value(n *formula.Node) Value {
	if n.IsLeaf() {
		return s.leaf(n)
	}
	f := s.forms[n]
	if f == nil {
		f = newForm(n)
		s.forms[n] = f
	}
	if f.slots != nil {
		return s.sampled(f)
	}
	v := Value{Mean: f.sum.Const}
	for _, t := range f.sum.Terms {
		v = v.Plus(t.Weight, s.Value(t.Node))
	}
	return v
}

func newForm(n *formula.Node) *form {
	f := &form{sum: formula.Affine(n)}
	if len(f.sum.Terms) != 1 || f.sum.Terms[0].Node != n {
		return f
	}
	f.leaves = formula.Leaves(n)
	f.slots = make([]float64, len(f.leaves))
	e := formula.Emitter[[]float64]{
		Alloc: func(initial float64) int {
			f.slots = append(f.slots, initial)
			return len(f.slots) - 1
		},
		Place: func(n *formula.Node) int { return slices.Index(f.leaves, n) },
	}
	f.result = e.Emit(n)
	f.program = e.Program
	return f
}

// sampled evaluates an expression that is not linear around a period.
func (s *Solver) sampled(f *form) Value {
	values, steady := make([]Value, len(f.leaves)), true
	for k, leaf := range f.leaves {
		values[k] = s.leaf(leaf)
		steady = steady && values[k].Phasor == 0 && leaf.Op != formula.Time
	}
	at := func(angle float64) float64 {
		for k, leaf := range f.leaves {
			f.slots[k] = values[k].At(angle)
			if leaf.Op == formula.Time {
				f.slots[k] = angle/s.Omega + justBefore
			}
		}
		f.program.Run(f.slots)
		return f.slots[f.result]
	}
	if steady {
		return Value{Mean: at(0)}
	}
	return Sample(at)
}

// Samples is the number of points in a period at which [Sample] calls its function.
const Samples = 24

// Sample returns the mean and the fundamental of a function of the angle ωt,
// over the period that ends at 0.
func Sample(at func(angle float64) float64) Value { return sample(Samples, at) }

func sample(points int, at func(angle float64) float64) Value {
	// Differences from one sample keep a constant exact.
	base := at(0)
	var v Value
	for k := 1; k < points; k++ {
		angle := -2 * math.Pi * float64(k) / float64(points)
		v = v.Plus((at(angle)-base)/float64(points), Value{1, cmplx.Rect(2, -angle)})
	}
	v.Mean += base
	return v
}

func (s *Solver) leaf(n *formula.Node) Value {
	switch n.Op {
	case formula.Const:
		return Value{Mean: n.Value}
	case formula.Voltage:
		return s.Node(int32(n.Index))
	case formula.Current:
		return s.Current(n.Index)
	case formula.Waveform:
		return s.waveform(n.Wave)
	case formula.Slot, formula.Drive, formula.Gate:
		return s.source(n.Index)
	default:
		return Value{}
	}
}

func (s *Solver) source(index int) Value {
	src, ok := s.Sources[index]
	switch {
	case !ok:
		return Value{Mean: s.Initial[index]}
	case src.Unknown != nil:
		return Value{Mean: s.read(src.Unknown)}
	case src.Missing != "":
		if !s.solved && !slices.Contains(s.missing, src.Missing) {
			s.missing = append(s.missing, src.Missing)
		}
		return Value{}
	}
	law := s.law(index)
	if law.open {
		return Value{Mean: s.Initial[index]}
	}
	if law.round != s.round {
		law.open = true
		if src.Law != nil {
			law.Value = src.Law()
		} else {
			law.Value = s.delay(src.Delay).of(s.Value(src.Copy()))
		}
		law.open, law.round = false, s.round
	}
	return law.Value
}

// waveform returns the steady part of a source's waveform.
func (s *Solver) waveform(w wave.Wave) Value {
	const near = 1e-9
	if sin, ok := w.(wave.Sin); ok && wave.Period(w) > 0 {
		v := Value{Mean: sin.Offset}
		if math.Abs(2*math.Pi*math.Abs(sin.Frequency)/s.Omega-1) < near {
			v.Phasor = complex(wave.At(w, 0)-v.Mean, wave.At(w, -math.Pi/2/s.Omega)-v.Mean)
		}
		return v
	}
	period := wave.Period(w)
	if period == 0 {
		return Value{Mean: wave.At(w, justBefore)}
	}
	const points = 1024
	v := sample(points, func(angle float64) float64 { return wave.At(w, period*angle/(2*math.Pi)) })
	if math.Abs(period*s.Omega/(2*math.Pi)-1) > near {
		v.Phasor = 0
	}
	return v
}

// Missing returns the names that were read as 0 for want of a value.
func (s *Solver) Missing() []string { return s.missing }
