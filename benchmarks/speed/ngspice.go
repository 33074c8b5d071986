package main

import (
	"fmt"
	"os"

	"emtsim/netlists"
)

// ngspice races whole processes that write their results. The examples, which
// ngspice cannot run, are set against its time on twelve-pulse.
func (b *bench) ngspice() error {
	const raced = 2
	names := []string{"pwm-inverter", "twelve-pulse", "cigre", "hybrid-mtdc"}
	var ours, theirs [][]string
	for k, name := range names {
		example, err := netlists.FindExample(name)
		if k < raced {
			var text []byte
			text, err = os.ReadFile(raceDeck(name))
			example.Text = string(text)
			// The LTspice mode gives ngspice the piecewise-linear diode of the decks.
			theirs = append(theirs, []string{"ngspice", "-b", "-D", "ngbehavior=lta", "-r", "out.raw", name + ".cir"})
		}
		if err != nil {
			return err
		}
		ours = append(ours, b.runOf(name, example.Text))
	}
	costs, err := b.race(9, append(ours, theirs...)...)
	if err != nil {
		return err
	}
	fmt.Print("| Deck | emtsim | ngspice | Ratio |\n|---|---|---|---|\n")
	for k, name := range names {
		peer, text := costs[len(names)+min(k, raced-1)].seconds, "its time on `twelve-pulse`"
		if k < raced {
			text = fmt.Sprintf("%.2f s", peer)
		}
		fmt.Printf("| `%s` | %.0f ms | %s | %.0f |\n", name, costs[k].seconds*1e3, text, peer/costs[k].seconds)
	}
	return nil
}
