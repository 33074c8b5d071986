package gating

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"emtsim/emt/internal/formula"
	"emtsim/emt/wave"
)

// A Comparator is a gate that follows a function of time. It goes high when that
// is above rise, and low when it is below fall. If the two are equal, it also
// changes when the function comes to rest on them, as ngspice's switch does.
type Comparator struct {
	rise, fall float64
	sign       float64 // the sum is this times the shared one
	*sum               // if the function is a weighted sum of waveforms and time
	side       *search // for any other: 1 above rise, −1 below fall, and 0 between
	unit       float64 // s, of that search
}

// A sum has a positive first weight, so that the two gates of a leg have the same one.
type sum struct {
	key           string
	offset, slope float64
	waves         []wave.Wave
	weights       []float64
}

func (s *sum) value(t float64) float64 {
	v := s.offset + s.slope*t
	for i, w := range s.waves {
		v += s.weights[i] * wave.At(w, t)
	}
	return v
}

// NewGeneralComparator returns the comparator of any function of time, for a run at the step h.
func NewGeneralComparator(n *formula.Node, rise, fall, h float64) *Comparator {
	notBelow := formula.New(formula.LessEqual, formula.Number(fall), n)
	side := formula.New(formula.Add, formula.New(formula.Less, formula.Number(rise), n), formula.New(formula.Sub, notBelow, formula.Number(1)))
	return &Comparator{rise: rise, fall: fall, side: newSearch(side, nil), unit: unitOf(h)}
}

// NewComparator returns the comparator of n, whose edges it finds in closed form,
// or nil if n is not a weighted sum of waveforms and time.
func NewComparator(n *formula.Node, rise, fall float64) *Comparator {
	affine := formula.Affine(n)
	c := &Comparator{rise: rise, fall: fall, sign: 1, sum: &sum{}}
	// The order must not depend on which side of the comparison a waveform stands.
	slices.SortStableFunc(affine.Terms, func(a, b formula.Term) int { return cmp.Compare(a.Node.Index, b.Node.Index) })
	if len(affine.Terms) > 0 && affine.Terms[0].Weight < 0 {
		c.sign = -1
	}
	c.offset = c.sign*affine.Const + 0
	for _, t := range affine.Terms {
		switch t.Node.Op {
		case formula.Time:
			c.slope = c.sign * t.Weight
		case formula.Waveform:
			c.waves, c.weights = append(c.waves, t.Node.Wave), append(c.weights, c.sign*t.Weight)
			c.key += fmt.Sprint(t.Node.Index, " ")
		default:
			return nil
		}
	}
	c.key += fmt.Sprint(c.offset, c.slope, c.weights)
	return c
}

// High reports the level at t, given the level before.
func (c *Comparator) High(t float64, before bool) bool {
	if c.side != nil {
		side := c.side.onClock(c.unit).at(t / c.unit)
		return side > 0 || before && side == 0
	}
	v := c.sign * c.value(t)
	return v > c.rise || before && v >= c.fall
}

// Timers gives comparators of the same sum one Timer, so that it searches once for both.
type Timers map[string]*Timer

// For returns the timer for c.
func (all Timers) For(c *Comparator) *Timer {
	if c.side != nil {
		return &Timer{general: c.side.onClock(c.unit)}
	}
	if all[c.key] == nil {
		all[c.key] = newTimer(c.sum)
	}
	return all[c.key]
}

// Next returns the first time from t on at which the gate leaves the given
// level. If edge is false there is none until then, and Next is to be asked again.
func (c *Comparator) Next(m *Timer, t float64, high bool) (at float64, edge bool) {
	switch {
	case c.side != nil:
		return c.nextSide(m.general, t, high)
	case high:
		return m.next(query{t, c.sign * c.fall, -c.sign, c.rise == c.fall})
	}
	return m.next(query{t, c.sign * c.rise, c.sign, c.rise == c.fall})
}

func (c *Comparator) nextSide(f *finder, t float64, high bool) (at float64, edge bool) {
	side := f.at(t / c.unit)
	if side != 0 && (side > 0) != high {
		return t, true
	}
	x, next := f.change(t/c.unit, endOfTime/c.unit, side)
	switch {
	case x >= endOfTime/c.unit:
		return math.Inf(1), false
	case next != 0:
		edge = (next > 0) != high
	case c.rise == c.fall:
		edge = side != 0
	}
	return x * c.unit, edge
}
