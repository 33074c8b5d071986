package main

import (
	"github.com/spf13/pflag"

	"emtsim/netlists/format"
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
		c.printf("  network: %s, %s, %s\n", format.Count(size.Unknowns, "unknown"), format.Count(size.States, "state"), format.Count(size.Switches, "switch"))
		c.printf("  run:     %s at a step of %s\n", format.SI(deck.Settings.Stop, 6, "s"), format.SI(program.Interval(), 6, "s"))
		c.printf("  result:  %s of %s\n", format.Count(program.Rows(), "row"), format.Count(deck.Saved, "signal"))
		return nil
	}
}
