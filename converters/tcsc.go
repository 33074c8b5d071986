package converters

import (
	"math"

	"emtsim/emt"
	"emtsim/emt/dsp"
	"emtsim/switches"
)

// TCSC is a thyristor-controlled series capacitor.
var TCSC = &emt.Model{
	Name: "tcsc",
	Doc: "A thyristor-controlled series capacitor: in each phase a capacitor, and across it a reactor with two thyristors. " +
		"Give one order: the firing angle `alpha`, the reactance `x`, or the line's power `p`. " +
		"A PLL follows the line current, and `alpha` counts from its peak, where a plain capacitor's voltage is zero. " +
		"At 180° no valve conducts. Towards the resonance at 180° − 90°·ω·√(`l`·`c`) the boost, which is the reactance over " +
		"the capacitor's own, grows without bound; the angle never leaves its limits, which must be clear of that. " +
		"Limits below the resonance make the device inductive. The valves of phase a are the `thyristor`s `t1a`, which " +
		"conducts from `from` to `to`, and `t2a`. In the load flow it is its reactance at the fundamental.",
	Terminals: []emt.Terminal{{Name: "from", Bus: true}, {Name: "to", Bus: true}},
	Params: []emt.Param{
		{Name: "c", Unit: "F", Doc: "Capacitance", Range: emt.Positive()},
		{Name: "l", Unit: "H", Doc: "Inductance of the reactor, whose reactance must be below the capacitor's", Range: emt.Positive()},
		{Name: "r", Unit: "Ω", Doc: "Resistance of the reactor", Default: 0, Range: emt.NonNegative()},
		{Name: "alpha", Unit: "deg", Kind: emt.Input, Optional: true, Doc: "Firing angle", Range: emt.Between(90, 180)},
		{Name: "x", Unit: "Ω", Kind: emt.Input, Optional: true, Doc: "Reactance to hold; negative if capacitive"},
		{Name: "p", Unit: "W", Kind: emt.Input, Optional: true, Doc: "Power to hold, in at `from`. It needs `s`, and another path beside the line"},
		{Name: "s", Unit: "VA", Optional: true, Range: emt.Positive(), Doc: "Base power of `kp` and `ki`"},
		{Name: "kp", Default: 6, Range: emt.NonNegative(), Doc: "Proportional gain of the power control, in boost for a unit of power"},
		{Name: "ki", Unit: "1/s", Default: 60, Range: emt.Positive(), Doc: "Its integral gain"},
		{Name: "t_meas", Unit: "s", Default: 0.03, Range: emt.NonNegative(), Doc: "Lag of the measured power"},
		{Name: "kx", Unit: "deg", Default: 5, Range: emt.NonNegative(),
			Doc: "Under `x` or `p`, the angle comes from the steady curve, less this much for each unit by which the boost falls short, up to one. Under `x` a slow integral removes what error is left"},
		{Name: "alpha_min", Unit: "deg", Optional: true, Range: emt.Between(90, 180),
			Doc: "Least firing angle; if left out, that of a boost of 4, or 90 if `alpha_max` is below the resonance"},
		{Name: "alpha_max", Unit: "deg", Default: 180, Range: emt.Between(90, 180), Doc: "Greatest firing angle"},
		{Name: "block", Kind: emt.Input, Default: 0, Doc: "Above 0.5, no valve is fired, which leaves the capacitor"},
		{Name: "bypass", Kind: emt.Input, Default: 0, Doc: "Above 0.5, the valves conduct all the time, whatever `block` is"},
		{Name: "v", Unit: "V", Optional: true, Range: emt.Positive(), Doc: "Knee of an `arrester` across each capacitor, with its default curve; none if left out"},
		{Name: "ron", Unit: "Ω", Optional: true, Range: emt.Positive(), Doc: "Resistance of a valve when on; 0.0001 of the capacitor's reactance if left out"},
		{Name: "roff", Unit: "Ω", Optional: true, Range: emt.Positive(), Doc: "Resistance of a valve when off; 10⁶ times that reactance if left out"},
		{Name: "pll_kp", Unit: "rad/s", Default: 100, Range: emt.NonNegative(), Doc: "Proportional gain of the PLL"},
		{Name: "pll_ki", Unit: "rad/s²", Default: 3000, Range: emt.NonNegative(), Doc: "Integral gain of the PLL"},
	},
	Outputs: []emt.Output{
		{Name: "alpha", Unit: "deg", Doc: "Firing angle, within its limits"},
		{Name: "x", Unit: "Ω", Doc: "Reactance at the fundamental, measured over a cycle; negative if capacitive"},
		{Name: "boost", Doc: "`x` over the capacitor's reactance"},
		{Name: "p", Unit: "W", Doc: "Power in at `from`, as a mean over a cycle"},
		{Name: "ia", Unit: "A", Doc: "Line current of phase a, from `from` to `to`"},
		{Name: "ib", Unit: "A", Doc: "Line current of phase b"},
		{Name: "ic", Unit: "A", Doc: "Line current of phase c"},
		{Name: "energy", Unit: "J", Doc: "Energy that the three arresters have absorbed since t = 0"},
	},
	Build: buildTCSC,
}

// A tcsc is the design of one instance.
type tcsc struct {
	*boostCurve
	xc     float64 // Ω, positive
	lo, hi float64 // degrees; the limits of alpha

	currents, voltages [3]emt.Expr // of the line, and across the capacitors
}

func (t *tcsc) inductive() bool { return t.hi < t.resonance() }

// boosts returns the limits of the boost.
func (t *tcsc) boosts() (lo, hi float64) { return t.boost(t.hi), t.boost(t.lo) }

