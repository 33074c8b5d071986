package netlists

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"emtsim/emt"
	"emtsim/emt/measure"
	"emtsim/netlists/internal/syntax"
)

var statistics = map[string]measure.Kind{
	"max": measure.Max, "min": measure.Min, "max_at": measure.MaxAt, "min_at": measure.MinAt, "pp": measure.PeakToPeak,
	"avg": measure.Average, "rms": measure.RMS, "integ": measure.Integral, "integral": measure.Integral, "thd": measure.THD,
}

var edges = map[string]measure.Edge{"cross": measure.Cross, "rise": measure.Rise, "fall": measure.Fall}

// measure reads .meas [tran] name kind ...
func (l *line) measure() {
	for _, other := range [...]string{"ac", "dc", "op", "noise", "sp", "tf"} {
		if ahead := l.Scanner; ahead.Keyword(other) && !isMeasureKind(ahead.Name().Lower()) {
			l.notef(l.statement.Pos, "the measure is skipped, since it belongs to another analysis than .tran")
			return
		}
	}
	l.Keyword("tran")
	name := l.word(l.Name(), "a name")
	if slices.Contains(l.measured, name.Lower()) && !l.broken {
		l.errorf(name.Pos, "measure %s is defined twice", name)
	}
	spec := measure.Spec{Name: name.Lower()}
	start := l.Scanner
	switch kind := l.word(l.Name(), "what to measure"); kind.Lower() {
	case "find":
		l.find(&spec)
	case "deriv", "derivative":
		l.derivative(&spec)
	case "when":
		spec.Kind = measure.When
		l.crossing(&spec)
	case "trig":
		l.interval(&spec)
	case "param":
		l.Take("=")
		if text := l.word(l.Rest(), "an expression"); !l.broken {
			l.overMeasures(text).compute(&spec)
		}
	default:
		spec.Kind = statistics[kind.Lower()]
		switch {
		case spec.Kind != 0:
			l.statistic(&spec)
		case findsByDefault(start):
			l.Scanner = start
			l.find(&spec)
		default:
			kinds := slices.Sorted(slices.Values(append(keys(statistics), measureWords...)))
			l.breakf(kind.Pos, "unknown kind of measure %s%s", kind, cmp.Or(suggest(kind.Text, kinds), "; the kinds are "+strings.Join(kinds, ", ")))
		}
	}
	l.end("from", "to", "at", "rise", "fall", "cross")
	l.addMeasure(spec)
}

var measureWords = []string{"find", "deriv", "when", "trig", "param"}

func isMeasureKind(word string) bool {
	return statistics[word] != 0 || slices.Contains(measureWords, word)
}

func (l *line) addMeasure(spec measure.Spec) {
	if len(l.measured) >= maxMeasures {
		l.fatalf(l.statement.Pos, "the netlist is past the limit of %d measures", maxMeasures)
	}
	if !l.failed() && spec.Kind != measure.Computed {
		alone := spec
		alone.Uses = nil
		if _, err := measure.New([]measure.Spec{alone}, l.deck.Settings.Stop); err != nil {
			l.errorf(l.statement.Pos, "%v", err)
		}
	}
	l.checkWindow(spec)
	name := spec.Name
	if spec.Hidden {
		name = ""
	}
	l.deck.Measures, l.measured = append(l.deck.Measures, spec), append(l.measured, name)
}

// checkWindow warns of a window that the rows fill only in part. One that they miss altogether fails after the run.
func (l *line) checkWindow(spec measure.Spec) {
	const rounding = 1e-9
	s := l.deck.Settings
	if l.failed() || l.endless {
		return
	}
	if spec.To > s.Stop*(1+rounding) && spec.From < s.Stop {
		l.warnf(l.statement.Pos, "the window of measure %q ends at %g s, after the run; it is taken only up to %g s", spec.Name, spec.To, s.Stop)
	}
	if spec.From > 0 && spec.From < s.SaveFrom*(1-rounding) && (spec.To == 0 || spec.To > s.SaveFrom) {
		l.warnf(l.statement.Pos, "the window of measure %q starts at %g s, before the rows; it is taken only from %g s", spec.Name, spec.From, s.SaveFrom)
	}
}

