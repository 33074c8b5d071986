package converters

import (
	"math"
	"math/cmplx"
	"slices"

	"emtsim/control"
	"emtsim/emt"
	"emtsim/emt/dsp"
)

// This file holds what any voltage-source converter needs around its valves.

// controllerArgs returns the ratings and settings that the user gave, for a [control.VSC].
func controllerArgs(b *emt.Builder) emt.Args {
	var names []string
	for _, p := range slices.Concat(control.VSCRatings(), control.VSCSettings()) {
		names = append(names, p.Name)
	}
	return b.Pass(names...)
}

// linearRange returns the largest linear modulation index, from the parameter injection.
func linearRange(b *emt.Builder) float64 {
	if b.Word("injection") == "none" {
		return 1
	}
	return 2 / math.Sqrt(3)
}

// turnsRatio returns the ratio of the bridge's voltage to the bus's, from v2 or else to suit the DC voltage.
func turnsRatio(b *emt.Builder) float64 {
	vll := b.Number("vll")
	ratio := b.NumberOr("v2", vll) / vll
	switch need := dsp.Peak(vll) * ratio / (linearRange(b) * b.Number("vdc") / 2); {
	case !b.Has("v2") && (need < 0.65 || need > 0.9):
		ratio = 0.85 / need
		b.Notef("its transformer has v2=%.4g V, to suit the DC voltage", ratio*vll)
	case need > 1:
		b.Warnf("v2=%.4g V needs %.0f %% of the voltage that the DC side allows", ratio*vll, 100*need)
	}
	return ratio
}

// injected returns the phases of m with the zero sequence whose name begins with kind.
func injected(kind byte, m complex128) [3]float64 {
	w := dsp.Phases(m)
	var zero float64
	switch kind {
	case 'n':
		return w
	case 't': // −(|m|/6)·cos 3θ
		zero = -real(m*m*m) / (6 * max(real(m)*real(m)+imag(m)*imag(m), 1e-18))
	default:
		zero = -(max(w[0], w[1], w[2]) + min(w[0], w[1], w[2])) / 2
	}
	return [3]float64{w[0] + zero, w[1] + zero, w[2] + zero}
}

// addUndervoltageBlock gives the output blocked, from the converter's own trip, the DC
// voltage per unit and the parameters block, vblock, restart and restarts.
//
// The converter is also blocked at the DC operating point. Its valves would
// otherwise short the frozen AC sources through the reactors.
func addUndervoltageBlock(b *emt.Builder, trip, vdc emt.Expr) {
	const hysteresis = 0.1 // pu
	v, order, tripped, lock := b.Read(vdc), b.Input("block"), b.Read(trip), newLockout(b)
	level, wait := b.Number("vblock"), b.Number("restart")
	low, since, held, blocked := b.Discrete("low", 0), b.Instant("low.until"), b.Discrete("held", 0), b.Output("blocked")
	atRest := b.Start() == emt.FromOperatingPoint && b.Flow() == nil
	onOrder, onVoltage, ends := b.Message("blocked"), b.Message("blocked by a low DC voltage"), b.Message("deblocked")
	b.Step(func(s emt.State) {
		if level > 0 && s[v] < level+s[low]*hysteresis {
			s[low], s[since] = 1, s.Time()
		} else if s[low] != 0 && s.Time()-s[since] >= wait {
			s[low] = 0
		}
		locked := lock != nil && lock.step(s, s[order] > 0.5, s[tripped] != 0 || s[low] != 0, s[held] != 0)
		switch ordered := s[order] > 0.5 || s[tripped] != 0; {
		case s[held] == 0 && ordered:
			s[held] = 1
			onOrder.Log(s)
		case s[held] == 0 && s[low] != 0:
			s[held] = 1
			onVoltage.Log(s)
		case s[held] != 0 && !ordered && s[low] == 0 && !locked:
			s[held] = 0
			ends.Log(s)
		}
		s[blocked] = s[held]
		if atRest && s.First() {
			s[blocked] = 1
		}
	})
}

