package search

import (
	"context"
	"errors"
	"math"
	"slices"

	"emtsim/emt"
)

// maxShared is the most values that are kept of the rows of a shared start.
const maxShared = 4 << 20

// A start is the stretch from t = 0 in which the runs at both ends of the range
// are the same to the last bit. The runs between them most likely are too, and
// [start.verify] proves it for those on which the answer rests.
type start struct {
	until    float64 // s
	snapshot *emt.Snapshot
	state    []float64
	rows     []float64    // end to end; replayed, since a measure's window may depend on the value
	program  *emt.Program // that gave it
}

func sameBits(a, b []float64) bool {
	return slices.EqualFunc(a, b, func(x, y float64) bool { return math.Float64bits(x) == math.Float64bits(y) })
}

// sameMesh reports whether two programs give rows of the same kind at the same times.
func sameMesh(a, b *emt.Program) bool {
	x, y := a.Settings(), b.Settings()
	x.Stop, y.Stop = 0, 0
	return x == y && len(a.Columns()) == len(b.Columns())
}

// findStart runs two trials side by side for as long as they agree. It returns
// nil if they differ from the first.
func (s *Search) findStart(ctx context.Context, a, b *trial) (*start, error) {
	if !sameMesh(a.program, b.program) {
		return nil, nil
	}
	var shared *start
	var rows [2][]float64
	stop := min(a.program.Settings().Stop, b.program.Settings().Stop)
	for stage := 0.0; stage < stages; stage++ {
		until, kept := stop*(stage/stages), len(rows[0])
		rows[1] = rows[1][:0]
		for i, t := range []*trial{a, b} {
			err := t.run.StreamTo(ctx, until, func(row []float64) error {
				if len(rows[i]) <= maxShared {
					rows[i] = append(rows[i], row...)
				}
				return t.add(row)
			})
			if t.holds, t.known = t.condition.early(t.measures); err != nil && !t.known {
				return nil, s.at(t.value, err)
			}
		}
		state := a.run.Vector(nil)
		if a.known || b.known || len(rows[0]) > maxShared || !sameBits(rows[0][kept:], rows[1]) || !sameBits(state, b.run.Vector(nil)) {
			break
		}
		shared = &start{until, a.run.Snapshot(), state, rows[0], a.program}
	}
	return shared, nil
}

// lend begins a trial at the end of the shared start, if that fits its circuit.
func (s *start) lend(t *trial) bool {
	if s == nil || !sameMesh(t.program, s.program) {
		return false
	}
	run, err := t.program.Resume(s.snapshot)
	if err != nil || len(run.Notes()) > 0 {
		return false
	}
	t.run, t.from = run, run.Time()
	for row := range slices.Chunk(s.rows, len(s.program.Columns())) {
		t.measures.Add(row) // the last comes again from the run, which changes no measure
	}
	return true
}

var errDiffers = errors.New("the start differs")

// verify reports whether a run from t = 0 goes through the shared start.
func (s *start) verify(ctx context.Context, run *emt.Run) (bool, error) {
	rows := s.rows
	err := run.StreamTo(ctx, s.until, func(row []float64) error {
		if len(rows) < len(row) || !sameBits(row, rows[:len(row)]) {
			return errDiffers
		}
		rows = rows[len(row):]
		return nil
	})
	return err == nil && sameBits(run.Vector(nil), s.state), ctx.Err()
}
