package control

import (
	"math"

	"emtsim/emt/dsp"
)

const turnSteps = 256

var turnTable = func() (table [turnSteps]complex128) {
	for k := range table {
		table[k] = dsp.Turn(2 * math.Pi / turnSteps * float64(k))
	}
	return table
}()

// quickTurn is [dsp.Turn] for an angle within a few turns, to rounding and in a
// third of the time: the nearest entry of a table, turned on by a Taylor series.
func quickTurn(angle float64) complex128 {
	nearest := math.RoundToEven(angle * (turnSteps / (2 * math.Pi)))
	x := angle - nearest*(2*math.Pi/turnSteps)
	y := x * x
	rest := complex(1-y*(1.0/2)+y*y*(1.0/24-y*(1.0/720)), x-x*y*(1.0/6-y*(1.0/120)))
	return turnTable[int(nearest)&(turnSteps-1)] * rest
}
