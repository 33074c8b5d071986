package passive

import (
	"math"
	"math/cmplx"

	"emtsim/emt"
	"emtsim/emt/wave"
)

// Line is SPICE's T, with optional losses.
var Line = &emt.Model{
	Name: "tline",
	Doc: "A travelling-wave line after Bergeron, as a `T` line gives. Any resistance lies all along it, so every " +
		"resonance decays at R/2L. That is exact for a front and at DC; between them the error is about (`r`/`z0`)²/8, " +
		"and `r` above a third of `z0` draws a warning. A line whose travel time is less than the step becomes a T section, with a warning.",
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

// mostLoss is the R/Z0 up to which a line's error stays near 1 %.
const mostLoss = 1.0 / 3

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
// The wave that enters at an end is w = v + Z0·i, and without losses it comes out
// at the other, as v − Z0·i, a travel time later (Dommel, 1969).
func (t Travelling) Add(b *emt.Builder, local string, ports [2]emt.Port) [2]emt.Expr {
	h := b.Interval()
	if t.Delay < h*(1-1e-9) {
		return t.lumped(b, local, ports)
	}
	if t.R > mostLoss*t.Z0 {
		b.Warnf("the resistance of %.3g Ω is so large beside the surge impedance of %.3g Ω that transients may be over 1 %% off; "+
			"put %g or more shorter lines in series", t.R, t.Z0, math.Ceil(t.R/(mostLoss*t.Z0)))
	}
	names := [2]string{local + "1", local + "2"}
	shares := t.scattering()
	taps := shares.taps(t.Delay, 2*math.Pi*b.Frequency())
	var waves, currents [2]emt.Expr
	for k, port := range ports {
		waves[k] = port.Voltage().Add(emt.I(b.Name(names[k])).Scale(t.Z0))
	}
	if b.InFlow() {
		for k, port := range ports {
			var out emt.Expr
			for _, tap := range taps {
				out = out.Add(b.Delayed(waves[k].Scale(tap.own).Add(waves[1-k].Scale(tap.other)), tap.delay))
			}
			currents[k] = b.RL(names[k], port, emt.RL{R: t.Z0, EMF: out})
		}
		return currents
	}
	if t.Before == nil {
		t.Before = fromFlow(b, names, ports)
	}
	var (
		leaving  [2]emt.Slot
		owed     [2]emt.Slot
		jumps    [2]emt.Surplus
		past     [2]emt.History
		arriving [2]emt.Drive
		losses   *echo
	)
	back := max(t.Delay/h-1, 0) // steps from the newest sample to the one that arrives next
	// The share of a wave that comes back at once is a part of the end's resistance.
	atOnce := shares.near / (2 * (back + 1))
	gain := 1 / (1 - atOnce)
	for k, port := range ports {
		start := t.entering(waves, k, 0).Scale(-atOnce)
		for _, tap := range taps {
			start = start.Add(t.entering(waves, k, -tap.delay).Scale(tap.own)).Add(t.entering(waves, 1-k, -tap.delay).Scale(tap.other))
		}
		leaving[k], past[k] = b.Read(waves[k]), b.History(names[k]+".wave", back+1, 1)
		jumps[k] = b.Surplus(names[k]+".jump", waves[k])
		owed[k] = b.State(names[k]+".owed", 0, 1)
		b.Dispensable(names[k] + ".owed")
		arriving[k] = b.Drive(names[k]+".e", start.Scale(gain), 1)
		currents[k] = b.RL(names[k], port, emt.RL{R: t.Z0 * (1 + atOnce) * gain, EMF: arriving[k].Expr()})
	}
	t.respond(b, arriving, ports, currents, t.Z0*(1+atOnce)*gain)
	if t.R > 0 {
		losses = newEcho(b, names, shares, back)
	}
	atRest := b.Start() == emt.FromOperatingPoint
	// fill gives a history of end k the waves up to the time newest, which is before the start.
	fill := func(s emt.State, ring emt.History, k int, newest float64) {
		if t.Before != nil {
			ring.Fill(s, func(n int) float64 { return t.waveBefore(k, newest-float64(n)*h) })
		} else if atRest {
			ring.Fill(s, func(int) float64 { return s[leaving[k]] })
		}
	}
	whole, share := int(back), back-math.Floor(back)
	var first [2]emt.Slot
	firstArrived := math.Inf(-1)
	if t.Before == nil && b.Start() == emt.FromInitialValues {
		firstArrived = t.Delay - h/2
		for k, name := range names {
			first[k] = b.Discrete(name+".first", 0)
			b.Dispensable(name + ".first")
		}
	}
	b.Step(func(s emt.State) {
		if losses != nil && s[losses.started] == 0 {
			s[losses.started] = 1
			if s.First() {
				fill(s, losses.older[0], 0, -t.Delay)
				fill(s, losses.older[1], 1, -t.Delay)
			} else {
				losses.adopt(s, past, t.R)
			}
		}
		var delayed, scattered [2]float64
		for k := range past {
			if s.First() {
				fill(s, past[k], k, -h)
			}
			past[k].Push(s, s[leaving[k]])
			if surplus, jump := jumps[k].Take(s); math.Abs(jump) > math.Abs(surplus) {
				delayed[k] = placeJump(s, past[k], whole, share, surplus, jump)
			}
			if s.Time() < firstArrived {
				if s.First() {
					s[first[k]] = s[leaving[k]]
				}
				delayed[k] += s[first[k]] * firstFront(s, h, back)
			}
			delayed[k] += between(s, past[k], whole, share, owed[k])
		}
		if losses != nil {
			scattered = losses.step(s, past, delayed)
		}
		arriving[0].Set(s, gain*(shares.front*delayed[1]+scattered[0]))
		arriving[1].Set(s, gain*(shares.front*delayed[0]+scattered[1]))
	})
	return currents
}

// entering returns the wave at an end at a time before the start. Without Before, it is as at rest.
func (t Travelling) entering(waves [2]emt.Expr, end int, time float64) emt.Expr {
	if t.Before == nil {
		return waves[end]
	}
	return emt.Const(t.waveBefore(end, time))
}

func (t Travelling) waveBefore(end int, time float64) float64 {
	v, i := t.Before(end, time)
	return v + t.Z0*i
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

// respond gives the distributed line's own law to the sources, which lie behind a resistance.
func (t Travelling) respond(b *emt.Builder, arriving [2]emt.Drive, ports [2]emt.Port, currents [2]emt.Expr, ohms float64) {
	b.Responds(arriving[:], []emt.Expr{ports[0].Voltage(), currents[0], ports[1].Voltage(), currents[1]}, func(omega float64) [][]complex128 {
		root := cmplx.Sqrt(complex(1, -t.R/(omega*t.Z0*t.Delay)))
		surge, passed := complex(t.Z0, 0)*root, cmplx.Exp(complex(0, -omega*t.Delay)*root)
		own := surge - complex(ohms, 0)
		return [][]complex128{{0, own, passed, passed * surge}, {passed, passed * surge, 0, own}}
	})
}
