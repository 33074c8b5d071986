package grid

import (
	"math"
	"math/cmplx"

	"emtsim/emt"
	"emtsim/emt/dsp"
	"emtsim/emt/wave"
)

// Source3 is a three-phase voltage source behind an impedance.
var Source3 = &emt.Model{
	Name: "source3",
	Doc: "A three-phase voltage source in an earthed star, ideal or behind an impedance. Phase a is " +
		"√(2/3)·`vll`·sin(2π·`f`·t + `angle`), and b and c lag it by 120° and 240°.",
	Terminals: oneBus,
	Params: []emt.Param{
		{Name: "vll", Unit: "V", Doc: "RMS voltage between lines", Range: emt.NonNegative()},
		optional("f", "Hz", "Frequency; the system's if left out"),
		{Name: "angle", Unit: "deg", Doc: "Angle of phase a", Default: 0},
		zeroByDefault("r", "Ω", "Series resistance of each phase"),
		zeroByDefault("l", "H", "Series inductance of each phase"),
		optional("ssc", "VA", "Short-circuit power at `vll`, in place of `r` and `l`"),
		{Name: "xr", Doc: "X/R ratio that goes with `ssc`", Default: 10, Range: emt.Positive()},
		zeroByDefault("ramp", "s", "Time over which the voltage rises from zero; not used by a steady start"),
		{Name: "mag", Unit: "pu", Kind: emt.Input, Doc: "Factor on the voltage, for dips and swells", Default: 1},
		{Name: "mag_a", Unit: "pu", Kind: emt.Input, Doc: "Further factor on phase a alone", Default: 1},
		{Name: "mag_b", Unit: "pu", Kind: emt.Input, Doc: "That on phase b", Default: 1},
		{Name: "mag_c", Unit: "pu", Kind: emt.Input, Doc: "That on phase c", Default: 1},
		{Name: "negative", Unit: "pu", Kind: emt.Input, Doc: "A negative sequence that is added; `mag` does not act on it", Default: 0},
		{Name: "negative_angle", Unit: "deg", Doc: "Its angle in phase a, against the positive sequence", Default: 0},
		{Name: "shift", Unit: "deg", Kind: emt.Input, Doc: "Added to the angle, for phase jumps", Default: 0},
		{Name: "rocof", Unit: "Hz/s", Doc: "Rate at which the frequency changes, from `rocof_at` for `rocof_time`", Default: 0},
		{Name: "rocof_at", Unit: "s", Doc: "Start of that ramp", Default: 0, Range: emt.NonNegative(), Event: true},
		optional("rocof_time", "s", "Its length; no end if left out"),
		{Name: "holds", Kind: emt.Word, Default: "emf", Words: []string{"emf", "bus"},
			Doc: "Where `vll` and `angle` apply: behind the impedance, or at the bus in the load flow, which then sets the voltage behind it"},
		{Name: "p", Unit: "W", Optional: true,
			Doc: "Power that it gives in the load flow, with `vll` at the bus; in place of `angle`"},
	},
	Outputs: phaseCurrents("i", "out of the source into the bus"),
	Build:   buildSource,
}

func buildSource(b *emt.Builder) {
	f := b.NumberOr("f", b.Frequency())
	r, l := sourceImpedance(b, f)
	b.Rated(b.Node("bus"), b.Number("vll"))
	peak, angle := dsp.Peak(b.Number("vll")), b.Number("angle")
	var initial [3]float64
	exclude(b, "p", "angle", "holds")
	need(b, "rocof", "rocof_at", "rocof_time")
	need(b, "negative", "negative_angle")
	if b.Has("p") || b.Word("holds") == "bus" {
		if f != b.Frequency() || peak == 0 {
			b.Errorf("", "a source that the load flow sets needs a voltage, at the system frequency of %g Hz", b.Frequency())
			return
		}
		b.NeedFlow()
		if b.InFlow() {
			addSourceRole(b)
			return
		}
		if flow := b.Flow(); flow != nil {
			i := flow.Vector([3]emt.Expr{b.Signal("ia"), b.Signal("ib"), b.Signal("ic")})
			// The trapezoidal rule makes a reactance a little larger than ωL.
			x := 2 * l / b.Interval() * math.Tan(omega(b)*b.Interval()/2)
			peak, angle = cmplx.Polar(flow.Voltage(b.Node("bus")) + complex(r, x)*i)
			angle, initial = angle/dsp.Degree+90, dsp.Phases(-i)
		}
	}
	for k, node := range b.Node("bus").Phases() {
		i := b.RL(phases[k], toEarth(node), emt.RL{R: r, L: l, EMF: sourceVoltage(b, k, wave.Sin{Amplitude: peak, Frequency: f, Phase: angle, Ramp: b.Number("ramp")}), Initial: initial[k]})
		b.Define("i"+phases[k], i.Scale(-1))
	}
}

