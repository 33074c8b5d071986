package measure

import (
	"fmt"
	"math"
	"math/cmplx"
)

const defaultHarmonics = 50

// A spectrum integrates x(t)·exp(−jkωt) over whole periods by the trapezoidal
// rule, which is the discrete Fourier transform where rows divide the period.
type spectrum struct {
	column      int
	window      span
	fundamental float64
	chosen      bool // the user gave the highest order

	sums    []complex128 // by order
	longest float64      // s, between two rows
	peak    float64
}

func newSpectrum(s Spec, window span) *spectrum {
	periods := 1.0
	if s.From != 0 {
		periods = math.Floor((window.to-window.from)*s.Fundamental + 1e-6)
	}
	if periods >= 1 {
		window.from = window.to - periods/s.Fundamental
	}
	orders := s.Harmonics
	if orders == 0 {
		orders = defaultHarmonics
	}
	return &spectrum{
		column: s.Column, window: window, fundamental: s.Fundamental,
		chosen: s.Harmonics != 0, sums: make([]complex128, orders+1),
	}
}

func (s *spectrum) add(before, after []float64) {
	p, ok := s.window.clip(before, after, s.column)
	if !ok {
		return
	}
	s.longest = max(s.longest, after[0]-before[0])
	s.peak = max(s.peak, math.Abs(p.x1))
	half := (p.t1 - p.t0) / 2
	s.accumulate(p.t0, half*p.x0)
	s.accumulate(p.t1, half*p.x1)
}

func (s *spectrum) accumulate(t, area float64) {
	turn := cmplx.Rect(1, -2*math.Pi*s.fundamental*t)
	term := complex(area, 0)
	for k := range s.sums {
		s.sums[k] += term
		term *= turn
	}
}

// orders is the highest order below half the rate of the rows.
func (s *spectrum) orders() int {
	nyquist := math.Ceil(0.5/(s.longest*s.fundamental)-1e-6) - 1
	return int(min(nyquist, float64(len(s.sums)-1)))
}

func (s *spectrum) table() []Harmonic {
	length := s.window.to - s.window.from
	table := make([]Harmonic, s.orders()+1)
	table[0].Amplitude = real(s.sums[0]) / length
	for k := 1; k < len(table); k++ {
		amplitude, phase := cmplx.Polar(s.sums[k] * 2i)
		table[k] = Harmonic{float64(k) * s.fundamental, amplitude / length, phase * 180 / math.Pi}
	}
	return table
}

// usable says why the rows seen give no table, if they do not.
func (s *spectrum) usable(seen span) error {
	if err := seen.covers(s.window); err != nil {
		return err
	}
	period := 1 / s.fundamental
	if s.window.to-s.window.from < period*(1-1e-6) || s.window.from < seen.from-1e-6*period {
		return fmt.Errorf("the rows in its window do not hold the whole periods of %g Hz that it needs", s.fundamental)
	}
	needed := 2
	if s.chosen {
		needed = len(s.sums) - 1
	}
	if s.orders() < needed {
		return fmt.Errorf("rows %.6g s apart cannot resolve harmonic %d of %g Hz", s.longest, needed, s.fundamental)
	}
	return nil
}

func (s *spectrum) value(seen span) (float64, error) {
	if err := s.usable(seen); err != nil {
		return 0, err
	}
	table := s.table()
	if table[1].Amplitude <= 1e-13*s.peak {
		return 0, fmt.Errorf("the signal has no component at %g Hz", s.fundamental)
	}
	distortion := 0.0
	for _, h := range table[2:] {
		distortion = math.Hypot(distortion, h.Amplitude)
	}
	return 100 * distortion / table[1].Amplitude, nil
}

func (s *spectrum) bounds(seen span) (lo, hi float64) { return settled(s, seen) }
