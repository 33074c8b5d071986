package syntax

import (
	"fmt"
	"strings"
)

// Items splits a list whose values are set apart by spaces or commas. With
// pairs, values may also be grouped as in "0,0 1,5" or "(0 0) (1 5)".
//
// Where spaces part some values, a bare comma between digits may be a decimal
// comma, and is refused.
func Items(list Word, pairs bool) ([]Word, *Diagnostic) {
	if d := CheckLength(list); d != nil {
		return nil, d
	}
	var (
		items   []Word
		suspect Word
		spaced  bool
		bare    bool // a comma and no space follows the latest item
		paired  = pairs
	)
	between := ","
	if pairs {
		between = ",()"
	}
	s := Scan(list)
	for s.Skip(between); !s.Done(); s.Skip(between) {
		text, n := s.rest, valueEnd(s.rest, 0, false)
		if n == 0 {
			return nil, errorAt(s.pos, "unexpected %s", s.Field())
		}
		item := s.take(n)
		spaced = spaced || len(items) > 0 && !bare
		bare = n+1 < len(text) && text[n] == ',' && !isSpace(text[n+1])
		if bare && suspect.Text == "" && betweenDigits(text, n) && strings.Trim(item.Text, "+-0123456789") == "" {
			suspect = Word{text[:valueEnd(text, n+1, false)], item.Pos}
		}
		paired = paired && bare == (len(items)%2 == 0)
		items = append(items, item)
	}
	if suspect.Text != "" && spaced && !paired {
		return nil, errorAt(suspect.Pos, "the comma in %s may be a decimal comma: write a point, or a space between two values", suspect)
	}
	return items, nil
}

// CheckLength refuses a list of more than [MaxItems] words, before any is kept.
func CheckLength(list Word) *Diagnostic {
	text := list.Text
	if len(text) < 2*MaxItems {
		return nil
	}
	count, inside := 0, false
	for i := 0; i < len(text) && count <= MaxItems; i++ {
		was := inside
		if inside = !endsName(text[i]); inside && !was {
			count++
		}
	}
	if count > MaxItems {
		return &Diagnostic{list.Pos, Fatal, fmt.Sprintf("the list is past the limit of %d values", MaxItems)}
	}
	return nil
}
