package gating

import (
	"math"
	"sync"

	"emtsim/emt/internal/formula"
	"emtsim/emt/wave"
)

type staircase struct {
	mutex sync.Mutex // runs share a waveform
	idle  []*finder
	*search
	unit float64
}

// Staircase returns n as a waveform for a run at the step h. It must follow time
// alone, and be constant between jumps.
func Staircase(n *formula.Node, h float64) wave.Wave {
	return &staircase{search: newSearch(n, nil), unit: unitOf(h)}
}

// Piece does not look back, and gives each piece as if it had always held.
func (w *staircase) Piece(t float64) wave.Piece {
	// A piece ends at a multiple of this at the latest, wherever the search began.
	const horizon = 1 << 16
	f := w.borrow()
	defer w.restore(f)
	x := t / w.unit
	value, end := f.at(x), (math.Floor(x/horizon)+1)*horizon
	for next := value; x < end && !differ(next, value); {
		x, next = f.change(x, end, value)
	}
	return wave.Piece{From: math.Inf(-1), To: x * w.unit, Value: value}
}

func (w *staircase) borrow() *finder {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if len(w.idle) == 0 {
		return w.onClock(w.unit)
	}
	f := w.idle[len(w.idle)-1]
	w.idle = w.idle[:len(w.idle)-1]
	return f
}

func (w *staircase) restore(f *finder) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	w.idle = append(w.idle, f)
}
