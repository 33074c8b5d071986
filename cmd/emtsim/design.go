package main

import (
	"fmt"
	"strings"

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
	return "The methods:\n\n" + aligned(rows) + "\nemtsim design METHOD --help tells more."
}

func callMethod(c *console, args []string) error {
	var names []string
	for _, method := range designMethods {
		if names = append(names, method.name); len(args) > 0 && method.name == args[0] {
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
