package main

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
)

// A summaryRow is a case of a sweep of the netlist charging.
type summaryRow struct {
	Case   int64    `parquet:"case"`
	R      float64  `parquet:"r"`
	Close  float64  `parquet:"t_close"`
	Status string   `parquet:"status"`
	Error  string   `parquet:"error"`
	Final  *float64 `parquet:"final"`
	Half   *float64 `parquet:"half"`
}

func readSummary(t *testing.T, path string) []summaryRow {
	t.Helper()
	rows, err := parquet.ReadFile[summaryRow](path)
	if err != nil {
		t.Fatal(err)
	}
	return rows
}

func sweepInto(t *testing.T, folder string, more ...string) reply {
	return emtsim(t, slices.Concat([]string{"sweep", "rc.cir", "--vary", "r=500,1k,1Meg", "--vary", "t_close=1m:3m:1m", "-o", folder}, more)...)
}

func TestSweep(t *testing.T) {
	inFolder(t, "rc.cir", charging)
	sweepInto(t, "out", "--waveforms").expect(exitDone, "9 cases, 0 failed", "in 3 cases a measure could not be taken")
	for i, row := range readSummary(t, "out/summary.parquet") {
		r, closing := []float64{500, 1e3, 1e6}[i/3], []float64{1e-3, 2e-3, 3e-3}[i%3]
		if want := 1 - math.Exp((closing-5e-3)/(r*1e-6)); row.Case != int64(i+1) || row.R != r || row.Close != closing ||
			row.Status != "ok" || math.Abs(*row.Final-want) > 1e-4 {
			t.Errorf("case %+v ends at %g, want %g", row, *row.Final, want)
		}
		if missing := row.Half == nil; missing != (r == 1e6) || missing != strings.Contains(row.Error, "never crosses") {
			t.Errorf("case %+v", row)
		}
	}
	emtsim(t, "run", "rc.cir", "--set", "r=1k", "--set", "t_close=2m").expect(exitDone)
	if readText("rc.parquet") != readText("out/case-5.parquet") {
		t.Error("a case differs from the same run on its own")
	}
}

func TestASummaryDoesNotDependOnWhoRanWhat(t *testing.T) {
	inFolder(t, "rc.cir", charging)
	sweepInto(t, "one", "-j", "1").expect(exitDone)
	sweepInto(t, "many", "-j", "5").expect(exitDone)
	sweepInto(t, "shards", "--shard", "2/4").expect(exitDone)
	sweepInto(t, "shards", "--shard", "4/4").expect(exitDone)
	emtsim(t, "sweep", "--merge", "-o", "shards").expect(exitFailed, "5 of 9 cases are missing, in 2 shards: 1/4, 3/4")
	sweepInto(t, "shards", "--shard", "3/4").expect(exitDone)
	sweepInto(t, "shards", "--shard", "1/4").expect(exitDone)
	sweepInto(t, "shards", "--merge").expect(exitDone)

	sweepInto(t, "torn").expect(exitDone)
	journal := must(filepath.Glob("torn/journal/*.jsonl"))[0]
	writeText(t, journal, strings.TrimSuffix(readText(journal), "}}\n"))
	sweepInto(t, "torn").expect(exitDone, "8 of 9 cases are already done")

	for _, folder := range []string{"many", "shards", "torn"} {
		if readText(folder+"/summary.parquet") != readText("one/summary.parquet") {
			t.Errorf("the summary in %q differs", folder)
		}
	}
}

