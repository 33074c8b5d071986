package benchmarks_test

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"emtsim/netlists"
)

// Each deck has reference values from ngspice at a far smaller step, or from a closed form.
func TestReferenceDecks(t *testing.T) {
	references, err := filepath.Glob("testdata/*/*.expected.csv")
	if err != nil || len(references) < 11 {
		t.Fatalf("%d references: %v", len(references), err)
	}
	for _, reference := range references {
		stem := strings.TrimSuffix(reference, ".expected.csv")
		t.Run(filepath.Base(stem), func(t *testing.T) {
			tolerance, rows := readReference(t, reference)
			got := runDeck(t, stem+".cir", netlists.Options{})
			for k, name := range rows[0][1:] {
				var peak, worst float64
				for _, row := range rows[1:] {
					if row[k+1] != "" { // an empty cell lies too near a jump
						want, n := number(t, row[k+1]), int(math.Round(number(t, row[0])/got.Values[0][1]))
						peak, worst = max(peak, math.Abs(want)), max(worst, math.Abs(got.Signal(name)[n]-want))
					}
				}
				if t.Logf("%s: error %.1e", name, worst/peak); !(worst <= tolerance*peak) {
					t.Errorf("%s is past the tolerance of %g", name, tolerance)
				}
			}
		})
	}
}

func readReference(t *testing.T, path string) (tolerance float64, rows [][]string) {
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	first, table, _ := strings.Cut(string(text), "\n")
	if _, err := fmt.Sscanf(first, "# tolerance %g", &tolerance); err != nil {
		t.Fatal(err)
	}
	if rows, err = csv.NewReader(strings.NewReader(table)).ReadAll(); err != nil {
		t.Fatal(err)
	}
	return tolerance, rows
}

func number(t *testing.T, cell string) float64 {
	v, err := strconv.ParseFloat(cell, 64)
	if err != nil {
		t.Fatal(err)
	}
	return v
}
