package measure

import (
	"fmt"
	"slices"
)

// maxKept bounds the values that a history holds: 400 MB.
const maxKept = 50_000_000

// A history keeps the columns of the measures that have a Bind, which can only be taken after the run.
type history struct {
	columns []int
	chunks  [][]float64 // of whole rows
	values  int
}

func (h *history) keep(columns ...int) {
	for _, c := range columns {
		if !slices.Contains(h.columns, c) {
			h.columns = append(h.columns, c)
		}
	}
}

func (h *history) add(row []float64) {
	const chunkRows = 4096
	h.values += len(h.columns)
	if h.values > maxKept {
		h.chunks = nil
		return
	}
	last := len(h.chunks) - 1
	if last < 0 || len(h.chunks[last]) == cap(h.chunks[last]) {
		h.chunks = append(h.chunks, make([]float64, 0, chunkRows*len(h.columns)))
		last++
	}
	for _, c := range h.columns {
		h.chunks[last] = append(h.chunks[last], row[c])
	}
}

// replay takes a measure from the rows kept, given the values of the measures that it uses.
func (h *history) replay(spec Spec, values []float64, stop float64) Result {
	if h.values > maxKept {
		return Result{Err: fmt.Errorf("it depends on other measures, and its waveforms are past the limit of %d values kept for that", maxKept)}
	}
	spec.Bind(&spec, values)
	spec.Bind, spec.Uses, spec.Hidden = nil, nil, false
	spec.Column, spec.When.Column = slices.Index(h.columns, spec.Column), slices.Index(h.columns, spec.When.Column)
	if err := spec.check(0); err != nil {
		return Result{Err: err}
	}
	set := newSet([]Spec{spec}, stop)
	for _, chunk := range h.chunks {
		for row := range slices.Chunk(chunk, len(h.columns)) {
			set.Add(row)
		}
	}
	return set.Results()[0]
}
