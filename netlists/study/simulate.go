package study

import (
	"cmp"
	"context"
	"errors"

	"emtsim/emt"
	"emtsim/emt/result"
	"emtsim/emt/steady"
	"emtsim/emt/stepcheck"
	"emtsim/netlists"
)

// A task says what is wanted of one run. All its fields are optional, but for notify.
type task struct {
	output       string // the path of the result
	comtrade1999 bool
	resume       *checkpoint
	// rows is called as the recording opens, and returns what is to take its rows too.
	rows func(columns []result.Column) func(row []float64) error
	// begin may give the simulation a run that is under way, in place of a start at t = 0.
	begin func(*simulation)
	// drive advances the simulation as far as it needs. Without it the run goes to its stop time.
	drive func(context.Context, *simulation) error
	// notify is given the run's notes, apart from those that are known.
	notify func(netlists.Message)
	known  []netlists.Message

	step float64 // s; if not 0, the solver's
	// checked asks for the step to be judged, by the measures and, unless measuresOnly is set, by the saved signals.
	checked, measuresOnly bool
	inBatch               bool // it is one of many, so the check must be cheap
	mayRefine             bool // a run whose step is too long is abandoned for a better one
}

// A simulation is one run with its recording.
type simulation struct {
	*recording
	task    task
	deck    *netlists.Deck
	program *emt.Program
	run     *emt.Run // nil until it has started
	notes   []netlists.Message

	verdict   stepcheck.Verdict
	stepCheck string // the same in a word
	abandoned bool
}

// A fileError is a failure to create or to close a result, which is no fault of the circuit.
type fileError struct{ error }

func (e fileError) Unwrap() error { return e.error }

// attempt compiles, starts and records one run. Every run of the package is made here.
func (s *Study) attempt(ctx context.Context, t task) (*simulation, error) {
	deck := *s.deck
	deck.Settings.MaxStep = cmp.Or(t.step, deck.Settings.MaxStep)
	program, notes, err := deck.Compile()
	if err != nil {
		return nil, err
	}
	sim := &simulation{task: t, deck: s.deck, program: program, stepCheck: stepUnchecked}
	sim.note(notes)
	if t.resume != nil { // a snapshot that does not fit leaves no result
		if sim.run, err = sim.ownStart(ctx); err != nil {
			return nil, err
		}
	}
	if sim.recording, err = s.openRecording(program, t); err != nil {
		return nil, err
	}
	defer sim.discard()
	failure := sim.start(ctx)
	if failure == nil {
		failure = sim.drive(ctx)
	}
	if sim.abandoned {
		return sim, nil
	}
	if err := sim.close(sim.run, failure); err != nil {
		if !errors.Is(failure, err) {
			err = errors.Join(failure, err)
		}
		return sim, fileError{err}
	}
	return sim, failure
}

// note keeps the messages that are new to the run, and passes on those that are new to the user.
func (sim *simulation) note(messages []netlists.Message) {
	messages = without(messages, sim.notes)
	sim.notes = append(sim.notes, messages...)
	for _, m := range without(messages, sim.task.known) {
		sim.task.notify(m)
	}
}

func (sim *simulation) start(ctx context.Context) (err error) {
	if sim.run != nil {
		sim.metadata.Resumed = sim.run.Time()
	}
	if sim.task.begin != nil {
		sim.task.begin(sim)
	}
	if sim.run == nil {
		sim.run, err = sim.ownStart(ctx)
	}
	return err
}

// ownStart begins a run from the task's snapshot, or else at t = 0 as its .tran asks.
func (sim *simulation) ownStart(ctx context.Context) (*emt.Run, error) {
	if resume := sim.task.resume; resume != nil {
		run, err := resume.begin(sim.program)
		if err == nil {
			sim.note(sim.deck.Annotate(run.Notes()))
		}
		return run, err
	}
	run, notes, err := steady.Start(ctx, sim.program)
	sim.note(sim.deck.Annotate(notes))
	return run, sim.deck.Explain(err)
}

// drive takes the run as far as its task needs, and judges the step.
func (sim *simulation) drive(ctx context.Context) (err error) {
	t := &sim.task
	if len(sim.deck.Measures) > 0 {
		sim.run.Between(sim.measure)
	}
	if t.checked {
		o := stepcheck.Options{Signals: sim.deck.Saved, Measures: sim.deck.Measures, Brisk: t.inBatch}
		if t.measuresOnly {
			o.Signals = 0
		}
		sim.check = stepcheck.Begin(ctx, sim.run, o)
		defer sim.check.Close()
	}
	if t.drive != nil {
		err = t.drive(ctx, sim)
	} else {
		err = sim.advance(ctx, sim.stop())
	}
	if err != nil || !t.checked {
		return err
	}
	sim.verdict, err = sim.check.Verdict(ctx, sim.measures.Results())
	sim.abandoned = err == nil && t.mayRefine && sim.verdict.Step < sim.program.Interval()
	return err
}

// advance records the rows up to a time.
func (sim *simulation) advance(ctx context.Context, until float64) error {
	return sim.run.StreamTo(ctx, until, sim.add)
}

func (sim *simulation) stop() float64 { return sim.program.Settings().Stop }

// A checkpoint is a snapshot that runs go on from.
type checkpoint struct {
	path     string
	snapshot *emt.Snapshot
}

// readCheckpoint returns nil for no path.
func readCheckpoint(path string) (*checkpoint, error) {
	if path == "" {
		return nil, nil
	}
	snapshot, err := result.ReadSnapshot(path)
	return &checkpoint{path, snapshot}, err
}

func (c *checkpoint) time() float64 { return float64(c.snapshot.Step) * c.snapshot.Interval }

func (c *checkpoint) begin(program *emt.Program) (*emt.Run, error) {
	run, err := program.Resume(c.snapshot)
	if err != nil {
		return nil, misfitf("cannot resume from %s: %v", c.path, err)
	}
	return run, nil
}
