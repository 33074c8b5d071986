package study

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"emtsim/emt"
)

// An OptionError says that the options of an analysis are wrong, or do not fit the netlist.
type OptionError struct {
	// Option is the word with which the text begins, and the name of the command's
	// flag for that option. It is empty if no one option is at fault.
	Option string
	Err    error
}

func (e *OptionError) Error() string { return e.Option + e.Err.Error() }

func (e *OptionError) Unwrap() error { return e.Err }

// optionErrorf blames the option that is the first word of the format.
func optionErrorf(format string, args ...any) error {
	end := strings.IndexAny(format, " :")
	return &OptionError{format[:end], fmt.Errorf(format[end:], args...)}
}

// misfitf is for options that are wrong together.
func misfitf(format string, args ...any) error { return &OptionError{Err: fmt.Errorf(format, args...)} }

// suggest ends a message with the name nearest to a word, if one is near.
func suggest(word string, names []string) string {
	if near := emt.Nearest(word, names); near != "" {
		return fmt.Sprintf("; did you mean %q?", near)
	}
	return ""
}

// checkVaried refuses a parameter that cannot be given a value for each case.
func (s *Study) checkVaried(name string) error {
	_, isWord := s.deck.Words[name]
	if _, ok := s.deck.Params[name]; !ok && !isWord {
		return misfitf("%s has no top-level .param %q to vary%s", s.deck.Files[0], name, suggest(name, slices.Collect(maps.Keys(s.deck.Params))))
	}
	if _, ok := s.options.Set[name]; ok || s.options.Words[name] != "" {
		return misfitf("%q is both set and varied", name)
	}
	return nil
}

// describe words an error for the user, to whom a context means nothing.
func describe(err error) string {
	return strings.ReplaceAll(err.Error(), context.Canceled.Error(), "interrupted")
}
