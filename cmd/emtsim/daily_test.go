package main

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
)

const feeder = `A feeder with a fault
.param kind="ag" r=10
Xs a source3 vll={sqrt(3)*1k} r=1
Xm a b sequence3
Xf b fault3 phases={kind} at=20m ron={r}
Xl1 b load3 p=1 vll=1k
Xl2 b load3 p=1 vll=1k
Xrelay event in={xm.i1 > 5} text="picks up"
.tran 50u 60m
.meas tran i1 find xm.i1 at=60m
.meas tran i2 find xm.i2 at=60m
.meas tran i0 find xm.i0 at=60m
.meas tran angle find xm.v1_angle at=60m
`

func TestSaveTakesWildcardsAndBuses(t *testing.T) {
	inFolder(t, "a.cir", feeder+".param k=2\n.save v(b) xl*.ia k*xm.i1 xs.*c\n", "none.cir", feeder+".save xq*.p\n")
	emtsim(t, "run", "a.cir").expect(exitDone)
	file, _ := readResult(t, "a.parquet")
	var names []string
	for _, c := range file.Columns[1:] {
		names = append(names, c.Name)
	}
	if want := []string{"v(b.a)", "v(b.b)", "v(b.c)", "xl1.ia", "xl2.ia", "k*xm.i1", "xs.ic"}; !slices.Equal(names, want) {
		t.Errorf("it saves %v", names)
	}
	emtsim(t, "run", "none.cir").expect(exitWrong, "none.cir:14", "xq*.p")
}

func TestAllThatCheckListsCanBeSaved(t *testing.T) {
	inFolder(t, "link.txt", emtsim(t, "example", "vsc-link").out)
	listed := emtsim(t, "check", "link.txt", "--signals").expect(exitDone).out
	var names []string
	for line := range strings.Lines(listed) {
		names = append(names, strings.Fields(line)[0])
	}
	writeText(t, "all.txt", strings.Replace(readText("link.txt"), ".save", ".save "+strings.Join(names, "\n+ "), 1))
	emtsim(t, "run", "all.txt", "--stop", "1m", "--no-step-check").expect(exitDone)
	if got := emtsim(t, "check", "link.txt", "--signals", "xvsc2.control.i?").status; got != exitWrong {
		t.Errorf("a pattern that matches nothing gives the status %d", got)
	}
	if got := strings.Fields(emtsim(t, "check", "link.txt", "--signals", "xmeter.*rms").out); !slices.Equal(got, []string{"xmeter.vrms", "V", "xmeter.irms", "A"}) {
		t.Errorf("it lists %v", got)
	}
}

// With 1 Ω in each sequence, a fault of one phase through 10 Ω draws 1000/(3·11) A in each.
func TestWordsAreSetAndVariedAndTheSequencesAreMeasured(t *testing.T) {
	inFolder(t, "a.cir", feeder, "kinds.csv", "kind;r\nag;10\nabcg;10\n")
	r := emtsim(t, "run", "a.cir").expect(exitDone, "xrelay  picks up")
	for _, name := range []string{"i1", "i2", "i0"} {
		if got := r.measured(name); math.Abs(got-1000.0/33) > 0.01 || math.Abs(r.measured("angle")) > 0.01 {
			t.Errorf("%s is %g in %s", name, got, r.out)
		}
	}
	r = emtsim(t, "run", "a.cir", "--set", "kind=abcg").expect(exitDone)
	if math.Abs(r.measured("i1")-1000.0/11) > 0.01 || r.measured("i2") > 0.01 {
		t.Errorf("got %s", r.out)
	}
	emtsim(t, "info", "a.parquet").expect(exitDone, "kind=abcg")
	emtsim(t, "run", "a.cir", "--set", "r=ten").expect(exitWrong, `"ten" is not a number`)
	for i, cases := range [][]string{{"--vary", "kind=ag,abcg"}, {"--cases", "kinds.csv"}} {
		folder := fmt.Sprint("s", i)
		emtsim(t, append([]string{"sweep", "a.cir", "-o", folder}, cases...)...).expect(exitDone, "abcg")
		rows := must(parquet.ReadFile[struct {
			Kind string   `parquet:"kind"`
			I2   *float64 `parquet:"i2"`
		}](folder + "/summary.parquet"))
		if len(rows) != 2 || rows[0].Kind != "ag" || rows[1].Kind != "abcg" || *rows[0].I2 < 30 || *rows[1].I2 > 0.01 {
			t.Errorf("got %+v", rows)
		}
	}
}

