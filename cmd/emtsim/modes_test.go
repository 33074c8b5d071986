package main

import (
	"encoding/json"
	"math"
	"math/cmplx"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// resonant has the mode −r/2L ± j·√(1/LC − (r/2L)²), and from u to v(c) a gain of 1 at DC.
const resonant = `Series resonance
.param r=2 u=1
V1 a 0 {u}
Vsense a b 0
H1 b m Vsense {r}
L1 m c 10m
C1 c 0 100u
.tran 10u 10m
`

func modesOf(t *testing.T, args ...string) (r modesReport) {
	t.Helper()
	if err := json.Unmarshal([]byte(emtsim(t, append([]string{"modes", "--json"}, args...)...).expect(exitDone).out), &r); err != nil {
		t.Fatal(err)
	}
	return r
}

func TestModesPrintsAModelThatOthersCanRead(t *testing.T) {
	inFolder(t, "a.txt", resonant)
	r := modesOf(t, "a.txt", "--input", "u", "--output", "v(c)", "--response", "r.csv", "--plot", "m.svg")
	m, omega := r.Modes[0], math.Sqrt(1e6-100*100)
	if len(r.Modes) != 1 || cmplx.Abs(complex(m.Real+100, m.Imag-omega)) > 0.1 || math.Abs(m.Damping-0.1) > 1e-4 || math.Abs(m.Participation["l1.current"]-0.5) > 0.01 {
		t.Errorf("the modes are %+v", r.Modes)
	}
	if residue := m.Residues["v(c)"]["u"]; cmplx.Abs(complex(residue.Real, residue.Imag)/complex(0, -1e6/(2*omega))-1) > 0.005 {
		t.Errorf("the residue is %v", residue)
	}
	dense := func(rows [][]float64) *mat.Dense {
		d := mat.NewDense(len(rows), len(rows[0]), nil)
		for i, row := range rows {
			d.SetRow(i, row)
		}
		return d
	}
	var x, gain mat.Dense
	if err := x.Solve(dense(r.Model.A), dense(r.Model.B)); err != nil {
		t.Fatal(err)
	}
	gain.Mul(dense(r.Model.C), &x)
	if math.Abs(r.Model.D[0][0]-gain.At(0, 0)-1) > 0.005 {
		t.Errorf("the model's gain is %g", r.Model.D[0][0]-gain.At(0, 0))
	}
	if !strings.Contains(readText("r.csv"), "v(c)") || !strings.Contains(readText("m.svg"), "5 % damping") {
		t.Error("a file lacks its labels")
	}
}

func TestARootLocusFindsTheCrossing(t *testing.T) {
	inFolder(t, "a.txt", resonant)
	var r locusReport
	if err := json.Unmarshal([]byte(emtsim(t, "modes", "a.txt", "--vary", "r=3,1,-2", "--json").expect(exitDone).out), &r); err != nil {
		t.Fatal(err)
	}
	if len(r.Locus) != 3 || len(r.Crossings) != 1 || math.Abs(r.Crossings[0].Value) > 1e-3 {
		t.Errorf("the crossings are %v", r.Crossings)
	}
	emtsim(t, "modes", "a.txt", "--vary", "r=1,-2", "--plot", "l.png").expect(exitDone, "UNSTABLE", "crosses the imaginary axis")
}

func TestModesNamesWhatIsWrong(t *testing.T) {
	inFolder(t, "a.txt", resonant, "ramp.txt", "Ramp\nV1 a 0 1\nL1 a 0 1m\n.tran 10u 1m\n")
	emtsim(t, "modes", "ramp.txt").expect(exitFailed, "no steady state", "l1")
	emtsim(t, "modes", "a.txt", "--input", "r").expect(exitDone, "has no effect")
	emtsim(t, "modes", "a.txt", "--input", "uu").expect(exitWrong, `did you mean "u"`)
	emtsim(t, "modes", "a.txt", "--response", "r.csv").expect(exitWrong, "needs --input and --output")
}
