package study

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"
)

// SearchOptions say which limit to seek. With cases, each has its own.
type SearchOptions struct {
	Batch
	Parameter string // a top-level one, in lower case
	Lo, Hi    float64
	While     string  // the condition, an expression over measures and parameters
	Tolerance float64 // 0 for a power of ten, at most a thousandth of the range

	Tried func(Trial) // is told of each run, on any goroutine; optional
}

// A Trial tells of one run of a search.
type Trial struct {
	Value    float64
	Holds    bool
	From, To float64 // s, what had to be simulated
}

// A SearchReport has a limit for each case.
type SearchReport struct {
	Limits    []Limit `json:"limits"`
	Parameter string  `json:"parameter"`
	Tolerance float64 `json:"tolerance"`
}

// A Limit is the outcome of the search for one case.
type Limit struct {
	Parameters map[string]float64 `json:"parameters"`
	Words      map[string]string  `json:"words,omitempty"`
	// Status is "ok" if there is a limit, and "always" or "never" if the condition
	// holds or fails at both ends. Otherwise it is "failed", or "pending" if cancelled.
	Status string `json:"status"`
	// Holds and Fails are no further apart than the tolerance, and at each a whole
	// run has that outcome. They are nil unless the status is "ok".
	Holds *float64 `json:"holds"`
	Fails *float64 `json:"fails"`
	// StepCheck is "passed" if the limit stays within the tolerance at another step, "refined" if the
	// step had to be shortened for that, and otherwise "too long" or "off".
	StepCheck string `json:"step_check,omitempty"`
	Error     string `json:"error,omitempty"` // Err in words
	Err       error  `json:"-"`
}

// Search finds by bisection the value of a parameter at which a condition stops
// holding. If it is cancelled, it returns the limits so far with the error.
func (s *Study) Search(ctx context.Context, o SearchOptions) (*SearchReport, error) {
	if err := o.settleRange(); err != nil {
		return nil, err
	}
	b, err := s.newBatch(o.Batch)
	if err != nil {
		return nil, err
	}
	if err := s.checkVaried(o.Parameter); err != nil {
		return nil, err
	}
	if slices.Contains(b.Cases.Names, o.Parameter) {
		return nil, misfitf("%q is varied twice", o.Parameter)
	}
	if _, err := newCondition(s.deck, o.While); err != nil {
		return nil, optionErrorf("while %s: %v", o.While, err)
	}

	r := &SearchReport{make([]Limit, len(b.Cases.Rows)), o.Parameter, o.Tolerance}
	expected := float64(len(r.Limits)) * (2 + math.Ceil(math.Log2(1+math.Abs(o.Hi-o.Lo)/o.Tolerance)))
	var runs atomic.Int64
	tried := func(t Trial) {
		n := runs.Add(1)
		b.progress(Progress{Share: min(float64(n)/expected, 1), Done: int(n), At: t.Value})
		if o.Tried != nil {
			o.Tried(t)
		}
	}
	var warned sync.Once
	base := b.task(func(text string) {
		warned.Do(func() { s.warnf("in one run, and perhaps in others: %s", text) })
	})
	var group errgroup.Group
	group.SetLimit(b.Jobs)
	for i := range r.Limits {
		group.Go(func() error {
			one := bisection{SearchOptions: o, study: s, overrides: b.overrides(i), base: base, tried: tried}
			r.Limits[i] = one.limit(ctx)
			return nil
		})
	}
	_ = group.Wait() // each limit has its own error
	return r, ctx.Err()
}

// settleRange checks the range, and chooses the tolerance if there is none.
func (o *SearchOptions) settleRange() error {
	width := math.Abs(o.Hi - o.Lo)
	if !(width > 0) || math.IsInf(width, 0) {
		return misfitf("the range needs two different ends")
	}
	if o.Tolerance == 0 {
		o.Tolerance = math.Pow10(int(math.Floor(math.Log10(width)+1e-9)) - 3)
	}
	if !(o.Tolerance >= 1e-14*max(math.Abs(o.Lo), math.Abs(o.Hi))) {
		return misfitf("a tolerance of %g is finer than the numbers of the range can hold", o.Tolerance)
	}
	return nil
}

func (s *bisection) limit(ctx context.Context) Limit {
	l := Limit{Parameters: s.overrides.Set, Words: s.overrides.Words, Status: "ok"}
	found, verdict, err := s.runChecked(ctx)
	l.StepCheck = verdict
	if err == nil {
		l.Holds, l.Fails = &found.holds, &found.fails
		return l
	}
	l.Error, l.Err = describe(err), err
	switch none, same := errors.AsType[*noCrossing](err); {
	case same && none.holds:
		l.Status = "always"
	case same:
		l.Status = "never"
	case ctx.Err() != nil:
		l.Status = "pending"
	default:
		l.Status = "failed"
	}
	return l
}
