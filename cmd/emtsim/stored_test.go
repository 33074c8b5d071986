package main

import (
	"math"
	"os"
	"slices"
	"testing"

	"github.com/parquet-go/parquet-go"

	"emtsim/emt/result"
)

// Every release must open the files of format 1.
func inStoredFolder(t *testing.T) {
	folder := t.TempDir()
	if err := os.CopyFS(folder, os.DirFS("testdata/format1")); err != nil {
		t.Fatal(err)
	}
	t.Chdir(folder)
}

func TestAStoredResultOpens(t *testing.T) {
	inStoredFolder(t)
	file, rows := readResult(t, "link.parquet")
	columns := []result.Column{{Name: "time", Unit: "s"}, {Name: "i(l1)", Unit: "A"}, {Name: "v(b)", Unit: "V"}, {Name: "xpi.out"}}
	if !slices.Equal(file.Columns, columns) || len(rows) != 401 || rows[400][0] != 0.04 {
		t.Fatalf("%d rows of %v", len(rows), file.Columns)
	}
	peak := 0.0
	for _, row := range rows {
		peak = max(peak, row[1])
	}
	m := file.Metadata
	fault := slices.IndexFunc(m.Events, func(e result.Event) bool { return e.Source == "xf" && math.Abs(e.Time-0.03) < 1e-12 })
	if !m.Complete || m.Netlist != readText("link.cir") || m.Overrides["order"] != 1200 || m.Step != 1e-4 || m.Stop != 0.04 ||
		m.Frequency != 50 || fault < 0 || m.Measures["peak"] != peak || peak < 1200 {
		t.Errorf("the peak is %g, and the metadata %+v", peak, m)
	}
	emtsim(t, "info", "link.parquet").expect(exitDone, "A rectifier under current control", "order=1200")
	emtsim(t, "plot", "link.parquet", "-o", "link.svg").expect(exitDone)
}

// A model whose memory is renamed fails this. Its old names must then still be read.
func TestAStoredSnapshotResumes(t *testing.T) {
	inStoredFolder(t)
	_, stored := readResult(t, "link.parquet")
	emtsim(t, "run", "link.cir", "--set", "order=1.2k", "--resume", "link.snapshot").expect(exitDone, "resuming at 20 ms")
	_, rows := readResult(t, "link.parquet")
	expectClose(t, rows, stored[200:], 1e-3)
	emtsim(t, "run", "link.cir", "--set", "r=90", "--resume", "link.snapshot").expect(exitWrong, `"r1"`)
}

func TestAStoredSweepMerges(t *testing.T) {
	inStoredFolder(t)
	type row struct {
		Case   int64    `parquet:"case"`
		Order  float64  `parquet:"order"`
		R      float64  `parquet:"r"`
		Status string   `parquet:"status"`
		Error  string   `parquet:"error"`
		Peak   *float64 `parquet:"peak"`
	}
	stored := must(parquet.ReadFile[row]("sweep/summary.parquet"))
	if err := os.Remove("sweep/summary.parquet"); err != nil {
		t.Fatal(err)
	}
	emtsim(t, "sweep", "--merge", "-o", "sweep").expect(exitDone, "4 cases, 2 failed")
	merged := must(parquet.ReadFile[row]("sweep/summary.parquet"))
	same := func(a, b row) bool {
		x, y := a.Peak, b.Peak
		a.Peak, b.Peak = nil, nil
		return a == b && (x == nil) == (y == nil) && (x == nil || *x == *y)
	}
	file, _ := readResult(t, "link.parquet")
	if !slices.EqualFunc(merged, stored, same) || *merged[2].Peak != file.Metadata.Measures["peak"] {
		t.Errorf("got %+v, want %+v", merged, stored)
	}
}
