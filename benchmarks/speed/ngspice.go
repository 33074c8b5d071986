package main

import (
	"fmt"
	"os"

	"emtsim/netlists"
)

// ngspice races whole processes that write their results. The examples, which
// ngspice cannot run, are set against its time on twelve-pulse.
func (b *bench) ngspice() error {
	fmt.Print("| Deck | emtsim | ngspice | Ratio |\n|---|---|---|---|\n")
	var theirs cost
	for _, name := range []string{"pwm-inverter", "twelve-pulse"} {
		text, err := os.ReadFile(raceDeck(name))
		if err != nil {
			return err
		}
		ours, err := b.run(9, string(text))
		if err != nil {
			return err
		}
		// The LTspice mode gives ngspice the piecewise-linear diode of the decks.
		if theirs, err = b.process(3, "ngspice", "-b", "-D", "ngbehavior=lta", "-r", "out.raw", "deck.cir"); err != nil {
			return err
		}
		fmt.Printf("| `%s` | %.0f ms | %.2f s | %.0f |\n", name, ours.seconds*1e3, theirs.seconds, theirs.seconds/ours.seconds)
	}
	for _, name := range []string{"cigre", "hybrid-mtdc"} {
		example, err := netlists.FindExample(name)
		if err != nil {
			return err
		}
		ours, err := b.run(9, example.Text)
		if err != nil {
			return err
		}
		fmt.Printf("| `%s` | %.0f ms | its time on `twelve-pulse` | %.1f |\n", name, ours.seconds*1e3, theirs.seconds/ours.seconds)
	}
	return nil
}
