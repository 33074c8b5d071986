package emt

import (
	"fmt"
	"strings"

	"github.com/agnivade/levenshtein"
)

// An Error is a fault in a circuit. Several come joined by [errors.Join].
type Error struct {
	// Instance names the instance, signal or column at fault, if there is one.
	// A part inside a model is the instance's name, a dot and the part's.
	Instance string
	Word     string // the offending parameter, node or name, if there is one
	Message  string
}

func (e *Error) Error() string {
	if e.Instance == "" {
		return e.Message
	}
	return e.Instance + ": " + e.Message
}

func errorf(instance, word, format string, args ...any) *Error {
	return &Error{Instance: instance, Word: word, Message: fmt.Sprintf(format, args...)}
}

// A Note tells of a choice made for the user, or warns of a likely mistake.
type Note struct {
	Instance string // as in [Error]
	Message  string
	Warning  bool
}

// A RunError is the failure of a run.
type RunError struct {
	Time    float64 // s
	Signal  string  // the signal or element that failed, if known
	Message string
}

func (e *RunError) Error() string {
	return fmt.Sprintf("at t = %.9g s: %s", e.Time, e.Message)
}

// Nearest returns the name most like word, or "" if none is near. Letter case
// does not count, and of equally near names the first in the alphabet wins.
func Nearest(word string, names []string) string {
	const longest = 100 // keeps the quadratic comparison quick
	if len(word) > longest {
		return ""
	}
	best, least := "", max(2, len(word)/3)
	for _, name := range names {
		if d := len(name) - len(word); d > least || -d > least {
			continue
		}
		d := levenshtein.ComputeDistance(strings.ToLower(word), strings.ToLower(name))
		if d < least || d == least && (best == "" || name < best) {
			best, least = name, d
		}
	}
	return best
}

func suggest(word string, names []string) string {
	if near := Nearest(word, names); near != "" {
		return fmt.Sprintf("; did you mean %q?", near)
	}
	return ""
}
