package emt

import (
	"context"
	"errors"
	"math"
	"slices"
)

// Row returns the time and the columns at the present mesh point. The slice is
// reused. A value that is not finite is a [*RunError].
func (r *Run) Row() ([]float64, error) {
	row := r.row
	row[0] = r.s.Time()
	for i, at := range r.p.places {
		v := r.s[at]
		row[i+1] = v
		if v-v != 0 {
			return nil, r.diverged(r.p.columns[i].Name)
		}
	}
	return row, nil
}

// Stream runs to the stop time, and passes each row that it has not passed
// before to f. The slice is reused. It ends early with the error of f or of the
// context, or with a [*RunError]. If f is nil the rows are not read.
func (r *Run) Stream(ctx context.Context, f func(row []float64) error) error {
	return r.StreamTo(ctx, r.p.settings.Stop, f)
}

// Between has [Run.Stream] pass to f the solver's steps that lie between its
// rows, or after the last, in the form of rows. The slice is reused.
func (r *Run) Between(f func(row []float64)) { r.between = f }

// StreamTo is [Run.Stream] up to the last row at or before time t, or to the stop time.
func (r *Run) StreamTo(ctx context.Context, t float64, f func(row []float64) error) error {
	s := r.p.settings
	s.Stop = min(s.Stop, t)
	every := int64(s.substeps())
	row := max(s.firstRow(), int64(math.Ceil(float64(max(r.n, r.given+1))/float64(every))))
	// A large network looks at the context in every step, and a small one seldom.
	stride := max(1, 100_000/int64(len(r.s)))
	end := s.lastRow() * every
	if r.between != nil && t >= r.p.settings.Stop {
		end = max(end, int64(s.Stop/r.h+slack))
	}
	for look := r.n; ; {
		if r.n == row*every && f != nil {
			values, err := r.Row()
			if err != nil {
				return err
			}
			values[0], r.given = float64(row)*s.Step, r.n
			row++
			if err := f(values); err != nil {
				return err
			}
		} else if r.between != nil && r.n > r.given && r.given != math.MinInt64 {
			values, err := r.Row()
			if err != nil {
				return err
			}
			r.between(values)
		}
		if r.n >= end {
			return nil
		}
		if r.n == look {
			look += stride
			if ctx.Err() != nil {
				return ctx.Err()
			}
		}
		if err := r.Step(); err != nil {
			return err
		}
	}
}

// A Record is a whole run held in memory.
type Record struct {
	Columns []Column    // the first is the time
	Values  [][]float64 // by column
	Events  []Event
}

// Signal returns the values of the named column, or nil if there is none.
func (r *Record) Signal(name string) []float64 {
	if i := slices.IndexFunc(r.Columns, func(c Column) bool { return c.Name == name }); i >= 0 {
		return r.Values[i]
	}
	return nil
}

// Record is [Run.Stream] into memory. After an error it returns the rows so far too.
func (r *Run) Record(ctx context.Context) (*Record, error) {
	rec := &Record{Columns: r.p.Columns(), Values: make([][]float64, len(r.row))}
	// Growing by copies would cost as much as a small circuit's run. A long one may yet be cancelled.
	const reserved = 1 << 24
	for i := range rec.Values {
		rec.Values[i] = make([]float64, 0, min(r.p.Rows(), int64(reserved/len(r.row))))
	}
	err := r.Stream(ctx, func(row []float64) error {
		for i, v := range row {
			rec.Values[i] = append(rec.Values[i], v)
		}
		return nil
	})
	rec.Events = r.Events()
	return rec, err
}

// Simulate compiles the circuit, runs it, and returns the columns. If there are
// none it returns the [Circuit.DefaultColumns].
func (c *Circuit) Simulate(ctx context.Context, s Settings, columns ...Column) (*Record, error) {
	if s.Start == FromSteadyState {
		return nil, errors.New("emt: a run from the steady state is started by package steady")
	}
	if len(columns) == 0 {
		columns = c.DefaultColumns()
	}
	p, err := c.Compile(s, columns)
	if err != nil {
		return nil, err
	}
	r, err := p.Start()
	if err != nil {
		return nil, err
	}
	return r.Record(ctx)
}
