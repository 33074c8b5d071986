package lines_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"emtsim/emt"
	"emtsim/emt/steady"
	"emtsim/netlists"
)

const (
	bipole = "overhead x=[-7 7 -5.5 5.5] y=[27 27 38 38] radius=[18m 18m 5.5m 5.5m] rdc=[0.04 0.04 1.9 1.9] bundle=[4 4 1 1] spacing=[0.45 0.45 0 0] shields=2"
	tower  = "overhead x=[-11 0 11] y=[18 18 18] radius=[15.8m 15.8m 15.8m] rdc=[0.055 0.055 0.055]"
	layers = "radii=[22m 46m 49m 54m] resistivity=[1.9e-8 2.2e-7] permittivity=[2.5 2.3]"
)

func parse(t testing.TB, text string) *netlists.Deck {
	t.Helper()
	deck, err := netlists.Parse("test", "* test\n"+text, netlists.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return deck
}

func start(t testing.TB, text string) *emt.Run {
	t.Helper()
	program, _, err := parse(t, text).Compile()
	if err != nil {
		t.Fatal(err, "\n", text)
	}
	run, _, err := steady.Start(t.Context(), program)
	if err != nil {
		t.Fatal(err)
	}
	return run
}

func record(t testing.TB, text string) *emt.Record {
	t.Helper()
	r, err := start(t, text).Record(t.Context())
	if err != nil {
		t.Fatal(err, "\n", text)
	}
	return r
}

func near(t testing.TB, what string, got, want, share float64) {
	t.Helper()
	if !(math.Abs(got-want) <= share*math.Abs(want)) {
		t.Errorf("%s is %.7g, want %.7g within %g %%", what, got, want, 100*share)
	}
}

// drawGeometry returns a model with its parameters but the length, and its number of conductors.
func drawGeometry(random *rand.Rand) (string, int) {
	between := func(lo, hi float64) float64 { return lo * math.Pow(hi/lo, random.Float64()) }
	list := func(name string, n int, value func(k int) float64) string {
		var values []string
		for k := range n {
			values = append(values, fmt.Sprintf("%.4g", value(k)))
		}
		return " " + name + "=[" + strings.Join(values, " ") + "]"
	}
	earth := fmt.Sprintf(" rho=%.3g", between(1, 5000))
	if random.IntN(2) == 0 {
		n, shields, apart, bundle := []int{1, 2, 3, 3, 4, 6}[random.IntN(6)], random.IntN(3), between(2, 14), float64(1+random.IntN(4))
		either := func(live, shield float64) func(int) float64 {
			return func(k int) float64 { return map[bool]float64{true: live, false: shield}[k < n] }
		}
		return "overhead" + earth + list("x", n+shields, func(k int) float64 { return apart * float64(k%3) }) +
			list("y", n+shields, func(k int) float64 { return 10 + 9*float64(k/3) + 5*random.Float64() + either(0, 10)(k) }) +
			list("radius", n+shields, either(between(0.008, 0.025), 0.006)) + list("rdc", n+shields, either(between(0.02, 0.3), between(0.3, 4))) +
			list("bundle", n+shields, either(bundle, 1)) + list("spacing", n+shields, either(0.45, 0)) +
			fmt.Sprintf(" shields=%d transposed=%d", shields, random.IntN(4)/3), n
	}
	n, conductors, radius, apart := 1+random.IntN(3), 2+random.IntN(2), between(0.01, 0.03), between(0.25, 5)
	sheaths := []string{"earthed", "open", "earthed", "crossbonded"}[random.IntN(1+n)]
	text := "cable" + earth + list("x", n, func(k int) float64 { return apart * float64(k) }) + list("depth", n, func(int) float64 { return between(1, 2) }) +
		list("radii", 2*conductors, func(k int) float64 {
			if k == 1 {
				radius += between(0.008, 0.03)
			} else if k > 1 {
				radius += between(0.001, 0.005)
			}
			return radius
		}) +
		list("resistivity", conductors, func(k int) float64 { return between(1.7e-8, []float64{3e-8, 2.5e-7, 2.5e-7}[k]) }) +
		list("permittivity", conductors, func(int) float64 { return between(2.2, 4.5) }) +
		list("permeability", conductors, func(k int) float64 { return []float64{1, 1, between(1, 300)}[k] }) + " sheaths=" + sheaths
	if sheaths == "open" {
		n *= conductors
	}
	return text, n
}

// checkBounded strikes the first conductor, leaves every end open, shorted or on a lossless inductor, and asks that nothing grows.
func checkBounded(t *testing.T, seed uint64, steps float64) {
	random := rand.New(rand.NewPCG(seed, 18))
	model, n := drawGeometry(random)
	km, h := math.Pow(2000, random.Float64()), 1e-6*math.Pow(100, random.Float64())
	var text, nodes strings.Builder
	fmt.Fprintf(&text, "I1 0 n0 PWL(0 0 %g 1 %g 0)\n", 3*h, 6*h)
	for k := range 2 * n {
		fmt.Fprintf(&nodes, " n%d", k)
		switch kind := random.IntN(5); {
		case kind == 0 && k > 0:
			fmt.Fprintf(&text, "V%d n%[1]d 0 0\n", k)
		case kind == 1:
			fmt.Fprintf(&text, "L%d n%[1]d 0 %g\n", k, math.Pow(1e4, random.Float64())/100)
		}
		fmt.Fprintf(&text, ".save v(n%d)\n", k)
	}
	fmt.Fprintf(&text, "X1%s %s km=%.4g\n.save x1.error\n.tran %g %g uic\n", &nodes, model, km, h, steps*h)
	var early, late, misfit float64
	err := start(t, text.String()).Stream(t.Context(), func(row []float64) error {
		misfit = row[len(row)-1]
		for _, v := range row[1 : len(row)-1] {
			if row[0] < steps*h/2 {
				early = max(early, math.Abs(v))
			} else {
				late = max(late, math.Abs(v))
			}
		}
		return nil
	})
	t.Logf("%.4g km at %.3g s, %d conductors: error %.2g, %s", km, h, n, misfit, model[:5])
	if err != nil || !(late <= early) {
		t.Errorf("it goes from %g to %g V, with the error %v:\n%s", early, late, err, &text)
	}
}

func checkManyBounded(t *testing.T, seeds uint64, steps float64) {
	for seed := range seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			checkBounded(t, seed, steps)
		})
	}
}
