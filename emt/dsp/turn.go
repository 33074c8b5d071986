package dsp

import (
	"math"
	"math/cmplx"
)

const turnSteps = 256

var turnTable = func() (table [turnSteps]complex128) {
	for k := range table {
		table[k] = cmplx.Rect(1, 2*math.Pi/turnSteps*float64(k))
	}
	return table
}()

// Turn returns exp(j·angle). A space vector times Turn(−θ) is d + jq in a frame at the angle θ.
func Turn(angle float64) complex128 {
	if !(math.Abs(angle) < 1e6) {
		return cmplx.Rect(1, angle)
	}
	// The nearest entry of a table, turned on by a Taylor series, takes a third of the time of Sincos.
	const rounder = 3 << 51 // a sum with this has the nearest whole number in its last bits
	sum := float64(angle*(turnSteps/(2*math.Pi))) + rounder
	x := angle - (sum-rounder)*(2*math.Pi/turnSteps)
	y := x * x
	rest := complex(1-y*(1.0/2)+y*y*(1.0/24-y*(1.0/720)), x-x*y*(1.0/6-y*(1.0/120)))
	return turnTable[math.Float64bits(sum)&(turnSteps-1)] * rest
}
