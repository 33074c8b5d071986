package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"emtsim/emt/result"
)

// measured returns the value in the line "name = value" of the output.
func (r reply) measured(name string) (x float64) {
	r.t.Helper()
	_, line, _ := strings.Cut("\n"+r.out, "\n"+name+" = ")
	if _, err := fmt.Sscan(line, &x); err != nil {
		r.t.Fatalf("no value of %s in %q", name, r.out)
	}
	return x
}

func TestRun(t *testing.T) {
	inFolder(t, "rc.cir", charging)
	r := emtsim(t, "run", "rc.cir", "--set", "R=2k", "--dt", "5u", "--stop", "6m").expect(exitDone, "wrote rc.parquet: 1201 rows of 3 signals")
	if got, want := r.measured("half"), 1e-3+2e-3*math.Ln2; math.Abs(got-want) > 1e-7 {
		t.Errorf("half = %g, want %g", got, want)
	}
	file, rows := readResult(t, "rc.parquet")
	want := []result.Column{{Name: "time", Unit: "s"}, {Name: "v(out)", Unit: "V"}, {Name: "i(r1)", Unit: "A"}, {Name: "v(in,out)", Unit: "V"}}
	if !slices.Equal(file.Columns, want) {
		t.Errorf("columns %v", file.Columns)
	}
	for n, row := range rows {
		if v := 1 - math.Exp(-max(row[0]-1e-3, 0)/2e-3); row[0] != float64(n)*5e-6 || math.Abs(row[1]-v) > 1e-4 {
			t.Fatalf("row %d is %v, want %g V", n, row, v)
		}
	}
	if m := file.Metadata; !m.Complete || m.Netlist != charging || m.Overrides["r"] != 2000 || len(m.Events) != 1 || m.Events[0].Time != 1e-3 {
		t.Errorf("metadata %+v", m)
	}
	emtsim(t, "info", "rc.parquet").expect(exitDone, "v(in,out)", "r=2000", "0.001 s", "half = ", "every 5 µs")
	if got := emtsim(t, "info", "rc.parquet", "--netlist").out; got != charging {
		t.Errorf("the netlist came back as %q", got)
	}
	if r := emtsim(t, "run", "rc.cir", "--quiet", "-o", "a.csv").expect(exitDone); r.log != "" || strings.Count(r.out, "\n") != 3 {
		t.Errorf("a quiet run printed %q and %q", r.out, r.log)
	}
	if header := `time,v(out),i(r1),"v(in,out)"` + "\r\n0,"; !strings.HasPrefix(readText("a.csv"), header) {
		t.Errorf("the CSV does not start with %q", header)
	}
	emtsim(t, "run", "rc.cir", "--set", "r=1M").expect(exitDone, "Meg")
	emtsim(t, "run", "rc.cir", "--set", "r=1Meg").expect(exitDone, `"half" cannot be taken: the signal never crosses 0.5`)
}

func TestHarmonicsOfASquareWave(t *testing.T) {
	inFolder(t, "a.cir", "square\nV1 a 0 PULSE(-1 1 5u 1n 1n 10m 20m)\nR1 a 0 1\n.tran 10u 40m\n.four 50 v(a)\n.meas tran d thd v(a) harmonics=5\n")
	r := emtsim(t, "run", "a.cir").expect(exitDone, "1.27324", "33.333")
	for name, want := range map[string]float64{"d": math.Sqrt(1/9. + 1/25.), "thd(v(a))": math.Sqrt(1/9. + 1/25. + 1/49. + 1/81.)} {
		if got := r.measured(name); math.Abs(got-100*want) > 1e-2 {
			t.Errorf("%s = %g %%, want %g", name, got, 100*want)
		}
	}
}

func TestAFailedRunLeavesAPartialResult(t *testing.T) {
	inFolder(t, "a.cir", "grows\n.param g=0\nC1 a 0 1u ic=1\nG1 0 a a 0 {g}\nR1 a 0 1k\n.tran 10u 1 uic\n")
	emtsim(t, "run", "a.cir", "--stop", "1m").expect(exitDone)
	earlier := readText("a.parquet")
	emtsim(t, "run", "a.cir", "--set", "g=10m", "--plot=a.svg").expect(exitFailed, "diverges", "a.partial.parquet", "a.partial.svg")
	if file, rows := readResult(t, "a.partial.parquet"); file.Metadata.Complete || !strings.Contains(file.Metadata.Error, "diverges") || len(rows) < 100 {
		t.Errorf("%d rows, %+v", len(rows), file.Metadata)
	}
	emtsim(t, "info", "a.partial.parquet").expect(exitDone, "partial result")
	if readText("a.parquet") != earlier {
		t.Error("the earlier result was changed")
	}
}

