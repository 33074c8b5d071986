package study

import (
	"cmp"
	"runtime"
	"slices"

	"emtsim/emt"
	"emtsim/emt/sweep"
	"emtsim/netlists"
)

// Batch holds the options that a sweep and a search share.
type Batch struct {
	Cases    sweep.Cases    // of top-level parameters, by their names in lower case
	Resume   string         // a snapshot's file, from which each run starts
	Jobs     int            // how many cases run at once; 0 for one on each core
	Progress func(Progress) // is called on any goroutine
}

// A batch is a [Batch] that has been checked against the netlist.
type batch struct {
	Batch
	study  *Study
	resume *checkpoint
	known  []netlists.Message // the notes with the netlist's own values, which no case repeats
}

func (s *Study) newBatch(o Batch) (*batch, error) {
	if o.Jobs < 0 {
		return nil, optionErrorf("jobs must be at least 1")
	}
	o.Jobs = cmp.Or(o.Jobs, runtime.GOMAXPROCS(0))
	program, known, err := s.check()
	if err != nil {
		return nil, err
	}
	resume, err := readCheckpoint(o.Resume)
	if resume != nil && err == nil {
		err = s.checkResumes(resume, program)
	}
	if err != nil {
		return nil, err
	}
	if len(o.Cases.Names) == 0 {
		o.Cases.Rows = [][]float64{{}}
	}
	if slices.ContainsFunc(o.Cases.Rows, func(row []float64) bool { return len(row) != len(o.Cases.Names) }) {
		return nil, optionErrorf("cases: each row needs a value for each name")
	}
	for _, name := range o.Cases.Names {
		if err := s.checkVaried(name); err != nil {
			return nil, err
		}
	}
	return &batch{o, s, resume, known}, nil
}

// overrides returns the options that make the case with the given index.
func (b *batch) overrides(index int) netlists.Options {
	return netlists.Options{Set: b.Cases.Parameters(index), Words: b.Cases.WordsOf(index)}
}

// task returns that of a case's run, whose own warnings go to warn.
func (b *batch) task(warn func(text string)) task {
	return task{resume: b.resume, inBatch: true, known: b.known, notify: func(m netlists.Message) {
		if m.Warning {
			warn(m.String())
		}
	}}
}

func (b *batch) progress(p Progress) {
	if b.Progress != nil {
		b.Progress(p)
	}
}

// checkResumes refuses a snapshot that does not fit the netlist.
func (s *Study) checkResumes(resume *checkpoint, program *emt.Program) (err error) {
	if h := s.stepOf(resume); h > 0 && h != program.Interval() {
		if program, err = program.WithSteps(s.deck.Settings.Step, h); err != nil {
			return s.deck.Explain(err)
		}
	}
	_, err = resume.begin(program)
	return err
}
