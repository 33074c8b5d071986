package netlists

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"emtsim/emt"
	"emtsim/emt/passive"
	"emtsim/emt/wave"
	"emtsim/netlists/internal/syntax"
)

var sourceWords = []string{"dc", "ac", "sin", "sine", "pulse", "pwl", "exp"}

func (l *line) placeSource(voltage bool, nodes []emt.Node, value emt.Expr) {
	if voltage {
		l.numbers(l.args, "rser", "cpar")
		l.dropStrays()
		l.inParallel(l.copies, "rser")
		l.args["v"] = value
		l.place(passive.VoltageSource, nodes)
		return
	}
	l.numbers(l.args, "rpar", "m")
	l.dropZeroShunt()
	l.inParallel(l.copies, "rpar")
	l.args["i"] = value.Scale(l.multiplier())
	l.place(passive.CurrentSource, nodes)
}

// independent reads a V or an I. Its waveform comes before its DC value, and AC means nothing in time.
func (l *line) independent(voltage bool) {
	nodes := l.terminals(2)
	var dc, shape *emt.Expr
	for first := true; !l.Done(); first = false {
		l.Skip(",")
		ahead := l.Scanner
		switch w := ahead.Name(); w.Lower() {
		case "dc":
			l.Scanner = ahead
			l.Take("=")
			if !l.Done() && !l.atSourceWord() {
				dc = new(l.expr(l.word(l.Value(), "a value")))
			}
		case "ac", "distof1", "distof2":
			l.Scanner = ahead
			l.Take("=")
			l.arguments(false)
		case "sin", "sine", "pulse", "pwl", "exp", "sffm", "am", "trnoise", "trrandom":
			l.Scanner = ahead
			if shape != nil {
				l.breakf(w.Pos, "%s has a second waveform, %s", l.name, w)
			}
			shape = new(l.waveform(w))
		default:
			if l.AtKey() {
				l.placeSource(voltage, nodes, *cmp.Or(shape, dc, &emt.Expr{}))
				return
			}
			if !first || l.misspelt(w, ahead) {
				l.end(sourceWords...)
			} else {
				dc = new(l.expr(l.word(l.Value(), "a value")))
			}
		}
	}
	if dc == nil && shape == nil && !l.failed() {
		l.notef(l.name.Pos, "%s has no value in time, and is 0", l.name)
	}
	l.placeSource(voltage, nodes, *cmp.Or(shape, dc, &emt.Expr{}))
}

// misspelt reports a word that stands as a waveform does, and is no function.
func (l *line) misspelt(w syntax.Word, after syntax.Scanner) bool {
	name := w.Lower()
	if !syntax.IsName(name) || !after.At("(") || name == "v" || name == "i" || slices.Contains(l.functionNames(), name) {
		return false
	}
	l.breakf(w.Pos, "unknown waveform %s%s", w, cmp.Or(suggest(name, sourceWords), "; the waveforms are SIN, PULSE, PWL and EXP"))
	return true
}

func (l *line) atSourceWord() bool {
	if l.At("0123456789+-.{") {
		return false
	}
	ahead := l.Scanner
	return l.AtKey() || slices.Contains(sourceWords, ahead.Name().Lower())
}

// arguments reads the values of a waveform, with or without brackets around them.
func (l *line) arguments(pairs bool) []syntax.Word {
	start := l.Scanner
	if !l.At("(") {
		for ; !l.Done() && !l.atSourceWord(); l.Skip(",") {
			l.word(l.Value(), "a value")
		}
	}
	for ; l.At("("); l.Skip(",") {
		inside, closed := l.Group()
		if !closed {
			l.breakf(inside.Pos, `%s lacks a closing ")"`, l.name)
		} else if !pairs {
			return l.items(inside, false)
		}
	}
	if l.broken {
		return nil
	}
	return l.items(l.Since(start), pairs)
}

func (l *line) waveform(kind syntax.Word) emt.Expr {
	name := kind.Lower()
	if name == "pwl" {
		return l.piecewise(kind)
	}
	most, known := map[string]int{"sin": 7, "sine": 7, "pulse": 8, "exp": 6}[name]
	if !known {
		l.breakf(kind.Pos, "emtsim lacks the waveform %s; the nearest is SIN, and a B source takes any expression in time", kind)
	}
	words := l.arguments(false)
	var p [8]float64
	copy(p[:], l.numberList(words))
	if !l.failed() && (len(words) < 2 || len(words) > most) {
		l.errorf(kind.Pos, "%s takes 2 to %d values, not %d", kind, most, len(words))
	}
	for i, w := range words {
		if timed := i >= 3 && name[0] != 's'; !l.failed() && timed && p[i] < 0 {
			l.errorf(w.Pos, "%s in %s must not be negative", w, kind)
		}
	}
	switch {
	case l.failed():
		return emt.Expr{}
	case name == "pulse":
		return l.pulse(kind, p, len(words))
	case name == "exp":
		return l.exponential(kind, p)
	}
	return l.sine(kind, p)
}

func (l *line) sine(kind syntax.Word, p [8]float64) emt.Expr {
	w := wave.Sin{Offset: p[0], Amplitude: p[1], Frequency: cmp.Or(p[2], 1/l.deck.Settings.Stop), Delay: p[3], Damping: p[4], Phase: p[5]}
	l.checkPeriod(kind, math.Abs(1/w.Frequency))
	if cycles := p[6]; cycles > 0 { // LTspice's seventh value
		end := w.Delay + cycles/math.Abs(w.Frequency)
		return emt.MustApply("if", emt.Waveform(wave.Toggle(true, end)), emt.Waveform(w), emt.Const(wave.At(w, end)))
	}
	return emt.Waveform(w)
}

