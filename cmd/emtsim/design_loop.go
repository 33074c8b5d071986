package main

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"emtsim/control/design"
	"emtsim/emt/modes"
)

const loopHelp = `
An input is a top-level .param that is added to an order, as in p_ref={100MW + dp}. The printed lines
add the controller's output to it, so include them anywhere above .end. Their comments give the reasoning.`

// A loopJob is what the methods that design a feedback loop have in common.
type loopJob struct {
	*console
	*linearFlags
	listing
	name                  string
	near, delayed, bounds []string // the texts of --mode, --delay and --limit
	washout               float64

	targets        []complex128 // from --mode
	delays, limits []float64    // by output and by input; a limit of 0 is none
	system         *modes.System
	plant          *design.Plant // with the delays
}

// addLoopFlags declares the flags of a loop. A method adds its own, and returns [loopJob.act].
func addLoopFlags(flags *pflag.FlagSet, modeUsage string) *loopJob {
	j := &loopJob{linearFlags: addLinearFlags(flags)}
	flags.StringArrayVar(&j.near, "mode", nil, modeUsage)
	flags.StringArrayVar(&j.bounds, "limit", nil, "keep the controller's output within ±`X`; once for all inputs, or once for each")
	flags.StringArrayVar(&j.delayed, "delay", nil, "an output arrives late, as `SIGNAL=T`; may be repeated")
	positiveVar(flags, &j.washout, "washout", "use the washout time `T` (default 10 s, or five periods of a slower mode)")
	flags.StringVar(&j.name, "name", "", "call the controller `XNAME` (default after the method)")
	return j
}

// act returns the action of a method, which checks its own flags, and then writes its listing.
func (j *loopJob) act(flags *pflag.FlagSet, method string, check, write func() error) action {
	quiet := flags.BoolP("quiet", "q", false, "print only results, warnings and errors")
	return func(c *console, args []string) error {
		j.console, c.quiet = c, *quiet
		path, err := oneArgument(args, "NETLIST")
		for _, step := range []func() error{
			j.readFlags, check, func() error { return j.load(c, path) }, func() error { return j.chooseName(method) },
			j.makePlant, write, j.closeLoop,
		} {
			if err == nil {
				err = step()
			}
		}
		return err
	}
}