func TestASweepOverDrawsGivesItsStatistics(t *testing.T) {
	inFolder(t, "a.cir", "A source\n.param u=1\nV1 a 0 {u}\nR1 a 0 1\n.tran 1m 2m\n.meas tran top max v(a)\n")
	out := emtsim(t, "sweep", "a.cir", "--vary", "u=normal(10,2)", "--draws", "2000", "-o", "s").expect(exitDone, "2 % value").out
	var count, mean, deviation, high float64
	_, row, _ := strings.Cut(out, "top")
	if _, err := fmt.Sscan(row, &count, &mean, &deviation, &high); err != nil || math.Abs(mean-10) > 0.15 || math.Abs(deviation-2) > 0.1 || math.Abs(high-14.108) > 0.35 {
		t.Errorf("got %s", out)
	}
}

func TestPlotOverlaysResultsAndForeignFilesInChosenPanels(t *testing.T) {
	inFolder(t, "a.cir", feeder+".save v(b) xm.i1\n", "lab.csv", "\ufeffnote;Time (s);xm.i1 [A];v(b.a)\r\nx;0;1,5;0\r\ny;0,05;2,5;7\r\n")
	emtsim(t, "run", "a.cir").expect(exitDone)
	emtsim(t, "run", "a.cir", "--set", "r=5", "-o", "b.csv").expect(exitDone)
	emtsim(t, "info", "lab.csv").expect(exitDone, "2, from 0 s to 50 ms", "2.5")
	emtsim(t, "plot", "a.parquet", "b.csv", "lab.csv", "--panel", "xm.i1", "--panel", "v(b.a),xm.i1", "-o", "p.svg").expect(exitDone)
	if figure := readText("p.svg"); strings.Count(figure, "b: xm.i1") < 2 || !strings.Contains(figure, "lab: v(b.a)") || strings.Contains(figure, "v(b.b)") {
		t.Error("the figure lacks a curve, or has one too many")
	}
}

func TestAParquetFileOfAnotherProgramIsRead(t *testing.T) {
	inFolder(t)
	type row struct {
		Label string  `parquet:"label"`
		Level float32 `parquet:"level,dict"`
		Time  float64 `parquet:"time,dict"`
		Count int64   `parquet:"count"`
	}
	if err := parquet.WriteFile("a.parquet", []row{{"x", 1.5, 0, 7}, {"y", 1.5, 0.5, 8}, {"z", -2, 1, 9}}); err != nil {
		t.Fatal(err)
	}
	if _, rows := readResult(t, "a.parquet"); fmt.Sprint(rows) != "[[0 1.5 7] [0.5 1.5 8] [1 -2 9]]" {
		t.Errorf("got %v", rows)
	}
}

func TestJunctionDiodesFollowTheirLawOverTenDecades(t *testing.T) {
	for _, model := range []struct{ is, n, rs, bv float64 }{{1e-14, 1, 0, 15}, {2.5e-9, 1.75, 0.5, 75}, {3e-5, 1.4, 0.05, 40}} {
		for amperes := 2e-6; amperes < 5e3; amperes *= 7.3 {
			inFolder(t, "a.cir", fmt.Sprintf("A diode\nI1 0 a %[1]g\nD1 a 0 d\nI2 0 b %[1]g\nD2 0 b d\n.model d D(Is=%g N=%g Rs=%g BV=%g)\n.tran 1u 3u\n"+
				".meas tran forward max v(a)\n.meas tran reverse max v(b)\n", amperes, model.is, model.n, model.rs, model.bv))
			r, slope := emtsim(t, "run", "a.cir").expect(exitDone), model.n*0.025865
			forward, reverse := slope*math.Log1p(amperes/model.is)+model.rs*amperes, model.bv+slope*math.Log(amperes/1e-3)+model.rs*amperes
			if math.Abs(r.measured("forward")-forward) > 0.011*model.n+0.01*model.rs*amperes || math.Abs(r.measured("reverse")/reverse-1) > 0.01 {
				t.Errorf("%+v at %g A gives %s want %g and %g", model, amperes, r.out, forward, reverse)
			}
		}
	}
}

func TestComtradeOf1999(t *testing.T) {
	inFolder(t, "a.cir", feeder+".save v(b.a)\n")
	emtsim(t, "run", "a.cir", "-o", "a.cfg", "--comtrade-1999").expect(exitDone)
	if config := readText("a.cfg"); !strings.Contains(config, ",1999\r\n") || !strings.Contains(config, "BINARY\r\n") || len(readText("a.dat")) != 1201*10 {
		t.Errorf("got %s", config)
	}
}