func buildTCSC(b *emt.Builder) {
	t, ok := readTCSC(b)
	if !ok || !t.checkOrder(b) {
		return
	}
	from, to := b.Node("from").Phases(), b.Node("to").Phases()
	var power, energy emt.Expr
	for k, name := range lineCurrents {
		phase, port := name[1:], emt.Across(from[k], to[k])
		i := b.RC("c"+phase, port, emt.RC{C: b.Number("c")})
		if b.InFlow() {
			i = i.Add(addReactorRole(b, phase, port, i))
		} else {
			i = i.Add(t.addReactor(b, phase, from[k], to[k]))
		}
		if b.Has("v") {
			b.Add("arrester"+phase, switches.Arrester, []emt.Node{from[k], to[k]}, b.Pass("v"))
			i, energy = i.Add(b.Signal("arrester"+phase+".i")), energy.Add(b.Signal("arrester"+phase+".energy"))
		}
		b.Define(name, i)
		t.currents[k], t.voltages[k] = b.Signal(name), port.Voltage()
		power = power.Add(emt.V(from[k], emt.Ground).Mul(i))
	}
	b.Define("energy", energy)
	b.Define("boost", b.Signal("x").Scale(-1/t.xc))
	order := t.boostOrder(b, power)
	if b.InFlow() {
		t.addRole(b, order, power)
		return
	}
	t.addControl(b, order)
	t.addMeters(b, power)
	logWhile(b, "block", "blocked", "deblocked")
	logWhile(b, "bypass", "bypassed", "bypass ended")
}

func readTCSC(b *emt.Builder) (t *tcsc, ok bool) {
	const (
		clearance  = 0.5 // degrees
		usualBoost = 4
	)
	omega := 2 * math.Pi * b.Frequency()
	xc, xl := 1/(omega*b.Number("c")), omega*b.Number("l")
	k := math.Sqrt(xc / xl)
	if k < 1.1 || k > 20 {
		b.Errorf("l", "\"l\" and \"c\" resonate at %.3g times the system frequency; it must be 1.1 to 20, and is usually 2 to 3", k)
		return nil, false
	}
	t = &tcsc{boostCurve: newBoostCurve(k), xc: xc, hi: b.Number("alpha_max")}
	t.lo = max(t.alpha(usualBoost), t.resonance()+clearance)
	if t.inductive() {
		t.lo = 90
	}
	t.lo = b.NumberOr("alpha_min", min(t.lo, t.hi))
	switch {
	case t.lo > t.hi:
		b.Errorf("alpha_min", "\"alpha_min\" is %g, which is above \"alpha_max\" at %g", t.lo, t.hi)
	case t.lo < t.resonance()+clearance && t.hi > t.resonance()-clearance:
		word := "alpha_max"
		if b.Has("alpha_min") {
			word = "alpha_min"
		}
		b.Errorf(word, "the firing angles from %.4g° to %.4g° must keep %g° clear of the resonance at %.2f°", t.lo, t.hi, clearance, t.resonance())
	case t.inductive() && k >= secondResonance:
		b.Errorf("alpha_max", "an inductive range needs \"l\" and \"c\" to resonate below %d times the system frequency, not at %.3g", secondResonance, k)
	default:
		return t, true
	}
	return nil, false
}

// checkOrder reports whether there is one order, and warns if it can never be met.
func (t *tcsc) checkOrder(b *emt.Builder) bool {
	if len(b.Pass("alpha", "x", "p")) != 1 {
		b.Errorf("", "it needs exactly one of \"alpha\", \"x\" and \"p\"")
		return false
	}
	if b.Has("p") && !b.Has("s") {
		b.Errorf("p", "\"p\" needs \"s\" too, the base power of the gains")
		return false
	}
	for _, param := range []string{"s", "kp", "ki", "t_meas"} {
		if b.Has(param) && !b.Has("p") {
			b.Errorf(param, "%q is for power control, and needs \"p\"", param)
		}
	}
	if alpha, fixed := b.Expr("alpha").Constant(); fixed && b.Has("alpha") && dsp.Limit(alpha, t.lo, t.hi) != alpha {
		b.Warnf("alpha=%g is held within its limits of %.4g° and %.4g°; see alpha_min and alpha_max", alpha, t.lo, t.hi)
	}
	lo, hi := t.boosts()
	if x, fixed := b.Expr("x").Constant(); fixed && b.Has("x") && math.Abs(dsp.Limit(-x/t.xc, lo, hi)+x/t.xc) > 1e-3 {
		b.Warnf("x=%g is held within the %.4g Ω to %.4g Ω that alpha_min and alpha_max allow", x, -hi*t.xc, -lo*t.xc)
	}
	return true
}

// addReactor adds the reactor and the valves of a phase, and returns their current.
func (t *tcsc) addReactor(b *emt.Builder, phase string, from, to emt.Node) emt.Expr {
	inner := b.Inner("valve" + phase)
	for number, nodes := range [2][]emt.Node{{inner, to}, {to, inner}} {
		name := valveName(number, phase)
		b.Add("t"+name, switches.Thyristor, nodes, emt.Args{
			"gate": b.Signal("g" + name), "ron": b.NumberOr("ron", 1e-4*t.xc), "roff": b.NumberOr("roff", 1e6*t.xc),
		})
	}
	return b.RL("l"+phase, emt.Across(from, inner), emt.RL{R: b.Number("r"), L: b.Number("l")})
}

func valveName(number int, phase string) string { return "12"[number:number+1] + phase }
