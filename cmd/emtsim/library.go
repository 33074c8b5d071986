package main

import (
	"fmt"

	"github.com/spf13/pflag"

	"emtsim/control/library"
	"emtsim/emt"
)

var libraryCommand = command{
	name: "library", args: "FILE",
	summary: "List the ports and parameters of a maker's controller",
	details: "FILE is a shared library with the IEEE/CIGRE interface. Listing it runs its code.",
	setup: func(*pflag.FlagSet) action {
		return func(c *console, args []string) error {
			if len(args) != 1 {
				return fmt.Errorf("%w: it takes one FILE", errArguments)
			}
			l, err := library.Open(args[0])
			if err == nil {
				c.printLibrary(l)
			}
			return err
		}
	},
}

func (c *console) printLibrary(l *library.Library) {
	c.printf("%s %s: %s\nIt samples every %g s, and has %d states.\n\n", l.Name, l.Version, l.Description, l.SampleTime, l.States)
	rows := [][]string{{"kind", "name", "unit", "default", "values", "meaning"}}
	for _, f := range l.Inputs {
		rows = append(rows, []string{"input", f.Name, f.Unit, "0", "", f.Description})
	}
	for _, f := range l.Outputs {
		rows = append(rows, []string{"output", f.Name, f.Unit, "", "", f.Description})
	}
	for _, f := range l.Parameters {
		row := []string{map[bool]string{true: "parameter", false: "variable"}[f.Fixed], f.Name, f.Unit, fmt.Sprint(f.Default), "", f.Description}
		if f.Min < f.Max {
			row[4] = fmt.Sprintf("%g to %g", f.Min, f.Max)
		}
		rows = append(rows, row)
	}
	c.printTable(rows)
}

// allow returns the loader of the libraries that the user has named. They are closed when the command ends.
func (c *console) allow(paths []string) func(string, map[string]string) (*emt.Model, error) {
	if c.libraries == nil {
		c.libraries = &library.Allowed{Paths: paths, Refusal: func(path string) string { return "if you trust it, add --allow-library " + path }}
	}
	return c.libraries.Model
}
