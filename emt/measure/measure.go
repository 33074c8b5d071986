// Package measure reduces waveforms to numbers while they are being computed:
// extremes, means, crossing times and harmonics.
//
// A [Set] is fed rows in order of time. Column 0 of a row is the time in
// seconds, and a waveform is a straight line between rows. A Set keeps only the
// last two rows and allocates nothing for a row, unless a measure has a Bind.
package measure

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// Kind says what a measure takes from its column.
type Kind int

// The kinds of measure. All but Computed look only between From and To.
const (
	Max        Kind = iota + 1 // the largest value
	Min                        // the smallest value
	MaxAt                      // the first time of the largest value
	MinAt                      // the first time of the smallest value
	PeakToPeak                 // Max − Min
	Average                    // the mean over time
	RMS                        // the root mean square over time
	Integral                   // the integral over time
	FindAt                     // the value at the time At
	FindWhen                   // the value at the crossing When
	When                       // the time of the crossing When; Column is not used
	THD                        // total harmonic distortion, in per cent of the fundamental
	Fourier                    // THD, with the table of harmonics
	Computed                   // Compute applied to the measures in Uses
)

// Edge is the direction of a crossing.
type Edge int

// The directions of a crossing.
const (
	Cross Edge = iota // either
	Rise
	Fall
)

// Last is the [Crossing.Count] of the final crossing.
const Last = -1

// maxHarmonics is the highest order that a spectrum may have.
const maxHarmonics = 10000

// A Crossing is an instant at which a column reaches a level. To compare two
// waveforms, make their difference a column.
type Crossing struct {
	Column int
	Level  float64
	Edge   Edge
	Count  int // which one: 1 or 0 for the first, or Last
}

// A Spec describes one measure.
type Spec struct {
	Name   string
	Kind   Kind
	Column int

	// From and To bound the window, in seconds. A To of 0 is the end of the
	// run, and a From of 0 its first row. THD and Fourier take the last whole
	// periods that fit in the window, or just the last one if From is 0.
	From, To float64

	At   float64  // s, for FindAt
	When Crossing // for FindWhen and When

	Fundamental float64 // Hz, for THD and Fourier
	Harmonics   int     // their highest order; 0 for 50, or as many as the rows resolve

	// Compute receives the values of the measures whose indices are in Uses,
	// in that order. They must come before this one.
	Uses    []int
	Compute func(values []float64) float64
	// Bind, for the other kinds, receives them likewise and sets the times and
	// the level that depend on them. The measure's columns are kept until then.
	Bind func(s *Spec, values []float64)

	// Hidden keeps a measure that only serves another out of the results.
	Hidden bool
}

// A Result is the outcome of one measure.
type Result struct {
	Name     string
	Value    float64    // always finite; 0 if Err is set
	Err      error      // why the measure could not be taken
	Spectrum []Harmonic // for Fourier, by order from 0; also where only the THD failed
}

// A Harmonic is the term Amplitude·sin(2π·Frequency·t + Phase) of a waveform.
// The Amplitude of order 0 is the mean, with its sign.
type Harmonic struct {
	Frequency float64 // Hz
	Amplitude float64 // peak
	Phase     float64 // degrees
}

// A meter takes one measure from the pieces of a waveform.
type meter interface {
	// add takes the stretch between two rows. The first row comes as both.
	add(before, after []float64)
	// value is the measure over the rows so far, which cover the given span.
	value(seen span) (float64, error)
	// bounds encloses every value that further rows could lead to.
	bounds(seen span) (lo, hi float64)
}

// A Set takes several measures from one stream of rows.
type Set struct {
	specs           []Spec
	meters          []meter // nil for a measure that is Computed or has a Bind
	history         history
	stop            float64
	previous, older []float64
	seen            span
	started         bool
}

// New prepares the measures for a run that is to end at stop, in seconds.
func New(specs []Spec, stop float64) (*Set, error) {
	for i, spec := range specs {
		if err := spec.check(i); err != nil {
			return nil, fmt.Errorf("measure %q: %w", spec.Name, err)
		}
	}
	return newSet(specs, stop), nil
}

func newSet(specs []Spec, stop float64) *Set {
	s := &Set{specs: specs, meters: make([]meter, len(specs)), stop: stop}
	columns := 1
	for i, spec := range specs {
		if spec.Bind != nil {
			s.history.keep(0, spec.Column, spec.When.Column)
		} else {
			s.meters[i] = newMeter(spec, stop)
		}
		columns = max(columns, spec.Column+1, spec.When.Column+1)
	}
	s.previous, s.older = make([]float64, columns), make([]float64, columns)
	return s
}

