package formula

import (
	"math"
	"math/rand/v2"
	"testing"
)

const inputs = 3 // the first entries of a test's vector

func apply(t *testing.T, name string, args ...*Node) *Node {
	t.Helper()
	n, err := Apply(name, args...)
	if err != nil {
		t.Fatal(err)
	}
	return n
}

// randomTree draws from all functions, and shares some subtrees.
func randomTree(t *testing.T, rng *rand.Rand, size int) *Node {
	t.Helper()
	pool := []*Node{Leaf(Slot, 0), Leaf(Slot, 1), Leaf(Slot, 2), Number(float64(rng.IntN(7) - 2)), Number(rng.NormFloat64())}
	for names := Functions(); size > 0; size-- {
		name := names[rng.IntN(len(names))]
		args := make([]*Node, min(functions[name].most, functions[name].least+rng.IntN(2)))
		for i := range args {
			args[i] = pool[rng.IntN(len(pool))]
		}
		if name == "table" {
			args = []*Node{args[0], Number(-1), args[1], Number(0.5), args[2]}
		}
		args[0] = pool[len(pool)-1-rng.IntN(3)]
		pool = append(pool, apply(t, name, args...))
	}
	return pool[len(pool)-1]
}

func compile(n *Node) (p Program[[]float64], s []float64, result int) {
	s = make([]float64, inputs)
	e := Emitter[[]float64]{
		Alloc: func(v float64) int { s = append(s, v); return len(s) - 1 },
		Place: func(n *Node) int {
			if n.Op == Slot {
				return n.Index
			}
			return -1
		},
	}
	result = e.Emit(n)
	return e.Program, s, result
}

func valueOf(n *Node, x ...float64) float64 {
	p, s, result := compile(n)
	copy(s, x)
	p.Run(s)
	return s[result]
}

func TestFunctions(t *testing.T) {
	x, y, z := Leaf(Slot, 0), Leaf(Slot, 1), Leaf(Slot, 2)
	for _, c := range []struct {
		n    *Node
		at   []float64
		want float64
	}{
		{apply(t, "mod", x, y), []float64{-0.25, 1}, 0.75},
		{apply(t, "mod", x, y), []float64{7, -4}, -1},
		{apply(t, "limit", x, y, z), []float64{5, 3, -3}, 3},
		{apply(t, "sgn", x), []float64{0}, 0},
		{apply(t, "int", x), []float64{-1.7}, -1},
		{apply(t, "if", x, y, z), []float64{-0.1, 2, 3}, 2},
		{apply(t, ">=", x, y), []float64{1, 1}, 1},
		{apply(t, "table", x, Number(0), y, Number(2), z), []float64{0.5, 10, 30}, 15},
		{apply(t, "table", x, Number(0), y, Number(2), z), []float64{9, 10, 30}, 30},
	} {
		if got := valueOf(c.n, c.at...); got != c.want {
			t.Errorf("at %v the value is %g, want %g", c.at, got, c.want)
		}
	}
	for name, args := range map[string][]*Node{"sine": {x}, "sin": {x, y}, "max": {x}, "table": {x, y, z}} {
		if _, err := Apply(name, args...); err == nil {
			t.Errorf("%s of %d arguments is accepted", name, len(args))
		}
	}
}

func TestProgramFoldingAndAffineAgree(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for trial := range 3000 {
		n, x := randomTree(t, rng, 6), []float64{rng.NormFloat64(), rng.NormFloat64(), rng.NormFloat64()}
		want := valueOf(n, x...)
		if !finite(want) {
			continue
		}
		constants := Rewriter{Replace: func(n *Node) *Node {
			if n.Op == Slot {
				return Number(x[n.Index])
			}
			return nil
		}}
		for way, got := range map[string]float64{"folded": constants.Rewrite(n).Value, "as a sum": valueOf(Affine(n).Node(), x...)} {
			if !(math.Abs(got-want) <= 1e-9*(1+math.Abs(want))) {
				t.Fatalf("tree %d is %g %s, and %g as a program", trial, got, way, want)
			}
		}
	}
}

func bound(n *Node, ranges ...Range) Range {
	p, s, result := compile(n)
	v := Bounds{Lo: s, Hi: append([]float64(nil), s...)}
	for i := range s {
		v.Origin = append(v.Origin, float64(i))
	}
	for i, r := range ranges {
		v.Set(i, r)
	}
	p.Bound(&v)
	return v.At(result)
}

func TestBoundsHoldEveryValue(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	const trials = 5000
	known := 0
	for trial := range trials {
		n := randomTree(t, rng, 4)
		var ranges [inputs]Range
		for i := range ranges {
			lo := 2 * rng.NormFloat64()
			ranges[i] = Range{lo, lo + math.Pow(10, 1-4*rng.Float64())}
		}
		r := bound(n, ranges[:]...)
		if finite(r.Hi - r.Lo) {
			known++
		}
		p, s, result := compile(n)
		for range 20 {
			for i, in := range ranges {
				s[i] = in.Lo + rng.Float64()*(in.Hi-in.Lo)
			}
			p.Run(s)
			if v := s[result]; finite(r.Hi-r.Lo) && !(max(r.Lo-v, v-r.Hi) <= 1e-14*math.Abs(v)) {
				t.Fatalf("tree %d is %g at %v, outside %v", trial, v, s[:inputs], r)
			}
		}
	}
	if known < trials/2 {
		t.Errorf("only %d of %d trees have bounds", known, trials)
	}
}

func TestBoundsKnowAnOperandPassedOn(t *testing.T) {
	x, y := Leaf(Slot, 0), Leaf(Slot, 1)
	if r := bound(New(Equal, New(Max, x, y), x), Range{2, 3}, Range{0, 1}); r != (Range{1, 1}) {
		t.Errorf("max(x, y) == x has the range %v", r)
	}
}
