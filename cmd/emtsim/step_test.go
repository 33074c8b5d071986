package main

import (
	"math"
	"os"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
)

// tank peaks at 100·(1 + exp(−πζ/√(1 − ζ²))) with ζ = 0.05, and rings at 1.6 kHz.
const (
	tank = `A tank
.param c=10u
V1 in 0 PWL(0 0 1m 0 1.001m 100)
R1 in a 1
L1 a b 1m
C1 b 0 {c}
.meas tran peak max v(b)
`
	tankPeak = 185.447
)

func TestAPlainDeckGetsTheStepThatItNeeds(t *testing.T) {
	inFolder(t, "a.cir", tank+".tran 1m 30m\n")
	r := emtsim(t, "run", "a.cir", "--snapshot", "s", "--snapshot-at", "10m").expect(exitDone, "note: the solver takes a step of")
	file, rows := readResult(t, "a.parquet")
	if m := file.Metadata; math.Abs(r.measured("peak")-tankPeak) > 0.5 || len(rows) != 31 || m.Step != 1e-3 || m.SolverStep > 2e-5 {
		t.Errorf("%s with %d rows at a step of %g s", r.out, len(rows), m.SolverStep)
	}
	if left := must(os.ReadDir(".")); len(left) != 3 {
		t.Errorf("the folder holds %v", left)
	}
	emtsim(t, "run", "a.cir", "--resume", "s", "--quiet").expect(exitDone).silent()
	_, resumed := readResult(t, "a.parquet")
	expectClose(t, resumed, rows[10:], 1e-12)

	r = emtsim(t, "run", "a.cir", "--no-step-check", "--quiet").expect(exitDone)
	r.silent()
	if r.measured("peak") > 150 {
		t.Errorf("without the check the step changed: %s", r.out)
	}
}

func TestAGivenStepIsKeptAndTheWarningNamesOneThatWouldDo(t *testing.T) {
	inFolder(t, "max.cir", tank+".tran 1m 30m 0 0.2m\n", "plain.cir", tank+".tran 1m 30m\n", "model.cir", tank+"Xlag lag in={v(b)} t=1m\n.tran 0.2m 30m\n")
	for _, call := range [][]string{{"max.cir"}, {"plain.cir", "--dt", "0.2m"}, {"model.cir"}} {
		r := emtsim(t, append([]string{"run", "-o", "a.parquet", "--quiet"}, call...)...).expect(exitDone, "warning: the step of 0.0002 s is too long")
		if file, _ := readResult(t, "a.parquet"); math.Abs(file.Metadata.SolverStep-2e-4) > 1e-15 {
			t.Errorf("%v ran at %g s", call, file.Metadata.SolverStep)
		}
		_, advice, _ := strings.Cut(r.log, "A step of ")
		for _, step := range []string{strings.Fields(advice)[0], "auto"} {
			r = emtsim(t, "run", call[0], "--quiet", "--dt", step).expect(exitDone)
			r.silent()
			if math.Abs(r.measured("peak")-tankPeak) > 1 {
				t.Errorf("%s at %s: %s", call[0], step, r.out)
			}
		}
	}
}

func TestSweepsAndSearchesGiveTheVerdictOnTheStep(t *testing.T) {
	inFolder(t, "a.cir", tank+".tran 10u 30m 0 10u\n", "free.cir", tank+".tran 1m 30m\n")
	verdicts := func(folder string) map[string]int {
		type row struct {
			Verdict string `parquet:"step_check"`
		}
		counts := map[string]int{}
		for _, r := range must(parquet.ReadFile[row](folder + "/summary.parquet")) {
			counts[r.Verdict]++
		}
		return counts
	}
	emtsim(t, "sweep", "a.cir", "--vary", "c=10u:29u:1u", "-o", "good").expect(exitDone)
	if got := verdicts("good"); got["passed"] != 6 || got["inferred"] != 14 {
		t.Errorf("got %v", got)
	}
	emtsim(t, "sweep", "a.cir", "--vary", "c=10u,10n", "-o", "mixed").expect(exitDone, "too long", "the step of 1 case drew a warning")

	// The peak is 180 V where ζ = 0.07085, at 20.08 µF.
	r := emtsim(t, "search", "free.cir", "--vary", "c=5u:50u", "--while", "peak > 180", "--json").expect(exitDone, `"refined"`)
	if !strings.Contains(r.out, `"holds": 0.0000200`) && !strings.Contains(r.out, `"holds": 0.0000201`) {
		t.Errorf("got %s", r.out)
	}
	emtsim(t, "search", "free.cir", "--vary", "c=5u:50u", "--while", "peak > 180", "--dt", "100u").expect(exitFailed, "is too long")
}