// pulse has ngspice's defaults, which also stand for a 0: edges of one step, and no end.
func (l *line) pulse(kind syntax.Word, p [8]float64, given int) emt.Expr {
	step := l.deck.Settings.Step
	w := wave.Pulse{
		Initial: p[0], Pulsed: p[1], Delay: p[2], Rise: cmp.Or(p[3], step), Fall: cmp.Or(p[4], step),
		Width: cmp.Or(p[5], math.Inf(1)), Period: p[6], Cycles: int(min(p[7], math.MaxInt32)),
	}
	if given > 5 && p[5] == 0 {
		l.warnf(kind.Pos, "as in ngspice, a width of 0 in %s means that it stays high; for a triangle give a tiny width, such as 1p", kind)
	}
	if w.Period > 0 {
		l.checkPeriod(kind, w.Period)
	}
	return emt.Waveform(w)
}

func (l *line) exponential(kind syntax.Word, p [8]float64) emt.Expr {
	step := l.deck.Settings.Step
	w := wave.Exp{Initial: p[0], Pulsed: p[1], RiseDelay: cmp.Or(p[2], step), RiseTau: cmp.Or(p[3], step), FallTau: cmp.Or(p[5], step)}
	if w.FallDelay = cmp.Or(p[4], w.RiseDelay+step); w.FallDelay < w.RiseDelay {
		l.errorf(kind.Pos, "%s falls at %g s, before it rises at %g s", kind, w.FallDelay, w.RiseDelay)
	}
	return emt.Waveform(w)
}

func (l *line) piecewise(kind syntax.Word) emt.Expr {
	if ahead := l.Scanner; ahead.Take("(") && ahead.Keyword("file") || l.Keyword("file") {
		l.breakf(kind.Pos, "%s cannot read a file; put the source with its points in a file of its own, and .include that", kind)
	}
	options := emt.Args{}
	words := l.piecewisePoints(options)
	values := l.numberList(words)
	if !l.failed() && (len(words) == 0 || len(words)%2 != 0) {
		l.errorf(kind.Pos, "%s takes pairs of a time and a value, and has %d numbers", kind, len(words))
	}
	l.piecewiseOptions(options)
	if l.failed() {
		return emt.Expr{}
	}
	delay, _ := options["td"].(float64)
	w := l.points(words, values, delay)
	if from, ok := options["r"].(float64); ok && from >= 0 {
		return l.repeated(w, from+delay)
	}
	return emt.Waveform(w)
}

// piecewisePoints reads the values of a PWL, and the options that stand inside its brackets.
func (l *line) piecewisePoints(options emt.Args) []syntax.Word {
	if l.Keyword("repeat") {
		return l.repeatedPoints(options)
	}
	after := l.Scanner
	inside, closed := after.Group()
	if !l.At("(") || !closed || !strings.Contains(inside.Text, "=") {
		return l.arguments(true)
	}
	l.Scanner = syntax.Scan(inside)
	words := l.arguments(true)
	l.piecewiseOptions(options)
	l.end("r", "td")
	if !l.broken {
		l.Scanner = after
	}
	return words
}

// repeatedPoints reads the rest of "REPEAT FOREVER (...) ENDREPEAT", as LTspice and PSpice have it.
func (l *line) repeatedPoints(options emt.Args) []syntax.Word {
	if !l.Keyword("forever") || !l.At("(") {
		l.missing("FOREVER and the points in brackets")
	}
	words := l.arguments(true)
	if !l.Keyword("endrepeat") {
		l.missing("ENDREPEAT")
	}
	options["r"] = 0.0
	return words
}

func (l *line) piecewiseOptions(options emt.Args) {
	for ahead := l.Scanner; ; ahead = l.Scanner {
		key, ok := ahead.Key()
		if !ok && l.Keyword("r") {
			options["r"] = 0.0
			continue
		}
		if !ok || !key.Is("r") && !key.Is("td") {
			return
		}
		l.Scanner = ahead
		options[key.Lower()] = l.quantity("a time")
	}
}

func (l *line) points(words []syntax.Word, values []float64, delay float64) (w wave.PWL) {
	for i := 0; i < len(values); i += 2 {
		t := values[i] + delay
		if i > 0 && words[i].Text[0] == '+' && words[0].Text[0] != '+' {
			l.notef(words[0].Pos, `as in LTspice, a time with "+" counts from the one before it`)
			t = w.Times[i/2-1] + values[i]
		}
		if i > 0 && t < w.Times[i/2-1] {
			l.errorf(words[i].Pos, "the times of a PWL must not decrease, but %s follows %s", words[i], words[i-2])
		}
		w.Times, w.Values = append(w.Times, t), append(w.Values, values[i+1])
	}
	return w
}

// repeated returns w with its points from the given time on going round for ever.
func (l *line) repeated(w wave.PWL, from float64) emt.Expr {
	k, last := slices.Index(w.Times, from), len(w.Times)-1
	if k < 0 || from == w.Times[last] {
		l.errorf(findWord(l.statement, "r").Pos, `"r" must be one of the times of the PWL, before its last`)
		return emt.Expr{}
	}
	l.checkPeriod(findWord(l.statement, "pwl"), w.Times[last]-from)
	loop := emt.Waveform(wave.PWL{Times: w.Times[k:], Values: w.Values[k:], Repeat: true})
	if k == 0 {
		return loop
	}
	lead := emt.Waveform(wave.PWL{Times: w.Times[:k+1], Values: w.Values[:k+1]})
	return lead.Add(loop).Sub(emt.Const(w.Values[k]))
}