// A lockout counts how often a converter has blocked itself.
type lockout struct {
	count, at emt.Slot
	most      float64
	locks     emt.Message
}

func newLockout(b *emt.Builder) *lockout {
	if !b.Has("restarts") {
		return nil
	}
	return &lockout{b.Discrete("trips", 0), b.Instant("trips.last"), b.Number("restarts"), b.Message("no restart is left, and it stays blocked")}
}

// step reports whether the converter must stay blocked.
func (l *lockout) step(s emt.State, ordered, trips, blocked bool) bool {
	const reclaim = 1 // s
	switch {
	case ordered || s.First() || s.InSteadySearch() || !blocked && !trips && s.Time()-s[l.at] > reclaim:
		s[l.count] = 0
	case blocked:
		s[l.at] = s.Time()
	case trips:
		if s[l.count]++; s[l.count] > l.most {
			l.locks.Log(s)
		}
	}
	return s[l.count] > l.most
}

// defineBusPower gives the outputs p, q and vac, from the currents into the bus.
func defineBusPower(b *emt.Builder, bus emt.Node, line [3]emt.Expr) {
	v, i := dsp.ReadPhases(b, dsp.Voltages(bus)), dsp.ReadPhases(b, line)
	p, q, vac := b.Output("p"), b.Output("q"), b.Output("vac")
	b.Step(func(s emt.State) {
		voltage := v.Vector(s)
		power := voltage * cmplx.Conj(i.Vector(s))
		s[p], s[q], s[vac] = 1.5*real(power), 1.5*imag(power), dsp.Abs(voltage)*(1/dsp.Peak(1))
	})
}

// defineBusPowerInFlow is defineBusPower for the load flow.
func defineBusPowerInFlow(b *emt.Builder, bus emt.Node, line [3]emt.Expr) {
	power := func(f *emt.Flow) complex128 { return 1.5 * f.Voltage(bus) * cmplx.Conj(f.Vector(line)) }
	b.Define("p", b.Law(func(f *emt.Flow) float64 { return real(power(f)) }))
	b.Define("q", b.Law(func(f *emt.Flow) float64 { return imag(power(f)) }))
	b.Define("vac", b.Law(func(f *emt.Flow) float64 { return dsp.Abs(f.Voltage(bus)) / dsp.Peak(1) }))
}

// addDCRole gives the load flow a DC side that takes the given power, and returns its current.
// It is a source behind a resistance, so that it can stand beside an ideal source or alone.
func addDCRole(b *emt.Builder, p, n emt.Node, power emt.Expr) emt.Expr {
	s, vdc := b.Number("s"), b.Number("vdc")
	emf := b.Unknown("_emf", emt.Unknown{Guess: vdc, Scale: vdc, Error: func(f *emt.Flow) float64 {
		v := math.Max(f.Mean(emt.V(p, n)), 0.1*vdc)
		return (f.Mean(emt.I(b.Name("dc"))) - f.Mean(power)/v) * vdc / s
	}})
	return b.RL("dc", emt.Across(p, n), emt.RL{R: 0.01 * vdc * vdc / s, EMF: emf})
}

// checkReferences reports what does not go with the user's own references, or with an open loop.
func checkReferences(b *emt.Builder, open bool) (ok bool) {
	ok = true
	refuse := func(word, format string, args ...any) { b.Errorf(word, format, args...); ok = false }
	for _, name := range [3]string{"ea", "eb", "ec"} {
		if b.Has(name) && open {
			refuse(name, "give \"m\" or %q, not both", name)
		} else if !b.Has(name) && !open {
			refuse("", "it needs all of \"ea\", \"eb\" and \"ec\", and %q is missing", name)
		}
	}
	for _, p := range control.VSCSettings() {
		if b.Has(p.Name) && (p.Name != "angle" || !open) {
			refuse(p.Name, "%q is for the built-in controller, which \"m\" or \"ea\" replaces", p.Name)
		}
	}
	return ok
}
