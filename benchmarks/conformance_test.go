package benchmarks_test

import (
	"path/filepath"
	"testing"

	"emtsim/benchmarks/internal/reference"
	"emtsim/netlists"
)

// Each deck has reference values from ngspice at a far smaller step, or from a closed form.
func TestReferenceDecks(t *testing.T) {
	conformance, _ := filepath.Glob("testdata/conformance/*.cir")
	race, _ := filepath.Glob("testdata/race/*.cir")
	if len(conformance) == 0 || len(race) == 0 {
		t.Fatal("the decks are missing")
	}
	for _, deck := range append(conformance, race...) {
		t.Run(filepath.Base(deck), func(t *testing.T) {
			table, err := reference.Read(deck)
			if err != nil {
				t.Fatal(err)
			}
			worst := table.Error(table.Sample(runDeck(t, deck, netlists.Options{})))
			t.Logf("error %.1e, tolerance %.1e", worst, table.Tolerance)
			if !(worst <= table.Tolerance) {
				t.Fail()
			}
		})
	}
}
