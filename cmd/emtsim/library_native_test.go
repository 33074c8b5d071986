//go:build native

package main

import (
	"math"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
)

var controllers = must(filepath.Abs("../../control/library/testdata"))

// withLibrary builds a controller as c.so in a new folder, beside the netlist a.txt.
func withLibrary(t *testing.T, netlist, source string, flags ...string) {
	inFolder(t)
	args := append(flags, "-shared", "-fPIC", "-O2", "-o", "c.so", filepath.Join(controllers, source))
	if out, err := exec.CommandContext(t.Context(), "gcc", args...).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	writeText(t, "a.txt", netlist)
}

func allowed(t *testing.T, command string, args ...string) reply {
	return emtsim(t, append([]string{command, "a.txt", "--allow-library", "c.so"}, args...)...)
}

// The vector is SCRX9's own.
func TestLibraryExciterGivesItsTestVector(t *testing.T) {
	withLibrary(t, `A dip
.signal v={time > 1.9975 && time < 2.1525 ? 0.5 : 1}
X1 library file=c.so vref=1 ec={v} vt={v} vuel=-5 voel=5 init_efd=1
.tran 5m 5 0 1m
.save x1.efd
`, "exciter.c")
	emtsim(t, "library", "c.so").expect(0, "every 0.005 s", "tadtb", "Field voltage")
	emtsim(t, "run", "a.txt").expect(2, "a.txt:3", "--allow-library c.so")
	allowed(t, "run").expect(0)
	_, rows := readResult(t, "a.parquet")
	for row, want := range map[int]float64{399: 1, 400: 1.238630818, 405: 3.141602177, 410: 4.339498860, 430: 5, 440: 3.003358582, 460: 1.862551458, 500: 1.675076839, 1000: 1.523232079} {
		if got := rows[row][1]; math.Abs(got-want) > 1e-8 {
			t.Errorf("sample %d is %.10g, want %.10g", row, got, want)
		}
	}
}

const excitedMachine = `An exciter in C, or of blocks
.param native=1 step=0.02
Xg bus machine s=100MVA vll=20k h=4 xd=1.8 xdp=0.3 xdpp=0.25 xq=1.7 xqp=0.55 td0p=8 td0pp=0.03 tq0p=0.4 tq0pp=0.05 ra=0.003 p=80MW efd={efd}
Xs bus source3 vll=20k ssc=400MVA
.signal ref={1 + step*(time > 0.1)}
.if (native)
X1 library file=c.so vref={ref} ec={xg.vt} init_efd={xg.efd0}
.signal efd={x1.efd}
.else
Xlead leadlag in={ref - xg.vt} t1=1 t2=10
Xlag lag in={100*xlead.out} t=0.05
.signal efd={xg.efd0 + xlag.out}
.endif
.tran 1m 1 0 50u steady
.save efd xg.vt
.meas tran peak max efd
`

func TestLibraryEqualsItsTwinAndResumes(t *testing.T) {
	withLibrary(t, excitedMachine, "exciter.c", "-DSAMPLE=50e-6")
	allowed(t, "run", "--snapshot", "s", "--snapshot-at", "0.3").expect(0)
	allowed(t, "run", "--set", "native=0", "-o", "twin.parquet").expect(0)
	allowed(t, "run", "--resume", "s", "-o", "rest.parquet").expect(0)
	_, whole := readResult(t, "a.parquet")
	_, twin := readResult(t, "twin.parquet")
	_, rest := readResult(t, "rest.parquet")
	for k, row := range whole {
		if math.Abs(row[1]-twin[k][1]) > 1e-6 {
			t.Fatalf("row %d has %g, and the twin %g", k, row[1], twin[k][1])
		}
	}
	if whole[200][1] < whole[0][1]+0.1 || !slices.EqualFunc(rest, whole[300:], slices.Equal) {
		t.Error("the exciter does not answer, or the resumed run differs")
	}
	allowed(t, "modes").expect(0, "x1.state.double")
	if a, b := allowed(t, "sweep", "--vary", "step=0.01:0.04:0.01", "-o", "one", "--jobs", "1").expect(0), allowed(t, "sweep", "--vary", "step=0.01:0.04:0.01", "-o", "four", "--jobs", "4").expect(0); a.out != b.out {
		t.Errorf("in turn:\n%sside by side:\n%s", a.out, b.out)
	}
}

const counting = `A counter
.param order=0 a=1
X1 library file="c.so" order={order*(time > 4.5m)} pair1={a} pair2=0.5 says="Too Hot"
X2 library file="c.so"
.tran 1m 10m 0 250u
.save x1.count x1.sum
.meas tran count max x2.count
.meas tran sum max x1.sum
`

func TestLibraryFaults(t *testing.T) {
	withLibrary(t, counting, "counter.c")
	allowed(t, "run", "--set", "order=1").expect(0, "count = 11", "sum = 1.5", "Too Hot")
	allowed(t, "run", "--set", "order=2").expect(1, "x1: counter stops the run: Too Hot", "partial")
	allowed(t, "run", "--set", "order=3").expect(1, "counter gives NaN for sum")
	writeText(t, "a.txt", "t\nX1 library file=c.so ordre=1\n.tran 1m 1\n")
	allowed(t, "run").expect(2, `"ordre"`, `"order"`)
}

func TestLibraryWithMemoryOfItsOwn(t *testing.T) {
	withLibrary(t, counting, "counter.c", "-DSECRET")
	allowed(t, "run", "--snapshot", "s", "--snapshot-at", "5m").expect(0, "count = 11", "keeps memory outside")
	allowed(t, "run", "--resume", "s").expect(1, "keeps memory of its own")
	allowed(t, "sweep", "--vary", "a=1,2,3", "--jobs", "3", "-o", "cases").expect(0, "11     3.5")
}
