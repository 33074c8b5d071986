package main

import (
	"os"
	"os/exec"
	"strings"
	"testing"

	"emtsim/emt/result"
)

// asCommand makes the test binary act as emtsim, for tests that need a process.
const asCommand = "EMTSIM_TEST_AS_COMMAND"

func TestMain(m *testing.M) {
	if os.Getenv(asCommand) != "" {
		main()
	}
	os.Exit(m.Run())
}

// A reply is what a call of the command gave.
type reply struct {
	t        *testing.T
	args     []string
	status   int
	out, log string
}

// emtsim calls the command in this process.
func emtsim(t *testing.T, args ...string) reply {
	var out, log strings.Builder
	c := newConsole(&out, &log)
	status := c.finish(dispatch(c, args))
	return reply{t, args, status, out.String(), log.String()}
}

// expect checks the exit status, and that the output or the log holds each text.
func (r reply) expect(status int, texts ...string) reply {
	r.t.Helper()
	if r.status != status {
		r.t.Fatalf("emtsim %q: status %d, want %d\n%s%s", r.args, r.status, status, r.out, r.log)
	}
	for _, text := range texts {
		if !strings.Contains(r.out+r.log, text) {
			r.t.Errorf("emtsim %q: no %q in\n%s%s", r.args, text, r.out, r.log)
		}
	}
	return r
}

