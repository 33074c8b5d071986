package main

import (
	"fmt"
	"strings"

	"emtsim/netlists/format"
	"emtsim/netlists/study"

	"github.com/spf13/pflag"
)

// designMethods are the words after "emtsim design", each with a file of its own.
var designMethods = []command{
	podMethod,
	placeMethod,
	mlqgMethod,
	setpointsMethod,
}

var designCommand = command{
	name: "design", args: "METHOD NETLIST [FLAGS]",
	summary: "Design a controller, and print it as netlist lines",
	details: designHelp(),
	setup: func(flags *pflag.FlagSet) action {
		flags.SetInterspersed(false) // what follows the method is its own
		return callMethod
	},
}

func designHelp() string {
	var rows [][]string
	for _, method := range designMethods {
		rows = append(rows, []string{"  " + method.name, method.summary})
	}
	return "The methods:\n\n" + format.Table(rows) + "\nemtsim design METHOD --help tells more."
}

func callMethod(c *console, args []string) error {
	var names []string
	for _, method := range designMethods {
		names = append(names, method.name)
		if len(args) > 0 && method.name == args[0] {
			method.name = "design " + method.name
			return method.call(c, args[1:])
		}
	}
	choices := strings.Join(names, ", ")
	if len(args) == 0 {
		return fmt.Errorf("%w: METHOD is missing; it is one of %s", errArguments, choices)
	}
	return usagef("unknown method %q%s", args[0], suggest(args[0], names, "; it is one of "+choices))
}

type designer func(*study.Study) (*study.Design, error)

// designAction reads a method's flags, loads the netlist, and prints the design.
func designAction(flags *pflag.FlagSet, netlist *netlistFlags, read func(*console) error, design designer) action {
	quiet := flags.BoolP("quiet", "q", false, "print only results, warnings and errors")
	return func(c *console, args []string) error {
		c.quiet = *quiet
		path, err := oneArgument(args, "NETLIST")
		if err != nil {
			return err
		}
		if err := read(c); err != nil {
			return err
		}
		s, err := netlist.load(c, path)
		if err != nil {
			return err
		}
		d, err := design(s)
		if err != nil {
			return err
		}
		heading := d.Title + " for " + path
		if len(netlist.set) > 0 {
			heading += ", with " + strings.Join(netlist.set, " ")
		}
		c.printf("* %s\n%s*\n%s", strings.ReplaceAll(format.Printable(heading), "\n", "\n* "), d.Reasoning, d.Lines)
		return nil
	}
}
