package sweep_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"emtsim/emt/sweep"
)

func TestNarrowFindsTheMultiplesAroundALimit(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		limit, tolerance, rising := 10*rng.NormFloat64(), math.Pow10(-rng.IntN(6)), rng.IntN(2) == 0
		b := sweep.Bracket{Holds: limit - 1 - 50*rng.Float64(), Fails: limit + 1 + 50*rng.Float64()}
		if rising {
			b.Holds, b.Fails = b.Fails, b.Holds
		}
		runs := 0
		b, err := b.Narrow(tolerance, func(x float64) (bool, error) { runs++; return x < limit != rising, nil })
		below, above := min(b.Holds, b.Fails), max(b.Holds, b.Fails)
		if want := math.Floor(limit/tolerance) * tolerance; err != nil || math.Abs(below-want) > 1e-9 || math.Abs(above-want-tolerance) > 1e-9 ||
			b.Holds > b.Fails != rising || float64(runs) > 1+math.Ceil(math.Log2(102/tolerance)) {
			t.Fatalf("limit %g within %g: %+v after %d runs, %v", limit, tolerance, b, runs, err)
		}
	}
}

func TestAnErrorEndsASweepAndLeavesItsCasePending(t *testing.T) {
	folder, plan := t.TempDir(), sweep.Plan{Cases: sweep.List("x", 1, 2, 3, 4), Inputs: map[string]string{"text": "\xff"}}
	s, err := sweep.Create(folder, plan)
	if err != nil {
		t.Fatal(err)
	}
	whole, full := sweep.Shard{Number: 1, Of: 1}, errors.New("the disk is full")
	err = s.Run(t.Context(), s.Pending(whole), 1, func(ctx context.Context, index int) (sweep.Outcome, error) {
		if index == 2 {
			return sweep.Outcome{}, full
		}
		return sweep.Outcome{Failed: index == 0}, ctx.Err()
	})
	if !errors.Is(err, full) {
		t.Errorf("got %v", err)
	}
	if s, err = sweep.Create(folder, plan); err != nil || !slices.Equal(s.Pending(whole), []int{2, 3}) || s.Outcomes[0].Status() != "failed" {
		t.Errorf("got %+v, %v", s, err)
	}
}

func ExampleCross() {
	times, _ := sweep.Range("t", 0.1, 0.3, 0.1)
	cases, _ := sweep.Cross(sweep.List("fault", 1, 2), times)
	fmt.Println(len(cases.Rows), "cases; the third is", cases.Describe(2))
	// Output: 6 cases; the third is fault=1 t=0.3
}
