package study_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"emtsim/emt/sweep"
	"emtsim/netlists/study"
)

const tank = `A tank, with a source that takes the resistance g away
.param r=2 g=0
V1 in 0 PWL(0 0 1u 100)
R1 in a {r}
H1 a b V1 {g}
L1 b c 1m
C1 c 0 10u
.tran 1u 2m
.meas tran peak max v(c)
`

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

// A sweep, a search and a root locus of one netlist.
func Example() {
	ctx := context.Background()
	s := must(study.Parse("tank", tank, study.Options{}))

	folder := must(os.MkdirTemp("", "sweep"))
	defer func() { _ = os.RemoveAll(folder) }()
	cases := sweep.Cases{Names: []string{"r"}, Rows: [][]float64{{1}, {10}}}
	w := must(s.Sweep(study.SweepOptions{Folder: folder, Batch: study.Batch{Cases: cases}}))
	if err := w.Run(ctx); err != nil {
		fmt.Println(err)
	}
	for i, o := range w.Outcomes {
		fmt.Printf("%s peaks at %.1f V\n", cases.Describe(i), o.Measures["peak"])
	}

	found := must(s.Search(ctx, study.SearchOptions{Parameter: "r", Lo: 1, Hi: 20, While: "peak > 150"}))
	fmt.Printf("it passes 150 V up to %.1f Ω\n", *found.Limits[0].Holds)

	locus := must(s.Locus(ctx, study.LocusOptions{Parameter: "g", Values: []float64{0, 1.5, 3}}))
	fmt.Printf("a mode of %.1f kHz turns unstable at g = %.1f Ω\n", locus.Crossings[0].Frequency/1e3, locus.Crossings[0].Value)
	// Output:
	// r=1 peaks at 185.4 V
	// r=10 peaks at 116.3 V
	// it passes 150 V up to 4.3 Ω
	// a mode of 1.6 kHz turns unstable at g = 2.0 Ω
}
