package control

import (
	"math"

	"emtsim/emt"
	"emtsim/emt/dsp"
)

var (
	currentOrder = emt.Output{Name: "order", Unit: "A", Doc: "Current order"}
	orderMin     = emt.Param{Name: "imin", Unit: "pu", Doc: "Least current order", Default: 0, Range: emt.NonNegative()}
	orderMax     = emt.Param{Name: "imax", Unit: "pu", Doc: "Greatest current order", Default: 1.2, Range: emt.Positive()}
)

func orderLimits(b *emt.Builder) (lo, hi float64) {
	ordered(b, "imin", "imax")
	return b.Number("imin") * b.Number("irated"), b.Number("imax") * b.Number("irated")
}

// VDCOL is the voltage-dependent current order limit.
var VDCOL = &emt.Model{
	Name: "vdcol",
	Doc: "The voltage-dependent current order limit, which lowers the order while the DC voltage is low. " +
		"The limit is `ilow` up to the voltage `vlow`, and rises by `slope` from there. The defaults are those of the CIGRE benchmark.",
	Params: []emt.Param{
		{Name: "order", Unit: "A", Kind: emt.Input, Doc: "Current order to limit"},
		vdcInput, vrated, irated,
		{Name: "idc", Unit: "A", Kind: emt.Input, Doc: "DC current, for the compounding", Default: 0},
		{Name: "r", Unit: "pu", Doc: "Compounding: the limit follows `vdc` + `r`·`idc`", Default: 0.01},
		{Name: "vlow", Unit: "pu", Doc: "Voltage at the knee", Default: 0.4},
		{Name: "ilow", Unit: "pu", Doc: "Limit below the knee", Default: 0.55, Range: emt.NonNegative()},
		{Name: "slope", Doc: "Rise of the limit for each unit of voltage", Default: 0.9, Range: emt.NonNegative()},
		measuringLag("voltage", 20e-3),
	},
	Outputs: []emt.Output{currentOrder},
	Build: func(b *emt.Builder) {
		base, knee, floor, slope := b.Number("irated"), b.Number("vlow"), b.Number("ilow"), b.Number("slope")
		v := newSensor(b, b.Expr("vdc").Scale(1/b.Number("vrated")).Add(b.Expr("idc").Scale(b.Number("r")/base)), 1)
		wanted, order := b.Input("order"), b.Output("order")
		b.Step(func(s emt.State) { s[order] = min(s[wanted], base*(floor+slope*max(v.step(s)-knee, 0))) })
	},
}

// LCCPower turns a power order into a current order.
var LCCPower = &emt.Model{
	Name: "lcc_power",
	Doc:  "Holds the DC power of an LCC: the current order is the power order over the measured DC voltage.",
	Params: []emt.Param{
		{Name: "order", Unit: "W", Kind: emt.Input, Doc: "Power order"},
		vdcInput, vrated, irated, measuringLag("voltage", 50e-3),
		{Name: "vmin", Unit: "pu", Doc: "A lower voltage counts as this, so that the order does not chase a collapse", Default: 0.8, Range: emt.Positive()},
		orderMin, orderMax,
	},
	Outputs: []emt.Output{currentOrder},
	Build: func(b *emt.Builder) {
		lo, hi := orderLimits(b)
		floor := b.Number("vmin") * b.Number("vrated")
		power, vdc, order := b.Input("order"), newSensor(b, b.Expr("vdc"), b.Number("vrated")), b.Output("order")
		b.Step(func(s emt.State) { s[order] = dsp.Limit(s[power]/max(vdc.step(s), floor), lo, hi) })
	},
}

// LCCVoltage holds the DC voltage through a rectifier's current order.
var LCCVoltage = &emt.Model{
	Name: "lcc_voltage",
	Doc: "Holds the DC voltage through the current order of a rectifier, as a grid with VSCs needs. " +
		"While `enable` is low it passes on `standby`, such as the order of an `lcc_power`. " +
		"It takes over from that order with no jump, and returns to it with the lag `t_return`.",
	Params: []emt.Param{
		{Name: "order", Unit: "V", Kind: emt.Input, Doc: "Voltage to hold"},
		vdcInput, vrated, irated,
		{Name: "enable", Kind: emt.Input, Doc: "Above 0.5 it holds the voltage", Default: 1},
		{Name: "standby", Unit: "A", Kind: emt.Input, Doc: "Current order while it does not", Default: 0},
		{Name: "floor", Unit: "A", Kind: emt.Input, Default: 0, Doc: "Least order while it holds the voltage, if that is above `imin`. Give `standby` here to let another converter take the voltage back"},
		{Name: "kp", Doc: "Proportional gain, per unit", Default: 1, Range: emt.NonNegative()},
		{Name: "ki", Unit: "1/s", Doc: "Integral gain, per unit", Default: 20, Range: emt.NonNegative()},
		measuringLag("voltage", 2e-3),
		{Name: "t_return", Unit: "s", Doc: "Time constant of the return to `standby`", Default: 50e-3, Range: emt.Positive()},
		orderMin, orderMax,
	},
	Outputs: []emt.Output{currentOrder},
	Build:   buildLCCVoltage,
}

func buildLCCVoltage(b *emt.Builder) {
	if b.InFlow() {
		lccVoltageUnknown(b)
		return
	}
	lo, hi := orderLimits(b)
	base, gain := b.Number("irated"), b.Number("irated")/b.Number("vrated")
	wanted, enable, standby, floor := b.Input("order"), b.Input("enable"), b.Input("standby"), b.Input("floor")
	vdc, order := newSensor(b, b.Expr("vdc"), b.Number("vrated")), b.Output("order")
	pi := dsp.NewPI(b, "integral", gain*b.Number("kp"), gain*b.Number("ki"), settled(b, b.Signal("order"), lo), base)
	offset, decay := b.State("offset", 0, base), math.Exp(-b.Interval()/b.Number("t_return"))
	b.Step(func(s emt.State) {
		e := s[wanted] - vdc.step(s)
		if s[enable] > 0.5 {
			s[order] = pi.Step(s, e, dsp.Limit(s[floor], lo, hi), hi)
			s[offset] = s[order] - s[standby]
			return
		}
		s[offset] *= decay
		s[order] = s[standby] + s[offset]
		pi.Track(s, e, s[order])
	})
}

func lccVoltageUnknown(b *emt.Builder) {
	lo, hi := orderLimits(b)
	base, enable, standby := b.Number("irated"), b.Expr("enable"), b.Expr("standby")
	e := b.Expr("order").Sub(b.Expr("vdc")).Scale(1 / b.Number("vrated"))
	b.Unknown("order", emt.Unknown{
		Guess: (lo + hi) / 2, Scale: base,
		Error: func(f *emt.Flow) float64 {
			if f.Mean(enable) > 0.5 {
				return f.Mean(e)
			}
			return f.Mean(standby.Sub(b.Signal("order"))) / base
		},
		Limits: func(f *emt.Flow) (_, _ float64) {
			if f.Mean(enable) > 0.5 {
				return dsp.Limit(f.Mean(b.Expr("floor")), lo, hi), hi
			}
			return math.Inf(-1), math.Inf(1)
		},
	})
}
