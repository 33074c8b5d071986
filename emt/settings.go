package emt

import (
	"errors"
	"math"
)

// maxSteps is the most solver steps that a run may have.
const maxSteps = 10_000_000_000

// Settings say how a circuit is to run.
type Settings struct {
	Step      float64 // s between rows
	Stop      float64 // s
	SaveFrom  float64 // s; earlier rows are not given out
	MaxStep   float64 // s; if below Step, each row is divided into equal solver steps no longer than this
	Frequency float64 // Hz, of the power system; 0 means 50
	Start     Start
}

// Start is the state that a run starts from.
type Start uint8

// The ways to start.
const (
	FromOperatingPoint Start = iota // the DC solution at t = 0
	FromInitialValues               // SPICE's uic: given initial values, and otherwise zero
	// FromSteadyState builds the models with no start-up sequence. Package
	// steady finds the periodic state; [Program.Start] gives its first guess.
	FromSteadyState
)

// A Column is a value that a run gives out in each row.
type Column struct {
	Name  string
	Unit  string // inferred if empty
	Value Expr
}

// slack, in steps, keeps rounding from adding a step or losing a row.
const slack = 1e-6

// substeps returns the number of solver steps in a row.
func (s Settings) substeps() float64 {
	if s.MaxStep <= 0 {
		return 1
	}
	return max(1, math.Ceil(s.Step/s.MaxStep-slack))
}

func (s Settings) interval() float64 { return s.Step / s.substeps() }

func (s Settings) firstRow() int64 { return int64(math.Ceil(s.SaveFrom/s.Step - slack)) }

func (s Settings) lastRow() int64 { return int64(s.Stop/s.Step + slack) }

func (s Settings) check() error {
	var errs []error
	check := func(ok bool, word, format string, args ...any) {
		if !ok {
			errs = append(errs, errorf("", word, format, args...))
		}
	}
	const least, most = 1e-18, 1e9
	check(Between(least, most).holds(s.Step), "step", "the step must be from %g to %g s, not %g", least, most, s.Step)
	check(Positive().holds(s.Stop), "stop", "the stop time must be above 0, not %g", s.Stop)
	check(NonNegative().holds(s.MaxStep), "max", "the largest step must be at least 0, not %g", s.MaxStep)
	check(NonNegative().holds(s.Frequency), "freq", "the system frequency must be above 0, not %g", s.Frequency)
	if len(errs) == 0 {
		steps := s.Stop / s.interval()
		check(s.Stop/s.Step+slack >= 1, "step", "the step of %g s is longer than the run of %g s", s.Step, s.Stop)
		check(steps <= maxSteps, "stop", "the run has %.3g steps, and the limit is %.3g", steps, float64(maxSteps))
		check(Between(0, s.Stop).holds(s.SaveFrom), "start", "rows are to start at %g s, outside the run", s.SaveFrom)
	}
	return errors.Join(errs...)
}
