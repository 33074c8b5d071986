package study

import (
	"context"

	"emtsim/emt/measure"
	"emtsim/emt/result"
	"emtsim/netlists"
)

// RunOptions say where a run starts and what is kept of it. With the zero
// value it starts as its .tran asks, and only the report is kept.
type RunOptions struct {
	Output       string   // the result's file: .parquet, .csv or .cfg
	Comtrade1999 bool     // write a .cfg in the revision of 1999, for older readers
	Resume       string   // a snapshot's file to go on from
	Snapshot     string   // the file in which to save the state
	SnapshotAt   *float64 // s, when to save it; nil for the end

	// Rows is called before the first row, and returns the function that is to
	// take each row, or nil. A row is valid only during the call. If Rows is called
	// again, the run has started again, and the earlier rows no longer count.
	Rows     func(columns []result.Column) func(row []float64) error
	Progress func(Progress)
}

// A RunReport tells of a run, as far as it came.
type RunReport struct {
	Metadata result.Metadata // as in the result, with the events and the measures by name
	Measures []measure.Result
	Notes    []netlists.Message // with the warnings, such as that no steady state was found

	Rows       int64
	End        float64 // s, the time of the last row
	SolverStep float64 // s
	// StepCheck is "passed", "refined", "too long", or "off" if the step was not judged.
	StepCheck  string
	Output     string  // the file that was written; it is the partial one if the run is not complete
	SnapshotAt float64 // s, the time of the state that was saved
}

// Run simulates the deck. A run that fails or is cancelled on its way returns
// its report with the error, and leaves what it computed in a partial result.
func (s *Study) Run(ctx context.Context, o RunOptions) (*RunReport, error) {
	resume, err := readCheckpoint(o.Resume)
	if err != nil {
		return nil, err
	}
	if err := s.checkSnapshotTime(o, resume); err != nil {
		return nil, err
	}
	r := &RunReport{}
	save := func(sim *simulation) error {
		r.SnapshotAt = sim.run.Time()
		return result.WriteSnapshot(o.Snapshot, sim.run.Snapshot())
	}
	sim, err := s.simulate(ctx, task{
		output: o.Output, comtrade1999: o.Comtrade1999, resume: resume, rows: o.Rows, notify: s.options.Notify, known: s.deck.Notes, checked: true,
		drive: func(ctx context.Context, sim *simulation) error { return o.drive(ctx, sim, save) },
	})
	if sim == nil {
		return nil, err
	}
	if err == nil && o.Snapshot != "" && o.SnapshotAt == nil {
		err = save(sim)
	}
	r.Metadata, r.Measures, r.Notes = sim.metadata, sim.measures.Results(), sim.notes
	r.Rows, r.End, r.SolverStep, r.Output = sim.rows, sim.last, sim.program.Interval(), sim.written
	r.StepCheck = sim.stepCheck
	return r, err
}

func (s *Study) checkSnapshotTime(o RunOptions, resume *checkpoint) error {
	if o.SnapshotAt == nil {
		return nil
	}
	switch at, settings := *o.SnapshotAt, s.deck.Settings; {
	case o.Snapshot == "" || !(at >= 0):
		return optionErrorf("snapshot-at needs a time of 0 or more, and a file for the snapshot")
	case at > settings.Stop:
		return optionErrorf("snapshot-at %g is after the run's end at %g s", at, settings.Stop)
	case resume != nil && at < resume.time()-resume.snapshot.Interval/2:
		return optionErrorf("snapshot-at %g is before the run's start at %g s", at, resume.time())
	}
	return nil
}

// drive runs to the end. It pauses to tell of its progress, and to save a timed snapshot.
func (o RunOptions) drive(ctx context.Context, sim *simulation, save func(*simulation) error) error {
	const pauses = 2000
	from, span := sim.run.Time(), sim.stop()-sim.run.Time()
	advance := func(until float64) error {
		for k := 1.0; o.Progress != nil && k < pauses; k++ {
			if t := from + span*k/pauses; t > sim.run.Time() && t < until {
				if err := sim.advance(ctx, t); err != nil {
					return err
				}
				o.Progress(Progress{Share: (sim.run.Time() - from) / span, At: sim.run.Time()})
			}
		}
		return sim.advance(ctx, until)
	}
	if o.SnapshotAt != nil {
		if err := advance(*o.SnapshotAt); err != nil {
			return err
		}
		if err := save(sim); err != nil {
			return err
		}
	}
	return advance(sim.stop())
}
