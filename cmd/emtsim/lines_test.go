package main

import (
	"encoding/json"
	"math"
	"testing"
)

func TestLines(t *testing.T) {
	inFolder(t)
	writeText(t, "a.txt", "One wire\nV1 s 0 1\nX1 s r overhead km=100 x=[0] y=[20] radius=[10m] rdc=[0.1]\nR1 r 0 400\n")
	var reports []lineReport
	if err := json.Unmarshal([]byte(emtsim(t, "lines", "a.txt", "--freq", "0.01", "--json").expect(0).out), &reports); err != nil {
		t.Fatal(err)
	}
	at, capacitance := reports[0].Constants[0], 2*math.Pi*8.8541878e-9/math.Log(40/0.01)
	if math.Abs(at.R[0][0]-0.1) > 1e-4 || math.Abs(at.C[0][0]/capacitance-1) > 1e-6 {
		t.Errorf("R = %g and C = %g, want 0.1 and %g", at.R[0][0], at.C[0][0], capacitance)
	}
	emtsim(t, "lines", "a.txt").expect(0, "km/ms")
	emtsim(t, "lines", "a.txt", "--plot", "a.svg").expect(0, "wrote a.svg")
	emtsim(t, "lines", "a.txt", "x2").expect(2, `no overhead or cable "x2"`)
	emtsim(t, "lines", "a.txt", "--freq", "0").expect(2, "--freq")
}
