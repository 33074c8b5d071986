package gating

import (
	"math"
	"math/cmplx"

	"emtsim/emt/internal/formula"
	"emtsim/emt/wave"
)

// A Comparator is a gate that follows a weighted sum of waveforms and time. It
// goes high when the sum is above Rise, and low when it is below Fall.
type Comparator struct {
	Rise, Fall float64

	offset, slope float64
	waves         []wave.Wave
	weights       []float64
}

// NewComparator returns the comparator of n, or nil if n is not such a sum.
func NewComparator(n *formula.Node, rise, fall float64) *Comparator {
	sum := formula.Affine(n)
	c := &Comparator{Rise: rise, Fall: fall, offset: sum.Const}
	for _, t := range sum.Terms {
		switch t.Node.Op {
		case formula.Time:
			c.slope = t.Weight
		case formula.Waveform:
			c.waves, c.weights = append(c.waves, t.Node.Wave), append(c.weights, t.Weight)
		default:
			return nil
		}
	}
	return c
}

// High reports the level at t, given the level before.
func (c *Comparator) High(t float64, before bool) bool {
	v := c.offset + c.slope*t
	for i, w := range c.waves {
		v += c.weights[i] * wave.At(w, t)
	}
	return v > c.Rise || before && v >= c.Fall
}

// A Timer finds a Comparator's edges. It searches spans that are fixed by the
// waveforms alone, so an edge's time does not depend on where the search began.
type Timer struct {
	*Comparator
	pieces []wave.Piece
	curves []curve // the terms of the present span
	a, b   point   // the ends of the span
	curved bool
}

type curve struct {
	wave.Term
	origin float64
}

// A point is the sum and its slope at a time.
type point struct{ t, v, slope float64 }

// Timer returns a timer for one run.
func (c *Comparator) Timer() *Timer {
	return &Timer{Comparator: c, pieces: make([]wave.Piece, len(c.waves)), curves: make([]curve, 0, 2*len(c.waves))}
}

// Next returns the first time from t on at which the gate leaves the given
// level. If edge is false there is none until then, and Next is to be asked again.
func (m *Timer) Next(t float64, high bool) (at float64, edge bool) {
	const spans = 64
	level, sign := m.Rise, 1.0
	if high {
		level, sign = m.Fall, -1
	}
	for range spans {
		m.enter(t)
		if at, ok := m.search(t, level, sign); ok {
			return at, true
		}
		if t = m.b.t; math.IsInf(t, 1) {
			break
		}
	}
	return t, false
}

// enter finds the span that holds t: no corner, and at most one turning point.
func (m *Timer) enter(t float64) {
	const (
		angle = 0.4 // rad in a span
		faded = -40 // exp of this is lost in rounding
	)
	if m.a.t <= t && t < m.b.t {
		return
	}
	from, to, rate := math.Inf(-1), math.Inf(1), 0.0
	m.curves = m.curves[:0]
	for i, w := range m.waves {
		p := &m.pieces[i]
		if !(p.From <= t && t < p.To) {
			*p = w.Piece(t)
		}
		from, to = max(from, p.From), min(to, p.To)
		for _, term := range p.Terms {
			if term.S != 0 && real(term.S)*(t-p.Origin) > faded {
				k := complex(m.weights[i], 0)
				m.curves = append(m.curves, curve{wave.Term{C: k * term.C, D: k * term.D, S: term.S}, p.Origin})
				rate = max(rate, math.Abs(real(term.S))+math.Abs(imag(term.S)))
			}
		}
	}
	if m.curved = rate > 0; !m.curved {
		m.a, m.b = point{t: from}, point{t: to}
		return
	}
	width := angle / rate
	k := math.Floor(t / width)
	if (k+1)*width <= t {
		k++
	}
	m.a, m.b = m.at(max(from, min(k*width, t))), m.at(min(to, max((k+1)*width, math.Nextafter(t, to))))
}

func (m *Timer) at(t float64) point {
	p := point{t, m.offset + m.slope*t, m.slope}
	for i := range m.pieces {
		piece := &m.pieces[i]
		p.v += m.weights[i] * (piece.Value + piece.Slope*(t-piece.Origin))
		p.slope += m.weights[i] * piece.Slope
	}
	for i := range m.curves {
		c := &m.curves[i]
		tau := t - c.origin
		sin, cos := math.Sincos(imag(c.S) * tau)
		e := complex(cos, sin)
		if real(c.S) != 0 {
			e = cmplx.Exp(c.S * complex(tau, 0))
		}
		amplitude := c.C + c.D*complex(tau, 0)
		p.v += real(amplitude * e)
		p.slope += real((c.D + c.S*amplitude) * e)
	}
	return p
}

// search returns the first time from t on in the span at which sign·(sum − level) > 0.
func (m *Timer) search(t, level, sign float64) (float64, bool) {
	if !m.curved {
		return m.straight(t, level, sign)
	}
	a, b := m.a, m.b
	if a.slope*b.slope < 0 {
		turn := m.at(a.t + (b.t-a.t)*a.slope/(a.slope-b.slope))
		if at, ok := m.monotonic(a, turn, t, level, sign); ok {
			return at, true
		}
		a = turn
	}
	return m.monotonic(a, b, t, level, sign)
}

func (m *Timer) straight(t, level, sign float64) (float64, bool) {
	origin := m.a.t
	if math.IsInf(origin, -1) {
		origin = 0
	}
	p := m.at(origin)
	if p.slope == 0 {
		return t, sign*(p.v-level) > 0
	}
	root := origin + (level-p.v)/p.slope
	if sign*p.slope > 0 {
		return max(root, t), root < m.b.t
	}
	return t, t == m.a.t && root > t
}

func (m *Timer) monotonic(a, b point, t, level, sign float64) (float64, bool) {
	atStart, atEnd := sign*(a.v-level) > 0, sign*(b.v-level) > 0
	switch {
	case b.t <= t:
		return 0, false
	case atStart && atEnd:
		return max(a.t, t), true
	case atEnd:
		return max(m.root(a, b, level), t), true
	}
	// Only a jump makes an edge here: otherwise the gate has just left this stretch.
	return a.t, atStart && a.t >= t && m.root(a, b, level) > a.t
}

// root is Newton's method, kept inside its bracket.
func (m *Timer) root(a, b point, level float64) float64 {
	near := 1e-5 * (b.t - a.t) // a step this short leaves an error of about its square
	t := a.t + (b.t-a.t)*(level-a.v)/(b.v-a.v)
	for range 60 {
		p := m.at(t)
		if p.v == level {
			break
		} else if (p.v > level) == (b.v > a.v) {
			b = p
		} else {
			a = p
		}
		step := (level - p.v) / p.slope
		if t += step; !(t >= a.t && t <= b.t) {
			t = (a.t + b.t) / 2
		} else if math.Abs(step) < near {
			break
		}
	}
	return t
}
