package netlists

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"emtsim/emt"
	"emtsim/netlists/internal/syntax"
)

// A Message is an error, a warning or a note about a place in a netlist.
type Message struct {
	File    string // "" for text from [Options]
	Line    int    // 0 for the whole file
	Text    string
	Calls   []Call // that lead to the line, from the innermost
	Warning bool   // among notes, marks what is probably a mistake
}

// A Call is an X line that calls a subcircuit.
type Call struct {
	File             string
	Line             int
	Name, Subcircuit string
}

// String returns "file:line: text", with a further line for each call.
func (m Message) String() string { return m.format("") }

// Note is String with "note" or "warning" after the place.
func (m Message) Note() string {
	if m.Warning {
		return m.format("warning: ")
	}
	return m.format("note: ")
}

func (m Message) format(label string) string {
	var b strings.Builder
	if m.File != "" {
		fmt.Fprintf(&b, "%v: ", syntax.Pos{File: m.File, Line: m.Line})
	}
	b.WriteString(label + m.Text)
	for _, c := range m.Calls {
		fmt.Fprintf(&b, "\n\tin subcircuit %s, called by %s at %s:%d", c.Subcircuit, c.Name, c.File, c.Line)
	}
	return b.String()
}

// Errors are all that is wrong with a netlist, in the order of its lines.
type Errors []Message

func (e Errors) Error() string {
	lines := make([]string, len(e))
	for i, m := range e {
		lines[i] = m.String()
	}
	return strings.Join(lines, "\n")
}

// maxMessages bounds the errors, and apart from them the notes.
const maxMessages = 100

// A report gathers messages. A line that is reached by many calls has its say once.
type report struct {
	errors, notes []Message
	seen          map[syntax.Diagnostic]bool
	faults        int // counts errors, also those not shown
	stopped       bool
}

func (r *report) clone() report {
	return report{slices.Clone(r.errors), slices.Clone(r.notes), maps.Clone(r.seen), r.faults, r.stopped}
}

func (r *report) add(d syntax.Diagnostic, sc *scope) {
	list, rest := &r.notes, "further notes and warnings are left out"
	if d.Level >= syntax.Error {
		list, rest = &r.errors, fmt.Sprintf("reading stops after %d errors", maxMessages)
		r.faults++
	}
	if r.stopped || len(*list) > maxMessages || r.seen[d] {
		return
	}
	if r.seen == nil {
		r.seen = map[syntax.Diagnostic]bool{}
	}
	r.seen[d] = true
	m := Message{File: d.File, Line: d.Line, Text: d.Message, Calls: sc.calls(), Warning: d.Level == syntax.Warning}
	if len(*list) == maxMessages {
		m = Message{Text: rest}
	}
	*list = append(*list, m)
	r.stopped = d.Level == syntax.Fatal || len(r.errors) > maxMessages
}

// sorted puts messages in the order of the files and their lines, and those with no line last.
func sorted(list []Message, files []string) []Message {
	rank := func(m Message) int {
		if m.Line == 0 {
			return len(files)
		}
		return slices.Index(files, m.File)
	}
	slices.SortStableFunc(list, func(a, b Message) int { return cmp.Or(rank(a)-rank(b), a.Line-b.Line) })
	return list
}

func (sc *scope) sayf(level syntax.Level, p syntax.Pos, format string, args ...any) {
	sc.add(syntax.Diagnostic{Pos: p, Level: level, Message: fmt.Sprintf(format, args...)}, sc)
}

func (sc *scope) notef(p syntax.Pos, format string, args ...any) {
	sc.sayf(syntax.Note, p, format, args...)
}

func (sc *scope) warnf(p syntax.Pos, format string, args ...any) {
	sc.sayf(syntax.Warning, p, format, args...)
}

func (sc *scope) errorf(p syntax.Pos, format string, args ...any) {
	sc.sayf(syntax.Error, p, format, args...)
}

func (sc *scope) fatalf(p syntax.Pos, format string, args ...any) {
	sc.sayf(syntax.Fatal, p, format, args...)
}

// ok reports d if there is one.
func (sc *scope) ok(d *syntax.Diagnostic) bool {
	if d != nil {
		sc.add(*d, sc)
	}
	return d == nil
}

func (sc *scope) calls() []Call {
	var list []Call
	for ; sc != nil && sc.call.Text != ""; sc = sc.caller {
		list = append(list, Call{sc.call.File, sc.call.Line, sc.call.Text, sc.block.Name.Text})
	}
	return list
}

func suggest(word string, names []string) string {
	near, shared := emt.Nearest(word, names), 0
	for _, r := range near {
		if strings.ContainsRune(strings.ToLower(word), r) {
			shared++
		}
	}
	if near == "" || 2*shared < len(word) { // any short name is near to any other
		return ""
	}
	return fmt.Sprintf("; did you mean %q?", near)
}

// hint is suggest within a budget, so that many errors in a large netlist stay quick.
func (e *elaborator) hint(word string, names func() []string) string {
	const budget = 500_000
	if e.compared > budget {
		return ""
	}
	list := names()
	e.compared += len(list)
	return suggest(word, list)
}

func keys[T any](m map[string]T) []string { return slices.Collect(maps.Keys(m)) }
