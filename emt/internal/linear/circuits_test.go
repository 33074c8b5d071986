package linear

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"
)

const ground = -1

// circuit stamps modified nodal equations the way that the simulator does.
type circuit struct{ System }

func (c *circuit) node() int32   { c.Unknowns++; return int32(c.Unknowns - 1) }
func (c *circuit) input() int32  { c.Inputs++; return int32(c.Inputs - 1) }
func (c *circuit) output() int32 { c.Outputs++; return int32(c.Outputs - 1) }

func stamp(to *[]Entry, row, col int32, v float64) { stampSwitched(to, row, col, -1, v, 0) }

func stampSwitched(to *[]Entry, row, col, by int32, off, on float64) {
	if row != ground && col != ground {
		*to = append(*to, Entry{Row: row, Col: col, Switch: by, Off: off, On: on})
	}
}

func (c *circuit) conductance(a, b, by int32, off, on float64) {
	stampSwitched(&c.A, a, a, by, off, on)
	stampSwitched(&c.A, b, b, by, off, on)
	stampSwitched(&c.A, a, b, by, -off, -on)
	stampSwitched(&c.A, b, a, by, -off, -on)
}

func (c *circuit) resistor(a, b int32, g float64) { c.conductance(a, b, -1, g, 0) }

// probe adds the output gain·(u[a] - u[b]).
func (c *circuit) probe(a, b int32, gain float64) int32 {
	out := c.output()
	stamp(&c.C, out, a, gain)
	stamp(&c.C, out, b, -gain)
	return out
}

// companion adds a conductance beside a history current, and its current as an output.
func (c *circuit) companion(a, b int32, g float64) {
	c.resistor(a, b, g)
	in := c.input()
	stamp(&c.B, a, in, -1)
	stamp(&c.B, b, in, 1)
	stamp(&c.D, c.probe(a, b, g), in, 1)
}

// valve adds a switch, and its voltage as an output.
func (c *circuit) valve(a, b int32, off, on float64) {
	c.conductance(a, b, int32(c.Switches), off, on)
	c.Switches++
	c.probe(a, b, 1)
}

// branch adds a current unknown with the equation u[a] - u[b] - z·i = in.
func (c *circuit) branch(a, b int32, z float64) int32 {
	i := c.node()
	stamp(&c.A, a, i, 1)
	stamp(&c.A, b, i, -1)
	stamp(&c.A, i, a, 1)
	stamp(&c.A, i, b, -1)
	stamp(&c.A, i, i, -z)
	stamp(&c.B, i, c.input(), 1)
	return i
}

func (c *circuit) source() int32 {
	n := c.node()
	c.branch(n, ground, 0)
	return n
}

// inverters returns n two-level inverters with star loads on one split DC supply.
func inverters(n int) System {
	var c circuit
	plus, minus := c.source(), c.source()
	for range n {
		star := c.node()
		for range 3 {
			leg, load := c.node(), c.node()
			for range 2 {
				c.valve(plus, leg, 1e-6, 1e3)
				c.valve(leg, minus, 1e-6, 1e3)
			}
			c.companion(leg, load, 0.01)
			c.companion(load, star, 2)
		}
	}
	return c.System
}

// link returns a chain of twelve-pulse converters, each with its filters, snubbers and smoothing reactor.
func link(converters int) System {
	var c circuit
	line := c.node()
	c.companion(line, ground, 1)
	for range converters {
		var bus [3]int32
		for p := range bus {
			bus[p] = c.node()
			c.companion(c.source(), bus[p], 1e-3)
			for range 2 {
				filter := c.node()
				c.companion(bus[p], filter, 0.3)
				c.companion(filter, ground, 0.01)
			}
		}
		low := int32(ground)
		for range 2 {
			high := c.node()
			for p := range bus {
				phase := c.node()
				c.companion(bus[p], phase, 1e-3)
				c.resistor(bus[(p+1)%3], phase, 1e-3)
				for _, ends := range [][2]int32{{low, phase}, {phase, high}} {
					c.valve(ends[0], ends[1], 1e-8, 1e2)
					c.companion(ends[0], ends[1], 2e-4)
				}
			}
			low = high
		}
		c.companion(low, line, 1e-4)
	}
	return c.System
}

