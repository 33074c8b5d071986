//go:build studies

package main

import (
	"slices"
	"testing"

	"emtsim/netlists"
)

// The snapshot is taken with the example's own event times, and the event is then brought forward.
func TestEveryExampleResumesSampleForSample(t *testing.T) {
	for _, example := range netlists.Examples() {
		t.Run(example.Name, func(t *testing.T) {
			inFolder(t, "a.txt", example.Text)
			call := []string{"run", "a.txt", "--quiet", "--stop", "0.25"}
			emtsim(t, "run", "a.txt", "--stop", "0.043", "--snapshot", "s").expect(exitDone)
			params := must(netlists.Load("a.txt", netlists.Options{})).Params
			for _, event := range []string{"t_fault", "t_lcc1_trip"} {
				if params[event] > 0.043 {
					call = append(call, "--set", event+"=0.0713")
				}
			}
			emtsim(t, call...).expect(exitDone)
			_, whole := readResult(t, "a.parquet")
			emtsim(t, append(call, "--resume", "s")...).expect(exitDone)
			if _, rows := readResult(t, "a.parquet"); len(rows) < len(whole)/2 || !slices.EqualFunc(rows, whole[len(whole)-len(rows):], slices.Equal) {
				t.Error("the samples differ")
			}
		})
	}
}
