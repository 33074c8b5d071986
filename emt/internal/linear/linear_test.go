package linear

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func vector(n int) []float64 { return make([]float64, n, n+4) }

func randomVector(rng *rand.Rand, n int) []float64 {
	v := vector(n)
	for i := range v[:cap(v)] {
		v[:cap(v)][i] = rng.NormFloat64()
	}
	return v
}

func randomStates(rng *rand.Rand, n int) []bool {
	on := make([]bool, n)
	for k := range on {
		on[k] = rng.IntN(2) == 0
	}
	return on
}

func compile(tb testing.TB, sys System) *Plan {
	tb.Helper()
	p, err := Compile(sys)
	if err != nil {
		tb.Fatal(err)
	}
	return p
}

func choose(tb testing.TB, s *Solver, on []bool) {
	for k, v := range on {
		s.Set(k, v)
	}
	if err := s.Select(); err != nil {
		tb.Fatal(err)
	}
}

func agreesWithDenseLU(t *testing.T, rng *rand.Rand, sys System) {
	t.Helper()
	s := compile(t, sys).NewSolver(1 << 16)
	for range 6 {
		on, in, got := randomStates(rng, sys.Switches), randomVector(rng, sys.Inputs), vector(sys.Outputs)
		want, err := reference(sys, on, in)
		if err != nil {
			t.Fatal(err)
		}
		choose(t, s, on)
		s.Apply(in, got)
		if e := floats.Distance(got, want, 2) / floats.Norm(want, 2); e > 1e-8 || math.IsNaN(e) {
			t.Fatalf("%d unknowns: relative error %g", sys.Unknowns, e)
		}
	}
}

func TestAgreesWithDenseLU(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 5))
	for trial := range 400 {
		sys := randomCircuit(rng, 1+rng.Int32N(50))
		sys.Once = trial%4 == 0
		agreesWithDenseLU(t, rng, sys)
	}
	for _, sys := range []System{inverters(1), inverters(7), link(1), link(2), feeder(200, 0), feeder(196, 14)} {
		agreesWithDenseLU(t, rng, sys)
	}
}

// apart returns the systems side by side, with nothing between them.
func apart(systems ...System) (all System) {
	for _, sys := range systems {
		shift := func(to *[]Entry, terms []Entry, row, col int) {
			for _, e := range terms {
				e.Row, e.Col = e.Row+int32(row), e.Col+int32(col)
				if e.Switch >= 0 {
					e.Switch += int32(all.Switches)
				}
				*to = append(*to, e)
			}
		}
		shift(&all.A, sys.A, all.Unknowns, all.Unknowns)
		shift(&all.B, sys.B, all.Unknowns, all.Inputs)
		shift(&all.C, sys.C, all.Outputs, all.Unknowns)
		shift(&all.D, sys.D, all.Outputs, all.Inputs)
		all.Unknowns, all.Switches = all.Unknowns+sys.Unknowns, all.Switches+sys.Switches
		all.Inputs, all.Outputs = all.Inputs+sys.Inputs, all.Outputs+sys.Outputs
	}
	return all
}

// exchanges returns n blocks that are the identity when off and a row exchange when on, so no pivots suit both.
func exchanges(n int) System {
	var c circuit
	for k := range int32(n) {
		a, b := c.node(), c.node()
		for _, pair := range [][2]int32{{a, b}, {b, a}} {
			stampSwitched(&c.A, pair[0], pair[0], k, 1, 1e-12)
			stampSwitched(&c.A, pair[0], pair[1], k, 1e-12, 2)
			stamp(&c.B, pair[0], c.input(), 1)
			c.probe(pair[0], ground, 1)
		}
		c.Switches++
	}
	return c.System
}

func once(sys System) System {
	sys.Once = true
	return sys
}

// everyPath has systems that are dense, on a tape, in parts, with many switches, and with unsuited pivots.
func everyPath(rng *rand.Rand) []System {
	return []System{
		inverters(1), inverters(7), link(2), apart(link(1), inverters(2), link(1)), once(link(1)),
		exchanges(2), apart(exchanges(3), link(2)), randomCircuit(rng, 60), grid(rng, 20, 1), grid(rng, 40, 30),
	}
}

func TestEveryPathAgreesWithDenseLU(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 1))
	for _, sys := range everyPath(rng) {
		agreesWithDenseLU(t, rng, sys)
	}
}

