package importer

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"

	"emtsim/netlists"
	"emtsim/netlists/internal/syntax"
)

// A source is a file that is being read. It keeps its first fault, and then gives no more.
type source struct {
	name  string
	lines []string
	next  int // the index of the coming line
	fault error
}

func open(f File) *source {
	s := &source{name: f.Name}
	text, err := syntax.Decode(f.Text)
	switch {
	case len(f.Text) > MaxBytes:
		s.failf(0, "the file is past the limit of %d MB", MaxBytes>>20)
	case err != nil:
		s.failf(1, "%v", err)
	default:
		s.lines = strings.Split(strings.TrimRight(text, "\x1a\n"), "\n")
	}
	return s
}

func (s *source) failf(line int, format string, args ...any) {
	if s.fault == nil {
		s.fault = netlists.Errors{{File: s.name, Line: line, Text: plain(fmt.Sprintf(format, args...))}}
	}
	s.next = len(s.lines)
}

// A record is the fields of one piece of data. One that is left out is empty.
type record struct {
	*source
	line   int
	kind   string
	fields []string
	closed bool // a slash has ended it
}

// read returns the next line that is no comment, or nil at the end.
func (s *source) read(kind string) *record {
	for s.next < len(s.lines) {
		text := strings.TrimSpace(s.lines[s.next])
		s.next++
		if !strings.HasPrefix(text, "@!") {
			r := &record{source: s, line: s.next, kind: kind}
			r.split(text)
			return r
		}
	}
	return nil
}

// split takes fields that commas or blanks separate, up to a slash.
func (r *record) split(text string) {
	for wanted := true; ; {
		text = strings.TrimLeft(text, " \t")
		switch {
		case text == "" || text[0] == '/':
			r.closed = text != ""
			return
		case text[0] == ',':
			if wanted {
				r.fields = append(r.fields, "")
			}
			text, wanted = text[1:], true
			continue
		case text[0] == '\'' || text[0] == '"':
			var field string
			field, text = cutQuoted(text)
			r.fields = append(r.fields, strings.TrimSpace(field))
		default:
			end := strings.IndexAny(text+",", " \t,/'\"")
			r.fields, text = append(r.fields, text[:end]), text[end:]
		}
		wanted = false
	}
}

// cutQuoted ends a field at a quote that a separator follows, so that O'HARE stays whole.
func cutQuoted(text string) (field, rest string) {
	first := 0
	for i := 1; i < len(text); i++ {
		if text[i] != text[0] {
			continue
		}
		if i+1 == len(text) || strings.ContainsRune(" \t,/", rune(text[i+1])) {
			return text[1:i], text[i+1:]
		}
		if first == 0 {
			first = i
		}
	}
	if first > 0 {
		return text[1:first], text[first+1:]
	}
	return text[1:], ""
}

func (r *record) errorf(format string, args ...any) {
	r.failf(r.line, "%s record: %s", r.kind, fmt.Sprintf(format, args...))
}

func (r *record) text(k int, otherwise string) string {
	if k < len(r.fields) && r.fields[k] != "" {
		return r.fields[k]
	}
	return otherwise
}

// number reads field k, or gives a default. A default of NaN makes the field required.
func (r *record) number(k int, otherwise float64) float64 {
	const largest = 1e15 // keeps all that is computed from the data finite
	text := r.text(k, "")
	if text == "" {
		if math.IsNaN(otherwise) {
			r.errorf("field %d is missing", k+1)
			return 1
		}
		return otherwise
	}
	x, err := strconv.ParseFloat(fortranExponent.Replace(text), 64)
	if err != nil || !(math.Abs(x) < largest) || strings.ContainsAny(text, "xX_") {
		r.errorf("field %d is %.40q, which is not a number within ±%g", k+1, text, largest)
		return 1
	}
	if math.Abs(x) < 1/largest {
		return 0
	}
	return x
}

var (
	fortranExponent = strings.NewReplacer("D", "e", "d", "e")
	needed          = math.NaN()
)

func (r *record) integer(k int, otherwise float64) int {
	x := r.number(k, otherwise)
	if x != math.Trunc(x) {
		r.errorf("field %d is %g, which is not a whole number", k+1, x)
	}
	return int(x)
}

// positive reads a field for which 0 means the default too.
func (r *record) positive(k int, otherwise float64) float64 {
	x := r.number(k, otherwise)
	if x < 0 || x == 0 && math.IsNaN(otherwise) {
		r.errorf("field %d is %g, and must be above 0", k+1, x)
		return 1
	} else if x == 0 {
		return otherwise
	}
	return x
}

func (r *record) pair(k int) complex128 { return complex(r.number(k, 0), r.number(k+1, 0)) }

// plain makes text from a file safe in a comment or a message: one line, of printable characters.
func plain(text string) string {
	return strings.Map(func(c rune) rune {
		if !unicode.IsPrint(c) || c == '\\' {
			return ' '
		}
		return c
	}, text)
}

// identifier makes the name of a unit or a circuit a part of an instance's.
func identifier(text string) string {
	name := strings.Map(func(c rune) rune {
		if c < unicode.MaxASCII && (unicode.IsLetter(c) || unicode.IsDigit(c)) {
			return unicode.ToLower(c)
		}
		return '_'
	}, text)
	return name[:min(len(name), 12)]
}
