package passive

import (
	"math"

	"emtsim/emt"
	"emtsim/emt/wave"
)

// Line is SPICE's T, with optional losses.
var Line = &emt.Model{
	Name: "tline",
	Doc: "A travelling-wave line after Bergeron, as a `T` line gives. Any resistance is lumped: a quarter at each end " +
		"and half in the middle. A line whose travel time is less than the step becomes a T section, with a warning.",
	Terminals: []emt.Terminal{{Name: "p1"}, {Name: "n1"}, {Name: "p2"}, {Name: "n2"}},
	Params: []emt.Param{
		{Name: "z0", Unit: "Ω", Doc: "Surge impedance", Range: emt.Positive()},
		{Name: "td", Unit: "s", Doc: "Travel time", Range: emt.Positive()},
		{Name: "r", Unit: "Ω", Doc: "Total series resistance", Default: 0, Range: emt.NonNegative()},
	},
	Outputs: []emt.Output{{Name: "i1", Unit: "A", Doc: "Current into `p1`"}, {Name: "i2", Unit: "A", Doc: "Current into `p2`"}},
	Build: func(b *emt.Builder) {
		ports := [2]emt.Port{emt.Across(b.Node("p1"), b.Node("n1")), emt.Across(b.Node("p2"), b.Node("n2"))}
		i := Travelling{Z0: b.Number("z0"), Delay: b.Number("td"), R: b.Number("r")}.Add(b, "end", ports)
		b.Define("i1", i[0])
		b.Define("i2", i[1])
	},
}

// Travelling is one mode of a line, for use in models.
type Travelling struct {
	Z0    float64 // Ω
	Delay float64 // s
	R     float64 // Ω, in all
	// Before, if not nil, gives the voltage and the inward current at an end for
	// t ≤ 0, so that a line can start with waves already on it. If it is nil they
	// come from the load flow, if there is one.
	Before func(end int, t float64) (v, i float64)
}

// Add joins two ports by the line, and returns the currents into it. It ends a
// block, as [emt.Builder.Step] does.
//
// Each end is v = Z·i + e, with Z = Z0 + R/4. The wave that leaves an end is
// w = v + (Z0 − R/4)·i, and e is a mix of both ends' waves a travel time earlier
// (Dommel, 1969).
func (t Travelling) Add(b *emt.Builder, local string, ports [2]emt.Port) [2]emt.Expr {
	h := b.Interval()
	if t.Delay < h*(1-1e-9) {
		return t.lumped(b, local, ports)
	}
	names := [2]string{local + "1", local + "2"}
	z, through := t.Z0+t.R/4, t.Z0/(t.Z0+t.R/4)
	var waves, currents [2]emt.Expr
	for k, port := range ports {
		waves[k] = port.Voltage().Add(emt.I(b.Name(names[k])).Scale(t.Z0 - t.R/4))
	}
	if b.InFlow() {
		for k, port := range ports {
			arriving := waves[1-k].Scale(through).Add(waves[k].Scale(1 - through))
			currents[k] = b.RL(names[k], port, emt.RL{R: z, EMF: b.Delayed(arriving, t.Delay)})
		}
		return currents
	}
	if t.Before == nil {
		t.Before = fromFlow(b, names, ports)
	}
	before := func(k int, time float64) float64 {
		v, i := t.Before(k, time)
		return v + (t.Z0-t.R/4)*i
	}
	var (
		leaving  [2]emt.Slot
		past     [2]emt.History
		arriving [2]emt.Drive
	)
	back := max(t.Delay/h-1, 0) // steps from the newest sample to the one that arrives next
	for k, port := range ports {
		start := waves[1-k].Scale(through).Add(waves[k].Scale(1 - through))
		if t.Before != nil {
			start = emt.Const(through*before(1-k, -t.Delay) + (1-through)*before(k, -t.Delay))
		}
		leaving[k], past[k] = b.Read(waves[k]), b.History(names[k]+".wave", back+1, 1)
		arriving[k] = b.Drive(names[k]+".e", start, 1)
		currents[k] = b.RL(names[k], port, emt.RL{R: z, EMF: arriving[k].Expr()})
	}
	atRest := b.Start() == emt.FromOperatingPoint
	whole, share := int(back), back-math.Floor(back)
	b.Step(func(s emt.State) {
		var w [2]float64
		for k := range past {
			if s.First() && t.Before != nil {
				past[k].Fill(s, func(n int) float64 { return before(k, -float64(n+1)*h) })
			} else if s.First() && atRest {
				past[k].Fill(s, func(int) float64 { return s[leaving[k]] })
			}
			past[k].Push(s, s[leaving[k]])
			w[k] = between(s, past[k], whole, share)
		}
		arriving[0].Set(s, through*w[1]+(1-through)*w[0])
		arriving[1].Set(s, through*w[0]+(1-through)*w[1])
	})
	return currents
}

// fromFlow returns the past of a line's ends in the load flow, or nil if there is none.
func fromFlow(b *emt.Builder, names [2]string, ports [2]emt.Port) func(end int, t float64) (v, i float64) {
	f := b.Flow()
	if f == nil {
		return nil
	}
	var v, i [2]wave.Wave
	for k, port := range ports {
		v[k], i[k] = f.Wave(port.Voltage()), f.Wave(emt.I(b.Name(names[k])))
	}
	return func(end int, t float64) (float64, float64) { return wave.At(v[end], t), wave.At(i[end], t) }
}

// between interpolates at a share of the way from sample k to sample k+1. It
// adds the lesser of the curvatures on the two sides, and none if they differ in
// sign: a smooth wave keeps its amplitude, and a front does not overshoot.
func between(s emt.State, past emt.History, k int, share float64) float64 {
	a, b := past.At(s, k), past.At(s, k+1)
	v := a + share*(b-a)
	if k == 0 {
		return v
	}
	newer, older := past.At(s, k-1)-2*a+b, a-2*b+past.At(s, k+2)
	curvature := max(min(newer, older), min(max(newer, older), 0))
	return v - share*(1-share)/2*curvature
}

func (t Travelling) lumped(b *emt.Builder, local string, ports [2]emt.Port) (currents [2]emt.Expr) {
	b.Warnf("the travel time of %.3g s is less than the step of %.3g s, so the line is a lumped T section", t.Delay, b.Interval())
	middle := b.Inner(local + ".middle")
	b.RC(local+".c", emt.Across(middle, emt.Ground), emt.RC{C: t.Delay / t.Z0})
	for k, name := range [2]string{local + "1", local + "2"} {
		port := append(emt.Across(emt.Ground, middle), ports[k]...)
		currents[k] = b.RL(name, port, emt.RL{R: t.R / 2, L: t.Z0 * t.Delay / 2})
	}
	return currents
}
