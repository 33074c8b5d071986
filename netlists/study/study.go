// Package study does with a netlist what the emtsim command does: runs, sweeps,
// searches, load flows, modes, root loci and designs.
//
// A [Study] is a deck with its overrides. It does not change, and is safe for
// concurrent use. Each analysis takes a context and its options, and returns a
// plain value. A wrong netlist gives [netlists.Errors], and a wrong option an
// [*OptionError].
package study

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"

	"emtsim/emt"
	"emtsim/netlists"
)

// Options say how a study reads its netlist, and whom it tells of what it finds.
type Options struct {
	netlists.Options
	StepCheck StepCheck
	// Notify is given each note and warning as it arises, on any goroutine. If it
	// is nil, warnings go to standard error, so that none is lost unasked.
	Notify func(netlists.Message)
	// Version names the program in results. A sweep that goes on under another draws a warning.
	Version string
}

// Progress says how far an analysis has come.
type Progress struct {
	Share float64 // from 0 to 1; an estimate where the amount of work is not known
	Done  int     // cases, runs or values
	At    float64 // the time of a run, or the value of the varied parameter
}

// A Study is a netlist with its overrides.
type Study struct {
	options  Options
	deck     *netlists.Deck
	includes map[string]string // the text of each included file, by its path
}

// Load reads the netlist in a file, as [netlists.Load] does.
func Load(path string, o Options) (*Study, error) {
	deck, err := netlists.Load(path, o.Options)
	if err != nil {
		return nil, err
	}
	return newStudy(deck, o)
}

// Parse reads a netlist from text, as [netlists.Parse] does.
func Parse(name, text string, o Options) (*Study, error) {
	deck, err := netlists.Parse(name, text, o.Options)
	if err != nil {
		return nil, err
	}
	return newStudy(deck, o)
}

func newStudy(deck *netlists.Deck, o Options) (*Study, error) {
	texts, err := readIncludes(deck)
	if err != nil {
		return nil, err
	}
	if o.Notify == nil {
		o.Notify = printWarning
	}
	o.Set, o.Words = merged(nil, o.Set), merged(nil, o.Words)
	s := &Study{options: o, deck: deck, includes: texts}
	if err := s.shortenFirstStep(); err != nil {
		return nil, err
	}
	s.notify(s.deck.Notes)
	return s, nil
}

func printWarning(m netlists.Message) {
	if m.Warning {
		fmt.Fprintln(os.Stderr, m.Note())
	}
}

func readIncludes(deck *netlists.Deck) (map[string]string, error) {
	texts := map[string]string{}
	for _, path := range deck.Files[1:] {
		text, err := os.ReadFile(path)
		if err != nil {
			return nil, err
		}
		texts[path] = string(text)
	}
	return texts, nil
}

// Deck returns the elaborated netlist, which the caller must not change.
func (s *Study) Deck() *netlists.Deck { return s.deck }

var errEdited = errors.New("an included file has changed since the start")

// With returns the study under further options. Their overrides and lists add
// to the present ones, and whatever else is not zero replaces them. The netlist's
// own file is not read again, so it may be edited while a study goes on.
func (s *Study) With(more netlists.Options) (*Study, error) {
	next, err := s.with(more)
	if err == nil {
		s.notify(without(next.deck.Notes, s.deck.Notes))
	}
	return next, err
}

// with is With for the cases of an analysis, which decides what to do with their notes.
func (s *Study) with(more netlists.Options) (*Study, error) {
	o := s.options
	o.Set, o.Words = merged(o.Set, more.Set), merged(o.Words, more.Words)
	o.Step, o.Stop, o.Start = cmp.Or(more.Step, o.Step), cmp.Or(more.Stop, o.Stop), cmp.Or(more.Start, o.Start)
	if more.Lines != "" {
		o.Lines += "\n" + more.Lines
	}
	o.MaxStep = cmp.Or(more.MaxStep, o.MaxStep)
	o.Save, o.Models = slices.Concat(o.Save, more.Save), slices.Concat(o.Models, more.Models)
	o.TranOptional = o.TranOptional || more.TranOptional
	deck, err := netlists.Parse(s.deck.Files[0], s.deck.Text, o.Options)
	if now, _ := readIncludes(s.deck); !maps.Equal(now, s.includes) {
		return nil, errEdited
	}
	if err != nil {
		return nil, err
	}
	next := &Study{options: o, deck: deck, includes: s.includes}
	return next, next.shortenFirstStep()
}

// merged returns a copy of some overrides with more, by their names in lower case.
func merged[T any](some, more map[string]T) map[string]T {
	all := map[string]T{}
	maps.Copy(all, some)
	for name, value := range more {
		all[strings.ToLower(name)] = value
	}
	return all
}

// Check compiles the deck without running it, and tells of what that finds.
func (s *Study) Check() (*emt.Program, error) {
	program, _, err := s.check()
	return program, err
}

// check also returns all the notes, those of the deck included.
func (s *Study) check() (*emt.Program, []netlists.Message, error) {
	program, notes, err := s.deck.Compile()
	if err != nil {
		return nil, nil, err
	}
	s.notify(without(notes, s.deck.Notes))
	return program, notes, nil
}

func (s *Study) notify(messages []netlists.Message) {
	for _, m := range messages {
		s.options.Notify(m)
	}
}

// warnf gives a warning that has no place in the netlist.
func (s *Study) warnf(format string, args ...any) {
	s.options.Notify(netlists.Message{Text: fmt.Sprintf(format, args...), Warning: true})
}

// without returns the messages that are not among those told.
func without(messages, told []netlists.Message) []netlists.Message {
	known := map[string]bool{}
	for _, m := range told {
		known[m.Note()] = true
	}
	return slices.DeleteFunc(slices.Clone(messages), func(m netlists.Message) bool { return known[m.Note()] })
}
