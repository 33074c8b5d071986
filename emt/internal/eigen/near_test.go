package eigen

import (
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// Ten slow turns are weakly coupled to 400 fast states.
func TestNearFindsWhatTheWholeDecompositionDoes(t *testing.T) {
	t.Run("two-sided", func(t *testing.T) { checkNear(t, false) })
	t.Run("wide", func(t *testing.T) { checkNear(t, true) })
}

func checkNear(t *testing.T, wide bool) {
	const n, turns = 420, 10
	rng, a := rand.New(rand.NewPCG(1, 1)), mat.NewDense(n, n, nil)
	for i := range n {
		for j := range n {
			a.Set(i, j, 0.002*rng.NormFloat64())
		}
		a.Set(i, i, 1.2*rng.Float64()-0.6)
	}
	var starts []int
	for k := 0; k < 2*turns; k += 2 {
		mu := cmplx.Rect(0.99, 0.05+0.01*float64(k))
		a.Slice(k, k+2, k, k+2).(*mat.Dense).Copy(mat.NewDense(2, 2, []float64{real(mu), -imag(mu), imag(mu), real(mu)}))
		starts = append(starts, k)
	}
	slow := func(mu complex128) bool { return cmplx.Abs(mu-1) < 0.3 }
	all, err := Decompose(t.Context(), a, func(mu complex128, _ []complex128) bool { return slow(mu) })
	if err != nil {
		t.Fatal(err)
	}
	near, _, err := Near(t.Context(), a, 1.15, starts, wide, slow)
	if err != nil || len(near.Values) != turns || len(all.Values) != turns {
		t.Fatal(err, near.Values)
	}
	for k, mu := range near.Values {
		j := slices.IndexFunc(all.Values, func(want complex128) bool { return cmplx.Abs(mu-want) < 1e-9 })
		if j < 0 {
			t.Fatalf("%v is no eigenvalue", mu)
		}
		x, y := near.Vectors(k)
		v, w := all.Vectors(j)
		for i := range 2 * turns {
			if cmplx.Abs(x[i]*y[i]-v[i]*w[i]) > 1e-6 {
				t.Fatalf("state %d takes the part %v in %v, want %v", i, x[i]*y[i], mu, v[i]*w[i])
			}
		}
	}
}
