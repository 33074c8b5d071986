package main

import (
	"strings"

	"github.com/spf13/pflag"

	"emtsim/netlists"
	"emtsim/netlists/importer"
)

var exampleCommand = command{
	name: "example", args: "[NAME]",
	summary: "List the built-in examples, or print one",
	details: "An example is a whole netlist: emtsim example cigre > cigre.txt",
	setup:   func(*pflag.FlagSet) action { return printExample },
}

func printExample(c *console, args []string) error {
	network, dynamics := importer.Example()
	if len(args) == 0 {
		var rows [][]string
		for _, e := range netlists.Examples() {
			rows = append(rows, []string{e.Name, e.Title})
		}
		c.printTable(append(rows, []string{network.Name, "A PSS/E case, for emtsim import"}, []string{dynamics.Name, "Its dynamics"}))
		return nil
	}
	name, err := oneArgument(args, "NAME")
	if err != nil {
		return err
	}
	for _, file := range []importer.File{network, dynamics} {
		if strings.EqualFold(name, file.Name) {
			c.printf("%s", file.Text)
			return nil
		}
	}
	example, err := netlists.FindExample(name)
	if err != nil {
		return usageError{err}
	}
	c.printf("%s", example.Text)
	return nil
}