func TestOutputsNeverOverwriteInputs(t *testing.T) {
	inFolder(t, "deck.parquet", charging, "top.cir", "top\n.include parts.csv\n.tran 1m 1\n", "parts.csv", "V1 a 0 1\nR1 a 0 1\n")
	emtsim(t, "run", "deck.parquet").expect(exitWrong, "would overwrite")
	emtsim(t, "run", "top.cir", "-o", must(filepath.Abs("parts.csv"))).expect(exitWrong, "would overwrite the input parts.csv")
	if os.Symlink("top.cir", "link.csv") == nil {
		emtsim(t, "run", "top.cir", "-o", "link.csv").expect(exitWrong, "would overwrite the input top.cir")
	}
}

func TestPlot(t *testing.T) {
	inFolder(t, "rc.cir", charging)
	emtsim(t, "run", "rc.cir", "--plot", "whole.svg").expect(exitDone, "wrote whole.svg")
	emtsim(t, "plot", "rc.parquet", "-o", "again.svg").expect(exitDone)
	if whole := readText("whole.svg"); whole != readText("again.svg") || !strings.Contains(whole, "Current (µA)") && !strings.Contains(whole, "Current (mA)") {
		t.Error("run --plot and plot differ, or have no panel of currents")
	}
	emtsim(t, "plot", "rc.parquet", "OUT", "v(in*", "--from", "2m", "-o", "part.svg").expect(exitDone)
	if part := readText("part.svg"); !strings.Contains(part, ">v(in,out)<") || strings.Contains(part, "i(r1)") || strings.Contains(part, "x1:") {
		t.Error("the figure does not hold just the chosen signals and events")
	}
	emtsim(t, "plot", "rc.parquet", "v(ot)").expect(exitWrong, `did you mean "v(out)"`)
	emtsim(t, "plot", "rc.parquet", "--from", "1").expect(exitWrong, "leave 0 rows")
}

func TestAnExampleRunsFromAnEmptyFolder(t *testing.T) {
	inFolder(t, "c.txt", emtsim(t, "example", "cigre").expect(exitDone).out)
	emtsim(t, "example").expect(exitDone, "cigre")
	emtsim(t, "check", "c.txt").expect(exitDone, "c.txt: ok", "40001 rows")
	emtsim(t, "run", "c.txt", "--stop", "20m", "--plot").expect(exitDone, "wrote c.png")
}

func TestMeasuresReachAStopThatTheStepDoesNotDivide(t *testing.T) {
	inFolder(t, "a.cir", `t
V1 a 0 SIN(1 2 50)
R1 a 0 1
.tran 37u 40m
.meas tran mean avg v(a) from=20m
.meas tran area integ v(a)
.meas tran top max v(a) from=35m to=40m
.meas tran end find v(a) at=40m
.meas tran last when v(a)=0 rise=last
.meas tran distortion thd v(a) from=20m harmonics=9
.meas tran late find v(a) at=40.01m
`)
	r := emtsim(t, "run", "a.cir").expect(exitDone, `"late" cannot be taken`)
	lastRow := 1 + 2*math.Sin(100*math.Pi*1081*37e-6)
	for name, want := range map[string]float64{"mean": 1, "area": 0.04, "top": lastRow, "end": 1, "last": 0.04 - 0.02/12} {
		if got := r.measured(name); math.Abs(got/want-1) > 1e-5 {
			t.Errorf("%s = %g, want %g", name, got, want)
		}
	}
	if got := r.measured("distortion"); got > 1e-3 {
		t.Errorf("a sinusoid has %g %% of distortion", got)
	}
}

func TestEveryCommandWarnsOfACoarseCarrierOnce(t *testing.T) {
	inFolder(t, "a.cir", "t\n.param m=0.5\nXp pwm in={m} carrier=5k\nR1 a 0 1M\nV1 a 0 1\n.tran 50u 1m\n", "empty.cir", "t\n.tran 1 1\n")
	for _, call := range []string{"check a.cir", "run a.cir -q", "sweep a.cir --vary m=0,1 -o out"} {
		if log := emtsim(t, strings.Fields(call)...).expect(exitDone).log; strings.Count(log, "a.cir:3: warning") != 1 || strings.Count(log, "a.cir:4: warning") != 1 {
			t.Errorf("%s said %s", call, log)
		}
	}
	emtsim(t, "run", "empty.cir").expect(exitWrong, "no nodes")
}
