package converters

import (
	"math"

	"emtsim/control"
	"emtsim/emt"
	"emtsim/emt/dsp"
)

// boostOrder returns the boost that the order x or p asks for.
func (t *tcsc) boostOrder(b *emt.Builder, power emt.Expr) emt.Expr {
	if !b.Has("p") {
		return b.Expr("x").Scale(-1 / t.xc)
	}
	// More boost draws more power in whichever direction it flows.
	shortfall := func(power emt.Expr) emt.Expr {
		return b.Expr("p").Sub(power).Mul(emt.MustApply("sgn", b.Expr("p"))).Scale(1 / b.Number("s"))
	}
	lo, hi := t.boosts()
	if b.InFlow() {
		return addPowerRole(b, shortfall(power), power, lo, hi)
	}
	pi := emt.Args{"in": shortfall(b.Signal("measured.out")), "kp": b.Number("kp"), "ki": b.Number("ki"), "min": lo, "max": hi, "ic": lo}
	if f := b.Flow(); f != nil {
		pi["ic"] = f.Mean(b.Signal("order"))
	}
	b.Add("measured", control.Lag, nil, emt.Args{"in": power, "t": b.Number("t_meas")})
	b.Add("power", control.PI, nil, pi)
	b.Define("order", b.Signal("power.out"))
	return b.Signal("order")
}

// addControl adds the PLL, the reactance control and the firing. The signals
// ii and vi are |i|² and Im(v·i*), whose ratio is the reactance.
func (t *tcsc) addControl(b *emt.Builder, order emt.Expr) {
	currents, voltages := dsp.ReadPhases(b, t.currents), dsp.ReadPhases(b, t.voltages)
	// The PLL is given a current of unit size, so that its speed does not change with the load.
	pll := control.NewPhaseLock(b, "pll", 1/dsp.Peak(1), b.Number("pll_kp"), b.Number("pll_ki"))
	theta, omega, ii, vi := b.Output("theta"), b.Output("omega"), b.Output("ii"), b.Output("vi")
	b.Step(func(s emt.State) {
		i, v := currents.Vector(s), voltages.Vector(s)
		size, unit := dsp.Abs(i), 0i
		if size > noCurrent {
			unit = dsp.Scale(i, 1/size)
		}
		frame := pll.Step(s, unit)
		s[theta], s[omega] = frame.Angle, frame.Omega
		s[ii], s[vi] = size*size, imag(v)*real(i)-real(v)*imag(i)
	})
	if b.Has("alpha") {
		b.Define("alpha", emt.MustApply("limit", b.Expr("alpha"), emt.Const(t.lo), emt.Const(t.hi)))
	} else {
		t.addReactanceControl(b, order)
	}
	t.addFiring(b)
}

// noCurrent, in amperes, is too little to follow: an open breaker may leak as much.
const noCurrent = 1e-3

// reactance returns vi/ii, or 0 on a line that carries too little current to tell.
func (t *tcsc) reactance(vi, ii float64) float64 {
	const implausible = 50 // a boost
	if ii < noCurrent*noCurrent || math.Abs(vi) > implausible*t.xc*ii {
		return 0
	}
	return vi / ii
}

// addReactanceControl takes alpha from the curve, and corrects it by the
// measured boost. At a fixed angle a high boost takes most of a second to settle.
func (t *tcsc) addReactanceControl(b *emt.Builder, boost emt.Expr) {
	lo, hi := t.boosts()
	order, ii, vi, alpha := b.Read(boost), b.Read(b.Signal("ii")), b.Read(b.Signal("vi")), b.Output("alpha")
	lag, gain := 0.5/b.Frequency(), b.Number("kx")
	squared, reactive := dsp.NewLag(b, "ii.lag", lag, 1), dsp.NewLag(b, "vi.lag", lag, 1)
	ii0, vi0 := t.inFlow(b)
	trim := newTrim(b, lo, hi)
	b.Step(func(s emt.State) {
		measured := -t.reactance(reactive.From(s, s[vi], vi0), squared.From(s, s[ii], ii0)) / t.xc
		wanted := trim(s, dsp.Limit(s[order], lo, hi), measured)
		s[alpha] = dsp.Limit(t.alpha(wanted)-gain*dsp.Limit(wanted-measured, -1, 1), t.lo, t.hi)
	})
}

