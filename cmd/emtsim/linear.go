package main

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"emtsim/emt"
	"emtsim/emt/modes"
	"emtsim/netlists"
)

// linearFlags are the flags of every command that linearises a netlist.
type linearFlags struct {
	netlist         *netlistFlags
	inputs, outputs []string
	deck            *netlists.Deck // once it is loaded
}

// addLinearFlags declares --input, --output, --set and --dt.
func addLinearFlags(flags *pflag.FlagSet) *linearFlags {
	l := &linearFlags{}
	flags.StringArrayVar(&l.inputs, "input", nil, "take the top-level .param `NAME` as an input; may be repeated")
	flags.StringArrayVar(&l.outputs, "output", nil, "take a `SIGNAL` or an expression as an output; may be repeated")
	l.netlist = addNetlistFlags(flags).withStep(flags)
	return l
}

// load reads the netlist, whatever its .tran starts from, and checks the inputs' names.
func (l *linearFlags) load(c *console, path string) (err error) {
	start := emt.FromSteadyState
	l.netlist.options.Start, l.netlist.options.TranOptional = &start, true
	s, err := l.netlist.load(c, path)
	if err != nil {
		return err
	}
	l.deck = s.Deck()
	for i, name := range l.inputs {
		l.inputs[i] = strings.ToLower(strings.TrimSpace(name))
		if err := l.checkParameter("--input", l.inputs[i]); err != nil {
			return err
		} else if slices.Contains(l.inputs[:i], l.inputs[i]) {
			return usagef("--input %s is given twice", name)
		}
	}
	return nil
}

func (l *linearFlags) checkParameter(flag, name string) error {
	if _, ok := l.deck.Params[name]; ok {
		return nil
	}
	hint := suggest(name, slices.Collect(maps.Keys(l.deck.Params)), "")
	return usagef("%s: %s has no top-level .param %q%s", flag, l.deck.Files[0], name, hint)
}

// with returns the loaded netlist with further overrides.
func (l *linearFlags) with(set ...map[string]float64) (*netlists.Deck, error) {
	options := l.netlist.options
	options.Set = maps.Clone(options.Set)
	for _, more := range set {
		maps.Copy(options.Set, more)
	}
	return netlists.Parse(l.deck.Files[0], l.deck.Text, options)
}

// linearise returns the loaded netlist's modes, inputs and outputs, with further
// overrides if set is not nil. Only then does it keep its notes to itself.
func (l *linearFlags) linearise(c *console, set map[string]float64) (*modes.System, error) {
	deck, err := l.with(set)
	if err != nil {
		return nil, err
	}
	var columns []emt.Column
	for _, text := range l.outputs {
		value, err := deck.Expr(text)
		if err != nil {
			return nil, fmt.Errorf("--output %s: %w", text, err)
		}
		columns = append(columns, emt.Column{Name: strings.ToLower(text), Value: value})
	}
	program, err := deck.Circuit.Compile(deck.Settings, columns)
	if err != nil {
		return nil, deck.Explain(err)
	}
	if len(columns) == 0 && len(program.Variables()) == 0 {
		// Blocks with no network to act on count through the signals that are saved.
		if program, err = deck.Circuit.Compile(deck.Settings, deck.Columns[:deck.Saved]); err != nil {
			return nil, deck.Explain(err)
		}
	}
	if set == nil {
		c.report(deck.Annotate(program.Notes()))
	}
	system, err := modes.Analyse(c.context(), program, l.inputsOf(deck, set)...)
	if err == nil && set == nil {
		c.report(deck.Annotate(system.Notes))
	}
	return system, err
}

func (l *linearFlags) inputsOf(deck *netlists.Deck, set map[string]float64) []modes.Input {
	var inputs []modes.Input
	for _, name := range l.inputs {
		inputs = append(inputs, modes.Input{Name: name, Value: deck.Params[name], Circuit: func(value float64) (*emt.Circuit, error) {
			varied, err := l.with(set, map[string]float64{name: value})
			if err != nil {
				return nil, err
			}
			return varied.Circuit, nil
		}})
	}
	return inputs
}
