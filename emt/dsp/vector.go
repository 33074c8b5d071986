package dsp

import (
	"math"

	"emtsim/emt"
)

// Abs returns the length of a vector of ordinary size, more quickly than cmplx.Abs.
func Abs(v complex128) float64 { return math.Sqrt(real(v)*real(v) + imag(v)*imag(v)) }

// Scale returns k·v.
func Scale(v complex128, k float64) complex128 { return complex(k*real(v), k*imag(v)) }

// A Pair is a complex number in a block's memory.
type Pair [2]emt.Slot

// NewPair declares a pair that starts at zero.
func NewPair(b *emt.Builder, name string, scale float64) Pair {
	return Pair{b.State(name+".re", 0, scale), b.State(name+".im", 0, scale)}
}

// Get returns the pair's value.
func (p Pair) Get(s emt.State) complex128 { return complex(s[p[0]], s[p[1]]) }

// Set stores v.
func (p Pair) Set(s emt.State, v complex128) { s[p[0]], s[p[1]] = real(v), imag(v) }

// A Predictor carries a space vector on to the end of the coming step, as an
// [emt.Drive] needs. It is exact for a positive sequence at the system
// frequency, and of second order for anything else.
type Predictor struct {
	last Pair
	turn complex128 // over one step
}

// NewPredictor declares a predictor of a vector that is about scale in size.
func NewPredictor(b *emt.Builder, name string, scale float64) Predictor {
	return Predictor{NewPair(b, name, scale), Turn(2 * math.Pi * b.Frequency() * b.Interval())}
}

// Step returns the vector a step after v.
func (p Predictor) Step(s emt.State, v complex128) complex128 {
	next := v
	if !s.First() {
		next += v - p.turn*p.last.Get(s)
	}
	p.last.Set(s, v)
	return p.turn * next
}
