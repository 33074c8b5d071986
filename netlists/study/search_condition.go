package study

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"emtsim/emt/measure"
	"emtsim/netlists"
)

// maxOpen bounds the corners that deciding a condition early may try.
const maxOpen = 6

// A condition is an expression over a deck's measures.
type condition struct {
	holds  func(values []float64) bool
	names  []string // of the measures that are not hidden
	values []float64
	uses   []use
}

// A use is a measure that a condition mentions.
type use struct {
	index, spec int // in the names, and in the deck's measures
	// threshold is set if the condition only compares it, once, with a fixed value.
	threshold bool
}

func newCondition(deck *netlists.Deck, text string) (*condition, error) {
	c := &condition{}
	lower := strings.ToLower(text)
	for spec, m := range deck.Measures {
		if m.Hidden {
			continue
		}
		if mentions(lower, m.Name) > 0 {
			c.uses = append(c.uses, use{index: len(c.names), spec: spec})
		}
		c.names = append(c.names, m.Name)
	}
	var err error
	if c.holds, err = deck.Condition(text, c.names); err != nil {
		if _, unknown := deck.Expr(text); unknown == nil && len(c.uses) == 0 {
			return nil, errors.New("it reads a waveform, but a condition is on measures; add one to the netlist, as in: .meas tran peak max v(out)")
		}
		return nil, err
	} else if len(c.uses) == 0 {
		return nil, errors.New("it names no measure of the netlist")
	}
	c.values = make([]float64, len(c.names))
	for i, u := range c.uses {
		c.uses[i].threshold = c.isThreshold(lower, c.names[u.index])
	}
	return c, nil
}

func mentions(text, name string) (n int) {
	for _, word := range strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune(" \t(){}'<>=!&|?:,+-*/^%", r) }) {
		if word == name {
			n++
		}
	}
	return n
}

// isThreshold looks for a clause "name < value", or the like, between && and ||.
func (c *condition) isThreshold(text, name string) bool {
	if mentions(text, name) != 1 {
		return false
	}
	const side = `([^<>=!&|?:]+)`
	comparison := regexp.MustCompile(`^` + side + `[<>]=?` + side + `$`)
	for _, clause := range regexp.MustCompile(`&&|\|\|`).Split(text, -1) {
		sides := comparison.FindStringSubmatch(clause)
		if sides == nil {
			continue
		}
		left, right := strings.Trim(sides[1], " ({'"), strings.Trim(sides[2], " )}'")
		fixed := func(s string) bool {
			return !slices.ContainsFunc(c.uses, func(u use) bool { return mentions(s, c.names[u.index]) > 0 })
		}
		if left == name && fixed(right) || right == name && fixed(left) {
			return true
		}
	}
	return false
}

// early reports the outcome if no further row can change it. A threshold is
// monotonic, so the corners of the measures' bounds show every outcome there is.
func (c *condition) early(set *measure.Set) (holds, known bool) {
	type bounds struct {
		index  int
		lo, hi float64
	}
	var open []bounds
	for _, u := range c.uses {
		lo, hi := set.Bounds(u.spec)
		c.values[u.index] = lo
		switch {
		case lo == hi:
		case u.threshold && len(open) < maxOpen:
			open = append(open, bounds{u.index, max(lo, -math.MaxFloat64), min(hi, math.MaxFloat64)})
		default:
			return false, false
		}
	}
	for corner := range 1 << len(open) {
		for bit, b := range open {
			c.values[b.index] = b.lo
			if corner>>bit&1 == 1 {
				c.values[b.index] = b.hi
			}
		}
		if corner == 0 {
			holds = c.holds(c.values)
		} else if c.holds(c.values) != holds {
			return false, false
		}
	}
	return holds, true
}

// final is the outcome of a whole run.
func (c *condition) final(set *measure.Set) (bool, error) {
	results := set.Results()
	for _, u := range c.uses {
		r := results[u.index]
		if r.Err != nil {
			return false, fmt.Errorf("the measure %q cannot be taken: %w", r.Name, r.Err)
		}
		c.values[u.index] = r.Value
	}
	return c.holds(c.values), nil
}
