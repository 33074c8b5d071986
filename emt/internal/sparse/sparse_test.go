package sparse

import (
	"errors"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

type triplets struct {
	row, col []int32
	val      []float64
}

func (t *triplets) add(i, j int, v float64) {
	t.row, t.col, t.val = append(t.row, int32(i)), append(t.col, int32(j)), append(t.val, v)
}

func (t *triplets) join(i, j int) {
	t.add(i, i, 1.01)
	t.add(j, j, 1.01)
	t.add(i, j, -1)
	t.add(j, i, -1)
}

func (t *triplets) matrix(n int) *Matrix {
	m, place := Compress(n, n, t.row, t.col)
	for e, p := range place {
		m.Val[p] += t.val[e]
	}
	return &m
}

// randomMatrix has a nonzero in each row and column, but seldom on the diagonal.
func randomMatrix(rng *rand.Rand, n int) *Matrix {
	var t triplets
	for j, i := range rng.Perm(n) {
		t.add(i, j, 1+rng.Float64())
	}
	for range rng.IntN(5 * n) {
		t.add(rng.IntN(n), rng.IntN(n), rng.NormFloat64())
	}
	return t.matrix(n)
}

func factor(t *testing.T, a *Matrix) *LU {
	t.Helper()
	o, err := Analyse(a)
	if err != nil {
		t.Fatal(err)
	}
	var lu LU
	lu.Factor(a, o)
	if lu.Pinned >= 0 {
		t.Fatalf("column %d was pinned", lu.Pinned)
	}
	return &lu
}

func agreesWithDense(t *testing.T, rng *rand.Rand, a *Matrix, lu *LU) {
	t.Helper()
	n := a.Columns()
	full, x := mat.NewDense(n, n, nil), make([]float64, n)
	for j := range n {
		x[j] = rng.NormFloat64()
		for p := a.Ptr[j]; p < a.Ptr[j+1]; p++ {
			full.Set(int(a.Row[p]), j, a.Val[p])
		}
	}
	var dense mat.LU
	var want mat.VecDense
	dense.Factorize(full)
	if err := dense.SolveVecTo(&want, false, mat.NewVecDense(n, x)); err != nil {
		t.Fatal(err)
	}
	lu.Solve(x, x)
	if e := floats.Distance(x, want.RawVector().Data, 2) / want.Norm(2); !(e < 1e-12*dense.Cond()) {
		t.Fatalf("order %d, condition %g: relative error %g", n, dense.Cond(), e)
	}
}

func allPivots(n int) []int32 {
	all := make([]int32, n)
	for k := range all {
		all[k] = int32(k)
	}
	return all
}

func TestAgreesWithDenseLU(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		a := randomMatrix(rng, 1+rng.IntN(80))
		lu := factor(t, a)
		agreesWithDense(t, rng, a, lu)
		lu.Expect(a)
		for p := range a.Val {
			a.Val[p] *= 1 + 1e-3*rng.NormFloat64()
		}
		fork := lu.Fork(make([]float64, len(lu.Val)))
		if !fork.Refactor(a, allPivots(a.Columns())) {
			t.Fatal("the pivots do not suit nearly the same matrix")
		}
		agreesWithDense(t, rng, a, fork)
	}
}

func TestRefactorRefusesASmallPivot(t *testing.T) {
	a := &Matrix{Ptr: []int32{0, 2, 4}, Row: []int32{0, 1, 0, 1}, Val: []float64{2, 1, 1, 2}}
	lu := factor(t, a)
	lu.Expect(a)
	a.Val = []float64{1e-9, 1, 1, 1e-9}
	if lu.Refactor(a, allPivots(2)) {
		t.Error("a pivot of 1e-9 was accepted beside 1")
	}
}

func TestStructurallySingular(t *testing.T) {
	_, err := Analyse(&Matrix{Ptr: []int32{0, 3, 4, 5}, Row: []int32{0, 1, 2, 0, 0}, Val: []float64{1, 1, 1, 1, 1}})
	if singular, ok := errors.AsType[*SingularError](err); !ok || singular.Column == 0 {
		t.Errorf("got %v, want column 1 or 2", err)
	}
}

// depth is the longest chain of dependent pivots.
func depth(lu *LU) (longest int) {
	chain := make([]int, len(lu.Col))
	for k := range chain {
		for i := range lu.Needs(int32(k)) {
			chain[k] = max(chain[k], chain[i]+1)
		}
		longest = max(longest, chain[k])
	}
	return longest
}

func TestOrdering(t *testing.T) {
	const side, n = 100, 100 * 100
	for _, c := range []struct {
		name           string
		neighbours     func(i int) []int
		entries, depth int
	}{
		{"chain", func(i int) []int { return []int{i - 1} }, 5 * n, 30},
		{"star", func(int) []int { return []int{0} }, 3 * n, 1},
		{"chain with a hub", func(i int) []int { return []int{0, i - 1} }, 7 * n, 40},
		// Nested dissection leaves 7.75·n·log₂(side) entries in each factor, and the natural order side·n.
		{"mesh", func(i int) []int { return []int{i - side, i - min(1, i%side)} }, 50 * n, 8 * side},
	} {
		var m triplets
		for i := 1; i < n; i++ {
			for _, j := range c.neighbours(i) {
				if j >= 0 && j != i {
					m.join(i, j)
				}
			}
		}
		if lu := factor(t, m.matrix(n)); len(lu.Val) > c.entries || depth(lu) > c.depth {
			t.Errorf("%s: %d entries and depth %d, want at most %d and %d", c.name, len(lu.Val), depth(lu), c.entries, c.depth)
		}
	}
}
