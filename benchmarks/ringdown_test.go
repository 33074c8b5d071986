package benchmarks_test

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"emtsim/emt"
	"emtsim/emt/modes"
)

// ringdown returns the eigenvalues that a disturbance shows in a signal from a time on, by the
// matrix pencil method (Hua and Sarkar, 1990) on its means over the given interval.
func ringdown(t *testing.T, calm, disturbed *emt.Record, signal string, from, interval float64) []complex128 {
	t.Helper()
	h := calm.Values[0][1]
	rows := int(math.Round(interval / h))
	change := floats.SubTo(make([]float64, len(calm.Values[0])), disturbed.Signal(signal), calm.Signal(signal))
	var y []float64
	for change = change[int(from/h):]; len(change) >= rows; change = change[rows:] {
		y = append(y, floats.Sum(change[:rows]))
	}
	n := len(y) / 2
	hankel := mat.NewDense(n, n, nil)
	for i := range n {
		hankel.SetRow(i, y[i:i+n])
	}
	var svd mat.SVD
	var u, shift mat.Dense
	var eigen mat.Eigen
	if !svd.Factorize(hankel, mat.SVDThinU) {
		t.Fatal("no singular values")
	}
	svd.UTo(&u)
	order := min(svd.Rank(3e-4), n/2)
	if err := shift.Solve(u.Slice(0, n-1, 0, order), u.Slice(1, n, 0, order)); err != nil || !eigen.Factorize(&shift, mat.EigenNone) {
		t.Fatal("no eigenvalues: ", err)
	}
	values := eigen.Values(nil)
	for k, z := range values {
		values[k] = cmplx.Log(z) / complex(float64(rows)*h, 0)
	}
	return values
}

// checkDecay checks that a run has shown a mode, within 3 % in frequency and a point of damping.
func checkDecay(t *testing.T, m modes.Mode, seen []complex128) {
	t.Helper()
	nearest := slices.MinFunc(seen, func(a, b complex128) int { return cmp.Compare(cmplx.Abs(a-m.Value), cmplx.Abs(b-m.Value)) })
	t.Logf("%.4f predicted, %.4f in the run", m.Value, nearest)
	agree(t, m, nearest, 0.03, 0.01)
}
