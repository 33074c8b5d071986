package netlists

import (
	"slices"

	"emtsim/emt"
	"emtsim/netlists/internal/syntax"
)

// A line is a statement that is being read in a scope. After its first error of
// form the rest is dropped, since it would only give errors that follow from that one.
type line struct {
	*scope
	syntax.Scanner
	statement syntax.Word
	name      syntax.Word // of the element
	full      string      // that name with its prefix
	before    int         // the count of faults at its start
	broken    bool
	duplicate bool // its name is taken
}

func (sc *scope) line(statement syntax.Word, s syntax.Scanner) *line {
	return &line{scope: sc, Scanner: s, statement: statement, before: sc.faults}
}

func (l *line) failed() bool { return l.faults > l.before }

// breakf reports an error of form.
func (l *line) breakf(p syntax.Pos, format string, args ...any) {
	if !l.broken {
		l.errorf(p, format, args...)
	}
	l.broken = true
	l.Rest()
}

// subject returns the element's name or the command.
func (l *line) subject() syntax.Word {
	s := syntax.Scan(l.statement)
	return s.Name()
}

// missing reports that what should come next does not.
func (l *line) missing(what string) {
	if l.Done() {
		l.breakf(l.Pos(), "%s lacks %s", l.subject(), what)
	} else {
		l.breakf(l.Pos(), "%s needs %s where it has %s", l.subject(), what, l.Field())
	}
}

// end reports anything that is left, with the nearest of the words that could have stood there.
func (l *line) end(valid ...string) {
	l.Skip(",")
	if !l.Done() {
		w := l.Field()
		l.breakf(w.Pos, "unexpected %s in %s%s", w, l.subject(), suggest(w.Text, valid))
	}
}

// word returns w, and reports it as missing if it is empty.
func (l *line) word(w syntax.Word, what string) syntax.Word {
	if w.Text == "" {
		l.missing(what)
	}
	return w
}

// quantity reads a constant that must come next.
func (l *line) quantity(what string) float64 {
	if l.AtKey() {
		l.missing(what)
	}
	if w := l.word(l.Value(), what); w.Text != "" {
		return l.number(w)
	}
	return 0
}

// A setting is key=value.
type setting struct{ key, value syntax.Word }

// settings reads all the key=value that come next.
func (l *line) settings() (list []setting) {
	for key, ok := l.Key(); ok && !l.stopped; key, ok = l.Key() {
		if ahead := l.Scanner; ahead.AtKey() || l.Done() {
			l.errorf(key.Pos, "%s has no value", key)
			continue
		}
		if list = append(list, setting{key, l.word(l.Formula(), "a value")}); len(list) > maxSettings {
			l.fatalf(key.Pos, "the line is past the limit of %d parameters", maxSettings)
		}
	}
	if l.broken {
		return nil
	}
	return list
}

// distinct reports a key that comes twice.
func (l *line) distinct(list []setting) []setting {
	seen := map[string]bool{}
	for _, s := range list {
		key := s.key.Lower()
		if seen[key] {
			l.errorf(s.key.Pos, "%s is given twice", s.key)
		}
		seen[key] = true
	}
	return list
}

// numbers reads the key=value that come next, which may have only the given keys.
func (l *line) numbers(into emt.Args, allowed ...string) {
	for _, s := range l.distinct(l.settings()) {
		switch key := s.key.Lower(); {
		case slices.Contains(allowed, key):
			into[key] = l.number(s.value)
		case slices.Contains(ignoredKeys, key):
			l.ignore(s)
		default:
			l.errorf(s.key.Pos, "%s has no parameter %s%s", l.subject(), s.key, suggest(key, allowed))
		}
	}
}

// allNodes reads names up to a key, "params:" or the end.
func (l *line) allNodes() (list []syntax.Word) {
	for !l.Keyword("params:") && !l.stopped {
		w := l.Node()
		if w.Text == "" {
			break
		}
		if list = append(list, w); len(list) > maxPorts {
			l.fatalf(w.Pos, "the line is past the limit of %d nodes", maxPorts)
		}
	}
	return list
}

// items splits a list of values.
func (sc *scope) items(list syntax.Word, pairs bool) []syntax.Word {
	words, d := syntax.Items(list, pairs)
	sc.ok(d)
	return words
}

func (sc *scope) numberList(words []syntax.Word) []float64 {
	values := make([]float64, len(words))
	for i := 0; i < len(words) && !sc.stopped; i++ {
		values[i] = sc.number(words[i])
	}
	return values
}
