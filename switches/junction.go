package switches

import (
	"fmt"
	"math"

	"emtsim/emt"
)

// A Junction is SPICE's diode without its charge: v = N·Vt·ln(1 + i/Is) + Rs·i, and
// beyond BV, where it passes IBV, the same law in reverse.
type Junction struct {
	Is, N, Rs float64 // A, a ratio, Ω
	BV, IBV   float64 // V and A; a BV of 0 is none
}

const (
	thermal            = 0.025865 // V at 27 °C
	leastAmps, topAmps = 1e-7, 1e4
)

// Model returns a [Diode] that follows the junction in straight segments, within
// N·8 mV from 1 µA to 10 kA. Of its parameters it uses only roff.
func (j Junction) Model() *emt.Model {
	slope := j.N * thermal
	forward := chords(10, slope, func(i float64) float64 { return slope*math.Log1p(i/j.Is) + j.Rs*i })
	var reverse []corner
	if j.BV > 0 {
		reverse = chords(30, slope, func(i float64) float64 { return j.BV + slope*math.Log(i/j.IBV) + j.Rs*i })
	}
	m := *Diode
	m.Build = func(b *emt.Builder) {
		anode, cathode := b.Node("a"), b.Node("k")
		roff := b.Number("roff") * float64(len(forward)+len(reverse))
		i, on := addCorners(b, "f", emt.Across(anode, cathode), forward, roff)
		back, breaksDown := addCorners(b, "r", emt.Across(cathode, anode), reverse, roff)
		define(b, i.Sub(back), emt.V(anode, cathode), on.Add(breaksDown))
	}
	return &m
}

// chords returns the corners of a logarithmic curve, at currents a ratio apart.
func chords(ratio, slope float64, volts func(amperes float64) float64) (list []corner) {
	// A chord lies below the curve, so it is raised by half of the widest gap.
	widest := (ratio - 1) / math.Log(ratio)
	gap := slope * (math.Log(widest) - 1 + 1/widest)
	raised := func(i float64) float64 { return max(volts(i)+min(gap/2, volts(i)/4), 0) }
	v, i, conductance := raised(leastAmps), 0.0, 0.0
	for next := leastAmps * ratio; i < topAmps; next *= ratio {
		const notable = 1.01 // the resistance straightens the curve
		steeper := (next - i) / (raised(next) - v)
		if steeper > notable*conductance && !math.IsInf(steeper, 0) {
			list, conductance = append(list, corner{v, steeper - conductance}), steeper
		}
		v, i = raised(next), next
	}
	return list
}

// addCorners adds a diode for each corner, and returns their current and whether the first conducts.
func addCorners(b *emt.Builder, prefix string, port emt.Port, curve []corner, roff float64) (current, on emt.Expr) {
	for k, c := range curve {
		ron := 1 / c.siemens
		i, conducts, _ := b.Switch(fmt.Sprint(prefix, k+1), port, emt.Switch{
			Ron: ron, Roff: max(roff, 1e3*ron), Drop: c.volts, Kind: emt.Valve, Low: rectifying(c.volts), High: rectifying(c.volts),
		})
		current = current.Add(i)
		if k == 0 {
			on = conducts
		}
	}
	return current, on
}
