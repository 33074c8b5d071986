package main

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"emtsim/netlists/format"
	"emtsim/netlists/study"
)

const loopHelp = `
An input is a top-level .param that is added to an order, as in p_ref={100MW + dp}. The printed lines
add the controller's output to it, so include them anywhere above .end. Their comments give the reasoning.`

// loopFlags are those of the methods that design a feedback loop.
type loopFlags struct {
	*console
	study.LoopOptions
	netlist               *netlistFlags
	near, delayed, bounds []string // the texts of --mode, --delay and --limit
}

// addLoopFlags declares the flags of a loop. A method adds its own, and returns [loopFlags.act].
func addLoopFlags(flags *pflag.FlagSet, modeUsage string) *loopFlags {
	j := &loopFlags{}
	j.netlist = addLinearFlags(flags, &j.Inputs, &j.Outputs)
	flags.StringArrayVar(&j.near, "mode", nil, modeUsage)
	flags.StringArrayVar(&j.bounds, "limit", nil, "keep the controller's output within ±`X`; once for all inputs, or once for each")
	flags.StringArrayVar(&j.delayed, "delay", nil, "an output arrives late, as `SIGNAL=T`; may be repeated")
	positiveVar(flags, &j.Washout, "washout", "use the washout time `T` (default 10 s, or five periods of a slower mode)")
	flags.StringVar(&j.Name, "name", "", "call the controller `XNAME` (default after the method)")
	return j
}

// act returns the action of a method, which reads its own flags and then makes its design.
func (j *loopFlags) act(flags *pflag.FlagSet, read func() error, design designer) action {
	return designAction(flags, j.netlist, func(c *console) error {
		j.console = c
		if err := j.read(); err != nil {
			return err
		}
		return read()
	}, design)
}

func (j *loopFlags) read() (err error) {
	switch {
	case len(j.Inputs) == 0:
		return fmt.Errorf("%w: --input is missing; it names the .param that the controller drives", errArguments)
	case len(j.Outputs) == 0:
		return fmt.Errorf("%w: --output is missing; it names the signal that the controller reads", errArguments)
	}
	for k, text := range j.Outputs {
		j.Outputs[k] = bare(text)
	}
	for _, text := range j.near {
		target, err := j.parseComplex(text)
		if err != nil {
			return usagef("--mode %s: %v", text, err)
		} else if !strings.Contains(strings.ToLower(text), "j") && real(target) > 0 {
			target *= 2i * math.Pi
		}
		j.Modes = append(j.Modes, target)
	}
	if j.Limits, err = j.numbers("--limit", j.bounds, len(j.Inputs), "input"); err != nil {
		return err
	}
	return j.readDelays()
}

// bare returns an expression on one line, in lower case and without its braces.
func bare(text string) string {
	text = strings.ToLower(strings.Join(strings.Fields(text), " "))
	if n := len(text); n > 2 && (text[0] == '{' && text[n-1] == '}' || text[0] == '\'' && text[n-1] == '\'') {
		return strings.TrimSpace(text[1 : n-1])
	}
	return text
}

// numbers reads a flag that is above 0, and is given once for all of n things or once for each. It gives nil if it is absent.
func (j *loopFlags) numbers(flag string, texts []string, n int, thing string) ([]float64, error) {
	if len(texts) > 1 && len(texts) != n {
		return nil, usagef("%s is given %d times, for %s; give it once, or once for each", flag, len(texts), format.Count(n, thing))
	}
	if len(texts) == 0 {
		return nil, nil
	}
	values := make([]float64, n)
	for k := range n {
		text := texts[k%len(texts)]
		x, err := j.parseNumber(text)
		if err == nil && x <= 0 {
			err = errors.New("it must be above 0")
		}
		values[k] = x
		if err != nil {
			return nil, usagef("%s %s: %v", flag, text, err)
		}
	}
	return values, nil
}

func (j *loopFlags) readDelays() error {
	j.Delays = make([]float64, len(j.Outputs))
	for _, text := range j.delayed {
		at := strings.LastIndex(text, "=")
		if at < 0 {
			return usagef("--delay %s: it must have the form SIGNAL=T", text)
		}
		signal := bare(text[:at])
		k := slices.Index(j.Outputs, signal)
		if k < 0 {
			return usagef("--delay %s: %q is no --output%s", text, signal, suggest(signal, j.Outputs, ""))
		}
		seconds, err := j.parseNumber(text[at+1:])
		if err == nil && seconds < 0 {
			err = errors.New("the time must not be negative")
		}
		j.Delays[k] = seconds
		if err != nil {
			return usagef("--delay %s: %v", text, err)
		}
	}
	return nil
}

// parseComplex reads -3, -3+4j or -3+j4, and gives the member of a pair that lies above the real axis.
func (c *console) parseComplex(text string) (complex128, error) {
	text = strings.ToLower(strings.ReplaceAll(text, " ", ""))
	if strings.HasSuffix(text, "i") {
		text = text[:len(text)-1] + "j"
	}
	re, im := text, "0"
	if strings.Contains(text, "j") {
		at := 0 // of the sign between the parts
		for k := 1; k < len(text); k++ {
			if (text[k] == '+' || text[k] == '-') && text[k-1] != 'e' {
				at = k
			}
		}
		re, im = text[:at], strings.Replace(text[at:], "j", "", 1)
		if at == 0 {
			re = "0"
		}
	}
	x, err := c.parseNumber(re)
	if err != nil {
		return 0, err
	}
	y, err := c.parseNumber(im)
	return complex(x, math.Abs(y)), err
}
