package grid

import (
	"cmp"
	"math"
	"math/cmplx"

	"emtsim/emt"
	"emtsim/emt/dsp"
)

var (
	responseParam   = optional("tau", "s", "Mean delay of the frequency, at least a cycle, which it is if left out. A longer one is smoother")
	frequencyOutput = emt.Output{Name: "f", Unit: "Hz", Doc: "Frequency, within half of the system's; held while the input is dead"}
)

// PMU measures the phasor and the frequency of a bus's voltage.
var PMU = &emt.Model{
	Name: "pmu",
	Doc: "A phasor measurement unit: the positive sequence of a bus's voltage, and its frequency. Its filters follow " +
		"the frequency, so a steady error comes neither from being off nominal, nor from unbalance or a DC offset. " +
		"Harmonics are weakened, and not removed.",
	Terminals: oneBus,
	Params: []emt.Param{
		responseParam, optional("vll", "V", "Rated voltage. Below 5 % of it the bus counts as dead; if left out, only a collapse does"),
	},
	Outputs: []emt.Output{
		{Name: "v", Unit: "V", Doc: "RMS voltage between lines"},
		{Name: "angle", Unit: "deg", Doc: "Angle as `source3` counts it, within ±180°; it turns when the frequency is not the system's"},
		frequencyOutput,
	},
	Build: buildPMU,
}

func buildPMU(b *emt.Builder) {
	voltages, w := dsp.ReadPhases(b, dsp.Voltages(b.Node("bus"))), omega(b)
	scale := dsp.Peak(b.Number("vll"))
	if f := b.Flow(); f != nil && scale == 0 {
		scale = cmplx.Abs(f.Vector(dsp.Voltages(b.Node("bus"))))
	}
	scale = cmp.Or(scale, 1)
	est, smooth := newEstimator(b, scale), dsp.NewPair(b, "smooth", scale)
	est.dead = math.Pow(0.05*dsp.Peak(b.Number("vll")), 2)
	x, share := [2]emt.Slot{b.Output("x_alpha"), b.Output("x_beta")}, -math.Expm1(-2*est.gain*b.Interval())
	b.Step(func(s emt.State) {
		y, turn := est.step(s, voltages.Vector(s), 0)
		if !s.First() {
			y -= dsp.Scale(y-smooth.Get(s), 1-share)
		}
		smooth.Set(s, y*turn)
		s[x[0]], s[x[1]] = real(y), imag(y)
	})
	// The square root and the arc tangent are worked out only if they are read.
	re, im, v := b.Read(x[0].Expr()), b.Read(x[1].Expr()), b.Output("v")
	b.Step(func(s emt.State) { s[v] = math.Sqrt(1.5 * (s[re]*s[re] + s[im]*s[im])) })
	y, angle := dsp.Pair{b.Read(x[0].Expr()), b.Read(x[1].Expr())}, b.Output("angle")
	b.Step(func(s emt.State) { s[angle] = dsp.Wrap(cmplx.Phase(y.Get(s))+math.Pi/2-w*s.Time()) / dsp.Degree })
}

// FrequencyMeter measures the frequency of one signal.
var FrequencyMeter = &emt.Model{
	Name:    "fmeter",
	Doc:     "A frequency meter for one voltage, current or other signal near the system frequency. For a three-phase bus, `pmu` is smoother.",
	Params:  []emt.Param{{Name: "in", Kind: emt.Input, Doc: "The signal"}, responseParam},
	Outputs: []emt.Output{frequencyOutput},
	Build: func(b *emt.Builder) {
		in := b.Input("in")
		var backward complex128
		if f := b.Flow(); f != nil {
			backward = cmplx.Conj(f.Phasor(b.Expr("in"))) / 2
		}
		est := newEstimator(b, cmp.Or(cmplx.Abs(backward), 1))
		b.Step(func(s emt.State) { est.step(s, complex(s[in], 0), backward) })
	},
}

// An estimator is a tracker that also follows a negative sequence and an offset,
// and gives the output f. A window of one cycle would need hundreds of states.
type estimator struct {
	tracker
	negative, offset dsp.Pair
	lags             [2]dsp.Lag
	f                emt.Slot
}

func newEstimator(b *emt.Builder, scale float64) *estimator {
	cycle := 1 / b.Frequency()
	tau := b.NumberOr("tau", cycle)
	if tau < 0.99*cycle {
		b.Errorf("tau", "\"tau\" must be at least a cycle, %.4g s, not %g", cycle, tau)
	}
	return &estimator{
		tracker:  newTracker(b, 2/(0.8*tau), scale),
		negative: dsp.NewPair(b, "negative", scale), offset: dsp.NewPair(b, "offset", scale),
		lags: [2]dsp.Lag{dsp.NewLag(b, "lag1", tau/10, 1), dsp.NewLag(b, "lag2", tau/10, 1)},
		f:    b.Output("f"),
	}
}

// step returns the positive sequence of u and its turn in the coming step.
func (e *estimator) step(s emt.State, u, firstNegative complex128) (x, turn complex128) {
	if s.First() {
		e.negative.Set(s, firstNegative)
	}
	negative, offset := e.negative.Get(s), e.offset.Get(s)
	x, correction, turn := e.tracker.step(s, u, negative+offset)
	e.negative.Set(s, (negative+correction)*cmplx.Conj(turn))
	e.offset.Set(s, offset+correction/2)
	s[e.f] = (e.omega + e.lags[1].Step(s, e.lags[0].Step(s, s[e.slip]))) / (2 * math.Pi)
	return x, turn
}
