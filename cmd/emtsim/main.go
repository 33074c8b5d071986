// Command emtsim simulates electromagnetic transients in power systems and their
// converters. Run "emtsim --help" for its commands, or see docs/commands.md.
package main

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/pflag"

	"emtsim/emt"
)

// A command is a word after "emtsim", with a file of its own.
type command struct {
	name    string
	args    string // as the help shows them
	summary string
	details string // more for its own help; optional
	// setup declares the flags, and returns what to do once they are parsed.
	setup func(*pflag.FlagSet) action
}

// An action does a command, given the arguments that are not flags. Its error
// decides the exit status: see [console.finish].
type action func(c *console, args []string) error

// commands are in the order of the help.
var commands = []command{
	runCommand,
	viewCommand,
	checkCommand,
	importCommand,
	exampleCommand,
	infoCommand,
	plotCommand,
	modesCommand,
	designCommand,
	flowCommand,
	scanCommand,
	linesCommand,
	libraryCommand,
	sweepCommand,
	searchCommand,
}

func main() {
	c := newConsole(os.Stdout, os.Stderr)
	c.watchSignals()
	os.Exit(c.finish(dispatch(c, os.Args[1:])))
}

func dispatch(c *console, args []string) error {
	if len(args) == 0 {
		return usagef("a command is needed\n\n%s", strings.TrimSpace(help()))
	}
	switch args[0] {
	case "--version", "version":
		c.printf("emtsim %s\n", version())
		return nil
	case "--help", "-h", "help":
		if len(args) > 1 && !strings.HasPrefix(args[1], "-") {
			return dispatch(c, []string{args[1], "--help"})
		}
		c.printf("%s", help())
		return nil
	}
	var names []string
	for _, cmd := range commands {
		if cmd.name == args[0] {
			return cmd.call(c, args[1:])
		}
		names = append(names, cmd.name)
	}
	if info, err := os.Stat(args[0]); err == nil && !info.IsDir() {
		return usagef("unknown command %q; to simulate that file, use: emtsim run %s", args[0], args[0])
	}
	return usagef("unknown command %q%s", args[0], suggest(args[0], names, "; emtsim --help lists the commands"))
}

func (cmd command) call(c *console, args []string) error {
	flags := pflag.NewFlagSet(cmd.name, pflag.ContinueOnError)
	flags.SortFlags, flags.Usage = false, func() {}
	act := cmd.setup(flags)
	err := flags.Parse(args)
	if errors.Is(err, pflag.ErrHelp) {
		c.printf("%s", cmd.help(flags))
		return nil
	} else if err != nil {
		return cmd.flagError(flags, err)
	}
	c.warnOfSpellings(flags)
	err = act(c, flags.Args())
	if errors.Is(err, errArguments) {
		return usagef("%v\nusage: emtsim %s %s", err, cmd.name, cmd.args)
	}
	return err
}

func (cmd command) flagError(flags *pflag.FlagSet, err error) error {
	hint := fmt.Sprintf("; emtsim %s --help lists the flags", cmd.name)
	if unknown, ok := errors.AsType[*pflag.NotExistError](err); ok {
		var names []string
		flags.VisitAll(func(f *pflag.Flag) { names = append(names, "--"+f.Name) })
		return usagef("%v%s", err, suggest("--"+unknown.GetSpecifiedName(), names, hint))
	}
	if invalid, ok := errors.AsType[*pflag.InvalidValueError](err); ok {
		return usagef("--%s %s: %v", invalid.GetFlag().Name, invalid.GetValue(), invalid.Unwrap())
	}
	return usagef("%v%s", err, hint)
}

// suggest ends a message with the name nearest to a word, or else with otherwise.
func suggest(word string, names []string, otherwise string) string {
	if near := emt.Nearest(word, names); near != "" {
		return fmt.Sprintf("; did you mean %q?", near)
	}
	return otherwise
}

func help() string {
	var b strings.Builder
	b.WriteString("emtsim simulates electromagnetic transients in power systems and their converters.\n\n")
	b.WriteString("usage: emtsim COMMAND [ARGUMENTS]\n\n")
	for _, cmd := range commands {
		fmt.Fprintf(&b, "  %-9s %s\n", cmd.name, cmd.summary)
	}
	b.WriteString(`
emtsim COMMAND --help tells more, and emtsim --version gives the version. To begin:

  emtsim example cigre > cigre.txt
  emtsim run cigre.txt --plot
`)
	return b.String()
}

func (cmd command) help(flags *pflag.FlagSet) string {
	text := fmt.Sprintf("usage: emtsim %s %s\n\n%s.\n", cmd.name, cmd.args, cmd.summary)
	if cmd.details != "" {
		text += "\n" + strings.TrimSpace(cmd.details) + "\n"
	}
	if flags.HasFlags() {
		text += "\n" + flags.FlagUsagesWrapped(100)
	}
	return text
}