func TestFailedCasesAreMarked(t *testing.T) {
	deck := strings.Replace(charging, "{r}", "{1k*sqrt(r)}\nG1 0 out out 0 {r > 5 ? 0.1 : 0}", 1)
	inFolder(t, "rc.cir", strings.Replace(deck, "r=1k", "r=1", 1), "cases.csv", "\ufeffr;t_close\r\n-1;0,001\r\n;\r\n9;0,001\r\n2,25;0,002\r\n")
	emtsim(t, "sweep", "rc.cir", "--cases", "cases.csv", "-o", "out").expect(exitDone, "case 1 (r=-1 t_close=0.001) failed: rc.cir:5:", "2 failed")
	rows := readSummary(t, "out/summary.parquet")
	if rows[0].Status != "failed" || rows[1].Final != nil || !strings.Contains(rows[1].Error, "diverges") || math.Abs(*rows[2].Final-(1-math.Exp(-2))) > 1e-4 {
		t.Errorf("%+v", rows)
	}
	emtsim(t, "sweep", "rc.cir", "--vary", "r=-1,-2", "-o", "none").expect(exitFailed, "every case failed")
}

func TestAChangedSweepIsNoticed(t *testing.T) {
	inFolder(t, "rc.cir", charging+".include more.cir\n", "more.cir", "R2 out 0 1G\n")
	sweepInto(t, "out").expect(exitDone)
	earlier := readText("out/summary.parquet")
	sweepInto(t, "out", "--dt", "5u").expect(exitWrong, "--dt changed")
	emtsim(t, "sweep", "rc.cir", "--vary", "r=1,2", "-o", "out").expect(exitWrong, "the list of cases changed")
	writeText(t, "more.cir", "R2 out 0 1k\n")
	sweepInto(t, "out").expect(exitWrong, "more.cir) changed")
	writeText(t, "rc.cir", charging)
	sweepInto(t, "out").expect(exitWrong, "the netlist changed", "--restart")
	if readText("out/summary.parquet") != earlier {
		t.Error("a refused sweep changed the summary")
	}
	writeText(t, "out/notes.txt", "mine")
	sweepInto(t, "out", "--restart").expect(exitDone, "ran 9 cases")
	if _, err := os.Stat("out/notes.txt"); err != nil {
		t.Error(err)
	}
}

func TestAUsersNameNeverHidesAColumn(t *testing.T) {
	inFolder(t, "a.cir", "t\n.param case=1\nV1 a 0 {case}\nR1 a 0 1\n.tran 1m 2m\n.meas tran error max v(a)\n")
	emtsim(t, "sweep", "a.cir", "--vary", "case=7", "-o", "out").expect(exitDone)
	type row struct {
		Parameter float64 `parquet:"case_parameter"`
		Measure   float64 `parquet:"error_measure,optional"`
	}
	if got := must(parquet.ReadFile[row]("out/summary.parquet"))[0]; got != (row{7, 7}) {
		t.Errorf("got %+v", got)
	}
}

func TestCasesMayStartFromASnapshot(t *testing.T) {
	inFolder(t, "a.cir", controlled+".meas tran peak max i(L1) from=15m to=19m\n")
	emtsim(t, "run", "a.cir", "--stop", "15m", "--snapshot", "s").expect(exitDone)
	call := []string{"sweep", "a.cir", "--vary", "t_fault=16m:24m:2m", "-o"}
	want := emtsim(t, append(call, "whole")...).expect(exitDone).out
	emtsim(t, append(call, "out", "--resume", "s")...).expect(exitDone, want)
	emtsim(t, append(call, "out")...).expect(exitWrong, "the snapshot changed")
	emtsim(t, append(call, "other", "--resume", "s", "--set", "r=11")...).expect(exitWrong, "different circuit")
	emtsim(t, "sweep", "a.cir", "--vary", "t_fault=5m,20m", "--resume", "s", "-o", "early").expect(exitDone, "the start of 1 case drew a warning")
	type row struct {
		Warning string `parquet:"warning"`
	}
	if rows := must(parquet.ReadFile[row]("early/summary.parquet")); !strings.Contains(rows[0].Warning, "before the snapshot") || rows[1].Warning != "" {
		t.Errorf("got %q", rows)
	}
	search := []string{"search", "a.cir", "--vary", "t_fault=15m:25m", "--while", "peak > 9"}
	emtsim(t, append(search, "--resume", "s")...).expect(exitDone, emtsim(t, search...).expect(exitDone).out, "ran from 15 ms")
}
