package netlists

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"emtsim/emt"
	"emtsim/netlists/internal/syntax"
)

// usualStep suits power-system models, in seconds.
const usualStep = 50e-6

// timing is what is needed to choose a step for a netlist that gives none.
type timing struct {
	chooseStep bool
	fixed      bool    // a built-in model or the largest step of .tran fixes the solver's
	endless    bool    // the netlist has no stop time, and needs none
	longest    float64 // s; the longest step that the elements so far allow, or 0
}

// settle reads .tran and .options, on which the elements depend.
func (sc *scope) settle(statements []syntax.Word, scripted []syntax.Word) {
	d, s := sc.deck, &sc.deck.Settings
	for _, st := range statements {
		switch command, rest := syntax.Command(st); command {
		case ".tran":
			sc.line(st, rest).tran()
		case ".options", ".option", ".opt":
			sc.line(st, rest).setOptions()
		}
	}
	if d.tran.Text == "" && len(scripted) > 0 {
		sc.notef(scripted[0].Pos, "the netlist has no .tran, so it takes the times of %s", scripted[0])
		for _, st := range scripted {
			rest := syntax.Scan(st)
			rest.Name()
			sc.line(st, rest).tran()
		}
	}
	if s.MaxStep > 0 && s.Step > 0 && sc.options.Step > s.MaxStep*(1+1e-6) {
		sc.notef(d.tran.Pos, "the step of %g s is that of the rows; the solver's stays within the %g s that .tran gives as its largest", sc.options.Step, s.MaxStep)
	}
	sc.fixed = s.MaxStep > 0
	s.MaxStep = cmp.Or(sc.options.MaxStep, s.MaxStep)
	s.Step, s.Stop = cmp.Or(sc.options.Step, s.Step), cmp.Or(sc.options.Stop, s.Stop)
	if sc.options.Start != nil {
		s.Start = *sc.options.Start
	}
	switch {
	case s.Stop != 0 || d.tran.Text != "":
	case sc.options.TranOptional:
		s.Step, s.Stop, sc.endless = cmp.Or(s.Step, usualStep), 1, true
	case len(statements) == 0:
		sc.errorf(syntax.Pos{File: d.Files[0], Line: 1}, "the netlist is empty")
	default:
		sc.errorf(syntax.Pos{File: d.Files[0], Line: lastLine(d.Text)}, `the netlist has no .tran; add one such as ".tran 50u 100m"`)
	}
	s.Stop = cmp.Or(s.Stop, 1) // after an error, keeps the sources' defaults finite
	if sc.chooseStep = s.Step == 0; sc.chooseStep {
		s.Step = sc.chosenStep()
	}
}

func lastLine(text string) (n int) {
	for i := range len(text) {
		if text[i] == '\n' || i == len(text)-1 {
			n++
		}
	}
	return n
}

func (l *line) tran() {
	if earlier := l.deck.tran; earlier.Text != "" {
		l.warnf(l.statement.Pos, `a second ".tran" is ignored; the run follows the first, at %v`, earlier.Pos)
		return
	}
	l.deck.tran = l.statement
	s := &l.deck.Settings
	var times []syntax.Word
	for l.Skip(","); !l.Done(); l.Skip(",") {
		switch w := l.word(l.Value(), "a time"); w.Lower() {
		case "":
		case "uic", "skipbp":
			s.Start = emt.FromInitialValues
		case "steady":
			s.Start = emt.FromSteadyState
		case "startup":
			s.Start = emt.FromInitialValues
			l.notef(w.Pos, "%s is read as uic: the sources are not ramped", w)
		case "nodiscard":
		default:
			if len(times) == 4 || syntax.IsName(w.Text) && l.param(w.Lower()) == nil {
				l.breakf(w.Pos, "unexpected %s in .tran%s", w, suggest(w.Text, append(keys(l.params), "uic", "steady")))
			}
			times = append(times, w)
		}
	}
	if len(times) == 0 {
		l.missing("a step and a stop time")
	}
	if l.broken {
		return
	}
	fields := []*float64{&s.Step, &s.Stop, &s.SaveFrom, &s.MaxStep}
	if len(times) == 1 { // LTspice gives only the stop time
		fields = fields[1:]
	}
	for i, w := range times {
		before := l.faults
		v := l.number(w)
		if l.faults == before && (v < 0 || v == 0 && fields[i] == &s.Stop) {
			l.errorf(w.Pos, "the time %s in .tran must be above 0", w)
		}
		*fields[i] = max(v, 0)
	}
}

