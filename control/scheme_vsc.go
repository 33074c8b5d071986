package control

import (
	"math"

	"emtsim/emt"
	"emtsim/emt/dsp"
)

// VSCScheme detects the loss of the converter that forms a passive network's voltage.
var VSCScheme = &emt.Model{
	Name: "vsc_scheme",
	Doc: "Detects, at a VSC under vector control, that the converter which formed its passive network's voltage has tripped. " +
		"Wire `out` to the `direct` of the `vsc`. With nothing to lock to, the PLL follows the converter's own current through the inductive load, and runs away upward. " +
		"The scheme acts when the mean frequency has been `rise` above the system's for `wait`, within `window` of a change of the DC power faster than `rate_min`. " +
		"It is armed once the DC voltage has been above `level` for `arm`, and only while it stays there, so it ignores the start-up and events on the DC side.",
	Params: []emt.Param{
		{Name: "f", Unit: "Hz", Kind: emt.Input, Doc: "Frequency at the converter's bus"},
		vdcInput, idcInput, vrated, irated, schemeEnable,
		{Name: "rise", Unit: "Hz", Doc: "Rise of the mean frequency that it looks for", Default: 1, Range: emt.Positive()},
		{Name: "wait", Unit: "s", Doc: "How long the rise must last; a dip raises the frequency too, so make it longer than one", Default: 0.15, Range: emt.NonNegative()},
		{Name: "rate_min", Unit: "pu/s", Doc: "A trip changes the DC power faster than this, up or down", Default: 5, Range: emt.NonNegative()},
		{Name: "window", Unit: "s", Doc: "How long such a change is remembered", Default: 0.5, Range: emt.Positive()},
		{Name: "level", Unit: "pu", Doc: "A lower DC voltage disarms it", Default: 0.85, Range: emt.Between(0, 1)},
		{Name: "arm", Unit: "s", Doc: "Time above `level` that arms it", Default: 0.3, Range: emt.NonNegative()},
		{Name: "t_mean", Unit: "s", Doc: "Lag that gives the mean frequency", Default: 0.02, Range: emt.NonNegative()},
		{Name: "t_meas", Unit: "s", Doc: "Lag of the measured DC power; its rate has this lag once more", Default: 5e-3, Range: emt.Positive()},
		{Name: "fall", Unit: "Hz", Optional: true, Range: emt.Positive(), Doc: "A fall by this counts as a rise does, for a load with little reactive power"},
		{Name: "vac", Unit: "pu", Kind: emt.Input, Default: 1, Doc: "AC voltage at the converter's bus"},
		{Name: "sag", Unit: "pu", Default: 0.15, Range: emt.Positive(), Doc: "So does a `vac` this far from 1, for a load at which the frequency stays"},
		schemeNeedless, schemeBack,
	},
	Outputs: []emt.Output{
		{Name: "out", Doc: "0 until it acts, and then 1"},
		{Name: "df", Unit: "Hz", Doc: "Mean frequency less the system's"},
		{Name: "rate", Unit: "pu/s", Doc: "Rate of change of the DC power"},
		{Name: "armed", Doc: "1 while it is armed"},
	},
	Build: buildVSCScheme,
}

func buildVSCScheme(b *emt.Builder) {
	if b.InFlow() {
		defineZero(b, "out", "df", "rate", "armed")
		return
	}
	perUnit := b.Expr("vdc").Scale(1 / b.Number("vrated"))
	meter := newRateMeter(b, perUnit.Mul(b.Expr("idc")).Scale(1/b.Number("irated")))
	// The converter's frequency depends on this block's output, and a step's delay does a mean no harm.
	slip, mean := b.Previous(b.Expr("f").Sub(emt.Const(b.Frequency()))), dsp.NewLag(b, "mean", b.Number("t_mean"), 1)
	vdc, result := b.Read(perUnit), newVerdict(b, "VSC trip detected: change to direct control")
	df, rate, armed, surgeAt := b.Output("df"), b.Output("rate"), b.Output("armed"), b.Instant("surge_at")
	healthy, risen := newStopwatch(b, "healthy"), newStopwatch(b, "risen")
	rise, wait, least, window := b.Number("rise"), b.Number("wait"), b.Number("rate_min"), b.Number("window")
	level, arm, fall := b.Number("level"), b.Number("arm"), b.NumberOr("fall", math.Inf(1))
	vac, sag := b.Input("vac"), b.Number("sag")
	b.Step(func(s emt.State) {
		_, s[rate] = meter.step(s)
		s[df] = mean.Step(s, s[slip])
		if s.InSteadySearch() { // it makes jumps that are no events
			s[armed] = truth(healthy.lasted(s, s[vdc] >= level, 0))
			return
		}
		s[armed] = truth(healthy.lasted(s, s[vdc] >= level, arm))
		if math.Abs(s[rate]) > least {
			s[surgeAt] = s.Time()
		} else if s.Time()-s[surgeAt] > window {
			s[surgeAt] = longAgo
		}
		adrift := s[df] > rise || s[df] < -fall || math.Abs(s[vac]-1) > sag
		result.step(s, risen.lasted(s, adrift, wait) && s[armed] != 0 && s[surgeAt] != longAgo)
	})
}
