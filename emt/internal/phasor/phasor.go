// Package phasor solves a linear network at one frequency. The unknowns are the
// voltages of the nodes, the currents of the elements, and the drives.
package phasor

import (
	"math/cmplx"
	"slices"

	"emtsim/emt/internal/formula"
	"emtsim/emt/internal/network"
	"emtsim/emt/internal/sparse"
)

// leak, in siemens, gives a part that floats a voltage.
const leak = 1e-13

// A System is a network that has not been reduced. Once prepared it is safe for concurrent use.
type System struct {
	Network *network.Network
	On      map[string]bool // the state of each switch
	Laws    []Law
	Free    []int // the drives that the caller sets
	Outputs []*formula.Node

	drives          map[int]int32
	size            int32
	values, outputs [][]term
	inputs          [][][]term
}

// A Law gives drives as sums of inputs.
type Law struct {
	Drives []int
	Inputs []*formula.Node
	Gains  func(omega float64) [][]complex128
}

type term struct {
	unknown int32
	weight  float64
}

func (s *System) current(element int) int32 { return int32(len(s.Network.Nodes) + element) }

// linear returns what of n follows the network, and whether the rest follows time alone.
func (s *System) linear(n *formula.Node) (terms []term, ok bool) {
	if n == nil {
		return nil, true
	}
	for _, t := range formula.Affine(n).Terms {
		switch at := t.Node.Index; {
		case t.Node.Op == formula.Voltage:
			terms = append(terms, term{int32(at), t.Weight})
		case t.Node.Op == formula.Current:
			terms = append(terms, term{s.current(at), t.Weight})
		case t.Node.Op == formula.Drive:
			terms = append(terms, term{s.drives[at], t.Weight})
		case !formula.Timed(t.Node):
			return nil, false
		}
	}
	return terms, true
}

// Prepare reports whether the network is linear.
func (s *System) Prepare() bool {
	s.drives, s.size = map[int]int32{}, s.current(len(s.Network.Elements))
	for _, d := range s.Network.Drives {
		s.drives[d.At] = s.size
		s.size++
	}
	for _, e := range s.Network.Elements {
		terms, ok := s.linear(e.Value)
		if e.Switch != nil {
			terms = nil // what it watches
		} else if !ok {
			return false
		}
		s.values = append(s.values, terms)
	}
	each := func(nodes []*formula.Node) (all [][]term) {
		for _, n := range nodes {
			terms, _ := s.linear(n)
			all = append(all, terms)
		}
		return all
	}
	s.outputs = each(s.Outputs)
	for _, l := range s.Laws {
		s.inputs = append(s.inputs, each(l.Inputs))
	}
	return true
}

// equations is a complex matrix as a real one of twice the size.
type equations struct {
	rows, columns []int32
	values        []float64
}

func (q *equations) add(row, column int32, v complex128) {
	put := func(i, j int32, v float64) {
		if v != 0 {
			q.rows, q.columns, q.values = append(q.rows, 2*row+i), append(q.columns, 2*column+j), append(q.values, v)
		}
	}
	put(0, 0, real(v))
	put(1, 1, real(v))
	put(0, 1, -imag(v))
	put(1, 0, imag(v))
}

func (q *equations) addAll(row int32, terms []term, k complex128) {
	for _, t := range terms {
		q.add(row, t.unknown, k*complex(t.weight, 0))
	}
}

// addElement adds y·u − z·i − Value = 0, and the current to the nodes.
func (s *System) addElement(q *equations, k int, omega float64) {
	e, row := &s.Network.Elements[k], s.current(k)
	y, z := complex128(1), complex(e.R, omega*e.L)
	switch {
	case e.Kind == network.Capacitor:
		y, z = complex(0, omega*e.C), complex(1, omega*e.C*e.R)
	case e.Kind == network.Injection:
		y, z = 0, -1
	case e.Kind == network.Switched && s.On[e.Name]:
		z = complex(e.Switch.Ron, 0)
	case e.Kind == network.Switched:
		y, z = complex(1/e.Switch.Roff, 0), 1
	}
	q.add(row, row, -z)
	q.addAll(row, s.values[k], -1)
	for _, span := range e.Port {
		for _, end := range [2]term{{span.Plus, span.Weight}, {span.Minus, -span.Weight}} {
			if end.unknown != 0 {
				q.add(row, end.unknown, y*complex(end.weight, 0))
				q.add(end.unknown, row, complex(end.weight, 0))
			}
		}
	}
}

func (s *System) assemble(omega float64) *equations {
	q := &equations{}
	q.add(0, 0, 1)
	for node := 1; node < len(s.Network.Nodes); node++ {
		q.add(int32(node), int32(node), leak)
	}
	for k := range s.Network.Elements {
		s.addElement(q, k, omega)
	}
	for _, m := range s.Network.Mutuals {
		q.add(s.current(m.A), s.current(m.B), complex(0, -omega*m.M))
		q.add(s.current(m.B), s.current(m.A), complex(0, -omega*m.M))
	}
	for row := s.current(len(s.Network.Elements)); row < s.size; row++ {
		q.add(row, row, 1)
	}
	for k, l := range s.Laws {
		for i, gains := range l.Gains(omega) {
			for j, gain := range gains {
				q.addAll(s.drives[l.Drives[i]], s.inputs[k][j], -gain)
			}
		}
	}
	return q
}

// Solve returns the outputs for the given values of the free drives, unless the matrix is singular.
func (s *System) Solve(omega float64, free []complex128) (outputs []complex128, ok bool) {
	q, n := s.assemble(omega), 2*int(s.size)
	a, place := sparse.Compress(n, n, q.rows, q.columns)
	for k, v := range q.values {
		a.Val[place[k]] += v
	}
	order, err := sparse.Analyse(&a)
	if err != nil {
		return nil, false
	}
	var lu sparse.LU
	lu.Factor(&a, order)
	b, x, change := make([]float64, n), make([]float64, n), make([]float64, n)
	for k, at := range s.Free {
		b[2*s.drives[at]], b[2*s.drives[at]+1] = real(free[k]), imag(free[k])
	}
	for range 3 { // refinement, since the entries span twenty decades
		left := slices.Clone(b)
		for k, v := range q.values {
			left[q.rows[k]] -= v * x[q.columns[k]]
		}
		lu.Solve(change, left)
		for k, v := range change {
			x[k] += v
		}
	}
	for _, terms := range s.outputs {
		var sum complex128
		for _, t := range terms {
			sum += complex(t.weight*x[2*t.unknown], t.weight*x[2*t.unknown+1])
		}
		outputs = append(outputs, sum)
	}
	return outputs, !slices.ContainsFunc(outputs, func(v complex128) bool { return cmplx.IsNaN(v) || cmplx.IsInf(v) })
}
