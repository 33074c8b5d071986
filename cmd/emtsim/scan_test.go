package main

import (
	"encoding/json"
	"math"
	"strings"
	"testing"
)

func TestScan(t *testing.T) {
	inFolder(t)
	writeText(t, "a.txt", "A load\nXs b source3 vll=1k r=1 l=10m\nXl b load3 vll=1k p=10k\nR1 x 0 1\n")
	var answer struct{ Z, Zqd []pair }
	for _, frame := range []string{"sequence", "dq"} {
		out := emtsim(t, "scan", "a.txt", "--at", "B", "--of", "Xs", "--freq", "100", "--frame", frame, "--json").expect(0).out
		if err := json.Unmarshal([]byte(out), &answer); err != nil {
			t.Fatal(err)
		}
	}
	if math.Hypot(answer.Z[0].Real-1, answer.Z[0].Imag-2*math.Pi) > 1e-6 || math.Abs(answer.Zqd[0].Real-math.Pi) > 1e-6 {
		t.Errorf("the source has %+v", answer)
	}
	emtsim(t, "scan", "a.txt", "--at", "b", "--of", "xl", "--freq", "1:1k:12", "-o", "z.csv", "--plot").expect(0, "z-nyquist.png", "encircle")
	if head, _, _ := strings.Cut(readText("z.csv"), "\n"); head != "frequency,z_real,z_imag,rest_z_real,rest_z_imag,doubt" {
		t.Errorf("the columns are %s", head)
	}
	emtsim(t, "scan", "a.txt", "--at", "b.a,b.b", "--freq", "1", "-o", "z.parquet").expect(0, "wrote z.parquet")
	for flags, message := range map[string]string{
		"--at c": `no bus or node "c"`, "--at b --of r1": "those that do are xs, xl", "--at x --frame dq": "three-phase",
		"--at x,x": "two different", "--at b,x": "b is a bus", "--damping xs": "no synchronous machine", "": "--at is missing",
	} {
		emtsim(t, append([]string{"scan", "a.txt", "--freq", "1"}, strings.Fields(flags)...)...).expect(2, message)
	}
	writeText(t, "a.txt", "No rest\nI1 0 a 1\nC1 a 0 1u\nB1 b 0 v={v(a)^2}\nR1 b 0 1\n")
	emtsim(t, "scan", "a.txt", "--at", "a", "--freq", "10").expect(0, "warning", "no steady state")
}
