package control

import (
	"math"
	"slices"

	"emtsim/emt"
	"emtsim/emt/dsp"
)

// The defaults of the LCC controls are those of the first CIGRE HVDC benchmark.

var (
	irated = emt.Param{Name: "irated", Unit: "A", Doc: "Rated DC current, which is 1 pu", Range: emt.Positive()}
	vrated = emt.Param{Name: "vrated", Unit: "V", Doc: "Rated DC voltage, which is 1 pu", Range: emt.Positive()}

	idcInput   = emt.Param{Name: "idc", Unit: "A", Kind: emt.Input, Doc: "DC current"}
	vdcInput   = emt.Param{Name: "vdc", Unit: "V", Kind: emt.Input, Doc: "DC voltage of the line, positive in normal operation"}
	alphaOrder = emt.Output{Name: "alpha", Unit: "deg", Doc: "Firing angle"}
)

func measuringLag(what string, seconds float64) emt.Param {
	return emt.Param{Name: "t_meas", Unit: "s", Doc: "Lag of the measured " + what, Default: seconds, Range: emt.NonNegative()}
}

// angleParams declares the gains and limits of an angleRegulator, for an error in the given unit.
func angleParams(unit string, kp, ki, lo, hi float64) []emt.Param {
	return []emt.Param{
		{Name: "kp", Unit: "rad/" + unit, Doc: "Proportional gain", Default: kp, Range: emt.NonNegative()},
		{Name: "ki", Unit: "rad/(" + unit + "·s)", Doc: "Integral gain", Default: ki, Range: emt.NonNegative()},
		{Name: "alpha_min", Unit: "deg", Doc: "Lower limit of the angle and of the integral", Default: lo, Range: emt.Between(0, 180)},
		{Name: "alpha_max", Unit: "deg", Doc: "Upper limit, at which it starts", Default: hi, Range: emt.Between(0, 180)},
	}
}

// An angleRegulator is a PI whose output is a firing angle in degrees.
type angleRegulator struct {
	dsp.PI
	lo, hi float64
	alpha  emt.Slot
}

func newAngleRegulator(b *emt.Builder) angleRegulator {
	lo, hi := b.Number("alpha_min"), b.Number("alpha_max")
	ordered(b, "alpha_min", "alpha_max")
	pi := dsp.NewPI(b, "integral", b.Number("kp")/dsp.Degree, b.Number("ki")/dsp.Degree, settled(b, b.Signal("alpha"), hi), 10)
	return angleRegulator{pi, lo, hi, b.Output("alpha")}
}

// step sets alpha, which a positive error raises.
func (r *angleRegulator) step(s emt.State, e float64) { s[r.alpha] = r.Step(s, e, r.lo, r.hi) }

// angleUnknown is an angleRegulator in the load flow.
func angleUnknown(b *emt.Builder, guess float64, e emt.Expr) {
	lo, hi := b.Number("alpha_min"), b.Number("alpha_max")
	b.Unknown("alpha", emt.Unknown{
		Guess: dsp.Limit(guess, lo, hi), Scale: 1 / dsp.Degree,
		Error:  func(f *emt.Flow) float64 { return f.Mean(e) },
		Limits: func(*emt.Flow) (_, _ float64) { return lo, hi },
	})
}

// LCCCurrent regulates the DC current of a rectifier or an inverter.
var LCCCurrent = &emt.Model{
	Name: "lcc_current",
	Doc: "Regulates the DC current of an LCC through its firing angle. The defaults are those of the CIGRE benchmark's rectifier. " +
		"At an inverter give a `margin`, and fire at the least of this block's angle and that of `lcc_gamma`. " +
		"On a strong grid a rectifier that retards to 150° at a high current can fail to commutate too; an `alpha_max` of 110 avoids that.",
	Params: slices.Concat([]emt.Param{
		{Name: "order", Unit: "A", Kind: emt.Input, Doc: "Current order"},
		idcInput, irated,
		{Name: "margin", Unit: "pu", Doc: "Current margin, taken off the order", Default: 0, Range: emt.NonNegative()},
		measuringLag("current", 1.2e-3),
	}, angleParams("pu", 1.0989, 91.575, 5, 150.2), []emt.Param{
		{Name: "retard", Kind: emt.Input, Doc: "Above 0.5 the angle is `alpha_retard`, from which the regulator then starts again", Default: 0},
		{Name: "alpha_retard", Unit: "deg", Doc: "Angle that drains the line", Default: 135, Range: emt.Between(90, 180)},
	}),
	Outputs: []emt.Output{alphaOrder, {Name: "error", Unit: "pu", Doc: "The order less the measured current, without the margin"}},
	Build:   buildLCCCurrent,
}

