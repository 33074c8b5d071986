package benchmarks_test

import (
	"testing"

	"emtsim/emt"
	"emtsim/emt/steady"
	"emtsim/netlists"
)

// compileDeck compiles a built-in example, or else the file of that name.
func compileDeck(t testing.TB, name string, o netlists.Options) *emt.Program {
	t.Helper()
	var deck *netlists.Deck
	example, err := netlists.FindExample(name)
	if err == nil {
		deck, err = netlists.Parse(name, example.Text, o)
	} else {
		deck, err = netlists.Load(name, o)
	}
	if err != nil {
		t.Fatal(err)
	}
	program, _, err := deck.Compile()
	if err != nil {
		t.Fatal(err)
	}
	return program
}

// startDeck starts a run as the command does.
func startDeck(t testing.TB, program *emt.Program) *emt.Run {
	t.Helper()
	run, _, err := steady.Start(t.Context(), program)
	if err != nil {
		t.Fatal(err)
	}
	return run
}

// runDeck runs a built-in example, or else the file of that name, to its end.
func runDeck(t testing.TB, name string, o netlists.Options) *emt.Record {
	t.Helper()
	record, err := startDeck(t, compileDeck(t, name, o)).Record(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return record
}

// recordText runs a netlist to its end.
func recordText(t testing.TB, text string, o netlists.Options) *emt.Record {
	t.Helper()
	deck, err := netlists.Parse("test.txt", text, o)
	if err != nil {
		t.Fatal(err)
	}
	program, _, err := deck.Compile()
	if err != nil {
		t.Fatal(err)
	}
	record, err := startDeck(t, program).Record(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return record
}
