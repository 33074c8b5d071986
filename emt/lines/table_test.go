package lines_test

import (
	"encoding/csv"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"emtsim/emt/lines"
	"emtsim/netlists"
)

// The reference constants were recomputed with SciPy, from the same formulas.
func TestConstantsOfTheReferenceDecks(t *testing.T) {
	files, _ := filepath.Glob("testdata/*.constants.csv")
	if len(files) != 4 {
		t.Fatal("the tables are missing")
	}
	for _, file := range files {
		deck, err := netlists.Load("../../benchmarks/testdata/conformance/"+strings.Replace(filepath.Base(file), "constants.csv", "cir", 1), netlists.Options{})
		text, _ := os.ReadFile(file)
		rows, _ := csv.NewReader(strings.NewReader(string(text))).ReadAll()
		if err != nil || len(rows) < 5 {
			t.Fatal(file, err)
		}
		for _, row := range rows[1:] {
			var v [6]float64
			for k := range v {
				v[k], _ = strconv.ParseFloat(row[k], 64)
			}
			c, err := lines.ConstantsOf(deck.Circuit.Instance(deck.Circuit.Len()-1), v[:1])
			if err != nil {
				t.Fatal(err)
			}
			i, j := int(v[1])-1, int(v[2])-1
			for k, got := range []float64{c[0].R[i][j], 1e3 * c[0].L[i][j], 1e9 * c[0].C[i][j]} {
				near(t, fmt.Sprint(file, row[:3], rows[0][3+k]), got, v[3+k], 5e-4)
			}
		}
	}
}

// Both figures are published by Leterme et al. (2015).
func TestSurgeImpedanceAndSpeedOfAnXLPECable(t *testing.T) {
	deck := parse(t, "X1 a b cable km=100 rho=1 x=[0] depth=[1] radii=[19.5m 48.7m 51.7m 54.7m 58.7m 63.7m] screens=[1.7m 1.9m]"+
		" resistivity=[1.7e-8 2.2e-7 1.8e-7] permittivity=[2.3 2.3 2.3] permeability=[1 1 10]\n.tran 1u 1m")
	c, err := lines.ConstantsOf(deck.Circuit.Instance(0), []float64{1e6})
	if err != nil {
		t.Fatal(err)
	}
	near(t, "the surge impedance", c[0].Surge[0], 33.73, 3e-4)
	near(t, "the speed", c[0].Modes[0].Speed, 183.5e6, 3e-4)
}
