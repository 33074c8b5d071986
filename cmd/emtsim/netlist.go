package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"

	"github.com/spf13/pflag"

	"emtsim/cmd/internal/cases"
	"emtsim/emt"
	"emtsim/netlists"
	"emtsim/netlists/study"
)

// netlistFlags are the flags of every command that reads a netlist.
type netlistFlags struct {
	libraries []string
	notify    func(netlists.Message) // in place of the console, unless it is nil
	set       []string
	// options may be filled in further before load, which adds the overrides.
	options         netlists.Options
	auto, unchecked bool // --dt auto and --no-step-check
}

// addNetlistFlags declares --set.
func addNetlistFlags(flags *pflag.FlagSet) *netlistFlags {
	n := &netlistFlags{}
	flags.StringArrayVar(&n.set, "set", nil, "override a top-level .param, as `name=value`; may be repeated")
	flags.StringArrayVar(&n.libraries, "allow-library", nil, "let the netlist load the controller in this `FILE`, which is native code; may be repeated")
	return n
}

// withStep declares --dt too.
func (n *netlistFlags) withStep(flags *pflag.FlagSet) *netlistFlags {
	positiveVar(flags, &n.options.Step, "dt", "use the step `T` instead of that of .tran, such as 20u")
	return n
}

// withStepCheck declares a --dt that takes the word auto too, and --no-step-check.
func (n *netlistFlags) withStepCheck(flags *pflag.FlagSet) *netlistFlags {
	flags.Var(&number{value: &n.options.Step, positive: true, auto: &n.auto}, "dt",
		"use the step `T` instead of that of .tran, such as 20u; auto keeps the rows, and lets the solver choose")
	flags.BoolVar(&n.unchecked, "no-step-check", false, "take the step on trust: neither check it nor choose one")
	return n
}

// withStop declares --stop too.
func (n *netlistFlags) withStop(flags *pflag.FlagSet) *netlistFlags {
	positiveVar(flags, &n.options.Stop, "stop", "stop at the time `T` instead of that of .tran")
	return n
}

// load reads the netlist at a path, and reports its notes.
func (n *netlistFlags) load(c *console, path string) (*study.Study, error) {
	n.options.Set, n.options.Words = map[string]float64{}, map[string]string{}
	for _, text := range n.set {
		name, value, err := cutAssignment(text)
		delete(n.options.Set, name) // the last counts
		delete(n.options.Words, name)
		if word := strings.Trim(value, `" `); cases.IsWord(word) {
			n.options.Words[name] = word
		} else if err == nil {
			n.options.Set[name], err = c.parseNumber(value)
		}
		if err != nil {
			return nil, usagef("--set %s: %v", text, err)
		}
	}
	n.options.Library = c.allow(n.libraries)
	o := study.Options{Options: n.options, Notify: c.notify, Version: version()}
	if n.notify != nil {
		o.Notify = n.notify
	}
	switch {
	case n.unchecked:
		o.StepCheck = study.NoStepCheck
	case n.auto:
		o.StepCheck = study.AutoStep
	}
	s, err := study.Load(path, o)
	if unread, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, fmt.Errorf("cannot read %s: %w%s", path, unread.Err, exampleHint(path))
	}
	return s, err
}

func exampleHint(path string) string {
	if e, err := netlists.FindExample(stem(path)); err == nil {
		if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
			return fmt.Sprintf("; to get the example of that name, use: emtsim example %s > %s", e.Name, path)
		}
	}
	return ""
}

// addSteadyFlags declares --set and --dt for a command that works on the steady state, whatever .tran says.
func addSteadyFlags(flags *pflag.FlagSet) *netlistFlags {
	n := addNetlistFlags(flags).withStep(flags)
	start := emt.FromSteadyState
	n.options.Start, n.options.TranOptional, n.unchecked = &start, true, true
	return n
}

// addLinearFlags declares --input and --output too.
func addLinearFlags(flags *pflag.FlagSet, inputs, outputs *[]string) *netlistFlags {
	flags.StringArrayVar(inputs, "input", nil, "take the top-level .param `NAME` as an input; may be repeated")
	flags.StringArrayVar(outputs, "output", nil, "take a `SIGNAL` or an expression as an output; may be repeated")
	return addSteadyFlags(flags)
}
