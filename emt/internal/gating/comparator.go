package gating

import (
	"cmp"
	"fmt"
	"slices"

	"emtsim/emt/internal/formula"
	"emtsim/emt/wave"
)

// A Comparator is a gate that follows a weighted sum of waveforms and time. It
// goes high when the sum is above rise, and low when it is below fall.
type Comparator struct {
	rise, fall float64
	sign       float64 // the sum is this times the shared one
	*sum
}

// A sum has a positive first weight, so that the two gates of a leg have the same one.
type sum struct {
	key           string
	offset, slope float64
	waves         []wave.Wave
	weights       []float64
}

// NewComparator returns the comparator of n, or nil if n is not such a sum.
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
	v := c.offset + c.slope*t
	for i, w := range c.waves {
		v += c.weights[i] * wave.At(w, t)
	}
	v *= c.sign
	return v > c.rise || before && v >= c.fall
}

// Timers gives comparators of the same sum one Timer, so that it searches once for both.
type Timers map[string]*Timer

// For returns the timer for c.
func (all Timers) For(c *Comparator) *Timer {
	if all[c.key] == nil {
		all[c.key] = newTimer(c.sum)
	}
	return all[c.key]
}

// Next returns the first time from t on at which the gate leaves the given
// level. If edge is false there is none until then, and Next is to be asked again.
func (c *Comparator) Next(m *Timer, t float64, high bool) (at float64, edge bool) {
	if high {
		return m.next(query{t, c.sign * c.fall, -c.sign})
	}
	return m.next(query{t, c.sign * c.rise, c.sign})
}
