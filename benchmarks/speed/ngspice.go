package main

import (
	"fmt"
	"os"
)

// ngspice races whole processes that write their results.
func (b *bench) ngspice() error {
	names := []string{"pwm-inverter", "twelve-pulse"}
	var ours, theirs [][]string
	for _, name := range names {
		text, err := os.ReadFile(raceDeck(name))
		if err != nil {
			return err
		}
		ours = append(ours, b.runOf(name, string(text)))
		// The LTspice mode gives ngspice the piecewise-linear diode of the decks.
		theirs = append(theirs, []string{"ngspice", "-b", "-D", "ngbehavior=lta", "-r", "out.raw", name + ".cir"})
	}
	costs, err := b.race(9, append(ours, theirs...)...)
	if err != nil {
		return err
	}
	fmt.Print("| Deck | emtsim | ngspice | Ratio |\n|---|---|---|---|\n")
	for k, name := range names {
		peer := costs[len(names)+k].seconds
		fmt.Printf("| `%s` | %.0f ms | %.2f s | %.0f |\n", name, costs[k].seconds*1e3, peer, peer/costs[k].seconds)
	}
	return nil
}