func (s Spec) check(index int) error {
	periodic := s.Kind == THD || s.Kind == Fourier
	switch {
	case s.Kind < Max || s.Kind > Computed:
		return errors.New("its kind is not set")
	case s.Column < 0 || s.When.Column < 0:
		return errors.New("a column is negative")
	case !finite(s.From) || !finite(s.At) || !finite(s.When.Level) || math.IsNaN(s.To):
		return errors.New("a time or a level is not a finite number")
	case s.To != 0 && s.To < s.From:
		return fmt.Errorf("its window ends at %g s, before it starts at %g s", s.To, s.From)
	case s.When.Count < Last:
		return errors.New("crossings are counted from 1")
	case periodic && (s.Fundamental <= 0 || !finite(s.Fundamental)):
		return errors.New("the fundamental frequency must be positive")
	case periodic && (s.Harmonics < 0 || s.Harmonics > maxHarmonics):
		return fmt.Errorf("the highest harmonic must be from 1 to %d", maxHarmonics)
	case s.Kind == Computed && s.Compute == nil:
		return errors.New("it has no Compute function")
	}
	for _, used := range s.Uses {
		if used < 0 || used >= index {
			return errors.New("it uses a measure that does not come before it")
		}
	}
	return nil
}

func newMeter(s Spec, stop float64) meter {
	window := span{s.From, s.To}
	if s.To == 0 || s.To > stop {
		window.to = stop // as in SPICE, a window may reach past the run
	}
	switch s.Kind {
	case FindAt:
		return &sample{column: s.Column, at: s.At}
	case When:
		return &crossing{Crossing: s.When, window: window}
	case FindWhen:
		return &crossing{Crossing: s.When, window: window, read: s.Column}
	case THD, Fourier:
		return newSpectrum(s, window)
	case Computed:
		return nil
	}
	return newStatistic(s.Kind, s.Column, window)
}

// Add takes the next row, which must have every column that the measures name.
func (s *Set) Add(row []float64) {
	if !s.started {
		s.started, s.seen.from = true, row[0]
		copy(s.previous, row)
	}
	for _, m := range s.meters {
		if m != nil {
			m.add(s.previous, row)
		}
	}
	if s.history.columns != nil {
		s.history.add(row)
	}
	s.previous, s.older = s.older, s.previous
	copy(s.previous, row)
	s.seen.to = row[0]
}

// reachStop fills the part of a step that is left if the step does not divide
// the run. The waveforms are held there, so that no peak is made up, but a
// value at a given time follows their slopes.
func (s *Set) reachStop() {
	share := (s.stop - s.previous[0]) / (s.previous[0] - s.older[0])
	if !earlier(s.seen.to, s.stop) || !(share < 1-1e-6) {
		return
	}
	held, sloped := slices.Clone(s.previous), slices.Clone(s.previous)
	for i := range sloped {
		sloped[i] += share * (s.previous[i] - s.older[i])
	}
	held[0], sloped[0], s.seen.to = s.stop, s.stop, s.stop
	for _, m := range s.meters {
		if _, ok := m.(*sample); ok {
			m.add(s.previous, sloped)
		} else if m != nil {
			m.add(s.previous, held)
		}
	}
}

// Results returns the measures that are not hidden, in order. One that needs
// more rows than have been added has an error.
func (s *Set) Results() []Result {
	s.reachStop()
	all := make([]Result, len(s.specs))
	var shown []Result
	for i, spec := range s.specs {
		all[i] = s.result(i, all[:i])
		if !spec.Hidden {
			shown = append(shown, all[i])
		}
	}
	return shown
}

func (s *Set) result(i int, earlier []Result) Result {
	spec := s.specs[i]
	values, err := used(spec, earlier)
	var r Result
	switch {
	case err != nil:
		r.Err = err
	case spec.Kind == Computed:
		r.Value = spec.Compute(values)
	case spec.Bind != nil:
		r = s.history.replay(spec, values, s.stop)
	case !s.started:
		r.Err = errors.New("the run gave no rows")
	default:
		r.Value, r.Err = s.meters[i].value(s.seen)
	}
	r.Name = spec.Name
	if r.Err == nil && !finite(r.Value) {
		r.Err = errors.New("its value is not a finite number")
	}
	if r.Err != nil {
		r.Value = 0
	}
	if m, ok := s.meters[i].(*spectrum); ok && spec.Kind == Fourier && m.usable(s.seen) == nil {
		r.Spectrum = m.table()
	}
	return r
}

// used returns the values of the measures that s uses.
func used(s Spec, earlier []Result) ([]float64, error) {
	values := make([]float64, len(s.Uses))
	for k, i := range s.Uses {
		if err := earlier[i].Err; err != nil {
			return nil, fmt.Errorf("it needs %s, and %w", earlier[i].Name, rootCause(err))
		}
		values[k] = earlier[i].Value
	}
	return values, nil
}

// rootCause keeps the message of a long chain of computed measures short.
func rootCause(err error) error {
	if inner := errors.Unwrap(err); inner != nil {
		return inner
	}
	return err
}

// Bounds encloses the value that the measure with the given index in the specs
// can still end on. The bounds are equal once it is settled, so a caller that
// only wants to know on which side of a limit it falls can stop a run early.
func (s *Set) Bounds(i int) (lo, hi float64) {
	if !s.started {
		return unknown()
	}
	if m := s.meters[i]; m != nil {
		return m.bounds(s.seen)
	}
	return unknown()
}

func unknown() (lo, hi float64) { return math.Inf(-1), math.Inf(1) }

// settled is the bounds of a meter that further rows cannot change.
func settled(m meter, seen span) (lo, hi float64) {
	if v, err := m.value(seen); err == nil && finite(v) {
		return v, v
	}
	return unknown()
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