// newTrim returns a slow integral correction of the order for what the curve
// leaves out, such as losses. A power control has an integral of its own.
func newTrim(b *emt.Builder, lo, hi float64) func(s emt.State, wanted, measured float64) float64 {
	if b.Has("p") {
		return func(_ emt.State, wanted, _ float64) float64 { return wanted }
	}
	const (
		rate    = 4    // 1/s
		largest = 0.03 // the error that it sees, so that a step barely winds it up
		reach   = 0.25
	)
	sum, overruled := dsp.NewIntegrator(b, "trim", 0, 1), b.Read(overruling(b))
	return func(s emt.State, wanted, measured float64) float64 {
		// It is a share of what the valves add to the boost, since that is what losses take from.
		size, e := max(math.Abs(wanted-1), 0.1), wanted-measured
		if s[overruled] > 0.5 || measured == 0 {
			e = 0
		}
		e /= size
		if !s.InSteadySearch() { // the search needs the slope
			e = dsp.Limit(e, -largest, largest)
		}
		return wanted + size*sum.Step(s, rate*e, max((lo-wanted)/size, -reach), min((hi-wanted)/size, reach))
	}
}

// overruling is high while the firing does not follow alpha.
func overruling(b *emt.Builder) emt.Expr {
	return emt.MustApply("max", b.Expr("block"), b.Expr("bypass"))
}

// inFlow returns the signals ii and vi of the load flow, or 0 if there is none.
func (t *tcsc) inFlow(b *emt.Builder) (ii, vi float64) {
	f := b.Flow()
	if f == nil {
		return 0, 0
	}
	size := dsp.Abs(f.Vector(t.currents))
	return size * size, size * size * f.Mean(b.Signal("x"))
}

// addFiring fires each valve at alpha after a peak of its line's current. The
// valves conduct around the next peak: against the line's current if the device
// is capacitive, and with it if not.
func (t *tcsc) addFiring(b *emt.Builder) {
	theta, omega, order := b.Read(b.Signal("theta")), b.Read(b.Signal("omega")), b.Read(b.Signal("alpha"))
	block, bypass, last := b.Input("block"), b.Input("bypass"), b.State("last", 0, 1)
	var (
		gates [6]emt.Gate
		peaks [6]float64 // rad; the angle of the PLL from which each valve's alpha counts
	)
	for j := range gates {
		number, phase := j%2, j/2
		gates[j] = b.Gate("g" + valveName(number, lineCurrents[phase][1:]))
		peaks[j] = 2*math.Pi/3*float64(phase) + math.Pi*float64(number)
		if t.inductive() {
			peaks[j] += math.Pi
		}
	}
	h, slowest, inductive := b.Interval(), 0.2*math.Pi*b.Frequency(), t.inductive()
	b.Step(func(s emt.State) {
		alpha, end := s[order]*dsp.Degree, math.Pi
		if inductive {
			end = 2*math.Pi - alpha
		}
		if s.First() {
			s[last] = alpha
		}
		// Following alpha's slope through the step makes the instants smooth.
		rate := max(s[omega], slowest)
		rate -= dsp.Limit((alpha-s[last])/h, -rate/2, rate/2)
		s[last] = alpha
		for j, g := range gates {
			own := dsp.Wrap(s[theta]-peaks[j]-math.Pi) + math.Pi
			switch {
			case s[bypass] > 0.5:
				g.Command(s, true, 0)
			case s[block] > 0.5 || own >= end || alpha >= end || alpha-own >= rate*h:
				g.Command(s, false, 0)
			default:
				g.Command(s, true, max(alpha-own, 0)/rate)
			}
		}
	})
}

// addMeters adds a block for each mean, so that one that is not read costs nothing.
func (t *tcsc) addMeters(b *emt.Builder, power emt.Expr) {
	b.Add("mean", control.Average, nil, emt.Args{"in": power})
	b.Define("p", b.Signal("mean.out"))
	ii, vi, x := b.Read(b.Signal("ii")), b.Read(b.Signal("vi")), b.Output("x")
	cycle := 1 / b.Frequency()
	squared, reactive := dsp.NewWindow(b, "ii.window", cycle, 1), dsp.NewWindow(b, "vi.window", cycle, 1)
	ii0, vi0 := t.inFlow(b)
	b.Step(func(s emt.State) { s[x] = t.reactance(reactive.From(s, s[vi], vi0), squared.From(s, s[ii], ii0)) })
}
