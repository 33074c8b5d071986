package netlists_test

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"emtsim/emt"
	"emtsim/netlists"
)

// An outcome is a deck that has been run.
type outcome struct {
	*emt.Record
	deck  *netlists.Deck
	notes []netlists.Message
}

func parse(t testing.TB, text string, o netlists.Options) *netlists.Deck {
	t.Helper()
	deck, err := netlists.Parse("deck.cir", text, o)
	if err != nil {
		t.Fatalf("%v\nin\n%s", err, text)
	}
	return deck
}

func run(t testing.TB, text string) outcome {
	t.Helper()
	return runDeck(t, parse(t, text, netlists.Options{}))
}

func runDeck(t testing.TB, deck *netlists.Deck) outcome {
	t.Helper()
	program, notes, err := deck.Compile()
	if err != nil {
		t.Fatal(err)
	}
	r, err := program.Start()
	if err != nil {
		t.Fatal(err)
	}
	record, err := r.Record(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return outcome{record, deck, notes}
}

// at returns a column's value in the row nearest to a time.
func (o outcome) at(t testing.TB, column string, time float64) float64 {
	t.Helper()
	values := o.Signal(column)
	if values == nil {
		t.Fatalf("no column %q in %v", column, o.Columns)
	}
	return values[int(math.Round(time/o.deck.Settings.Step))]
}

func (o outcome) expect(t testing.TB, column string, time, want float64) {
	t.Helper()
	if got := o.at(t, column, time); !(math.Abs(got-want) <= 1e-6*math.Max(1, math.Abs(want))) {
		t.Errorf("%s at %g s is %.9g, want %.9g", column, time, got, want)
	}
}

// expectNotes checks that there is one note for each part, in order, and no other.
func (o outcome) expectNotes(t testing.TB, parts ...string) {
	t.Helper()
	if !slices.EqualFunc(o.notes, parts, func(m netlists.Message, part string) bool { return strings.Contains(m.Note(), part) }) {
		t.Errorf("the notes are %v, want %q", o.notes, parts)
	}
}

func (o outcome) sameSamples(p outcome) bool {
	return slices.EqualFunc(o.Values, p.Values, slices.Equal)
}

// refusal returns the errors from reading and compiling.
func refusal(t testing.TB, text string) netlists.Errors {
	t.Helper()
	deck, err := netlists.Parse("deck.cir", text, netlists.Options{})
	if err == nil {
		_, _, err = deck.Compile()
	}
	return asErrors(t, err)
}

// write puts files, given as pairs of name and text, in a new folder, and returns the path of the first.
func write(t testing.TB, files ...string) string {
	t.Helper()
	folder := t.TempDir()
	for pair := range slices.Chunk(files, 2) {
		path := filepath.Join(folder, pair[0])
		if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(pair[1]), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	return filepath.Join(folder, files[0])
}

func load(t testing.TB, files ...string) outcome {
	t.Helper()
	deck, err := netlists.Load(write(t, files...), netlists.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return runDeck(t, deck)
}

func asErrors(t testing.TB, err error) netlists.Errors {
	t.Helper()
	list, ok := errors.AsType[netlists.Errors](err)
	if !ok {
		t.Fatalf("the error is %v, want netlists.Errors", err)
	}
	return list
}
