package netlists

import (
	"cmp"
	"errors"
	"strconv"
	"strings"

	"emtsim/emt"
	"emtsim/netlists/internal/syntax"
)

// A site is where an instance, a signal or a column comes from.
type site struct {
	statement syntax.Word
	scope     *scope
	kind      siteKind
}

type siteKind uint8

const (
	elementSite siteKind = iota
	modelSite            // an X line that calls a built-in model
	subcircuitSite
	columnSite
)

// Sites of signals and columns have a mark before their name, since an element may share it.
const (
	signalMark = " "
	columnMark = "\t"
)

// Explain gives the [emt.Error] values in err their places in the netlist, and
// returns them as [Errors]. An [emt.FlowError] stays one, with its place in its
// message. Any other error is returned as it is.
func (d *Deck) Explain(err error) error {
	if failure, ok := errors.AsType[*emt.FlowError](err); ok {
		return d.explainFlow(failure)
	}
	if _, ok := errors.AsType[*emt.Error](err); !ok {
		return err
	}
	var r report
	for _, fault := range faults(err) {
		// A column that was saved by default lacks its node only because of an earlier fault.
		_, placed := d.site(fault.Instance)
		if placed || r.faults == 0 || !strings.HasPrefix(fault.Instance, "v(") {
			r.add(d.place(syntax.Error, fault))
		}
	}
	return Errors(sorted(r.errors, d.Files))
}

func (d *Deck) explainFlow(failure *emt.FlowError) error {
	var r report
	r.add(d.place(syntax.Error, &emt.Error{Instance: failure.Instance, Message: failure.Message}))
	return &emt.FlowError{Instance: failure.Instance, Message: r.errors[0].String()}
}

// Annotate gives notes from package emt their places in the netlist.
func (d *Deck) Annotate(notes []emt.Note) []Message {
	var r report
	for _, n := range notes {
		level := syntax.Note
		if n.Warning {
			level = syntax.Warning
		}
		r.add(d.place(level, &emt.Error{Instance: n.Instance, Message: n.Message}))
	}
	return sorted(r.notes, d.Files)
}

func faults(err error) []*emt.Error {
	if joined, ok := err.(interface{ Unwrap() []error }); ok {
		var list []*emt.Error
		for _, part := range joined.Unwrap() {
			list = append(list, faults(part)...)
		}
		return list
	}
	if fault, ok := errors.AsType[*emt.Error](err); ok {
		return []*emt.Error{fault}
	}
	return []*emt.Error{{Message: err.Error()}}
}

func (d *Deck) place(level syntax.Level, fault *emt.Error) (syntax.Diagnostic, *scope) {
	at, found := d.site(fault.Instance)
	if !found {
		pos := syntax.Pos{File: d.Files[0]}
		if fault.Instance == "" && strings.Contains(" step stop start max ", " "+fault.Word+" ") {
			pos = cmp.Or(d.tran.Pos, pos)
		}
		return syntax.Diagnostic{Pos: pos, Level: level, Message: fault.Error()}, nil
	}
	local := strings.TrimPrefix(fault.Instance, at.scope.prefix)
	if name := findWord(at.statement, local); name.Text != "" {
		local = name.Text
	}
	word, text := findWord(at.statement, strings.TrimPrefix(fault.Word, at.scope.prefix)), fault.Message
	if word.Is(fault.Word) {
		text = strings.Replace(text, strconv.Quote(fault.Word), strconv.Quote(word.Text), 1)
	}
	if at.kind != columnSite {
		text = local + ": " + text
	}
	return syntax.Diagnostic{Pos: word.Pos, Level: level, Message: text}, at.scope
}

// site finds a name, or else the instance that it is a part of.
func (d *Deck) site(name string) (site, bool) {
	for name != "" {
		for _, mark := range [...]string{"", signalMark, columnMark} {
			if at, ok := d.sites[mark+name]; ok {
				return at, true
			}
		}
		name = name[:max(0, strings.LastIndexByte(name, '.'))]
	}
	return site{}, false
}

// findWord returns a name as a statement has it, by preference as a key. If it
// is not there, the word is empty and stands at the statement's start.
func findWord(statement syntax.Word, name string) syntax.Word {
	found := syntax.Word{Pos: statement.Pos}
	const marks = "(){},=+-*/^<>?:!&|'"
	for s := syntax.Scan(statement); !s.Done() && name != ""; s.Skip(marks) {
		if w := s.Name(); w.Is(name) && s.At("=") {
			return w
		} else if w.Is(name) && found.Text == "" {
			found = w
		}
	}
	return found
}