// sourceVoltage returns that of phase k, given the undisturbed wave of phase a.
func sourceVoltage(b *emt.Builder, k int, a wave.Sin) emt.Expr {
	shift := b.Expr("shift").Scale(dsp.Degree)
	if rate := b.Number("rocof"); rate != 0 {
		since := emt.MustApply("max", emt.Time().Sub(emt.Const(b.Number("rocof_at"))), emt.Const(0))
		ramping := emt.MustApply("min", since, emt.Const(b.NumberOr("rocof_time", math.MaxFloat32)))
		shift = shift.Add(ramping.Mul(since.Sub(ramping.Scale(0.5))).Scale(2 * math.Pi * rate))
	}
	turned := func(degrees float64) emt.Expr {
		sine, cosine := a, a
		sine.Phase, cosine.Phase = a.Phase+degrees, a.Phase+degrees+90
		if c, fixed := shift.Constant(); fixed && c == 0 {
			return emt.Waveform(sine)
		}
		return emt.Waveform(sine).Mul(emt.MustApply("cos", shift)).Add(emt.Waveform(cosine).Mul(emt.MustApply("sin", shift)))
	}
	v := b.Expr("mag").Mul(turned(-120 * float64(k)))
	if b.Has("negative") {
		v = v.Add(b.Expr("negative").Mul(turned(b.Number("negative_angle") + 120*float64(k))))
	}
	if b.Has("mag_" + phases[k]) {
		v = b.Expr("mag_" + phases[k]).Mul(v)
	}
	return v
}

func addSourceRole(b *emt.Builder) {
	in := emt.Infeed{
		Bus: b.Node("bus"), Nominal: b.Number("vll"), Rating: max(math.Abs(b.Number("p")), b.Number("ssc")/10, 1),
		Holds: emt.Slack, V: emt.Const(b.Number("vll")), Angle: b.Number("angle"),
	}
	if b.Has("p") {
		in.Holds, in.P = emt.PV, emt.Const(b.Number("p"))
	}
	p, q := b.Infeed("", in)
	defineCurrents(b, carrying(b, p, q))
}

// carrying returns the load flow's balanced currents that carry p and q at the bus.
func carrying(b *emt.Builder, p, q emt.Expr) (i [3]emt.Expr) {
	bus := b.Node("bus")
	for k := range i {
		i[k] = b.Sinusoid(func(f *emt.Flow) complex128 {
			v := f.Voltage(bus)
			if v == 0 {
				return 0
			}
			return cmplx.Conj(complex(f.Mean(p), f.Mean(q))/(1.5*v)) * dsp.Turn(-2*math.Pi/3*float64(k))
		})
	}
	return i
}

func sourceImpedance(b *emt.Builder, f float64) (r, l float64) {
	exclude(b, "ssc", "r", "l")
	need(b, "ssc", "xr")
	if !b.Has("ssc") {
		return b.Number("r"), b.Number("l")
	}
	vll, xr := b.Number("vll"), b.Number("xr")
	r = vll * vll / b.Number("ssc") / math.Hypot(1, xr)
	return r, r * xr / (2 * math.Pi * f)
}
