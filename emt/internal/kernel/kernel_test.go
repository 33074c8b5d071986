package kernel

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

const longest = 70

// random returns n values with a few more behind them, to show a write past the end.
func random(rng *rand.Rand, n int) []float64 {
	v := make([]float64, n+Lanes)
	for i := range v {
		v[i] = rng.NormFloat64()
	}
	return v[:n]
}

func clone(v []float64) []float64 { return slices.Clone(v[:len(v)+Lanes])[:len(v)] }

func agree(t *testing.T, got, want []float64) {
	t.Helper()
	if n := len(want) + Lanes; !floats.EqualApprox(got[:n], want[:n], 1e-13) {
		t.Fatalf("length %d:\n got %v\nwant %v", len(want), got[:n], want[:n])
	}
}

func TestAdvance(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for n := range longest {
		x, xi, y := random(rng, n), random(rng, n), random(rng, n)
		wantX, wantXi := clone(x), clone(xi)
		Advance(x, xi, y)
		advanceGo(wantX, wantXi, y)
		agree(t, x, wantX)
		agree(t, xi, wantXi)
	}
	x, xi := []float64{3}, []float64{1}
	Advance(x, xi, x)
	if x[0] != 3 || xi[0] != 5 {
		t.Errorf("in place: x = %v, xi = %v", x, xi)
	}
}

func TestOutside(t *testing.T) {
	for n := range longest {
		m, lo, hi := make([]float64, n+1), make([]float64, n+1), slices.Repeat([]float64{1}, n+1)
		m[n] = 5 // past the end
		for i := range n {
			for _, c := range []struct {
				m, lo, hi float64
				want      bool
			}{
				{-1e-300, 0, 1, true}, {2, 0, 1, true}, {1, 0, 1, false}, {math.NaN(), 0, 1, false},
				{1e300, math.Inf(-1), math.Inf(1), false}, {0, 0, 1, false},
			} {
				m[i], lo[i], hi[i] = c.m, c.lo, c.hi
				if Outside(m[:n], lo[:n], hi[:n]) != c.want || outsideGo(m[:n], lo[:n], hi[:n]) != c.want {
					t.Fatalf("element %d of %d: %+v", i, n, c)
				}
			}
		}
	}
}

func TestBlend(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for n := range longest {
		a, b, c := random(rng, n), random(rng, n), random(rng, n)
		want := clone(b)
		blendGo(want, a, b, c, 2.5, -2, 0.5)
		Blend(b, a, b, c, 2.5, -2, 0.5)
		agree(t, b, want)
	}
}

func TestMatVec(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 3))
	for rows := 0; rows < longest; rows += Lanes {
		for cols := range longest {
			got, m, x := random(rng, rows), random(rng, rows*cols), random(rng, cols)
			want := clone(got)
			MatVec(got, m, x)
			matVecGo(want, m, x)
			agree(t, got, want)
		}
	}
}

// randomRows returns groups that read the given number of inputs and the groups before them.
func randomRows(rng *rand.Rand, inputs, groups int) (coef []float64, src, ends []int32) {
	for g := range groups {
		for range Lanes * (1 + rng.IntN(5)) {
			coef, src = append(coef, 0.3*rng.NormFloat64()), append(src, int32(rng.IntN(inputs+Lanes*g)))
		}
		ends = append(ends, int32(len(src)))
	}
	return coef, src, ends
}

func TestGather(t *testing.T) {
	const inputs = 7
	rng := rand.New(rand.NewPCG(1, 4))
	for groups := range longest {
		coef, src, ends := randomRows(rng, inputs, groups)
		got := random(rng, inputs+Lanes*groups)
		want := clone(got)
		Gather(got[inputs:], got, coef, src, ends)
		gatherGo(want[inputs:], want, coef, src, ends)
		agree(t, got, want)
	}
}

func BenchmarkKernels(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 5))
	for _, n := range []int{6, 16, 130} {
		x, y, z, m := random(rng, n), random(rng, n), random(rng, n), random(rng, 16*n)
		dst, w := random(rng, 16), random(rng, 8+Lanes*n)
		coef, src, ends := randomRows(rng, 8, n)
		for _, k := range []struct {
			name string
			run  func()
		}{
			{"Advance", func() { Advance(x, y, z) }},
			{"AdvanceGo", func() { advanceGo(x, y, z) }},
			{"Outside", func() { Outside(x, x, x) }},
			{"OutsideGo", func() { outsideGo(x, x, x) }},
			{"Blend", func() { Blend(x, y, z, z, 1, 2, 3) }},
			{"BlendGo", func() { blendGo(x, y, z, z, 1, 2, 3) }},
			{"MatVec", func() { MatVec(dst, m, x) }},
			{"MatVecGo", func() { matVecGo(dst, m, x) }},
			{"Gather", func() { Gather(w[8:], w, coef, src, ends) }},
			{"GatherGo", func() { gatherGo(w[8:], w, coef, src, ends) }},
		} {
			b.Run(fmt.Sprint(k.name, "/", n), func(b *testing.B) {
				for b.Loop() {
					k.run()
				}
			})
		}
	}
}

func TestLargest(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 8))
	for n := range 20 {
		x := random(rng, n)
		want := 0.0
		for i, v := range x {
			if i == 2 || i == 9 {
				x[i] = math.NaN()
			} else {
				want = max(want, math.Abs(v))
			}
		}
		if got := Largest(x); got != want {
			t.Errorf("of %v it gives %g, want %g", x, got, want)
		}
	}
}

func TestTriples(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 9))
	const inputs = 9
	x, coef := random(rng, inputs+3*60), random(rng, 3*60*10)
	want, code, known, used := clone(x), []int32{}, int32(inputs), 0
	for range 20 {
		aligned, spread := rng.Int32N(5), rng.Int32N(5)
		code = append(code, 3, aligned, spread)
		for range 3 {
			code = append(code, known)
			clear(want[known : known+3])
			for term := range aligned + spread {
				j := rng.Int32N(known - 2)
				for lane := range int32(3) {
					v := want[j]
					if term < aligned {
						v = want[j+lane]
					}
					want[known+lane] += coef[used] * v
					used++
				}
				code = append(code, j)
			}
			known += 3
		}
	}
	Triples(x, x, coef, code)
	agree(t, x, want)
}

func TestLargestAndTriples(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 7))
	for n := range longest {
		x := random(rng, 3*longest)
		if got, want := largest(x[:n]), largestGo(x[:n]); got != want {
			t.Fatalf("length %d: the largest is %g, want %g", n, got, want)
		}
		aligned, spread := rng.Int32N(4), rng.Int32N(4)
		code := []int32{int32(n + 1), aligned, spread}
		for row := range int32(n + 1) {
			code = append(code, 4*row)
			for range aligned + spread {
				code = append(code, rng.Int32N(3*longest-3))
			}
		}
		coef, got, want := random(rng, 18*(n+1)), make([]float64, 4*n+8), make([]float64, 4*n+8)
		triples(got, x, coef, code)
		triplesGo(want, x, coef, code)
		for row := range n + 1 {
			if !floats.EqualApprox(got[4*row:][:3], want[4*row:][:3], 1e-13) {
				t.Fatalf("row %d of %d is %v, want %v", row, n+1, got[4*row:][:3], want[4*row:][:3])
			}
		}
	}
}
