package study

import (
	"context"
	"fmt"
	"math"

	"emtsim/emt/stepcheck"
	"emtsim/netlists"
)

// StepCheck says what is done about a step that may be too long.
type StepCheck uint8

// The ways to treat the step.
const (
	// CheckStep is AutoStep for a deck whose step is free, as [netlists.Deck.FreeStep]
	// tells. Any other keeps its step, and draws a warning if that is too long.
	CheckStep StepCheck = iota
	// AutoStep shortens the solver's step as far as the circuit needs. The rows stay where they were.
	AutoStep
	// NoStepCheck takes the step on trust.
	NoStepCheck
)

// The verdicts on a step, as reports and tables give them.
const (
	stepPassed    = "passed"
	stepRefined   = "refined"
	stepTooLong   = "too long"
	stepInferred  = "inferred"
	stepUnchecked = "off"
)

func (s *Study) choosesStep() bool {
	return s.options.StepCheck == AutoStep || s.options.StepCheck == CheckStep && s.deck.FreeStep
}

// shortenFirstStep reads the deck again with a step that its sources and lines
// allow, if the step is to be chosen. Two runs that both miss a source would agree.
func (s *Study) shortenFirstStep() (err error) {
	const mostSteps = 1e7 // past this the deck's own warning stands
	d := s.deck
	step := d.Settings.Step
	if d.Settings.MaxStep > 0 {
		step = min(step, d.Settings.MaxStep)
	}
	if !s.choosesStep() || d.LongestStep == 0 || step <= d.LongestStep*(1+1e-9) || d.Settings.Stop/d.LongestStep > mostSteps {
		return nil
	}
	o := s.options.Options
	o.MaxStep = d.LongestStep
	s.deck, err = netlists.Parse(d.Files[0], d.Text, o)
	return err
}

// simulate makes a run and checks its step, and makes it again if it may choose a better one.
// Once the recording is open, the simulation is returned even with an error.
func (s *Study) simulate(ctx context.Context, t task) (*simulation, error) {
	if t.resume != nil {
		t.step = s.stepOf(t.resume)
	}
	t.checked = t.checked && s.options.StepCheck != NoStepCheck
	t.mayRefine = t.checked && t.resume == nil && s.choosesStep()
	sim, err := s.attempt(ctx, t)
	if err != nil || !t.checked {
		return sim, err
	}
	v := sim.verdict
	if sim.abandoned {
		t.step, t.checked, t.known = v.Step, false, append(t.known, sim.notes...)
		if sim, err = s.attempt(ctx, t); err != nil {
			return sim, err
		}
		sim.verdict = v
	}
	sim.announce(v, t.mayRefine)
	return sim, nil
}

// announce tells of the verdict on the step.
func (sim *simulation) announce(v stepcheck.Verdict, chosen bool) {
	h, rows := sim.program.Interval(), sim.program.Settings().Step
	m := netlists.Message{File: sim.deck.Files[0], Warning: true}
	sim.stepCheck = stepTooLong
	switch {
	case v.Adequate && (!chosen || sim.deck.Settings.MaxStep == 0 || !sim.deck.FreeStep || h == rows):
		sim.stepCheck = stepPassed
		return
	case v.Adequate || chosen && !v.Unsettled:
		sim.stepCheck, m.Warning = stepRefined, false
		m.Text = fmt.Sprintf("the solver takes a step of %.6g s, which the circuit needs; the rows stay %.6g s apart", h, rows)
	case chosen:
		m.Text = fmt.Sprintf("no step that was tried is short enough, and the result is that of the shortest, %.6g s; before it was shortened, %s. "+
			"Give .tran a shorter largest step, or the fastest parts some loss", h, v.Reason)
	case v.Unsettled:
		m.Text = fmt.Sprintf("the step of %.6g s is too long: %s. Try %.3g s, though no step that was tried is known to be short enough", h, v.Reason, roundDown(v.Step/2))
	default:
		m.Text = fmt.Sprintf("the step of %.6g s is too long: %s. A step of %.3g s would do, and --dt auto takes it", h, v.Reason, roundDown(v.Step))
	}
	sim.note([]netlists.Message{m})
}

// roundDown keeps three digits.
func roundDown(x float64) float64 {
	unit := math.Pow10(int(math.Floor(math.Log10(x))) - 2)
	return math.Floor(x/unit+1e-6) * unit
}

// stepOf returns the step of a snapshot, which a run takes over unless another is
// asked for. It is 0 then, and if a whole number of such steps do not fill a row.
func (s *Study) stepOf(c *checkpoint) float64 {
	h := c.snapshot.Interval
	steps := s.deck.Settings.Step / h
	if s.options.Step == 0 && s.options.MaxStep == 0 && steps > 0.5 && math.Abs(steps-math.Round(steps)) < 1e-9*steps {
		return h
	}
	return 0
}
