package figure

import (
	"math"

	"gonum.org/v1/plot/plotter"
)

// maxBins is twice the width of a panel in pixels, so a trace never has fewer bins than pixels.
const maxBins = 2600

// A trace thins a waveform of any length to a bounded number of points. Each
// bin of rows keeps its lowest and highest sample, so no peak is lost.
type trace struct {
	first, last plotter.XY
	bins        []bin
	binRows     int
	room        int // rows left in the last bin
}

type bin struct{ low, high plotter.XY }

func (b *bin) extend(p plotter.XY) {
	if p.Y < b.low.Y {
		b.low = p
	} else if p.Y > b.high.Y {
		b.high = p
	}
}

func (t *trace) add(p plotter.XY) {
	t.last = p
	if t.room > 0 {
		t.room--
		t.bins[len(t.bins)-1].extend(p)
		return
	}
	switch len(t.bins) {
	case 0:
		t.first, t.binRows = p, 1
	case maxBins:
		t.halve()
	}
	t.bins, t.room = append(t.bins, bin{p, p}), t.binRows-1
}

func (t *trace) halve() {
	for i := range maxBins / 2 {
		merged, next := t.bins[2*i], t.bins[2*i+1]
		merged.extend(next.low)
		merged.extend(next.high)
		t.bins[i] = merged
	}
	t.bins, t.binRows = t.bins[:maxBins/2], 2*t.binRows
}

// points returns the samples kept, in order of time, divided by the axes' scales.
func (t *trace) points(xScale, yScale float64) plotter.XYs {
	var all plotter.XYs
	keep := func(p plotter.XY) {
		if p = (plotter.XY{X: p.X / xScale, Y: p.Y / yScale}); len(all) == 0 || all[len(all)-1] != p {
			all = append(all, p)
		}
	}
	keep(t.first)
	for _, b := range t.bins {
		if b.high.X < b.low.X {
			b.low, b.high = b.high, b.low
		}
		keep(b.low)
		keep(b.high)
	}
	keep(t.last)
	return all
}

// strokes cuts a curve into pieces that each cross a panel of the given height
// only a few times. Drawing one takes the square of its crossings.
func strokes(curve plotter.XYs, height float64) (pieces []plotter.XYs) {
	const crossings = 12
	start, travel := 0, 0.0
	for i := 1; i < len(curve)-1; i++ {
		if travel += math.Abs(curve[i].Y - curve[i-1].Y); travel > crossings*height {
			pieces, start, travel = append(pieces, curve[start:i+1]), i, 0
		}
	}
	return append(pieces, curve[start:])
}
