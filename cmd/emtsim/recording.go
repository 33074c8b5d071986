package main

import (
	"emtsim/cmd/internal/figure"
	"emtsim/emt"
	"emtsim/emt/measure"
	"emtsim/emt/result"
	"emtsim/netlists"
)

// A recording takes the rows of one run: for its measures, and on request for a
// result and a figure.
type recording struct {
	columns  []result.Column // those that are saved, with the time
	metadata result.Metadata
	measures *measure.Set
	file     *result.Writer    // or nil
	figure   *figure.Waveforms // or nil

	rows int64
	last float64 // s, the time of the latest row
}

func newRecording(deck *netlists.Deck, program *emt.Program) (*recording, error) {
	s := program.Settings()
	measures, err := measure.New(deck.Measures, s.Stop)
	if err != nil {
		return nil, err
	}
	r := &recording{measures: measures, metadata: result.Metadata{
		Title: deck.Title, Netlist: deck.Text, Step: s.Step, Stop: s.Stop, Frequency: s.Frequency,
	}}
	for _, c := range program.Columns()[:1+deck.Saved] {
		r.columns = append(r.columns, result.Column{Name: c.Name, Unit: c.Unit})
	}
	return r, nil
}

// createFile starts the result, which the caller must close or discard.
func (r *recording) createFile(path string, deck *netlists.Deck, overrides map[string]float64) (err error) {
	r.metadata.Version, r.metadata.Overrides = version(), overrides
	if r.metadata.Includes, err = includes(deck); err == nil {
		r.file, err = result.Create(path, r.columns)
	}
	return err
}

func (r *recording) add(row []float64) error {
	r.rows, r.last = r.rows+1, row[0]
	r.measures.Add(row)
	if r.figure != nil {
		r.figure.Add(row)
	}
	if r.file == nil {
		return nil
	}
	return r.file.Write(row)
}

// closeFile ends the result of a run that ended with the given error, if any,
// and returns its path. The run is nil if it never started.
func (r *recording) closeFile(run *emt.Run, failure error) (string, error) {
	m := &r.metadata
	if m.Complete = failure == nil; failure != nil {
		m.Error = describe(failure)
	}
	if run != nil {
		m.Events = result.Events(run.Events())
	}
	m.Measures = taken(r.measures.Results())
	return r.file.Close(*m)
}

// taken returns the values of the measures that could be taken, by name.
func taken(results []measure.Result) map[string]float64 {
	values := map[string]float64{}
	for _, r := range results {
		if r.Err == nil {
			values[r.Name] = r.Value
		}
	}
	return values
}
