package dsp

import (
	"math"

	"emtsim/emt"
)

// A Window is the mean of its input over the last stretch of time, which need
// not be a whole number of steps.
type Window struct {
	past    emt.History
	weights [3]float64 // of the newest sample and the two oldest, beyond 1
	steps   float64
}

// NewWindow declares a window of the given length in seconds, or of one step if that is longer.
func NewWindow(b *emt.Builder, name string, length, scale float64) Window {
	steps := max(length/b.Interval(), 1)
	whole, part := split(steps)
	// The integral of the straight lines between samples.
	weights := [3]float64{-0.5, part - part*part/2 - 0.5, part*part/2 - 1}
	return Window{b.History(name, whole+1, scale), weights, steps}
}

// Step returns the mean with u as the newest input. The window starts full of the first input.
func (w Window) Step(s emt.State, u float64) float64 { return w.From(s, u, u) }

// From is Step for a window that starts full of start.
func (w Window) From(s emt.State, u, start float64) float64 {
	if s.First() {
		w.past.Fill(s, func(int) float64 { return start })
	}
	w.past.Push(s, u)
	n := w.past.Len()
	return (w.past.Sum(s) + w.weights[0]*u + w.weights[1]*w.past.At(s, n-2) + w.weights[2]*w.past.At(s, n-1)) / w.steps
}

// A Delay gives its input a fixed time later, by straight lines between samples.
type Delay struct {
	past  emt.History
	whole int
	part  float64
}

// NewDelay declares a delay of the given length in seconds.
func NewDelay(b *emt.Builder, name string, length, scale float64) Delay {
	whole, part := split(length / b.Interval())
	return Delay{b.History(name, whole+math.Ceil(part), scale), int(whole), part}
}

// Step returns the delayed input. Before the start the input is taken to have had its first value.
func (d Delay) Step(s emt.State, u float64) float64 { return d.From(s, u, u) }

// From is Step for an input that was start before the run began.
func (d Delay) From(s emt.State, u, start float64) float64 {
	if s.First() {
		d.past.Fill(s, func(int) float64 { return start })
	}
	d.past.Push(s, u)
	y := d.past.At(s, d.whole)
	return y + d.part*(d.past.At(s, d.whole+1)-y)
}

// split returns the whole and the fractional part of a number of steps, ignoring rounding.
func split(steps float64) (whole, part float64) {
	whole = math.Floor(steps + 1e-9)
	if part = steps - whole; part < 1e-9 {
		part = 0
	}
	return whole, part
}
