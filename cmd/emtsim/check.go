package main

import (
	"github.com/spf13/pflag"

	"emtsim/cmd/internal/si"
)

var checkCommand = command{
	name: "check", args: "NETLIST [FLAGS]",
	summary: "Read and elaborate a netlist, without running it",
	setup:   setupCheck,
}

func setupCheck(flags *pflag.FlagSet) action {
	netlist := addNetlistFlags(flags).withStep(flags).withStop(flags)
	return func(c *console, args []string) error {
		path, err := oneArgument(args, "NETLIST")
		if err != nil {
			return err
		}
		s, err := netlist.load(c, path)
		if err != nil {
			return err
		}
		program, err := s.Check()
		if err != nil {
			return err
		}
		deck, size := s.Deck(), program.Size()
		c.printf("%s: ok\n", path)
		c.printf("  network: %s, %s, %s\n", count(size.Unknowns, "unknown"), count(size.States, "state"), count(size.Switches, "switch"))
		c.printf("  run:     %s at a step of %s\n", si.Format(deck.Settings.Stop, 6, "s"), si.Format(program.Interval(), 6, "s"))
		c.printf("  result:  %s of %s\n", count(program.Rows(), "row"), count(deck.Saved, "signal"))
		return nil
	}
}
