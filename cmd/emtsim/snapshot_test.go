package main

import (
	"math"
	"slices"
	"strings"
	"testing"

	"emtsim/emt/result"
)

// controlled has a line, a PI block and a valve that conducts at 15 ms.
const controlled = `controlled rectifier
.param t_fault=30m r=10
V1 a 0 SIN(0 100 50 0 0 180)
T1 a 0 b 0 Z0=10 TD=0.33m
X1 b k thyristor gate={xpi.out > 0}
L1 k m 20m
R1 m 0 {r}
Xpi pi in={5 - i(L1)} kp=0.1 ki=20
Xf m fault at={t_fault} ron=1
.tran 50u 40m uic
.save i(L1) v(b) xpi.out
`

func TestAResumedRunEqualsTheUnbrokenOne(t *testing.T) {
	inFolder(t, "a.cir", controlled)
	emtsim(t, "run", "a.cir", "--snapshot", "at", "--snapshot-at", "15m").expect(exitDone, "the state at 15 ms")
	emtsim(t, "run", "a.cir", "--snapshot", "end", "--stop", "15m").expect(exitDone)
	for _, fault := range []string{"t_fault=30m", "t_fault=17.01m"} {
		emtsim(t, "run", "a.cir", "--set", fault, "-o", "whole.parquet").expect(exitDone)
		_, whole := readResult(t, "whole.parquet")
		for _, snapshot := range []string{"at", "end"} {
			emtsim(t, "run", "a.cir", "--set", fault, "--resume", snapshot, "--quiet", "--no-step-check").expect(exitDone).silent()
			if _, rows := readResult(t, "a.parquet"); rows[0][1] < 1 || !slices.EqualFunc(rows, whole[300:], slices.Equal) {
				t.Errorf("resumed from %q with %s, the samples differ", snapshot, fault)
			}
		}
	}
	emtsim(t, "run", "a.cir", "--resume", "at", "--set", "r=11").expect(exitWrong, "different circuit", `"r1"`)
	emtsim(t, "run", "a.cir", "--resume", "at", "--dt", "25u").expect(exitWrong, "step")
}

// silent checks that a call gave no warning.
func (r reply) silent() {
	r.t.Helper()
	if r.log != "" {
		r.t.Errorf("emtsim %q said %s", r.args, r.log)
	}
}

func TestAnotherCircuitIsRefusedByName(t *testing.T) {
	inFolder(t, "a.cir", controlled+"Xd delay in={v(b)} t=1m\nB1 z 0 V={xd.out}\nRz z 0 1\n")
	emtsim(t, "run", "a.cir", "--snapshot", "s", "--stop", "15m").expect(exitDone)
	deck := readText("a.cir")
	for _, c := range []struct{ old, new, want string }{
		{"L1 k m 20m", "L1 k m 21m", `"l1" was`},
		{"L1 k m 20m", "L1 m k 20m", `"l1" was inductor k m and is inductor m k`},
		{"Xf m fault at={t_fault} ron=1", "", `this one has no "xf"`},
		{"Rz z 0 1", "Rz z 0 1\nXnew lag in=1 t=1", `it has no "xnew"`},
		{"thyristor", "igbt", `"x1" was thyristor b k and is igbt b k`},
		{"t=1m", "t=2m", `"xd`},
		{"TD=0.33m", "TD=0.66m", `"t1`},
	} {
		writeText(t, "b.cir", strings.Replace(deck, c.old, c.new, 1))
		emtsim(t, "run", "b.cir", "--resume", "s").expect(exitWrong, "different circuit", c.want)
	}
}

func TestAResumedRunMaySaveAndMeasureMore(t *testing.T) {
	const meter = "Xmean average in={i(L1)} t=5m\n"
	inFolder(t, "a.cir", controlled+meter, "more.cir", controlled+meter+".save v(k)\n.meas tran top max v(m) from=20m\n")
	emtsim(t, "run", "a.cir", "--snapshot", "s", "--stop", "15m").expect(exitDone)
	want := emtsim(t, "run", "more.cir", "-o", "whole.parquet").expect(exitDone).out
	emtsim(t, "run", "more.cir", "--resume", "s", "--quiet", "--no-step-check").expect(exitDone, want).silent()
	_, whole := readResult(t, "whole.parquet")
	if _, rows := readResult(t, "more.parquet"); !slices.EqualFunc(rows, whole[301:], slices.Equal) {
		t.Error("the samples differ")
	}
	// Nothing read the meter before, so its window is empty.
	writeText(t, "more.cir", controlled+meter+".save xmean.out\n")
	emtsim(t, "run", "more.cir", "--resume", "s").expect(exitDone, "more.cir:12: warning: Xmean: the snapshot has no state")
}

