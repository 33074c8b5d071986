package measure

import (
	"fmt"
	"math"
)

// A span is an interval of time.
type span struct{ from, to float64 }

// slack is the relative rounding by which a row's time, n·step, may miss a time
// that the user wrote.
const slack = 1e-12

// earlier reports whether a comes before b by more than rounding.
func earlier(a, b float64) bool { return a < b-slack*math.Abs(b) }

// A piece is a straight stretch of a waveform.
type piece struct{ t0, x0, t1, x1 float64 }

// clip returns the part of a column between two rows that lies in the span.
func (w span) clip(before, after []float64, column int) (p piece, ok bool) {
	p = piece{before[0], before[column], after[0], after[column]}
	if p.t0 >= w.from && p.t1 <= w.to {
		return p, true
	}
	if earlier(p.t1, w.from) || earlier(w.to, p.t0) || w.to < w.from {
		return p, false
	}
	t0, t1 := min(max(p.t0, w.from), p.t1), max(min(p.t1, w.to), p.t0)
	return piece{t0, p.at(t0), t1, p.at(t1)}, true
}

// at interpolates, and gives the value of an end for a time at or beyond it.
func (p piece) at(t float64) float64 {
	switch {
	case !earlier(t, p.t1):
		return p.x1
	case !earlier(p.t0, t):
		return p.x0
	}
	return p.x0 + (p.x1-p.x0)*(t-p.t0)/(p.t1-p.t0)
}

// covers says why the rows seen do not fill a window, if they do not. A window
// that starts before the first row starts with it.
func (w span) covers(window span) error {
	switch {
	case earlier(w.to, window.from):
		return fmt.Errorf("its window starts at %g s, after the last row at %.12g s", window.from, w.to)
	case earlier(w.to, window.to):
		return fmt.Errorf("its window ends at %.12g s, after the last row at %.12g s", window.to, w.to)
	case earlier(window.to, w.from):
		return fmt.Errorf("its window ends at %g s, before the first row at %.12g s", window.to, w.from)
	}
	return nil
}
