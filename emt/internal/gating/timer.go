package gating

import (
	"math"
	"math/cmplx"

	"emtsim/emt/wave"
)

// A Timer finds where a sum of waveforms crosses a level. It searches spans that
// the waveforms alone fix, so an edge's time does not depend on where the search began.
type Timer struct {
	general *finder // if not nil, there is no sum and this does the work

	*sum
	pieces []wave.Piece
	a, b   point // the ends of the present span

	// Within the span the sum is a straight line plus curves.
	line   point
	curves []curve
	rate   float64 // 1/s, of the fastest curve
	fades  float64 // s, when the first curve has died away
	known  point   // the curves where they were last evaluated

	asked  query
	answer float64
	edge   bool
}

type curve struct {
	wave.Term
	origin float64
}

// A point is a value and its slope at a time.
type point struct{ t, v, slope float64 }

// A query asks for the first time from t on at which sign·(sum − level) > 0.
type query struct {
	t, level, sign float64
	resting        bool // or at which the sum comes to rest on the level from the other side
}

func newTimer(s *sum) *Timer {
	return &Timer{sum: s, fades: math.Inf(-1), pieces: make([]wave.Piece, len(s.waves)), curves: make([]curve, 0, 2*len(s.waves))}
}

func (m *Timer) next(q query) (at float64, edge bool) {
	const spans = 64
	if q == m.asked {
		return m.answer, m.edge
	}
	at = q.t
	for n := 0; n < spans && !edge && !math.IsInf(at, 1); n++ {
		m.enter(at)
		if q.resting && at == m.a.t && m.arrives(q.level, q.sign) {
			edge = true
		} else if at, edge = m.search(at, q.level, q.sign); !edge {
			at = m.b.t
		}
	}
	m.asked, m.answer, m.edge = q, at, edge
	return at, edge
}

// arrives reports whether the sum rests on the level in this span, and sign·(sum − level) < 0 just before.
func (m *Timer) arrives(level, sign float64) bool {
	const justBefore = 1e-9 // as a share of the time
	return m.rate == 0 && m.line.slope == 0 && m.line.v == level && sign*(m.value(m.a.t-justBefore*math.Abs(m.a.t))-level) < 0
}

// enter finds the span that holds t: no corner, and at most one turning point.
func (m *Timer) enter(t float64) {
	const angle = 0.4 // rad in a span
	if m.a.t <= t && t < m.b.t {
		return
	}
	from, to, stale := math.Inf(-1), math.Inf(1), t < m.a.t || t >= m.fades
	for i := range m.pieces {
		p := &m.pieces[i]
		if !(p.From <= t && t < p.To) {
			stale = stale || p.Terms[0].S != 0 || p.Terms[1].S != 0
			*p = m.waves[i].Piece(t)
			stale = stale || p.Terms[0].S != 0 || p.Terms[1].S != 0
		}
		from, to = max(from, p.From), min(to, p.To)
	}
	if stale {
		m.gather(t)
	}
	m.straighten(from)
	to = min(to, m.fades)
	if m.rate == 0 {
		m.a, m.b = point{t: from}, point{t: to}
		return
	}
	width := angle / m.rate
	k := math.Floor(t / width)
	if (k+1)*width <= t {
		k++
	}
	end := (k + 1) * width
	if end <= t { // the span is lost in rounding
		end = math.Nextafter(t, to)
	}
	m.a = m.at(max(from, min(k*width, t)))
	m.b = m.at(min(to, end))
}

// gather collects the curves of the present pieces.
func (m *Timer) gather(t float64) {
	const faded = -40 // exp of this is lost in rounding
	m.curves, m.rate, m.fades, m.known.t = m.curves[:0], 0, math.Inf(1), math.NaN()
	for i := range m.pieces {
		p, k := &m.pieces[i], complex(m.weights[i], 0)
		for _, term := range p.Terms {
			fades := math.Inf(1)
			if real(term.S) < 0 {
				fades = p.Origin + faded/real(term.S)
			}
			if term.S != 0 && t < fades {
				m.curves = append(m.curves, curve{wave.Term{C: k * term.C, D: k * term.D, S: term.S}, p.Origin})
				m.rate, m.fades = max(m.rate, math.Abs(real(term.S))+math.Abs(imag(term.S))), min(m.fades, fades)
			}
		}
	}
}

// straighten sums the straight parts of the pieces about their last corner.
func (m *Timer) straighten(corner float64) {
	if math.IsInf(corner, -1) {
		corner = 0
	}
	v, slope := m.offset+m.slope*corner, m.slope
	for i := range m.pieces {
		p := &m.pieces[i]
		v += m.weights[i] * (p.Value + p.Slope*(corner-p.Origin))
		slope += m.weights[i] * p.Slope
	}
	m.line = point{corner, v, slope}
}

func (m *Timer) at(t float64) point {
	if m.known.t != t {
		var v, slope float64
		for i := range m.curves {
			c := &m.curves[i]
			tau := t - c.origin
			sin, cos := math.Sincos(imag(c.S) * tau)
			e := complex(cos, sin)
			if real(c.S) != 0 {
				e = cmplx.Exp(c.S * complex(tau, 0))
			}
			amplitude := c.C + c.D*complex(tau, 0)
			v += real(amplitude * e)
			slope += real((c.D + c.S*amplitude) * e)
		}
		m.known = point{t, v, slope}
	}
	return point{t, m.line.v + m.line.slope*(t-m.line.t) + m.known.v, m.line.slope + m.known.slope}
}

// search returns the first time from t on in the span at which sign·(sum − level) > 0.
func (m *Timer) search(t, level, sign float64) (float64, bool) {
	if m.rate == 0 {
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
	p := m.line
	if p.slope == 0 {
		return t, sign*(p.v-level) > 0
	}
	root := p.t + (level-p.v)/p.slope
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
	near := 1e-5 / m.rate // a step this short leaves an error of about its square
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