func TestASetPointThatChangesAtASnapshotIsAStep(t *testing.T) {
	inFolder(t, "a.cir", `steps
.param dc=1 ac=1 order=1
V1 a 0 {dc}
C1 a 0 1u
L1 a 0 1m Rser=1
V2 b 0 SIN(0 {ac} 50)
C2 b 0 1u
Xi integrator in={order}
.tran 50u 10m
.save i(C1) i(L1) i(C2) xi.out
`)
	emtsim(t, "run", "a.cir", "--snapshot", "s", "--stop", "5m").expect(exitDone)
	for set, v := range map[string][3]float64{"dc=2": {2, 1, 1}, "dc=0": {0, 1, 1}, "ac=3": {1, 3, 1}, "order=-1": {1, 1, -1}} {
		emtsim(t, "run", "a.cir", "--resume", "s", "--set", set, "--quiet").expect(exitDone).silent()
		_, rows := readResult(t, "a.parquet")
		for _, row := range rows[1:] {
			const omega = 100 * math.Pi
			since := row[0] - 5e-3
			want := []float64{0, v[0] + (1-v[0])*math.Exp(-since/1e-3), v[1] * 1e-6 * omega * math.Cos(omega*row[0]), 5e-3 + v[2]*since}
			for k, tolerance := range []float64{1e-9, 1e-3, 1e-6, 1e-4} {
				if math.Abs(row[k+1]-want[k]) > tolerance {
					t.Fatalf("with %s the row is %v, want %v", set, row, want)
				}
			}
		}
	}
}

func TestAnEventMovedIntoThePastDrawsAWarning(t *testing.T) {
	inFolder(t, "a.cir", controlled)
	emtsim(t, "run", "a.cir", "--snapshot", "s", "--stop", "15m").expect(exitDone)
	emtsim(t, "run", "a.cir", "--resume", "s", "--set", "t_fault=5m").expect(exitDone, "a.cir:9: warning: Xf:", "0.005 s is before the snapshot")
	if file, _ := readResult(t, "a.parquet"); len(file.Metadata.Events) != 1 || math.Abs(file.Metadata.Events[0].Time-15e-3) > 1e-6 {
		t.Errorf("the events are %v", file.Metadata.Events)
	}
}

// Another release may lower the same instances to other branches and memories.
func TestASnapshotOutlivesTheLayoutOfTheState(t *testing.T) {
	inFolder(t, "a.cir", controlled)
	emtsim(t, "run", "a.cir", "--snapshot", "s", "--snapshot-at", "15m").expect(exitDone)
	_, whole := readResult(t, "a.parquet")
	snap := must(result.ReadSnapshot("s"))
	for _, name := range []string{"l1.history", "x1.watched", "xf.t_off"} {
		if snap.State[name] == nil {
			t.Fatalf("there is no state %q", name)
		}
		snap.State[name+"_of_old"] = snap.State[name]
		delete(snap.State, name)
	}
	snap.Elements["t1.of_old"] = "a 0 ×1 r=1 l=0 c=0"
	if err := result.WriteSnapshot("s", snap); err != nil {
		t.Fatal(err)
	}
	emtsim(t, "run", "a.cir", "--resume", "s").expect(exitDone, `no state "xf.t_off"`, `"t1.of_old"`)
	_, rows := readResult(t, "a.parquet")
	expectClose(t, rows, whole[300:], 1e-4)
}

// expectClose compares two results, to a share of each column's peak.
func expectClose(t *testing.T, got, want [][]float64, share float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%d rows, want %d", len(got), len(want))
	}
	for k := range want[0] {
		peak, worst := 0.0, 0.0
		for n := range want {
			peak, worst = max(peak, math.Abs(want[n][k])), max(worst, math.Abs(got[n][k]-want[n][k]))
		}
		if worst > share*peak {
			t.Errorf("column %d is off by %g, and its peak is %g", k, worst, peak)
		}
	}
}
