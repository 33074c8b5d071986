package dsp

import (
	"math"

	"emtsim/emt"
)

const sqrt3 = 1.7320508075688772

// Clarke returns the space vector α + jβ of three phase values, without their
// zero sequence. A balanced set with a = A·cos θ gives A·exp(jθ).
func Clarke(a, b, c float64) complex128 { return complex((2*a-b-c)*(1.0/3), (b-c)*(1/sqrt3)) }

// Phases is the inverse of [Clarke].
func Phases(v complex128) [3]float64 {
	return [3]float64{real(v), (sqrt3*imag(v) - real(v)) / 2, (-sqrt3*imag(v) - real(v)) / 2}
}

// Wrap returns an angle in radians within ±π.
func Wrap(angle float64) float64 {
	if angle >= -math.Pi && angle < math.Pi {
		return angle
	}
	return angle - 2*math.Pi*math.Floor(angle/(2*math.Pi)+0.5)
}

// Degree is one degree in radians.
const Degree = math.Pi / 180

// Peak returns the amplitude of a phase voltage for a line-to-line RMS voltage.
func Peak(vll float64) float64 { return vll * (math.Sqrt2 / sqrt3) }

// A Triple is three phase values that a block reads.
type Triple [3]emt.Slot

// ReadPhases reads three values for the builder's next block.
func ReadPhases(b *emt.Builder, values [3]emt.Expr) Triple {
	return Triple{b.Read(values[0]), b.Read(values[1]), b.Read(values[2])}
}

// Voltages returns the voltages of a bus against ground.
func Voltages(bus emt.Node) (v [3]emt.Expr) {
	for k, node := range bus.Phases() {
		v[k] = emt.V(node, emt.Ground)
	}
	return v
}

// Vector returns the space vector of the three values.
func (t Triple) Vector(s emt.State) complex128 { return Clarke(s[t[0]], s[t[1]], s[t[2]]) }
