package measure

import "fmt"

// A sample is the value of a column at a given time.
type sample struct {
	column int
	at     float64

	found bool
	x     float64
}

func (s *sample) add(before, after []float64) {
	if s.found {
		return
	}
	if p, ok := (span{s.at, s.at}).clip(before, after, s.column); ok {
		s.found, s.x = true, p.x1
	}
}

func (s *sample) value(seen span) (float64, error) {
	if !s.found {
		return 0, fmt.Errorf("%g s is outside the rows, which go from %.12g to %.12g s", s.at, seen.from, seen.to)
	}
	return s.x, nil
}

func (s *sample) bounds(seen span) (lo, hi float64) { return settled(s, seen) }

// A crossing reads a column, perhaps the time, when another reaches a level.
// Arriving at the level counts and leaving it does not, so a waveform that
// passes through the level exactly at a row crosses once.
type crossing struct {
	Crossing
	window span
	read   int

	count   int
	x       float64
	stretch int // how many have been added
}

// atStart is the share of the first step within which a waveform starts at the
// level: the first row is rounded, and may lie on either side of it.
const atStart = 1e-8

func (c *crossing) done() bool { return c.Count != Last && c.count >= max(c.Count, 1) }

func (c *crossing) add(before, after []float64) {
	a, b := before[c.Column]-c.Level, after[c.Column]-c.Level
	c.stretch++
	rises := a < 0 && b >= 0 && c.Edge != Fall
	falls := a > 0 && b <= 0 && c.Edge != Rise
	if !rises && !falls || c.done() {
		return
	}
	share := a / (a - b)
	if c.stretch == 2 && share < atStart { // the first stretch is the first row alone
		return
	}
	if t := before[0] + share*(after[0]-before[0]); earlier(t, c.window.from) || earlier(c.window.to, t) {
		return
	}
	c.count++
	c.x = before[c.read] + share*(after[c.read]-before[c.read])
}

func (c *crossing) value(seen span) (float64, error) {
	if c.done() {
		return c.x, nil
	}
	if err := seen.covers(c.window); err != nil {
		return 0, err
	}
	verb := "crosses"
	switch c.Edge {
	case Rise:
		verb = "rises through"
	case Fall:
		verb = "falls through"
	}
	switch {
	case c.count == 0:
		return 0, fmt.Errorf("the signal never %s %g", verb, c.Level)
	case c.Count != Last:
		return 0, fmt.Errorf("the signal %s %g only %d of the %d times needed", verb, c.Level, c.count, c.Count)
	}
	return c.x, nil
}

func (c *crossing) bounds(seen span) (lo, hi float64) { return settled(c, seen) }
