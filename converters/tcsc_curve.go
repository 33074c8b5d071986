package converters

import (
	"math"
	"sort"

	"emtsim/emt/dsp"
)

// A boostCurve relates the firing angle of a TCSC, in degrees, to its boost: the
// reactance at the fundamental over the capacitor's own, for a sinusoidal line
// current. With β = 180° − α and k = √(Xc/XL):
//
//	boost = 1 + 2/π·k²/(k² − 1)·[2·cos²β/(k² − 1)·(k·tan kβ − tan β) − β − ½·sin 2β]
//
// It falls as α rises, on both sides of the resonance.
type boostCurve struct {
	k    float64
	step float64   // degrees of β between the points of the table
	root []float64 // of the boost at each
}

// From this k on there is more than one resonance.
const secondResonance = 3

func newBoostCurve(k float64) *boostCurve {
	const points = 512
	widest := 90.0
	if k >= secondResonance {
		widest = 90 / k // only the capacitive range is used
	}
	c := &boostCurve{k: k, step: widest / points, root: make([]float64, points+1)}
	for n := range c.root {
		c.root[n] = susceptanceRoot(c.boost(180 - float64(n)*c.step))
	}
	return c
}

// susceptanceRoot is the cube root of the reactor branch's susceptance, in
// units of the capacitor's. It is nearly linear in β, even through the resonance.
func susceptanceRoot(boost float64) float64 { return math.Cbrt(1 - 1/boost) }

func (c *boostCurve) resonance() float64 { return 180 - 90/c.k }

func (c *boostCurve) boost(alpha float64) float64 {
	beta, kk := (180-alpha)*dsp.Degree, c.k*c.k
	sin, cos := math.Sincos(beta)
	return 1 + 2/math.Pi*kk/(kk-1)*(2*cos/(kk-1)*(c.k*math.Tan(c.k*beta)*cos-sin)-beta-sin*cos)
}

// alpha is the inverse of boost.
func (c *boostCurve) alpha(boost float64) float64 {
	u := susceptanceRoot(boost)
	n := min(max(sort.SearchFloat64s(c.root, u), 1), len(c.root)-1)
	return 180 - c.step*(float64(n)-(c.root[n]-u)/(c.root[n]-c.root[n-1]))
}
