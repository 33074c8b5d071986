package control

import (
	"emtsim/emt"
	"emtsim/emt/dsp"
)

// VirtualLink makes two converters of a DC grid act as an AC line with a damper.
var VirtualLink = &emt.Model{
	Name: "virtuallink",
	Doc: "A virtual link between two converters of a DC grid: the power `k_f`·(`f1` − `f2`) + `k_angle`·(`angle1` − `angle2` − `angle_ref`), " +
		"within its limits, which is to pass from bus 1 to bus 2. Take it from `p_ref` of the first converter and add it to that of the second. " +
		"The changes of all orders then sum to zero, even at the limits, and leave the DC voltage and its droop alone. " +
		"Keep the limits of a converter's links together within its spare power. The inputs usually come from a `pmu` at each bus. " +
		"After Gonzalez-Torres et al., *A novel distributed supplementary control of multi-terminal VSC-HVDC grids*.",
	Params: []emt.Param{
		{Name: "f1", Unit: "Hz", Kind: emt.Input, Doc: "Frequency of bus 1; needed with `k_f`", Optional: true},
		{Name: "f2", Unit: "Hz", Kind: emt.Input, Doc: "That of bus 2", Optional: true},
		{Name: "angle1", Unit: "deg", Kind: emt.Input, Doc: "Angle of bus 1, of which whole turns do not matter; needed with `k_angle`", Optional: true},
		{Name: "angle2", Unit: "deg", Kind: emt.Input, Doc: "That of bus 2", Optional: true},
		{Name: "k_f", Unit: "W/Hz", Kind: emt.Input, Doc: "Gain of frequency-difference control, which damps", Default: 0},
		{Name: "k_angle", Unit: "W/deg", Kind: emt.Input, Doc: "Gain of angle-difference control, which synchronises", Default: 0},
		{Name: "angle_ref", Unit: "deg", Kind: emt.Input, Optional: true,
			Doc: "Difference of the angles at which it passes no power; if left out, that at the start of the run"},
		{Name: "delay", Unit: "s", Default: 0, Range: emt.NonNegative(),
			Doc: "Communication delay. Both ends act on samples of the same instant, so it applies to their own measurements too"},
		{Name: "min", Unit: "W", Kind: emt.Input, Doc: "Lower limit; none if left out", Optional: true},
		{Name: "max", Unit: "W", Kind: emt.Input, Doc: "Upper limit; none if left out", Optional: true},
	},
	Outputs: []emt.Output{{Name: "p", Unit: "W", Doc: "Power to pass from bus 1 to bus 2"}},
	Build:   buildVirtualLink,
}

func buildVirtualLink(b *emt.Builder) {
	for _, term := range [2][3]string{{"k_f", "f1", "f2"}, {"k_angle", "angle1", "angle2"}} {
		if gain, fixed := b.Expr(term[0]).Constant(); (!fixed || gain != 0) && (!b.Has(term[1]) || !b.Has(term[2])) {
			b.Errorf(term[0], "%q needs both %q and %q", term[0], term[1], term[2])
		}
	}
	slip, apart := b.Read(b.Expr("f1").Sub(b.Expr("f2"))), b.Read(b.Expr("angle1").Sub(b.Expr("angle2")))
	kf, kangle, limits := b.Input("k_f"), b.Input("k_angle"), readBounds(b)
	reference, given := b.Input("angle_ref"), b.Has("angle_ref")
	if !given {
		reference = b.Discrete("reference", 0)
	}
	// The two terms share one delay line. Its scale is what a degree or a hundredth of a hertz gives.
	gains := [2]float64{}
	gains[0], _ = b.Expr("k_f").Initial()
	gains[1], _ = b.Expr("k_angle").Initial()
	line, delayed := dsp.Delay{}, b.Number("delay") > 0
	if delayed {
		line = dsp.NewDelay(b, "line", b.Number("delay"), max(gains[0]/100, gains[1], 1))
	}
	out := b.Output("p")
	b.Step(func(s emt.State) {
		if !given && s.First() {
			s[reference] = s[apart]
		}
		p := s[kf]*s[slip] + s[kangle]*dsp.Wrap((s[apart]-s[reference])*dsp.Degree)*(1/dsp.Degree)
		if delayed {
			p = line.Step(s, p)
		}
		lo, hi := limits.at(s)
		s[out] = dsp.Limit(p, lo, hi)
	})
}