func (l *line) setOptions() {
	var ignored []string
	for l.Skip(","); !l.Done(); l.Skip(",") {
		key, valued := l.Key()
		if !valued {
			key = l.Field()
		}
		ahead := l.Scanner
		switch {
		case key.Is("freq"):
			f := l.quantity("a frequency")
			l.deck.Settings.Frequency = f
			if f <= 0 && !l.failed() {
				l.errorf(key.Pos, "%s must be above 0, not %g", key, f)
			}
			continue
		case key.Is("frequency") || key.Is("f") || emt.Nearest(key.Text, []string{"freq"}) != "" && valued && len(key.Text) > 2:
			l.warnf(key.Pos, `the option %s is ignored; did you mean "freq"?`, key)
		case valued && setting{key, ahead.Value()}.matters():
			l.warnf(key.Pos, "the option %s is ignored, which can change the result", key)
		default:
			ignored = append(ignored, key.Text)
		}
		if valued {
			l.Value()
		}
	}
	if len(ignored) > 0 {
		l.notef(l.statement.Pos, ".options that emtsim does not have are ignored: %s", syntax.Quote(strings.Join(ignored, ", ")))
	}
}

func (t *timing) needStep(step float64) {
	if step > 0 && (t.longest == 0 || step < t.longest) {
		t.longest = step
	}
}

func (l *line) limitStep(step float64) {
	if d := l.deck; step > 0 && (d.LongestStep == 0 || step < d.LongestStep) {
		d.LongestStep = step
	}
}

// fewestSteps is the least number in a period that draws no warning.
const fewestSteps = 10

// checkPeriod warns of a source that repeats too fast for the step.
func (l *line) checkPeriod(kind syntax.Word, period float64) {
	const ample = 200 // steps in a period
	l.needStep(period / ample)
	l.limitStep(period / fewestSteps)
	s := l.deck.Settings
	if warning := coarse(min(s.Step, cmp.Or(s.MaxStep, s.Step)), period); warning != "" {
		l.warnf(kind.Pos, "%s: %s", l.name.Text, warning)
	}
}

// coarse returns a warning if a period has too few steps, and otherwise "".
func coarse(step, period float64) string {
	if period >= fewestSteps*step*(1-1e-9) {
		return ""
	}
	return fmt.Sprintf("the step of %.3g s is too coarse for its period of %.3g s; use %.3g s or less", step, period, period/fewestSteps/2)
}

// chosenStep returns the largest step of .tran if it has one, and else a round
// step that gives from 10,000 to 25 million rows.
func (e *elaborator) chosenStep() float64 {
	s := e.deck.Settings
	if e.options.MaxStep == 0 && s.MaxStep > 0 && s.MaxStep <= s.Stop/100 {
		return s.MaxStep
	}
	step := max(min(s.Stop/1e4, cmp.Or(e.longest, s.Stop)), s.Stop/1e7) * (1 + 1e-9)
	exponent := math.Floor(math.Log10(step))
	digit := 1
	for _, d := range [...]int{2, 5} {
		if float64(d) <= step/math.Pow(10, exponent) {
			digit = d
		}
	}
	round, _, _ := syntax.Number(fmt.Sprintf("%de%.0f", digit, exponent))
	return cmp.Or(round, s.Stop)
}

func chosenStepNote(tran syntax.Pos, file string, step float64) syntax.Diagnostic {
	return syntax.Diagnostic{Pos: cmp.Or(tran, syntax.Pos{File: file}), Message: fmt.Sprintf("no step is given, so a step of %g s is chosen", step)}
}
