package study

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"emtsim/control/design"
	"emtsim/emt/modes"
	"emtsim/netlists"
)

// LoopOptions are what the designs of a feedback loop have in common.
type LoopOptions struct {
	Inputs  []string // top-level parameters that are added to orders, and that the controller drives
	Outputs []string // the signals that it reads, without braces
	// Modes are eigenvalues in 1/s, of which the nearest modes are moved. Without any, the least damped swings are.
	Modes   []complex128
	Limits  []float64 // of the controller's outputs, by input; nil for none
	Delays  []float64 // s, by output; nil for none
	Washout float64   // s; 0 for 10 s, or five periods of a slower mode
	Name    string    // of the controller, which begins with an X; empty for one after the method
}

// A loopJob is one design of a feedback loop.
type loopJob struct {
	LoopOptions
	listing
	study  *Study
	ctx    context.Context
	system *modes.System
	plant  *design.Plant // with the delays
}

// run checks the options, has write make the listing, and closes the loop.
func (j *loopJob) run(method string, write func() error) (*Design, error) {
	for _, stage := range []func() error{j.checkOptions, func() error { return j.chooseName(method) }, j.makePlant, write} {
		if err := stage(); err != nil {
			return nil, err
		}
	}
	return j.closeLoop()
}

func (j *loopJob) checkOptions() (err error) {
	switch {
	case len(j.Inputs) == 0 || len(j.Outputs) == 0:
		return misfitf("a controller needs an input and an output")
	case j.Limits != nil && len(j.Limits) != len(j.Inputs):
		return optionErrorf("limit: each input needs one")
	case j.Delays != nil && len(j.Delays) != len(j.Outputs):
		return optionErrorf("delay: each output needs one")
	}
	for k, text := range j.Outputs {
		if slices.Contains(j.Outputs[:k], text) {
			return optionErrorf("output %s is given twice", text)
		}
	}
	j.Inputs, err = j.study.inputNames(j.Inputs)
	return err
}

// at returns an entry of a list, or 0 if there is no list.
func at(values []float64, k int) float64 {
	if values == nil {
		return 0
	}
	return values[k]
}

func (j *loopJob) makePlant() (err error) {
	if j.system, err = j.study.linearise(j.ctx, ModesOptions{Inputs: j.Inputs, Outputs: j.Outputs}, netlists.Options{}, j.study.notify); err != nil {
		return err
	}
	if j.plant, err = design.NewPlant(j.system); err != nil {
		return err
	}
	for k, seconds := range j.Delays {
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
			all = append(all, k)
			if m.Frequency() < swingBand {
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
	for _, target := range j.Modes {
		best := modes.Match(j.system.Modes, modes.Mode{Value: target}, func(m modes.Mode) bool { return ordinary(m) && (imag(m.Value) > 0) == (imag(target) > 0) })
		if best < 0 {
			return nil, fmt.Errorf("--mode %s: there is no mode of that kind", asGiven(target))
		}
		pole := j.system.Modes[best].Value
		if slices.Contains(chosen, best) {
			return nil, optionErrorf("mode %s: the nearest mode, %s, is chosen already", asGiven(target), design.FormatPole(pole))
		} else if math.Abs(cmplx.Abs(pole)/cmplx.Abs(target)-1) > 0.25 {
			j.study.warnf("--mode %s: the nearest mode is far off, at %s", asGiven(target), design.FormatPole(pole))
		}
		chosen = append(chosen, best)
	}
	return chosen, nil
}

// asGiven writes a wanted mode as a frequency in hertz if it has no real part.
func asGiven(target complex128) string {
	switch {
	case real(target) == 0:
		return figures(imag(target)/(2*math.Pi), 6)
	case imag(target) == 0:
		return exactly(real(target))
	}
	return exactly(real(target)) + "+" + exactly(imag(target)) + "j"
}

func (j *loopJob) pole(mode int) complex128 { return j.system.Modes[mode].Value }

func dampingOf(pole complex128) float64 { return modes.Mode{Value: pole}.Damping() }

// washoutFor returns the time of a washout that passes the modes.
func (j *loopJob) washoutFor(chosen ...int) float64 {
	t := j.Washout
	for _, k := range chosen {
		if omega := imag(j.pole(k)); j.Washout == 0 && omega > 0 {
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
		return optionErrorf("damping %g: it is a ratio below 1, so write 0.15 for 15 %%", ratio)
	}
	return nil
}
