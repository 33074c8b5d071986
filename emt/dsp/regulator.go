package dsp

import "emtsim/emt"

// An Integrator integrates its input between limits, at which it stops.
type Integrator struct {
	memory emt.Slot // the last output, plus half a step of the last input
	half   float64
}

// NewIntegrator declares an integrator with its first output.
func NewIntegrator(b *emt.Builder, name string, initial, scale float64) Integrator {
	return Integrator{b.State(name, initial, scale), b.Interval() / 2}
}

// Step returns the output for the input u. The limits may be infinite.
func (f Integrator) Step(s emt.State, u, lo, hi float64) float64 {
	y := s[f.memory]
	if !s.First() {
		y += f.half * u
	}
	y = Limit(y, lo, hi)
	s[f.memory] = Limit(y+f.half*u, lo, hi)
	return y
}

// Set moves the integrator to y.
func (f Integrator) Set(s emt.State, y float64) { s[f.memory] = y }

// A PI is kp·e + ki·∫e, with its integral and its output both limited.
type PI struct {
	integral Integrator
	kp, ki   float64
}

// NewPI declares a regulator with the first value of its integral.
func NewPI(b *emt.Builder, name string, kp, ki, initial, scale float64) PI {
	return PI{NewIntegrator(b, name, initial, scale), kp, ki}
}

// Step returns the output for the error e.
func (c PI) Step(s emt.State, e, lo, hi float64) float64 {
	return Limit(c.kp*e+c.integral.Step(s, c.ki*e, lo, hi), lo, hi)
}

// Track sets the integral so that the error e gives the output y. A regulator
// that tracks while another is in command takes over without a bump, and one
// that tracks an outside limit does not wind up.
func (c PI) Track(s emt.State, e, y float64) { c.integral.Set(s, y-c.kp*e) }
