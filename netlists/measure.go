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
	switch kind := l.word(l.Name(), "what to measure"); kind.Lower() {
	case "find":
		l.find(&spec)
	case "when":
		spec.Kind = measure.When
		l.crossing(&spec)
	case "trig":
		l.interval(&spec)
	case "param":
		l.Take("=")
		l.derivedMeasure(&spec, l.word(l.Rest(), "an expression"))
	default:
		if spec.Kind = statistics[kind.Lower()]; spec.Kind == 0 {
			kinds := slices.Sorted(slices.Values(append(keys(statistics), measureWords...)))
			l.breakf(kind.Pos, "unknown kind of measure %s%s", kind, cmp.Or(suggest(kind.Text, kinds), "; the kinds are "+strings.Join(kinds, ", ")))
		}
		l.statistic(&spec)
	}
	l.end("from", "to", "at", "rise", "fall", "cross")
	l.addMeasure(spec)
}

var measureWords = []string{"find", "when", "trig", "param"}

func isMeasureKind(word string) bool {
	return statistics[word] != 0 || slices.Contains(measureWords, word)
}

func (l *line) addMeasure(spec measure.Spec) {
	if len(l.measured) >= maxMeasures {
		l.fatalf(l.statement.Pos, "the netlist is past the limit of %d measures", maxMeasures)
	}
	if !l.failed() && spec.Kind != measure.Computed {
		if _, err := measure.New([]measure.Spec{spec}, l.deck.Settings.Stop); err != nil {
			l.errorf(l.statement.Pos, "%v", err)
		}
	}
	name := spec.Name
	if spec.Hidden {
		name = ""
	}
	l.deck.Measures, l.measured = append(l.deck.Measures, spec), append(l.measured, name)
}

// waveformColumn reads a waveform. It is resolved at once, and numbered for good by [scope.finishOutputs].
func (l *line) waveformColumn(w syntax.Word) emt.Column {
	if l.word(w, "a waveform"); l.broken {
		return emt.Column{}
	}
	return l.locate(l.column(w), w)
}

func (l *line) hide(c emt.Column) int {
	l.hidden = append(l.hidden, c)
	return len(l.hidden)
}

func (l *line) statistic(spec *measure.Spec) {
	spec.Column = l.hide(l.waveformColumn(l.Formula()))
	if spec.Kind == measure.THD {
		spec.Fundamental = cmp.Or(l.deck.Settings.Frequency, 50)
		l.measureOptions(spec, "freq", "harmonics")
	} else {
		l.measureOptions(spec)
	}
}

func (l *line) find(spec *measure.Spec) {
	spec.Column = l.hide(l.waveformColumn(l.Formula()))
	switch {
	case l.Keyword("at"):
		l.Take("=")
		spec.Kind, spec.At = measure.FindAt, l.quantity("a time")
	case l.Keyword("when"):
		spec.Kind = measure.FindWhen
		l.crossing(spec)
	default:
		l.missing("at=time or when")
	}
}

// crossing reads waveform=level or waveform val=level, and the options after it.
func (l *line) crossing(spec *measure.Spec) {
	c := l.waveformColumn(l.waveformText())
	if l.Keyword("val"); !l.Take("=") {
		l.missing("= and a level")
		return
	}
	level := emt.Column{}
	if ahead := l.Scanner; syntax.IsNumber(ahead.Value().Text) { // and not the node of that name
		level.Value = emt.Const(l.quantity("a level"))
	} else {
		level = l.waveformColumn(l.waveformText())
	}
	if v, ok := level.Value.Constant(); ok {
		spec.When.Level = v
	} else {
		c = emt.Column{Name: "{" + c.Name + "-(" + level.Name + ")}", Value: c.Value.Sub(level.Value)}
	}
	spec.When.Column = l.hide(c)
	l.measureOptions(spec, keys(edges)...)
}

// interval reads trig ... targ ..., the time from one instant to another.
func (l *line) interval(spec *measure.Spec) {
	var fixed [2]*float64
	for i := range fixed {
		if i == 1 && !l.Keyword("targ") {
			l.missing("targ")
		}
		if l.Keyword("at") {
			l.Take("=")
			fixed[i] = new(l.quantity("a time"))
			continue
		}
		instant := measure.Spec{Name: spec.Name, Kind: measure.When, Hidden: true}
		l.crossing(&instant)
		spec.Uses = append(spec.Uses, len(l.measured))
		l.addMeasure(instant)
	}
	spec.Kind = measure.Computed
	spec.Compute = func(v []float64) float64 {
		at := func(i, use int) float64 {
			if fixed[i] != nil {
				return *fixed[i]
			}
			return v[use]
		}
		return at(1, len(v)-1) - at(0, 0)
	}
}

func (l *line) derivedMeasure(spec *measure.Spec, text syntax.Word) {
	if l.broken {
		return
	}
	count := len(l.measured)
	f, uses := l.computed(text, l.measured)
	spec.Kind, spec.Uses = measure.Computed, uses
	spec.Compute = func(used []float64) float64 {
		values := make([]float64, count)
		for k, i := range uses {
			values[i] = used[k]
		}
		return f(values)
	}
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
			if spec.To = l.number(s.value); spec.To <= 0 && !l.failed() {
				l.errorf(s.value.Pos, "the window cannot end at %s", s.value)
			}
		default:
			spec.From = max(spec.From, l.number(s.value))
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
