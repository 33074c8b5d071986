package modes

import (
	"math"
	"math/cmplx"

	"emtsim/emt"
)

// A Frame says which quantities swing at a mode's frequency. The others show it a fundamental away.
type Frame string

// The frames.
const (
	Stationary Frame = "abc"   // the AC currents and voltages themselves
	Rotating   Frame = "dq/dc" // their amplitudes and angles, rotors, controls and the DC side
)

// A waveform is what a variable does in the steady state.
type waveform uint8

const (
	constant    waveform = iota // but for ripple
	alternating                 // at the fundamental
	idle                        // a current, a voltage or a travelling wave that is nil, as the zero sequence is
)

// waveforms classifies the free variables by name, from the stage of a whole period.
func (st *stage) waveforms() map[string]waveform {
	const (
		nothing = 1e-4 // of a variable's scale
		much    = 0.25 // of its power
	)
	all := map[string]waveform{}
	fundamental := int(math.Round(st.Length() / st.space.Cycle))
	for k, v := range st.space.Free {
		trace, power := make([]complex128, len(st.base.traces[k])), 0.0
		for i, y := range st.base.traces[k] {
			y *= math.Sqrt(float64(v.Size)) / st.space.Scale[v.At]
			trace[i], power = complex(y, 0), power+y*y/float64(len(trace))
		}
		switch {
		case v.Kind == emt.Angle || v.Kind == emt.Age:
		case power < nothing*nothing:
			if v.Unit != "" || st.brief(v) {
				all[v.Name] = idle
			}
		case fundamental > 0 && 2*squared(coefficient(trace, fundamental)) > much*power:
			all[v.Name] = alternating
		}
	}
	return all
}

// brief reports whether a variable is a history as short as a line's, and not a control's delay or window.
func (st *stage) brief(v emt.Variable) bool {
	return v.Kind == emt.Samples && float64(v.Size)*st.Program.Interval() < 0.25/st.Program.Settings().Frequency
}

// coefficient returns a harmonic of a trace that covers a pass, and begins a sample into it.
func coefficient(trace []complex128, harmonic int) (c complex128) {
	n := float64(len(trace))
	turn := cmplx.Rect(1, -2*math.Pi*float64(harmonic)/n)
	undo := turn / complex(n, 0)
	for _, y := range trace {
		c, undo = c+y*undo, undo*turn
	}
	return c
}

// frame returns the frame of the leading states that show the mode at a harmonic.
func (e *eigenmode) frame(harmonic int) Frame {
	var votes [3]float64
	for k, trace := range e.states {
		if power := meanSquare(trace); power > 0 {
			votes[e.waveform[e.parts[k].Name]] += e.parts[k].Share * squared(coefficient(trace, harmonic)) / power
		}
	}
	if votes[alternating] > votes[constant] || e.hasAC && votes[idle] > 10*votes[constant] {
		return Stationary
	}
	return Rotating
}

func meanSquare(trace []complex128) (power float64) {
	for _, y := range trace {
		power += squared(y)
	}
	return power / float64(len(trace))
}
