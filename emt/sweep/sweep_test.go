package sweep_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"testing"

	"emtsim/emt/sweep"
)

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