// process prepares a call of the command in a process of its own.
func process(t *testing.T, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(t.Context(), must(os.Executable()), args...)
	cmd.Env = append(os.Environ(), asCommand+"=1")
	return cmd
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// inFolder moves the test to an empty folder with the given files: name, text, name, text...
func inFolder(t *testing.T, files ...string) {
	t.Chdir(t.TempDir())
	for ; len(files) > 0; files = files[2:] {
		writeText(t, files[0], files[1])
	}
}

func writeText(t *testing.T, path, text string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
}

func readText(path string) string { return string(must(os.ReadFile(path))) }

// readResult returns a result's description, and its samples by row.
func readResult(t *testing.T, path string) (*result.Reader, [][]float64) {
	t.Helper()
	r := must(result.Open(path))
	defer func() { _ = r.Close() }()
	columns := make([]int, len(r.Columns))
	for i := range columns {
		columns[i] = i
	}
	var rows [][]float64
	if err := r.Scan(columns, func(row []float64) { rows = append(rows, append([]float64(nil), row...)) }); err != nil {
		t.Fatal(err)
	}
	return r, rows
}

// charging is 1 − exp(−(t − t_close)/(r·1 µF)) volts.
const charging = `=Charging, "a" <b>
.param r=1k t_close=1m
V1 in 0 1
X1 in a breaker close={t_close}
R1 a Out {r}
C1 out 0 1u
.tran 10u 5m uic
.save V(Out) i(R1) v(in,out)
.meas tran final find v(out) at=5m
.meas tran half when v(out)=0.5
.meas tran peak max v(a,out)
`

func TestHelpAndVersion(t *testing.T) {
	emtsim(t, "--version").expect(exitDone, "emtsim "+version())
	for _, cmd := range commands {
		emtsim(t, "--help").expect(exitDone, cmd.summary)
		if r := emtsim(t, cmd.name, "--help").expect(exitDone, "usage: emtsim "+cmd.name); r.out != emtsim(t, "help", cmd.name).out {
			t.Errorf("the two helps of %s differ", cmd.name)
		}
	}
}

func TestWrongCalls(t *testing.T) {
	inFolder(t, "rc.cir", charging, "bad.cir", "title\nR1 a 0 1\nR2 a 0 4,7\nV1 a 0 1\n.tran 1m 1\n", "deck.dat", charging)
	const sweep, search = "sweep rc.cir -o out --vary ", "search rc.cir --while final>0.5 --vary "
	for call, want := range map[string]string{
		"":                           "a command is needed",
		"rum":                        `did you mean "run"`,
		"rc.cir":                     "emtsim run rc.cir",
		"run":                        "NETLIST is missing",
		"run rc.cir more":            `"more" follows`,
		"run rc.cir --sotp 1":        `--sotp`,
		"run rc.cir --quite":         `did you mean "--quiet"`,
		"run rc.cir --dt":            "needs an argument",
		"run rc.cir --dt 0":          "above 0",
		"run rc.cir --dt fast":       "--dt fast",
		"run rc.cir --stop 1e9":      "limit",
		"run rc.cir --set r":         "name=value",
		"run rc.cir --set r=4,7":     "comma",
		"run rc.cir --set t_clos=1":  `"t_close"`,
		"run rc.cir -o a.txt":        "must end in",
		"run rc.cir --plot=a.jpg":    "must end in",
		"run rc.cir --snapshot-at 1": "--snapshot FILE",
		"run deck.dat -o deck.cfg":   "would overwrite the input deck.dat",
		"run bad.cir":                "bad.cir:3:",
		"check bad.cir":              "bad.cir:3:",
		"example cigar":              `"cigre"`,
		"info":                       "FILE is missing",
		"plot a --from 2 --to 1":     "not before",

		"run rc.cir --snapshot ./rc.cir":            "would overwrite",
		"run rc.cir --snapshot rc.parquet":          "two outputs",
		"run rc.cir --snapshot s --snapshot-at 1":   "after the run's end",
		"sweep rc.cir --vary r=1,2":                 "-o DIR is missing",
		"sweep rc.cir -o out":                       "--vary or --cases",
		sweep + "rr=1,2":                            `did you mean "r"`,
		sweep + "r=1:2":                             "lo:hi:step",
		sweep + "r=1,2 --vary R=3":                  "varied twice",
		sweep + "r=1,2 --set r=3":                   "both set and varied",
		sweep + "r=1,2 --shard 0/2":                 "K from 1 to N",
		sweep + "r=1,2 --shard 1/2 --restart":       "other shards",
		sweep + "r=1:2k:1 --vary t_close=0:1:1m":    "the limit is",
		search + "r=1,2":                            "exactly one",
		search + "r=1:1":                            "two different ends",
		search + "r=1:2 --tolerance 1e-20":          "finer than",
		"search rc.cir --vary r=1:2":                "--while is missing",
		"search rc.cir --vary r=1:2 --while r>1":    "names no measure",
		"search rc.cir --vary r=1:2 --while finl>1": `"final"`,
	} {
		if r := emtsim(t, strings.Fields(call)...).expect(exitWrong, want); r.out != "" {
			t.Errorf("%s printed %q", call, r.out)
		}
	}
	if files := must(os.ReadDir(".")); len(files) != 3 || readText("deck.dat") != charging {
		t.Errorf("wrong calls left %v", files)
	}
}

func TestFilesThatFail(t *testing.T) {
	inFolder(t, "rc.cir", charging, "cut.parquet", "PAR1 and no more")
	for call, want := range map[string]string{
		"run none.cir":                            "cannot read none.cir",
		"run cigre":                               "emtsim example cigre",
		"run rc.cir -o none/a.csv":                "folder does not exist",
		"run rc.cir --plot=none/a.png":            "folder does not exist",
		"run rc.cir --resume rc.cir":              "not a snapshot",
		"info rc.cir":                             "not a Parquet file",
		"plot cut.parquet":                        "damaged",
		"sweep --merge -o none":                   "holds no sweep",
		"sweep rc.cir --cases none.csv -o out":    "cannot read none.csv",
		"sweep rc.cir --vary r=1,2 -o rc.cir/out": "rc.cir",
	} {
		emtsim(t, strings.Fields(call)...).expect(exitFailed, want)
	}
	if files := must(os.ReadDir(".")); len(files) != 2 {
		t.Errorf("failed calls left %v", files)
	}
}