func TestHistoryLeavesNoTrace(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 2))
	for n, sys := range everyPath(rng) {
		p := compile(t, sys)
		solvers := []*Solver{p.NewSolver(0), p.NewSolver(20_000), p.NewSolver(1 << 24)}
		on, in := make([]bool, sys.Switches), randomVector(rng, sys.Inputs)
		got, want := vector(sys.Outputs), vector(sys.Outputs)
		for step := range 300 {
			// Mostly a few switches move, so that states come again.
			k := rng.IntN(sys.Switches)
			if step%8 > 0 {
				k %= 4
			}
			on[k] = !on[k]
			fresh := p.NewSolver(0)
			choose(t, fresh, on)
			fresh.Apply(in, want)
			for _, s := range solvers {
				choose(t, s, on)
				s.Apply(in, got)
				if !slices.Equal(got, want) {
					t.Fatalf("system %d, step %d: the result differs from a new solver's", n, step)
				}
			}
		}
		if solvers[2].Misses() > solvers[0].Misses() {
			t.Errorf("system %d: a large cache missed more often than a small one", n)
		}
	}
}

func TestSetWaitsForSelect(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for n, sys := range everyPath(rng) {
		s := compile(t, sys).NewSolver(0)
		in, before, after := randomVector(rng, sys.Inputs), vector(sys.Outputs), vector(sys.Outputs)
		s.Apply(in, before)
		s.Set(0, true)
		s.Apply(in, after)
		if !slices.Equal(before, after) {
			t.Errorf("system %d: Set took effect at once", n)
		}
	}
}

func TestPartsAreCachedApart(t *testing.T) {
	sys := apart(inverters(1), inverters(1), inverters(1), inverters(1))
	s := compile(t, sys).NewSolver(1 << 20)
	rng := rand.New(rand.NewPCG(3, 4))
	for range 2000 {
		on := make([]bool, sys.Switches)
		for leg := 0; leg < len(on); leg += 4 {
			on[leg+rng.IntN(2)] = true
		}
		choose(t, s, on)
	}
	if want := 4 * (8 + 1); s.Misses() != want {
		t.Errorf("%d misses, want %d: eight states and the start for each inverter", s.Misses(), want)
	}
}

func TestCacheIsBounded(t *testing.T) {
	const bound = 100_000
	rng := rand.New(rand.NewPCG(3, 5))
	sys := apart(link(2), inverters(3))
	s := compile(t, sys).NewSolver(bound)
	for range 1000 {
		choose(t, s, randomStates(rng, sys.Switches))
	}
	used := 0
	for _, part := range s.parts {
		used += cap(part.cache.slots) * slotBytes(part.cache.words, part.cache.floats)
	}
	if used > bound || used < bound/2 {
		t.Errorf("the cache holds %d bytes of %d", used, bound)
	}
}

func TestNothingIsAllocatedOnceWarm(t *testing.T) {
	for n, sys := range everyPath(rand.New(rand.NewPCG(3, 6))) {
		plan := compile(t, sys)
		walk := func() float64 {
			rng, s := rand.New(rand.NewPCG(3, 7)), plan.NewSolver(10_000)
			in, out, on := randomVector(rng, sys.Inputs), vector(sys.Outputs), make([]bool, sys.Switches)
			return testing.AllocsPerRun(1, func() {
				for range 500 {
					k := rng.IntN(len(on))
					on[k] = !on[k]
					choose(t, s, on)
					s.Apply(in, out)
				}
			})
		}
		// The count includes what the runtime allocates after a collection. The solver's own share is the same in
		// each of these equal walks, so it cannot be above the least.
		if allocations := min(walk(), walk(), walk(), walk()); allocations > 0 {
			t.Errorf("system %d: %g allocations", n, allocations)
		}
	}
}

func TestSingular(t *testing.T) {
	for name, build := range map[string]func(c *circuit){
		"node with no equation": func(c *circuit) { c.node() },
		"parallel sources":      func(c *circuit) { c.branch(c.source(), ground, 0) },
		"loop of sources": func(c *circuit) {
			a, b, d := c.node(), c.node(), c.node()
			for _, ends := range [][2]int32{{a, b}, {b, d}, {d, a}} {
				c.branch(ends[0], ends[1], 0)
				c.resistor(ends[0], ground, 0.3)
			}
		},
		"island with mixed conductances": func(c *circuit) {
			a, b, d, e := c.node(), c.node(), c.node(), c.node()
			c.resistor(a, b, 1e6/3)
			c.resistor(b, d, 0.7)
			c.valve(d, e, 1e-9, 1e3/7)
			c.resistor(e, b, 1e-3/3)
		},
		"sources across perfectly coupled windings": func(c *circuit) {
			i, j := c.branch(c.source(), ground, 0.3), c.branch(c.source(), ground, 0.7)
			stamp(&c.A, i, j, -math.Sqrt(0.3*0.7))
			stamp(&c.A, j, i, -math.Sqrt(0.3*0.7))
		},
	} {
		c := circuit{inverters(1)}
		sound := c.Unknowns
		build(&c)
		_, err := Compile(c.System)
		if singular, ok := errors.AsType[*SingularError](err); !ok || singular.Unknown < sound {
			t.Errorf("%s: got %v, want an unknown from %d on", name, err, sound)
		}
	}
}

