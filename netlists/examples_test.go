package netlists_test

import (
	"os"
	"strings"
	"testing"

	"emtsim/emt"
	"emtsim/netlists"
)

func TestExamplesSavedAgainGiveTheSameSamples(t *testing.T) {
	for _, example := range netlists.Examples() {
		t.Run(example.Name, func(t *testing.T) {
			deck := parse(t, example.Text, netlists.Options{})
			if deck.Title != example.Title || deck.Title == "" || len(deck.Files) != 1 {
				t.Errorf("the title is %q, and the files are %v", deck.Title, deck.Files)
			}
			brief := netlists.Options{Stop: 40 * deck.Settings.Step, Start: new(emt.FromInitialValues)}
			want := runDeck(t, parse(t, example.Text, brief))
			// Each chain costs one compilation, which for the large systems includes a load flow.
			for _, chain := range [][]string{
				{"upper case", "spaced equals", "indented", "minus signs", "CRLF", "UTF-16LE"},
				{"lower case", "remarks", "blank lines", "spaced brackets", "no-break spaces", "CR", "Windows-1252"},
			} {
				text := example.Text
				for _, name := range chain {
					text = savings[name](text)
				}
				if !runDeck(t, parse(t, text, brief)).sameSamples(want) {
					t.Errorf("%v gives other samples", chain)
				}
			}
		})
	}
}

func TestFindExample(t *testing.T) {
	for _, example := range netlists.Examples() {
		if got, err := netlists.FindExample(strings.ToUpper(example.Name)); got != example || err != nil {
			t.Errorf("%s is not found: %v", example.Name, err)
		}
	}
	if _, err := netlists.FindExample("../library.go"); err == nil {
		t.Error("an unknown example is found")
	}
}

func TestDecksInTheManual(t *testing.T) {
	page, err := os.ReadFile("../docs/netlist.md")
	if err != nil {
		t.Fatal(err)
	}
	var decks []string
	for _, part := range strings.Split(string(page), "```spice")[1:] {
		text, _, _ := strings.Cut(part, "```")
		decks = append(decks, text)
	}
	run(t, decks[0]).expect(t, "v(k)", 5e-3, 325*10/10.001)
	if out := run(t, "t"+decks[1]+decks[2]+".tran 50u 1m").at(t, "xctl.out", 1e-3); out < -1 || out > 1 {
		t.Errorf("the droop gives %g at the nominal frequency", out)
	}
}
