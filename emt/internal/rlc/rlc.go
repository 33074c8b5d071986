// Package rlc draws random linear networks for tests, each with its state equations.
package rlc

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"emtsim/emt"
	"emtsim/emt/passive"
)

// A Network is x' = A·x + B·u, for the voltage u of its source. The first state is [Output].
type Network struct {
	A     *mat.Dense
	B     *mat.VecDense
	parts []part
}

type part struct {
	model *emt.Model
	a, b  emt.Node
	args  emt.Args
}

// Output is the voltage of a network's first node.
func Output() emt.Expr { return emt.V(node(0), emt.Ground) }

func node(k int) emt.Node {
	if k < 0 {
		return emt.Ground
	}
	return emt.Node(fmt.Sprint("n", k))
}

// Random returns a network whose values spread over the given number of decades.
// It has loops of capacitors and cut sets of inductors, which add no states.
func Random(rng *rand.Rand, decades float64) *Network {
	around := func(v float64) float64 { return v * math.Pow(10, decades*(rng.Float64()-0.5)) }
	nodes := 1 + rng.IntN(5)
	size := nodes + nodes + rng.IntN(2)
	n := &Network{}
	add := func(m *emt.Model, a, b emt.Node, param string, v float64) {
		n.parts = append(n.parts, part{m, a, b, emt.Args{param: v}})
	}
	// mass·x' = flow·x + feed·u
	mass, flow, feed := mat.NewDense(size, size, nil), mat.NewDense(size, size, nil), mat.NewVecDense(size, nil)
	stamp := func(m *mat.Dense, i, j int, v float64) {
		if i >= 0 && j >= 0 {
			m.Set(i, j, m.At(i, j)+v)
		}
	}
	between := func(m *mat.Dense, i, j int, v float64) {
		stamp(m, i, i, v)
		stamp(m, j, j, v)
		stamp(m, i, j, -v)
		stamp(m, j, i, -v)
	}
	for k := range nodes {
		for _, other := range []int{-1, rng.IntN(k+1) - 1} {
			c := around(20e-6)
			add(passive.Capacitor, node(k), node(other), "c", c)
			between(mass, k, other, c)
		}
		r, other := around(2000), rng.IntN(k+1)-1
		add(passive.Resistor, node(k), node(other), "r", r)
		between(flow, k, other, -1/r)
	}
	for k := nodes; k < size; k++ {
		from := k % nodes
		to, r, l := rng.IntN(from+1)-1, around(1), around(10e-3)
		inner, middle := emt.Node(fmt.Sprint("i", k)), emt.Node(fmt.Sprint("m", k))
		end := node(to)
		if k == nodes {
			end = "in"
			feed.SetVec(k, -1)
		}
		add(passive.Inductor, node(from), middle, "l", 0.3*l)
		add(passive.Inductor, middle, inner, "l", 0.7*l)
		add(passive.Resistor, inner, end, "r", r)
		stamp(mass, k, k, l)
		stamp(flow, k, k, -r)
		stamp(flow, k, from, 1)
		stamp(flow, k, to, -1)
		stamp(flow, from, k, -1)
		stamp(flow, to, k, 1)
	}
	n.A, n.B = &mat.Dense{}, &mat.VecDense{}
	if n.A.Solve(mass, flow) != nil || n.B.SolveVec(mass, feed) != nil {
		return Random(rng, decades)
	}
	return n
}

// Circuit returns the network with a source, which is a number or a waveform.
func (n *Network) Circuit(source any) (*emt.Circuit, error) {
	c := &emt.Circuit{}
	err := c.Add("v", passive.VoltageSource, []emt.Node{"in", emt.Ground}, emt.Args{"v": source})
	for k := 0; k < len(n.parts) && err == nil; k++ {
		p := n.parts[k]
		err = c.Add(fmt.Sprint("p", k), p.model, []emt.Node{p.a, p.b}, p.args)
	}
	return c, err
}

// Gain returns the transfer function to [Output] at ω in rad/s.
func (n *Network) Gain(omega float64) complex128 {
	// (jω − A)·(re + j·im) = B, as a real system of twice the size.
	size := n.B.Len()
	m, b := mat.NewDense(2*size, 2*size, nil), mat.NewVecDense(2*size, nil)
	for i := range size {
		for j := range size {
			m.Set(i, j, -n.A.At(i, j))
			m.Set(size+i, size+j, -n.A.At(i, j))
		}
		m.Set(i, size+i, -omega)
		m.Set(size+i, i, omega)
		b.SetVec(i, n.B.AtVec(i))
	}
	if b.SolveVec(m, b) != nil {
		return complex(math.NaN(), 0)
	}
	return complex(b.AtVec(0), b.AtVec(size))
}