func TestIslandHeldByALeak(t *testing.T) {
	for _, off := range []float64{1e-9, 1e-12, 1e-15, 1e-40, 0} {
		var c circuit
		a, b, d := c.node(), c.node(), c.node()
		c.companion(a, b, 1e6/3)
		c.companion(b, d, 0.7)
		c.valve(c.source(), a, off, 1e3)
		for _, sys := range []System{c.System, once(c.System), apart(c.System, link(2))} {
			s := compile(t, sys).NewSolver(0)
			in, out := vector(sys.Inputs), vector(sys.Outputs)
			copy(in, []float64{2, 3, 100})
			for _, on := range []bool{false, true, false} {
				choose(t, s, []bool{on})
				s.Apply(in, out)
				// No current can flow in the chain, and the valve sees at most the voltages along it.
				if !floats.EqualApprox(out[:2], []float64{0, 0}, 1e-6) || !(math.Abs(out[2]) < 110) {
					t.Errorf("off = %g, on = %t: %v", off, on, out[:3])
				}
			}
		}
	}
}

func TestSmallVoltageAcrossAClosedSwitch(t *testing.T) {
	var c circuit
	load := c.node()
	c.valve(c.source(), load, 1e-9, 1e3)
	c.companion(load, ground, 1e-3)
	for _, sys := range []System{c.System, apart(c.System, link(2))} {
		s := compile(t, sys).NewSolver(0)
		choose(t, s, []bool{true})
		for _, current := range []float64{1e-5, -1e-5} {
			in, out := vector(sys.Inputs), vector(sys.Outputs)
			copy(in, []float64{5e5, current - 500})
			s.Apply(in, out)
			if math.Abs(1e3*out[0]/current-1) > 0.02 {
				t.Errorf("%g A at 500 kV reads as %g A", current, 1e3*out[0])
			}
		}
	}
}

func TestNoUnknowns(t *testing.T) {
	compile(t, System{}).NewSolver(0).Apply(vector(0), vector(0))
	s := compile(t, System{Inputs: 1, Outputs: 2, Switches: 2, D: []Entry{{Row: 1, Switch: 1, Off: 2, On: 5}}}).NewSolver(0)
	choose(t, s, []bool{true, true})
	out := vector(2)
	s.Apply(append(vector(0), 3), out)
	if out[0] != 0 || out[1] != 15 {
		t.Errorf("got %v, want [0 15]", out)
	}
}

func TestBadEntries(t *testing.T) {
	for want, e := range map[string]Entry{
		"outside": {Row: 1, Switch: -1}, "switch 1": {Switch: 1}, "not finite": {On: math.NaN()},
	} {
		if _, err := Compile(System{Unknowns: 1, Switches: 1, A: []Entry{e}}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

// A hub makes sums long enough to be cut twice.
func TestHub(t *testing.T) {
	const spokes = 5000
	var c circuit
	hub := c.node()
	c.probe(hub, ground, 1)
	c.resistor(hub, ground, 1)
	for range spokes {
		n := c.node()
		c.resistor(n, hub, 2)
		stamp(&c.B, n, c.input(), 1)
	}
	in, out := randomVector(rand.New(rand.NewPCG(3, 7)), spokes), vector(1)
	compile(t, c.System).NewSolver(0).Apply(in, out)
	if math.Abs(out[0]-floats.Sum(in)) > 1e-9 {
		t.Errorf("the hub passes %g A of %g A", out[0], floats.Sum(in))
	}
}

func TestPerfectlyCoupledWindings(t *testing.T) {
	const turns = 3
	var c circuit
	secondary := c.node()
	c.valve(secondary, ground, 1e-12, 1e2)
	i, j := c.branch(c.source(), ground, 7e4), c.branch(secondary, ground, 7e4*turns*turns)
	stamp(&c.A, i, j, -7e4*turns)
	stamp(&c.A, j, i, -7e4*turns)
	s := compile(t, c.System).NewSolver(0)
	in, out := vector(c.Inputs), vector(c.Outputs)
	in[0] = 100
	for _, on := range []bool{false, true} {
		choose(t, s, []bool{on})
		s.Apply(in, out)
		if !(math.Abs(out[0]-100*turns) < 1e-4) {
			t.Errorf("loaded = %t: %g V on the secondary, want %d V", on, out[0], 100*turns)
		}
	}
}