func (j *loopJob) readFlags() (err error) {
	switch {
	case len(j.inputs) == 0:
		return fmt.Errorf("%w: --input is missing; it names the .param that the controller drives", errArguments)
	case len(j.outputs) == 0:
		return fmt.Errorf("%w: --output is missing; it names the signal that the controller reads", errArguments)
	}
	for k, text := range j.outputs {
		if j.outputs[k] = bare(text); slices.Contains(j.outputs[:k], j.outputs[k]) {
			return usagef("--output %s is given twice", text)
		}
	}
	for _, text := range j.near {
		target, err := j.parseComplex(text)
		if err != nil {
			return usagef("--mode %s: %v", text, err)
		} else if !strings.Contains(strings.ToLower(text), "j") && real(target) > 0 {
			target *= 2i * math.Pi
		}
		j.targets = append(j.targets, target)
	}
	if j.limits, err = j.numbers("--limit", j.bounds, len(j.inputs), "input"); err != nil {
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

// numbers reads a flag that is above 0, and is given once for all of n things or once for each. It gives zeros if it is absent.
func (j *loopJob) numbers(flag string, texts []string, n int, thing string) ([]float64, error) {
	if len(texts) > 1 && len(texts) != n {
		return nil, usagef("%s is given %d times, for %s; give it once, or once for each", flag, len(texts), count(n, thing))
	}
	values := make([]float64, n)
	for k := 0; k < n && len(texts) > 0; k++ {
		text := texts[k%len(texts)]
		x, err := j.parseNumber(text)
		if err == nil && x <= 0 {
			err = errors.New("it must be above 0")
		}
		if values[k] = x; err != nil {
			return nil, usagef("%s %s: %v", flag, text, err)
		}
	}
	return values, nil
}

func (j *loopJob) readDelays() error {
	j.delays = make([]float64, len(j.outputs))
	for _, text := range j.delayed {
		at := strings.LastIndex(text, "=")
		if at < 0 {
			return usagef("--delay %s: it must have the form SIGNAL=T", text)
		}
		signal := bare(text[:at])
		k := slices.Index(j.outputs, signal)
		if k < 0 {
			return usagef("--delay %s: %q is no --output%s", text, signal, suggest(signal, j.outputs, ""))
		}
		seconds, err := j.parseNumber(text[at+1:])
		if err == nil && seconds < 0 {
			err = errors.New("the time must not be negative")
		}
		if j.delays[k] = seconds; err != nil {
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
		if re, im = text[:at], strings.Replace(text[at:], "j", "", 1); at == 0 {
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

func (j *loopJob) makePlant() (err error) {
	if j.system, err = j.linearise(j.console, nil); err != nil {
		return err
	}
	if j.plant, err = design.NewPlant(j.system); err != nil {
		return err
	}
	for k, seconds := range j.delays {
		j.plant = j.plant.Delayed(k, seconds)
	}
	return nil
}

// ordinary reports whether a mode is what its eigenvalue says, to the outputs too.
func ordinary(m modes.Mode) bool { return m.Kind == "" && m.Pole == m.Value }

// swingBand, in hertz, holds the swings of machines. Modes in it are chosen first.
const swingBand = 3

// swings returns the oscillating modes, the least damped first: those of machines' frequencies, or if there are none, all.
func (j *loopJob) swings() ([]int, error) {
	var slow, all []int
	for k, m := range j.system.Modes {
		if ordinary(m) && imag(m.Value) > 0 && j.plant.Movable(k) {
			if all = append(all, k); m.Frequency() < swingBand {
				slow = append(slow, k)
			}
		}
	}
	if len(all) == 0 {
		return nil, errors.New("the inputs move no mode that oscillates")
	} else if len(slow) == 0 {
		return all, nil
	}
	return slow, nil
}

// named returns the modes that --mode names.
func (j *loopJob) named() ([]int, error) {
	var chosen []int
	for n, target := range j.targets {
		best := nearestMode(j.system.Modes, target, func(m modes.Mode) bool { return ordinary(m) && (imag(m.Value) > 0) == (imag(target) > 0) })
		if best < 0 {
			return nil, fmt.Errorf("--mode %s: there is no mode of that kind", j.near[n])
		}
		pole := j.system.Modes[best].Value
		if slices.Contains(chosen, best) {
			return nil, usagef("--mode %s: the nearest mode, %s, is chosen already", j.near[n], design.FormatPole(pole))
		} else if math.Abs(cmplx.Abs(pole)/cmplx.Abs(target)-1) > 0.25 {
			j.warnf("emtsim: warning: --mode %s: the nearest mode is far off, at %s", j.near[n], design.FormatPole(pole))
		}
		chosen = append(chosen, best)
	}
	return chosen, nil
}

func (j *loopJob) pole(mode int) complex128 { return j.system.Modes[mode].Value }

func dampingOf(pole complex128) float64 { return modes.Mode{Value: pole}.Damping() }

// washoutFor returns the time of a washout that passes the modes.
func (j *loopJob) washoutFor(chosen ...int) float64 {
	t := j.washout
	for _, k := range chosen {
		if omega := imag(j.pole(k)); j.washout == 0 && omega > 0 {
			t = max(t, 10, math.Ceil(5*2*math.Pi/omega))
		}
	}
	if t == 0 {
		return 10
	}
	return t
}

// checkDamping refuses a ratio that is not below 1.
func checkDamping(ratio float64) error {
	if ratio >= 1 {
		return usagef("--damping %g: it is a ratio below 1, so write 0.15 for 15 %%", ratio)
	}
	return nil
}
