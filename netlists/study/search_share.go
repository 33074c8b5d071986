package study

import (
	"context"
	"errors"
	"math"
	"slices"

	"emtsim/emt"
)

// maxShared is the most values that are kept of the rows of a shared start.
const maxShared = 4 << 20

// A sharedStart is the stretch from t = 0 in which the runs at both ends of the range
// are the same to the last bit. The runs between them most likely are too, and
// [sharedStart.verify] proves it for those on which the answer rests.
type sharedStart struct {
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

// findSharedStart runs two trials side by side for as long as they agree. It
// returns nil if they differ from the first.
func findSharedStart(ctx context.Context, a, b *trial) (shared *sharedStart) {
	if !sameMesh(a.sim.program, b.sim.program) {
		return nil
	}
	var rows [2][]float64
	for i, t := range []*trial{a, b} {
		t.sim.tap = func(row []float64) {
			if len(rows[i]) <= maxShared {
				rows[i] = append(rows[i], row...)
			}
		}
	}
	defer func() { a.sim.tap, b.sim.tap = nil, nil }()
	stop := min(a.sim.stop(), b.sim.stop())
	for stage := 0.0; stage < stages; stage++ {
		until, kept := stop*(stage/stages), len(rows[0])
		rows[1] = rows[1][:0]
		a.advance(ctx, until)
		b.advance(ctx, until)
		state := a.sim.run.Vector(nil)
		if a.ended() || b.ended() || len(rows[0]) > maxShared || !sameBits(rows[0][kept:], rows[1]) || !sameBits(state, b.sim.run.Vector(nil)) {
			break
		}
		shared = &sharedStart{until, a.sim.run.Snapshot(), state, rows[0], a.sim.program}
	}
	return shared
}

// lend begins a simulation at the end of the shared start, if that fits its circuit.
func (s *sharedStart) lend(sim *simulation) bool {
	if s == nil || !sameMesh(sim.program, s.program) {
		return false
	}
	run, err := sim.program.Resume(s.snapshot)
	if err != nil || len(run.Notes()) > 0 {
		return false
	}
	sim.run = run
	for row := range slices.Chunk(s.rows, len(s.program.Columns())) {
		sim.measures.Add(row) // the last comes again from the run, which changes no measure
	}
	return true
}

var errDiffers = errors.New("the start differs")

// verify reports whether a simulation that borrowed the shared start would have gone through it on its own.
func (s *sharedStart) verify(ctx context.Context, sim *simulation) (bool, error) {
	run, err := sim.ownStart(ctx)
	if err != nil {
		return false, err
	}
	rows, same := s.rows, true
	compare := func(row []float64) {
		same = same && len(rows) >= len(row) && sameBits(row, rows[:len(row)])
		rows = rows[min(len(row), len(rows)):]
	}
	if len(sim.deck.Measures) > 0 {
		run.Between(compare)
	}
	err = run.StreamTo(ctx, s.until, func(row []float64) error {
		compare(row)
		if !same {
			return errDiffers
		}
		return nil
	})
	return err == nil && sameBits(run.Vector(nil), s.state), ctx.Err()
}
