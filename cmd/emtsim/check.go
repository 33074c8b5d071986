package main

import (
	"io"
	"path/filepath"
	"strings"

	"github.com/spf13/pflag"

	"emtsim/cmd/internal/diagram"
	"emtsim/emt/result"
	"emtsim/netlists"
	"emtsim/netlists/format"
)

var checkCommand = command{
	name: "check", args: "NETLIST [--signals [PATTERN]] [FLAGS]",
	summary: "Read and elaborate a netlist, without running it",
	setup:   setupCheck,
}

func setupCheck(flags *pflag.FlagSet) action {
	netlist := addNetlistFlags(flags).withStep(flags).withStop(flags)
	signals := flags.Bool("signals", false, "list all that can be saved, or what matches a PATTERN in which * stands for any text")
	drawing := flags.String("diagram", "", "write the single-line diagram, with the load flow, to `FILE.svg`")
	around := flags.String("around", "", "draw only the neighbourhood of this `BUS`")
	return func(c *console, args []string) error {
		pattern := "*"
		if *signals && len(args) == 2 {
			pattern, args = args[1], args[:1]
		}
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
		if *drawing != "" || *around != "" {
			if err := c.writeDiagram(s.Deck(), *drawing, *around); err != nil {
				return err
			}
		}
		if *signals {
			return c.printSignals(s.Deck(), pattern)
		}
		deck, size := s.Deck(), program.Size()
		c.printf("%s: ok\n", path)
		c.printf("  network: %s, %s, %s\n", format.Count(size.Unknowns, "unknown"), format.Count(size.States, "state"), format.Count(size.Switches, "switch"))
		c.printf("  run:     %s at a step of %s\n", format.SI(deck.Settings.Stop, 6, "s"), format.SI(program.Interval(), 6, "s"))
		c.printf("  result:  %s of %s\n", format.Count(program.Rows(), "row"), format.Count(deck.Saved, "signal"))
		return nil
	}
}

func (c *console) printSignals(deck *netlists.Deck, pattern string) error {
	all := deck.Circuit.AllColumns(deck.Settings)
	matches := netlists.Matching(all, pattern)
	if len(matches) == 0 { // a plain word finds the names that hold it
		matches = netlists.Matching(all, "*"+pattern+"*")
	}
	if len(matches) == 0 {
		return usagef("no signal matches %q", pattern)
	}
	var rows [][]string
	for _, column := range matches {
		rows = append(rows, []string{column.Name, column.Unit})
	}
	c.printTable(rows)
	return nil
}

func (c *console) writeDiagram(deck *netlists.Deck, path, around string) error {
	if !strings.EqualFold(filepath.Ext(path), ".svg") {
		return usagef("--diagram needs a name that ends in .svg")
	}
	flow, err := deck.Circuit.LoadFlow(deck.Settings)
	if err != nil {
		flow = nil
		c.notef("the diagram has no values, since there is no load flow")
	}
	svg, err := new(diagram.Drawer).SVG(deck.Circuit, flow, around)
	if err != nil {
		return usagef("--around: %v", err)
	}
	err = result.WriteFile(path, func(w io.Writer) error {
		_, err := io.WriteString(w, svg)
		return err
	})
	if err == nil {
		c.notef("wrote %s", path)
	}
	return err
}
