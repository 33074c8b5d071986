package measure

import (
	"errors"
	"math"
)

// A statistic is an extreme or a trapezoidal integral over a window.
type statistic struct {
	kind   Kind
	column int
	window span

	low, high     float64
	lowAt, highAt float64
	area, length  float64 // the area is under the square for RMS
}

func newStatistic(kind Kind, column int, window span) *statistic {
	return &statistic{kind: kind, column: column, window: window, low: math.Inf(1), high: math.Inf(-1)}
}

func (s *statistic) add(before, after []float64) {
	p, ok := s.window.clip(before, after, s.column)
	if !ok {
		return
	}
	s.extend(p.t0, p.x0)
	s.extend(p.t1, p.x1)
	if s.kind == RMS {
		p.x0, p.x1 = p.x0*p.x0, p.x1*p.x1
	}
	s.area += (p.x0 + p.x1) / 2 * (p.t1 - p.t0)
	s.length += p.t1 - p.t0
}

func (s *statistic) extend(t, x float64) {
	if x > s.high {
		s.high, s.highAt = x, t
	}
	if x < s.low {
		s.low, s.lowAt = x, t
	}
}

func (s *statistic) value(seen span) (float64, error) {
	if err := seen.covers(s.window); err != nil {
		return 0, err
	}
	switch s.kind {
	case Max:
		return s.high, nil
	case Min:
		return s.low, nil
	case MaxAt:
		return s.highAt, nil
	case MinAt:
		return s.lowAt, nil
	case PeakToPeak:
		return s.high - s.low, nil
	case Integral:
		return s.area, nil
	}
	if s.length == 0 {
		return 0, errors.New("its window has no length")
	}
	if s.kind == RMS {
		return math.Sqrt(s.area / s.length), nil
	}
	return s.area / s.length, nil
}

func (s *statistic) bounds(seen span) (lo, hi float64) {
	if !earlier(seen.to, s.window.to) {
		return settled(s, seen)
	}
	lo, hi = unknown()
	switch s.kind {
	case Max:
		lo = s.high
	case Min:
		hi = s.low
	case PeakToPeak:
		lo = s.high - s.low
	}
	return lo, hi
}
