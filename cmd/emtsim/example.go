package main

import (
	"github.com/spf13/pflag"

	"emtsim/netlists"
)

var exampleCommand = command{
	name: "example", args: "[NAME]",
	summary: "List the built-in examples, or print one",
	details: "An example is a whole netlist: emtsim example cigre > cigre.txt",
	setup:   func(*pflag.FlagSet) action { return printExample },
}

func printExample(c *console, args []string) error {
	if len(args) == 0 {
		var rows [][]string
		for _, e := range netlists.Examples() {
			rows = append(rows, []string{e.Name, e.Title})
		}
		c.printTable(rows)
		return nil
	}
	name, err := oneArgument(args, "NAME")
	if err != nil {
		return err
	}
	example, err := netlists.FindExample(name)
	if err != nil {
		return usageError{err}
	}
	c.printf("%s", example.Text)
	return nil
}