func buildLCCCurrent(b *emt.Builder) {
	perUnit, margin := 1/b.Number("irated"), b.Number("margin")
	if b.InFlow() {
		e, guess := b.Expr("order").Sub(b.Expr("idc")).Scale(perUnit), 20.0
		if margin > 0 {
			guess = 180 // on its limit, since the other end holds the current
		}
		b.Define("error", e)
		angleUnknown(b, guess, emt.Const(margin).Sub(e))
		return
	}
	order, retard, idc := b.Input("order"), b.Input("retard"), newSensor(b, b.Expr("idc"), b.Number("irated"))
	regulator, shortfall, retarded := newAngleRegulator(b), b.Output("error"), b.Number("alpha_retard")
	b.Step(func(s emt.State) {
		s[shortfall] = (s[order] - idc.step(s)) * perUnit
		regulator.step(s, margin-s[shortfall])
		if s[retard] > 0.5 {
			s[regulator.alpha] = retarded
			regulator.Track(s, margin-s[shortfall], retarded)
		}
	})
}

// LCCGamma regulates an inverter's extinction angle.
var LCCGamma = &emt.Model{
	Name: "lcc_gamma",
	Doc: "Regulates the extinction angle of an inverter, with current error control: the order rises as the current falls short, " +
		"which smooths the change to and from current control. The defaults are those of the CIGRE benchmark.",
	Params: slices.Concat([]emt.Param{
		{Name: "gamma", Unit: "deg", Kind: emt.Input, Doc: "Measured extinction angle"},
		{Name: "order", Unit: "deg", Kind: emt.Input, Doc: "Extinction angle to hold", Default: 15, Range: emt.Between(0, 90)},
		{Name: "error", Unit: "pu", Kind: emt.Input, Doc: "The `error` of the inverter's `lcc_current`", Default: 0},
		{Name: "cec_error", Unit: "pu", Doc: "Current error up to which the order rises", Default: 0.1, Range: emt.Positive()},
		{Name: "cec_gamma", Unit: "deg", Doc: "Rise of the order at that error", Default: 16, Range: emt.NonNegative()},
		measuringLag("`error`; with none, the benchmark keeps up an oscillation of 5 A at 70 Hz", 0.3e-3),
		{Name: "excess_max", Unit: "deg", Doc: "The most by which `gamma` counts as above its order", Default: 31.17, Range: emt.Positive()},
	}, angleParams("rad", 0.7506, 18.382, 90, 150.2)),
	Outputs: []emt.Output{alphaOrder},
	Build:   buildLCCGamma,
}

func buildLCCGamma(b *emt.Builder) {
	top, most := b.Number("cec_gamma"), b.Number("excess_max")
	slope := top / b.Number("cec_error")
	excess := func(gamma, order, shortfall float64) float64 {
		return dsp.Limit(gamma-order-dsp.Limit(slope*shortfall, 0, top), math.Inf(-1), most) * dsp.Degree
	}
	if b.InFlow() {
		gamma, order, shortfall := b.Expr("gamma"), b.Expr("order"), b.Expr("error")
		angleUnknown(b, 135, b.Law(func(f *emt.Flow) float64 { return excess(f.Mean(gamma), f.Mean(order), f.Mean(shortfall)) }))
		return
	}
	gamma, order, shortfall := b.Input("gamma"), b.Input("order"), newSensor(b, b.Expr("error"), 1)
	regulator := newAngleRegulator(b)
	b.Step(func(s emt.State) { regulator.step(s, excess(s[gamma], s[order], shortfall.step(s))) })
}

// LCCInverterVoltage regulates the DC voltage from an inverter.
var LCCInverterVoltage = &emt.Model{
	Name: "lcc_inverter_voltage",
	Doc: "Regulates the DC voltage through the firing angle of an inverter. " +
		"Fire at the least of this block's angle and those of `lcc_current` and `lcc_gamma`.",
	Params: slices.Concat([]emt.Param{
		{Name: "order", Unit: "V", Kind: emt.Input, Doc: "Voltage to hold"},
		vdcInput, vrated, measuringLag("voltage", 10e-3),
	}, angleParams("pu", 0.3, 15, 90, 150.2)),
	Outputs: []emt.Output{alphaOrder},
	Build: func(b *emt.Builder) {
		perUnit := 1 / b.Number("vrated")
		if b.InFlow() {
			angleUnknown(b, 130, b.Expr("order").Sub(b.Expr("vdc")).Scale(perUnit))
			return
		}
		order, vdc, regulator := b.Input("order"), newSensor(b, b.Expr("vdc"), b.Number("vrated")), newAngleRegulator(b)
		b.Step(func(s emt.State) { regulator.step(s, (s[order]-vdc.step(s))*perUnit) })
	},
}
