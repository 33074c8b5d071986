package design

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func dense(rows int, values ...float64) *mat.Dense {
	return mat.NewDense(rows, len(values)/rows, values)
}

func diagonal(values ...float64) *mat.DiagDense { return mat.NewDiagDense(len(values), values) }

func random(rng *rand.Rand, rows, columns int) *mat.Dense {
	a := mat.NewDense(rows, columns, nil)
	a.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, a)
	return a
}

func gram(a mat.Matrix) *mat.SymDense {
	var s mat.SymDense
	s.SymOuterK(1, a)
	return &s
}

func TestRiccatiClosedForms(t *testing.T) {
	root2, root3 := math.Sqrt2, math.Sqrt(3)
	cross := root2 - 1 // of the undamped oscillator with unit weights
	speed := math.Sqrt(2*cross + 1)
	for name, c := range map[string]struct {
		a, b *mat.Dense
		q, r mat.Symmetric
		want *mat.Dense
	}{
		"scalar":            {dense(1, 2), dense(1, 3), diagonal(5), diagonal(7), dense(1, 7*(2+math.Sqrt(4+9*5/7.0))/9)},
		"least effort":      {dense(1, 2), dense(1, 1), diagonal(0), diagonal(1), dense(1, 4)},
		"stable, no input":  {dense(1, -2), dense(1, 0), diagonal(8), diagonal(1), dense(1, 2)},
		"stable, no weight": {dense(1, -2), dense(1, 1), diagonal(0), diagonal(1), dense(1, 0)},
		"double integrator": {dense(2, 0, 1, 0, 0), dense(2, 0, 1), diagonal(1, 1), diagonal(1), dense(2, root3, 1, 1, root3)},
		"oscillator":        {dense(2, 0, 1, -1, 0), dense(2, 0, 1), diagonal(1, 1), diagonal(1), dense(2, root2*speed, cross, cross, speed)},
		"in watts":          {dense(2, 0, 1, 0, 0), dense(2, 0, 1e-9), diagonal(1, 1), diagonal(1e-18), dense(2, root3, 1, 1, root3)},
		// Laub's second example: it is stabilisable, but not controllable.
		"hidden mode": {dense(2, 4, 3, -4.5, -3.5), dense(2, 1, -1), gram(dense(2, 3, 2)), diagonal(1), scaled(1+root2, dense(2, 9, 6, 6, 4))},
	} {
		x, err := Riccati(c.a, c.b, c.q, c.r)
		if err != nil {
			t.Errorf("%s: %v", name, err)
		} else if !mat.EqualApprox(x, c.want, 1e-12) {
			t.Errorf("%s: got %v, want %v", name, mat.Formatted(x), mat.Formatted(c.want))
		}
	}
}

// stabilisable returns a random pair with up to two stable modes that the inputs do not reach.
func stabilisable(rng *rand.Rand) (a, b *mat.Dense) {
	inputs := 1 + rng.IntN(4)
	n := 1 + rng.IntN(min(10*inputs, 24))
	a, b = random(rng, n, n), random(rng, n, inputs)
	for k := 0; k < min(rng.IntN(3), n-1); k++ {
		a.SetRow(k, make([]float64, n))
		a.Set(k, k, -0.1-rng.Float64())
		b.SetRow(k, make([]float64, inputs))
	}
	var qr mat.QR
	var turn mat.Dense
	qr.Factorize(random(rng, n, n))
	qr.QTo(&turn)
	return product(&turn, a, turn.T()), product(&turn, b)
}

func TestRiccatiResidual(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 9))
	worst := 0.0
	for trial := range 300 {
		a, b := stabilisable(rng)
		n, inputs := b.Dims()
		b.Scale(math.Pow(10, 4*rng.Float64()-2), b)
		q, r := gram(random(rng, n, 1+rng.IntN(n))), gram(random(rng, inputs, inputs+2))
		x, err := Riccati(a, b, q, r)
		if err != nil {
			t.Fatalf("trial %d: %v", trial, err)
		}
		k, _ := solve(r, product(b.T(), x))
		xa, square := product(x, a), product(product(x, b), k)
		share := size(sum(difference(sum(xa, xa.T()), square), q)) / max(size(xa), size(square), size(q))
		worst = max(worst, share)
		if share > 1e-9 {
			t.Errorf("trial %d, %d states: the residual is %.2g of the largest term", trial, n, share)
		}
		poles, _ := eigenvalues(difference(a, product(b, k)))
		for _, p := range poles {
			if real(p) >= 0 {
				t.Errorf("trial %d: the closed loop has the pole %v", trial, p)
			}
		}
	}
	t.Logf("worst residual: %.2g", worst)
}

func TestRiccatiRefuses(t *testing.T) {
	one := diagonal(1)
	for _, c := range []struct {
		a, b *mat.Dense
		q, r mat.Symmetric
		want string
	}{
		{dense(1, 2), dense(1, 0), one, one, "not stabilisable: no input reaches its mode at 2"},
		{dense(2, 1, 0, 0, -1), dense(2, 0, 1), diagonal(1, 1), one, "not stabilisable: no input reaches its mode at 1"},
		{dense(2, 4, 3, -4.5, -3.5), dense(2, 2, -3), diagonal(1, 1), one, "not stabilisable: no input reaches its mode at 1"},
		{dense(2, 3, 0, 0, 3), dense(2, 1, 1), diagonal(1, 1), one, "not stabilisable"},
		{dense(3, 0, 2, 0, -2, 0, 0, 0, 0, -1), dense(3, 0, 0, 1), diagonal(1, 1, 1), one, "j2 (0.318 Hz"},
		{dense(2, 0, 1, -1, 0), dense(2, 0, 1), diagonal(0, 0), one, "has no weight"},
		{dense(1, 1), dense(1, 1), one, diagonal(-1), "not positive definite"},
		{dense(1, math.NaN()), dense(1, 1), one, one, "not finite"},
		{dense(1, 1), dense(2, 1, 1), one, one, "do not fit"},
	} {
		if _, err := Riccati(c.a, c.b, c.q, c.r); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}

func TestRiccatiRefusesRandomUnstabilisable(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for trial := range 100 {
		n := 2 + rng.IntN(8)
		a, b, turn := random(rng, n, n), random(rng, n, 2), random(rng, n, n)
		a.SetRow(0, make([]float64, n))
		a.Set(0, 0, 0.1+rng.Float64())
		b.SetRow(0, []float64{0, 0})
		back, _ := solve(turn, identity(n))
		_, err := Riccati(product(turn, a, back), product(turn, b), gram(identity(n)), diagonal(1, 1))
		if err == nil || !strings.Contains(err.Error(), "not stabilisable") {
			t.Errorf("trial %d: got %v", trial, err)
		}
	}
}
