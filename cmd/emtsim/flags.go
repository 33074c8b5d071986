package main

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"emtsim/netlists"
)

// errArguments marks an error after which the command's usage is shown.
var errArguments = errors.New("wrong arguments")

// oneArgument returns the only argument, which the usage calls name.
func oneArgument(args []string, name string) (string, error) {
	switch len(args) {
	case 0:
		return "", fmt.Errorf("%w: %s is missing", errArguments, name)
	case 1:
		return args[0], nil
	}
	return "", fmt.Errorf("%w: %q follows %s", errArguments, args[1], name)
}

// A number is a flag that is written as in a netlist, such as 20u.
type number struct {
	value    *float64
	positive bool
	auto     *bool // if not nil, the word auto is allowed, and sets it
	warning  string
}

// numberVar declares a flag that takes a number. Its default is what *value holds.
func numberVar(flags *pflag.FlagSet, value *float64, name, usage string) {
	flags.Var(&number{value: value}, name, usage)
}

// positiveVar is [numberVar] for a number that must be above 0.
func positiveVar(flags *pflag.FlagSet, value *float64, name, usage string) {
	flags.Var(&number{value: value, positive: true}, name, usage)
}

func (n *number) Set(text string) (err error) {
	if n.auto != nil {
		*n.auto = strings.EqualFold(text, "auto")
		if *n.auto {
			*n.value = 0
			return nil
		}
	}
	if *n.value, n.warning, err = netlists.ParseNumber(text); err == nil && n.positive && *n.value <= 0 {
		return errors.New("it must be above 0")
	}
	return err
}

func (n *number) String() string {
	if n.auto != nil && *n.auto {
		return "auto"
	}
	return strconv.FormatFloat(*n.value, 'g', -1, 64)
}

func (n *number) Type() string { return "number" }

// warnOfSpellings tells of numbers in flags, such as 1M, that may not mean what was meant.
func (c *console) warnOfSpellings(flags *pflag.FlagSet) {
	flags.Visit(func(f *pflag.Flag) {
		if n, ok := f.Value.(*number); ok && n.warning != "" {
			c.warnf("emtsim: warning: --%s: %s", f.Name, n.warning)
		}
	})
}

// parseNumber reads a number in an argument, and warns of a doubtful spelling.
func (c *console) parseNumber(text string) (float64, error) {
	x, warning, err := netlists.ParseNumber(text)
	if warning != "" {
		c.warnf("emtsim: warning: %s", warning)
	}
	return x, err
}

// cutAssignment splits name=value, and gives the name in lower case.
func cutAssignment(text string) (name, value string, err error) {
	name, value, ok := strings.Cut(text, "=")
	if name = strings.ToLower(strings.TrimSpace(name)); !ok || name == "" || strings.TrimSpace(value) == "" {
		return "", "", errors.New("it must have the form name=value")
	}
	return name, value, nil
}
