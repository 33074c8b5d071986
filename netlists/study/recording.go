package study

import (
	"maps"

	"emtsim/emt"
	"emtsim/emt/measure"
	"emtsim/emt/result"
	"emtsim/emt/stepcheck"
)

// A recording takes the rows of one run: for its measures, and on request for a
// result and for the caller.
type recording struct {
	columns  []result.Column // those that are saved, with the time
	metadata result.Metadata
	measures *measure.Set
	measured bool                      // there are some
	file     *result.Writer            // or nil
	receive  func(row []float64) error // takes the saved columns, unless it is nil
	tap      func(row []float64)       // sees what the measures do, unless it is nil
	check    *stepcheck.Check          // or nil

	rows    int64
	last    float64 // s, the time of the latest row
	written string  // the path of the result, once it is closed
}

// openRecording starts a recording, which the caller must close or discard.
func (s *Study) openRecording(program *emt.Program, t task) (*recording, error) {
	deck, settings := s.deck, program.Settings()
	measures, err := measure.New(deck.Measures, settings.Stop)
	if err != nil {
		return nil, err
	}
	r := &recording{measures: measures, measured: len(deck.Measures) > 0, metadata: result.Metadata{
		Version: s.options.Version, Title: deck.Title, Netlist: deck.Text, Includes: s.includes, Overrides: s.options.Set, Words: s.options.Words,
		Step: settings.Step, SolverStep: program.Interval(), Stop: settings.Stop, Frequency: settings.Frequency,
	}}
	if lines := s.options.Lines; lines != "" {
		r.metadata.Includes = maps.Clone(s.includes)
		r.metadata.Includes["added lines"] = lines
	}
	for _, c := range program.Columns()[:1+deck.Saved] {
		r.columns = append(r.columns, result.Column{Name: c.Name, Unit: c.Unit})
	}
	if t.rows != nil {
		r.receive = t.rows(r.columns)
	}
	if t.output != "" {
		create := result.Create
		if t.comtrade1999 {
			create = result.CreateComtrade1999
		}
		if r.file, err = create(t.output, r.columns); err != nil {
			return nil, fileError{err}
		}
	}
	return r, nil
}

// measure takes a row, or a step between two.
func (r *recording) measure(row []float64) {
	if r.measured {
		r.measures.Add(row)
	}
	if r.tap != nil {
		r.tap(row)
	}
}

func (r *recording) add(row []float64) error {
	r.rows, r.last = r.rows+1, row[0]
	r.measure(row)
	if r.check != nil {
		r.check.Add(row)
	}
	if r.receive != nil {
		if err := r.receive(row[:len(r.columns)]); err != nil {
			return err
		}
	}
	if r.file == nil {
		return nil
	}
	return r.file.Write(row)
}

// close ends the recording of a run that ended with the given error, if any.
// The run is nil if it never started.
func (r *recording) close(run *emt.Run, failure error) (err error) {
	m := &r.metadata
	m.Complete = failure == nil
	if failure != nil {
		m.Error = describe(failure)
	}
	if run != nil {
		m.Events = result.Events(run.Events())
	}
	m.Measures = map[string]float64{}
	for _, taken := range r.measures.Results() {
		if taken.Err == nil {
			m.Measures[taken.Name] = taken.Value
		}
	}
	if r.file != nil {
		r.written, err = r.file.Close(*m)
	}
	return err
}

// discard gives up a result that has not been closed, and leaves no file.
func (r *recording) discard() {
	if r.file != nil {
		r.file.Discard()
		r.file = nil
	}
}