// waveformColumn reads a waveform. It is resolved at once, and numbered for good by [scope.finishOutputs].
func (l *line) waveformColumn(w syntax.Word) emt.Column {
	l.word(w, "a waveform")
	if l.broken {
		return emt.Column{}
	}
	return l.locate(l.column(w), w)
}

func (l *line) hide(c emt.Column) int {
	l.hidden = append(l.hidden, c)
	return len(l.hidden)
}

func (l *line) statistic(spec *measure.Spec) {
	spec.Column = l.measuredColumn()
	var more []string
	if spec.Kind == measure.THD {
		spec.Fundamental, more = cmp.Or(l.deck.Settings.Frequency, 50), []string{"freq", "harmonics"}
	}
	l.measureOptions(spec, more...)
	if l.Keyword("trig") {
		l.instant(spec.Name).assign(spec, setFrom)
	}
	if l.Keyword("targ") {
		l.instant(spec.Name).assign(spec, setTo)
	}
}

// measuredColumn reads the waveform that a measure is taken from.
func (l *line) measuredColumn() int {
	w := l.Formula()
	if name := l.earlierMeasure(w); name != "" && !l.namesNode(w) {
		l.breakf(w.Pos, "the measure %q cannot stand in a waveform, only in a time, a level or param=", name)
	}
	return l.hide(l.waveformColumn(w))
}

func (sc *scope) namesNode(w syntax.Word) bool {
	_, known := sc.nodeIndex[sc.node(w)]
	return known
}

// findsByDefault recognises LTspice's "waveform at=time" and "waveform when ...", which leave out find.
func findsByDefault(s syntax.Scanner) bool {
	w := s.Formula()
	return strings.Contains(w.Text, "(") && (s.Keyword("at") || s.Keyword("when"))
}

func (l *line) find(spec *measure.Spec) {
	spec.Column = l.measuredColumn()
	switch {
	case l.Keyword("at"):
		spec.Kind = measure.FindAt
		l.time().assign(spec, setAt)
	case l.Keyword("when"):
		spec.Kind = measure.FindWhen
		l.crossing(spec)
	default:
		l.missing("at=time or when")
	}
}

// time reads what follows "at".
func (l *line) time() operand {
	l.Take("=")
	if l.AtKey() {
		l.missing("a time")
	}
	return l.operand(l.word(l.Value(), "a time"))
}

// derivative is the slope over one row's step about the instant, which is right to second order.
func (l *line) derivative(spec *measure.Spec) {
	column := l.measuredColumn()
	if ahead := l.Scanner; !l.Keyword("when") && !ahead.Keyword("at") {
		l.missing("at=time or when")
	}
	at, s := l.instant(spec.Name), l.deck.Settings
	// Only half a step is given up at the ends, so that a time outside the run still fails.
	before := at.then(func(t float64) float64 { return min(t, max(t-s.Step/2, s.SaveFrom)) })
	after := at.then(func(t float64) float64 { return max(t, min(t+s.Step/2, s.Stop)) })
	valueAt := func(t operand) operand {
		sample := measure.Spec{Name: spec.Name, Kind: measure.FindAt, Column: column}
		t.assign(&sample, setAt)
		return l.helper(sample)
	}
	rise := combine(valueAt(after), valueAt(before), minus)
	combine(rise, combine(after, before, minus), func(dx, dt float64) float64 { return dx / dt }).compute(spec)
}

func minus(a, b float64) float64 { return a - b }