// feeder returns a tree of n loaded nodes, or with width > 0 a square mesh of that width.
func feeder(n, width int) System {
	var c circuit
	rng := rand.New(rand.NewPCG(1, 1))
	for i := range int32(n) {
		c.companion(c.node(), ground, 1e-3)
		switch w := int32(width); {
		case i == 0:
		case w == 0:
			c.companion(i, max(0, i-1-rng.Int32N(3)), 1)
		default:
			if i%w > 0 {
				c.companion(i, i-1, 1)
			}
			if i >= w {
				c.companion(i, i-w, 1)
			}
		}
	}
	c.valve(c.source(), 0, 1e-9, 1e3)
	c.valve(int32(n/2), ground, 1e-9, 1e3)
	return c.System
}

// randomCircuit returns a connected network with every kind of stamp.
func randomCircuit(rng *rand.Rand, nodes int32) System {
	var c circuit
	size := func() float64 { return math.Pow(10, 4*rng.Float64()-2) }
	for i := range nodes {
		c.node()
		c.probe(i, ground, 1)
	}
	for i := range nodes {
		// Sources lie only on the edges of a tree, so that they form no loop.
		if parent := rng.Int32N(i+1) - 1; rng.IntN(5) == 0 {
			c.probe(c.branch(i, parent, 0), ground, 1)
		} else {
			c.companion(i, parent, size())
		}
	}
	for range nodes {
		a, b := rng.Int32N(nodes), rng.Int32N(nodes+1)-1
		switch rng.IntN(8) {
		case 0: // coupled inductors
			z := size()
			i, j := c.branch(a, b, z), c.branch(rng.Int32N(nodes), ground, 4*z)
			stamp(&c.A, i, j, -1.9*z)
			stamp(&c.A, j, i, -1.9*z)
		case 1: // a controlled current source
			stamp(&c.A, a, b, 1e-4*rng.NormFloat64())
		case 2: // a valve with a forward voltage, and its current
			by, in, out := int32(c.Switches), c.input(), c.output()
			c.valve(a, ground, 1e-6, 1e2)
			stampSwitched(&c.B, a, in, by, 0, 1e2)
			stampSwitched(&c.C, out, a, by, 1e-6, 1e2)
			stampSwitched(&c.D, out, in, by, 0, -1e2)
		case 3, 4:
			c.valve(a, b, 1e-9, 1e3)
		}
	}
	return c.System
}

func denseOf(terms []Entry, rows, cols int, on []bool) *mat.Dense {
	m := mat.NewDense(rows, cols, nil)
	for _, e := range terms {
		v := e.Off
		if e.Switch >= 0 && on[e.Switch] {
			v = e.On
		}
		m.Set(int(e.Row), int(e.Col), m.At(int(e.Row), int(e.Col))+v)
	}
	return m
}

// reference evaluates sys with gonum's dense LU.
func reference(sys System, on []bool, in []float64) ([]float64, error) {
	var b, u, out, direct mat.VecDense
	x := mat.NewVecDense(len(in), in)
	b.MulVec(denseOf(sys.B, sys.Unknowns, sys.Inputs, on), x)
	var lu mat.LU
	lu.Factorize(denseOf(sys.A, sys.Unknowns, sys.Unknowns, on))
	if err := lu.SolveVecTo(&u, false, &b); err != nil {
		return nil, err
	}
	out.MulVec(denseOf(sys.C, sys.Outputs, sys.Unknowns, on), &u)
	direct.MulVec(denseOf(sys.D, sys.Outputs, sys.Inputs, on), x)
	out.AddVec(&out, &direct)
	return out.RawVector().Data, nil
}
