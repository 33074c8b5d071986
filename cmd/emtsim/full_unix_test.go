//go:build unix

package main

import (
	"os/exec"
	"strings"
	"testing"
)

func TestTheMeasuresAndTheRowsSoFarSurviveAFailingWriter(t *testing.T) {
	inFolder(t, "a.cir", "Two tones\nV1 a 0 SIN(0 1 50)\nV2 b a SIN(0 1 77.7)\nR1 b 0 1\n.tran 1u 2\n.meas tran early max v(a) to=10m\n")
	for _, output := range []string{"a.parquet", "a.csv"} {
		cmd := process(t, "run", "a.cir", "-o", output)
		cmd.Path, cmd.Args = must(exec.LookPath("sh")), append([]string{"sh", "-c", `ulimit -f 12000; exec "$@"`, "sh"}, cmd.Args...)
		said, err := cmd.CombinedOutput()
		if err == nil || !strings.Contains(string(said), "early = 1\n") {
			t.Fatalf("%v: %s", err, said)
		}
		if _, rows := readResult(t, strings.Replace(output, ".", ".partial.", 1)); len(rows) < 10_000 || rows[5000][1] != 1 {
			t.Errorf("%s keeps %d rows", output, len(rows))
		}
	}
}
