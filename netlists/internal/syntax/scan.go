package syntax

import "strings"

// A Scanner takes a statement apart. A copy of it marks a place to go back to.
// Its methods return an empty word when there is none of their kind to read.
type Scanner struct {
	rest string
	pos  Pos
}

// Scan returns a scanner at the start of w.
func Scan(w Word) Scanner {
	s := Scanner{w.Text, w.Pos}
	s.take(0)
	return s
}

// take returns the next n bytes, and moves past them and the space that follows.
func (s *Scanner) take(n int) Word {
	w := Word{s.rest[:n], s.pos}
	for n < len(s.rest) && isSpace(s.rest[n]) {
		n++
	}
	for i := range n {
		if s.rest[i] == '\n' {
			s.pos.Line++
		}
	}
	s.rest = s.rest[n:]
	return w
}

// Done reports whether nothing is left.
func (s *Scanner) Done() bool { return s.rest == "" }

// Pos returns the place of the next word.
func (s *Scanner) Pos() Pos { return s.pos }

// At reports whether one of the given characters comes next.
func (s *Scanner) At(chars string) bool {
	return s.rest != "" && strings.IndexByte(chars, s.rest[0]) >= 0
}

// Take moves past one of the given characters, if it comes next.
func (s *Scanner) Take(chars string) bool {
	at := s.At(chars)
	if at {
		s.take(1)
	}
	return at
}

// Skip moves past any of the given characters.
func (s *Scanner) Skip(chars string) {
	for s.At(chars) {
		s.take(1)
	}
}

// Rest reads all that is left.
func (s *Scanner) Rest() Word { return s.take(len(s.rest)) }

// Since returns all that has been read since s was at mark.
func (s *Scanner) Since(mark Scanner) Word {
	return Word{mark.rest[:len(mark.rest)-len(s.rest)], mark.pos}
}

// Field reads up to the next space, or a text in quotes without them.
func (s *Scanner) Field() Word {
	if s.At(`"'`) {
		if n := strings.IndexByte(s.rest[1:], s.rest[0]); n >= 0 {
			w := s.take(n + 2)
			return Word{w.Text[1 : n+1], w.Pos}
		}
	}
	n := 0
	for n < len(s.rest) && !isSpace(s.rest[n]) {
		n++
	}
	return s.take(n)
}

func endsName(c byte) bool {
	return isSpace(c) || c == '(' || c == ')' || c == ',' || c == '=' || c == '{' || c == '}'
}

func nameLength(text string) int {
	n := 0
	for n < len(text) && !endsName(text[n]) {
		n++
	}
	return n
}

// Name reads up to a space, a bracket, a comma or an equals sign.
func (s *Scanner) Name() Word { return s.take(nameLength(s.rest)) }

// Keyword moves past the given name, if it comes next.
func (s *Scanner) Keyword(name string) bool {
	n := len(name)
	at := hasPrefixFold(s.rest, name) && (n == len(s.rest) || endsName(s.rest[n]) || name[n-1] == ':')
	if at {
		s.take(n)
	}
	return at
}

// Node reads a node's name, with any commas and brackets around it. It reads no key.
func (s *Scanner) Node() Word {
	s.Skip("(,")
	if s.At(`"`) {
		return s.Field()
	}
	before := *s
	w := s.take(nodeLength(s.rest))
	if s.At("=") {
		*s = before
		return Word{Pos: s.pos}
	}
	s.Skip("),")
	return w
}

// nodeLength allows for KiCad's names, such as Net-(R1-Pad1) and /a{slash}b.
func nodeLength(text string) int {
	n := nameLength(text)
	for n > 0 && n < len(text) && (text[n] == '(' || text[n] == '{') {
		end := n + 1 + nameLength(text[n+1:])
		if end == len(text) || text[end] != ')' && text[end] != '}' {
			break
		}
		n = end + 1 + nameLength(text[end+1:])
	}
	return n
}

// Key reads a name and the equals sign after it.
func (s *Scanner) Key() (Word, bool) {
	after := *s
	after.Skip(",")
	w := after.Name()
	if w.Text == "" || !after.Take("=") || after.At("=") {
		return Word{Pos: s.pos}, false
	}
	*s = after
	return w, true
}

// AtKey reports whether a name and an equals sign come next.
func (s *Scanner) AtKey() bool {
	ahead := *s
	_, ok := ahead.Key()
	return ok
}

// Value reads a number, a name or an expression, which has spaces only inside
// brackets or quotes. A comma between digits stays in the word, to be refused there.
func (s *Scanner) Value() Word {
	s.Skip(",")
	return s.take(valueEnd(s.rest, 0, true))
}

// Formula is Value for what follows an equals sign, where operators may have spaces around them.
func (s *Scanner) Formula() Word {
	const operators = "+-*/^%<>=!&|?:"
	text := s.rest
	n := valueEnd(text, 0, true)
	for n > 0 {
		next := n
		for next < len(text) && isSpace(text[next]) {
			next++
		}
		if next == len(text) {
			break
		}
		call := text[next] == '(' && isLetter(text[n-1])
		if !call && strings.IndexByte(operators, text[n-1]) < 0 && strings.IndexByte(operators, text[next]) < 0 {
			break
		}
		n = valueEnd(text, next+strings.Count(text[next:next+1], "="), true)
		if n == next {
			break
		}
	}
	return s.take(n)
}

// Group reads from an opening bracket to the one that closes it, and returns what lies between.
func (s *Scanner) Group() (inside Word, closed bool) {
	depth := 0
	for i := range len(s.rest) {
		switch s.rest[i] {
		case '(', '[', '{':
			depth++
		case ')', ']', '}':
			depth--
		}
		if depth == 0 && i > 0 {
			w := s.take(i + 1)
			return Word{w.Text[1:i], w.Pos}, true
		}
	}
	return s.Rest(), false
}

func valueEnd(text string, i int, decimalComma bool) int {
	depth, quote := 0, byte(0)
	for ; i < len(text); i++ {
		switch c := text[i]; {
		case quote != 0:
			if c == quote {
				quote = 0
			}
		case c == '"' || c == '\'':
			quote = c
		case c == '(' || c == '[' || c == '{':
			depth++
		case c == ')' || c == ']' || c == '}':
			if depth--; depth < 0 {
				return i
			}
		case depth > 0:
		case isSpace(c), c == '=', c == ',' && (!decimalComma || !betweenDigits(text, i)):
			return i
		}
	}
	return i
}

func betweenDigits(text string, i int) bool {
	return i > 0 && i+1 < len(text) && isDigit(text[i-1]) && isDigit(text[i+1])
}
