// Package syntax reads the text of netlists. It knows no models and no matrices.
//
// [Read] decodes a file and its includes, and sorts their statements into
// blocks. A statement stays text until a [Scanner] takes it apart, because what
// counts as a word depends on its place: "Net-(R1-1)" is a node, and "a-(b-1)" a value.
package syntax

import (
	"fmt"
	"strings"
	"unicode/utf8"
)

// The limits on input.
const (
	MaxBytes        = 64 << 20  // of all files together
	MaxStatements   = 2_000_000 // of all files together
	MaxFiles        = 5000      // times that a file is included
	MaxIncludeDepth = 32
	MaxNesting      = 200       // of brackets in an expression, and of .subckt and .if
	MaxTerms        = 50_000    // in one expression
	MaxItems        = 1_000_000 // in one list
	MaxName         = 1000      // bytes in the name of a node or an element, with its subcircuit path
)

// A Pos is a line of a file. Line 0 stands for the whole file.
type Pos struct {
	File string
	Line int
}

func (p Pos) String() string {
	if p.Line == 0 {
		return p.File
	}
	return fmt.Sprintf("%s:%d", p.File, p.Line)
}

// A Word is a piece of text as it was written, and the place where it starts.
// A whole statement is a Word too, with its comments and continuation marks blanked.
type Word struct {
	Text string
	Pos
}

// Lower returns the text in the form in which names are compared.
func (w Word) Lower() string { return strings.ToLower(w.Text) }

// Is reports whether the word is name in any letter case.
func (w Word) Is(name string) bool { return strings.EqualFold(w.Text, name) }

// String quotes the word for a message.
func (w Word) String() string { return Quote(w.Text) }

// Inside returns the word without its first and last byte, if these are the given pair.
func (w Word) Inside(pair string) (Word, bool) {
	if n := len(w.Text); n >= 2 && w.Text[0] == pair[0] && w.Text[n-1] == pair[1] {
		return Word{w.Text[1 : n-1], w.Pos}, true
	}
	return w, false
}

// Quote quotes text for a message, and shortens it if it is long.
func Quote(text string) string {
	const longest = 80
	if len(text) > longest {
		n := longest
		for n > 0 && !utf8.RuneStart(text[n]) {
			n--
		}
		text = text[:n] + "…"
	}
	return strings.ReplaceAll(fmt.Sprintf("%q", strings.Join(strings.Fields(text), " ")), `\\`, `\`)
}

// Level is how grave a [Diagnostic] is.
type Level uint8

// The levels, from the lightest.
const (
	Note Level = iota
	Warning
	Error
	Fatal // a limit is passed, and reading stops
)

// A Diagnostic is something to tell the user about a place.
type Diagnostic struct {
	Pos
	Level   Level
	Message string
}

func errorAt(p Pos, format string, args ...any) *Diagnostic {
	return &Diagnostic{p, Error, fmt.Sprintf(format, args...)}
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

func isLetter(c byte) bool { return 'a' <= c|0x20 && c|0x20 <= 'z' }

func isSpace(c byte) bool { return c == ' ' || '\t' <= c && c <= '\r' }

func hasPrefixFold(s, prefix string) bool {
	return len(s) >= len(prefix) && strings.EqualFold(s[:len(prefix)], prefix)
}
