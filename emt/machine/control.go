package machine

import (
	"math"

	"emtsim/emt"
	"emtsim/emt/dsp"
)

// Stabiliser is a power system stabiliser.
var Stabiliser = &emt.Model{
	Name: "stabiliser",
	Doc:  "A power system stabiliser: Vs = `k`·s·`tw`/(1 + s·`tw`)·(1 + s·`t1`)/(1 + s·`t2`)·(1 + s·`t3`)/(1 + s·`t4`) times its input.",
	Params: []emt.Param{
		{Name: "in", Unit: "pu", Kind: emt.Input, Doc: "The machine's `speed`, or any other signal"},
		{Name: "k", Unit: "pu", Doc: "Gain"},
		{Name: "tw", Unit: "s", Doc: "Washout", Default: 10, Range: emt.Positive()},
		usually("t1", 0, "s", "First lead"), usually("t2", 0, "s", "First lag"),
		usually("t3", 0, "s", "Second lead"), usually("t4", 0, "s", "Second lag"),
		optional("vs_max", "pu", "Limit of the output on both sides; none if left out"),
	},
	Outputs: []emt.Output{{Name: "vs", Unit: "pu", Doc: "For the exciter's `vs`"}},
	Build: func(b *emt.Builder) {
		in, vs := b.Input("in"), b.Output("vs")
		k, limit := b.Number("k"), b.NumberOr("vs_max", math.Inf(1))
		washout := dsp.NewWashout(b, "washout", b.Number("tw"), usualSlip)
		first, second := leadLag(b, "stage1", "t1", "t2", usualSlip), leadLag(b, "stage2", "t3", "t4", usualSlip)
		b.Step(func(s emt.State) {
			s[vs] = dsp.Limit(k*second.Step(s, first.Step(s, washout.Step(s, s[in]))), -limit, limit)
		})
	},
}

// Governor is TGOV1.
var Governor = &emt.Model{
	Name: "tgov1",
	Doc: "The TGOV1 steam governor and turbine. The valve follows (`pm0` + `dp` − Δω/`r`)/(1 + s·`t1`) within its limits, " +
		"and Pm = valve·(1 + s·`t2`)/(1 + s·`t3`) − `dt`·Δω, all on the machine's rating.",
	Params: []emt.Param{
		{Name: "speed", Unit: "pu", Kind: emt.Input, Doc: "The machine's `speed`"},
		{Name: "pm0", Unit: "pu", Kind: emt.Input, Doc: "The power at rated speed: the machine's `pm0`"},
		{Name: "dp", Unit: "pu", Kind: emt.Input, Doc: "Added to that set-point", Default: 0},
		{Name: "r", Unit: "pu", Doc: "Droop", Default: 0.05, Range: emt.Positive()},
		usually("t1", 0.5, "s", "Lag of the valve"),
		usually("t2", 2.1, "s", "Lead of the turbine"),
		usually("t3", 7.2, "s", "Lag of the reheater"),
		usually("dt", 0, "pu", "Damping of the turbine"),
		signed("vmin", "pu", "Least opening of the valve; no limit if left out"),
		signed("vmax", "pu", "Greatest opening of the valve; no limit if left out"),
	},
	Outputs: []emt.Output{{Name: "pm", Unit: "pu", Doc: "Mechanical power, for the machine's `pm`"}},
	Build: func(b *emt.Builder) {
		speed, pm0, dp, pm := b.Input("speed"), b.Input("pm0"), b.Input("dp"), b.Output("pm")
		gain, damping := 1/b.Number("r"), b.Number("dt")
		lo, hi := limits(b, "vmin", "vmax")
		checkStart(b, "valve opening", "vmin", "vmax", func(f *emt.Flow) float64 { return f.Mean(b.Expr("pm0")) })
		valve, turbine := dsp.NewLag(b, "valve", b.Number("t1"), 1), leadLag(b, "turbine", "t2", "t3", 1)
		b.Step(func(s emt.State) {
			slip := s[speed] - 1
			s[pm] = turbine.Step(s, valve.Limited(s, s[pm0]+s[dp]-gain*slip, s[pm0], lo, hi)) - damping*slip
		})
	},
}

// usualSlip, in per unit, is the scale of what follows a speed.
const usualSlip = 0.01

func leadLag(b *emt.Builder, name, lead, lag string, scale float64) dsp.LeadLag {
	if b.Number(lead) > 0 && b.Number(lag) == 0 {
		b.Errorf(lead, "the lead %q needs a lag %q above 0", lead, lag)
	}
	return dsp.NewLeadLag(b, name, b.Number(lead), b.Number(lag), scale)
}

func limits(b *emt.Builder, least, most string) (lo, hi float64) {
	lo, hi = b.NumberOr(least, math.Inf(-1)), b.NumberOr(most, math.Inf(1))
	if lo > hi {
		b.Errorf(least, "%q (%g) is above %q (%g)", least, lo, most, hi)
	}
	return lo, hi
}

// checkStart warns if a limit keeps a control from holding the load flow.
func checkStart(b *emt.Builder, what, least, most string, needed func(f *emt.Flow) float64) {
	if f := b.Flow(); f != nil {
		if v := needed(f); v < b.NumberOr(least, v) || v > b.NumberOr(most, v) {
			b.Warnf("the load flow needs a %s of %.4g pu, which lies outside %q and %q, so the run will not start at rest", what, v, least, most)
		}
	}
}