// crossing reads waveform=level or waveform val=level, and the options after it.
func (l *line) crossing(spec *measure.Spec) {
	c := l.waveformColumn(l.waveformText())
	if !l.Keyword("val") && !l.At("=") {
		l.missing("= and a level")
		return
	}
	l.Take("=")
	switch w := l.word(l.waveformText(), "a level"); {
	case syntax.IsNumber(w.Text), l.earlierMeasure(w) != "" && !l.namesNode(w): // a number is not the node of that name
		l.operand(w).assign(spec, setLevel)
	default:
		level := l.waveformColumn(w)
		if v, ok := level.Value.Constant(); ok {
			spec.When.Level = v
		} else {
			c = emt.Column{Name: "{" + c.Name + "-(" + level.Name + ")}", Value: c.Value.Sub(level.Value)}
		}
	}
	spec.When.Column = l.hide(c)
	l.measureOptions(spec, keys(edges)...)
}

// instant reads what follows trig or targ: at=time, time=time or a crossing.
func (l *line) instant(name string) operand {
	if l.Keyword("at") {
		return l.time()
	}
	if l.Keyword("time") {
		l.Keyword("val")
		at := l.time()
		l.measureOptions(&measure.Spec{}, keys(edges)...) // the time passes once
		return at
	}
	crossing := measure.Spec{Name: name, Kind: measure.When}
	l.crossing(&crossing)
	return l.helper(crossing)
}

// interval reads trig ... targ ..., the time from one instant to another.
func (l *line) interval(spec *measure.Spec) {
	from := l.instant(spec.Name)
	if !l.Keyword("targ") {
		l.missing("targ")
	}
	combine(l.instant(spec.Name), from, minus).compute(spec)
}

func (l *line) measureOptions(spec *measure.Spec, more ...string) {
	allowed := append(more, "from", "to", "td")
	given := l.settings()
	for ahead := l.Scanner; slices.Contains(allowed, ahead.Name().Lower()); ahead = l.Scanner {
		// LTspice leaves out the equals sign.
		given = append(given, setting{l.Name(), l.word(l.Value(), "a value")})
		given = append(given, l.settings()...)
	}
	for _, s := range l.distinct(given) {
		key := s.key.Lower()
		edge, isEdge := edges[key]
		switch {
		case !slices.Contains(allowed, key):
			l.errorf(s.key.Pos, "this measure has no option %s%s", s.key, suggest(key, allowed))
		case isEdge && s.value.Is("last"):
			spec.When.Edge, spec.When.Count = edge, measure.Last
		case isEdge:
			spec.When.Edge, spec.When.Count = edge, l.count(s.value)
		case key == "harmonics":
			spec.Harmonics = l.count(s.value)
		case key == "freq":
			spec.Fundamental = l.number(s.value)
		case key == "to":
			to := l.operand(s.value)
			if len(to.uses) == 0 && to.value(nil) <= 0 && !l.failed() {
				l.errorf(s.value.Pos, "the window cannot end at %s", s.value)
			}
			to.assign(spec, setTo)
		default:
			l.operand(s.value).assign(spec, setFrom)
		}
	}
}

func (l *line) count(w syntax.Word) int {
	v := l.number(w)
	if (v < 1 || v > math.MaxInt32 || v != math.Trunc(v)) && !l.failed() {
		l.errorf(w.Pos, "%s must be a whole number from 1", w)
	}
	return int(min(max(v, 1), math.MaxInt32))
}

// fourier reads .four frequency [harmonics [periods]] waveform ...
func (l *line) fourier() {
	spec := measure.Spec{Kind: measure.Fourier, Fundamental: l.quantity("a frequency"), Harmonics: 9}
	const digits = "0123456789"
	if l.At(digits) {
		spec.Harmonics = l.count(l.Value())
	}
	if l.At(digits) {
		spec.From = max(0, l.deck.Settings.Stop-float64(l.count(l.Value()))/spec.Fundamental)
	}
	for first := true; (first || !l.Done()) && !l.stopped; first = false {
		c := l.waveformColumn(l.waveformText())
		spec.Name, spec.Column = "thd("+c.Name+")", l.hide(c)
		l.addMeasure(spec)
		l.Skip(",")
	}
}
