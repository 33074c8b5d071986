package syntax

import (
	"iter"
	"strings"
)

// statements yields the statements of a decoded file. One that is continued
// keeps its line ends, so that each word in it can tell its own line.
func statements(file, text string) iter.Seq[Word] {
	return func(yield func(Word) bool) {
		var (
			current Word
			joined  []byte // current.Text with its continuations, if it has any
			last    int    // the line on which current ends
			open    bool   // that line ends in a continuation mark
		)
		flush := func() bool {
			if len(joined) > 0 {
				current.Text, joined = string(joined), joined[:0]
			}
			return current.Text == "" || yield(current)
		}
		number := 0
		for line := range strings.Lines(text) {
			number++
			if line = code(line); line == "" {
				continue
			}
			line, opens := strings.CutSuffix(line, `\\`)
			if current.Text != "" && (open || strings.HasPrefix(line, "+")) {
				if len(joined) == 0 {
					joined = append(joined, current.Text...)
				}
				for range number - last {
					joined = append(joined, '\n')
				}
				joined = append(joined, strings.TrimPrefix(line, "+")...)
			} else {
				if !flush() {
					return
				}
				current = Word{line, Pos{file, number}}
			}
			last, open = number, opens
		}
		flush()
	}
}

// code returns a line without its comment and the space around it.
func code(line string) string {
	line = strings.TrimSpace(Plain(line))
	if line == "" || line[0] == '*' || line[0] == '#' {
		return ""
	}
	quoted := false
	for i := range len(line) {
		switch c := line[i]; c {
		case '"':
			quoted = !quoted
		case ';', '$', '/':
			if !quoted && startsComment(line, i) {
				return strings.TrimSpace(line[:i])
			}
		}
	}
	return line
}

// startsComment tells ngspice's comment marks from nodes such as $N_0001 and /out.
func startsComment(line string, i int) bool {
	apart := i == 0 || isSpace(line[i-1])
	switch line[i] {
	case '$':
		return i == 0 || apart && (i+1 == len(line) || isSpace(line[i+1]))
	case '/':
		return apart && strings.HasPrefix(line[i:], "//")
	}
	return true
}

// tooManyStatements counts without keeping anything, so that a refusal costs no memory.
func tooManyStatements(text string, room int) bool {
	if strings.Count(text, "\n") < room {
		return false
	}
	for line := range strings.Lines(text) {
		if line = code(line); line != "" && line[0] != '+' {
			if room--; room < 0 {
				return true
			}
		}
	}
	return false
}
