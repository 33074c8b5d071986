package grid

import (
	"math"
	"math/bits"
	"slices"
	"strconv"

	"emtsim/emt"
	"emtsim/emt/dsp"
)

// TapChanger is an on-load tap changer with its regulator.
var TapChanger = &emt.Model{
	Name: "tapchanger",
	Doc: "An on-load tap changer with its regulator: an ideal ratio, to put in series with a transformer or before an LCC. " +
		"`to` has the voltage of `from` times 1 + `position`·`step`. It steps down while `in` is above its band, and up while it is below. " +
		"That suits a voltage, a rectifier's `alpha`, and an inverter's DC voltage or `gamma`. The load flow and a steady start take the position nearest to `ref`.",
	Terminals: twoBuses,
	Params: []emt.Param{
		required("vll", "V", "Rated voltage"), required("s", "VA", "Rated power; the contacts have about 10⁻⁵ pu on it"),
		{Name: "step", Unit: "pu", Doc: "Change of the ratio from one position to the next", Default: 0.0125, Range: emt.Between(1e-4, 0.1)},
		{Name: "min", Kind: emt.Integer, Doc: "Lowest position", Default: -15, Range: emt.Between(-63, 64)},
		{Name: "max", Kind: emt.Integer, Doc: "Highest position", Default: 15, Range: emt.Between(-63, 64)},
		{Name: "start", Kind: emt.Integer, Doc: "Position to start from, whatever the load flow would choose; 0 if left out and there is no flow", Optional: true},
		{Name: "in", Kind: emt.Input, Doc: "What it regulates; the voltage of `to` per unit if left out", Optional: true},
		{Name: "ref", Kind: emt.Input, Doc: "The middle of the band", Default: 1},
		optional("band", "", "How far `in` may be from `ref`; above half of what a step changes. It is needed with `in`, and otherwise `step` if left out"),
		{Name: "t_meas", Unit: "s", Doc: "Lag of the measurement", Default: 0.1, Range: emt.NonNegative()},
		{Name: "delay", Unit: "s", Doc: "Time outside the band before the first step", Default: 10, Range: emt.NonNegative()},
		{Name: "t_step", Unit: "s", Doc: "Time between further steps", Default: 5, Range: emt.Positive()},
		{Name: "enable", Kind: emt.Input, Doc: "At or below 0.5 it stays where it is", Default: 1},
	},
	Outputs: slices.Concat([]emt.Output{{Name: "position", Doc: "Present position"}, {Name: "ratio", Unit: "pu", Doc: "Voltage of `to` over that of `from`"}},
		phaseCurrents("i", "out at `to`")),
	Build: buildTapChanger,
}

func buildTapChanger(b *emt.Builder) {
	lo, hi, step, first := b.Number("min"), b.Number("max"), b.Number("step"), b.Number("start")
	need(b, "band", "in")
	switch {
	case lo >= hi || 1+lo*step < 0.1:
		b.Errorf("min", "\"min\" must be below \"max\", and leave a ratio above 0.1")
		return
	case b.Has("start") && (first < lo || first > hi):
		b.Errorf("start", "\"start\" is %g, which lies outside \"min\" and \"max\"", first)
		return
	}
	b.Rated(b.Node("from"), b.Number("vll"))
	b.Define("ratio", emt.Const(1).Add(b.Signal("position").Scale(step)))
	if b.InFlow() {
		addTapRole(b)
		return
	}
	if f := b.Flow(); f != nil {
		first = math.Round(f.Mean(b.Signal("position")))
	}
	addTapContacts(b, addTapRegulator(b, dsp.Limit(first, lo, hi)))
}

func tapOhms(b *emt.Builder) float64 { return 2e-6 * b.Number("vll") * b.Number("vll") / b.Number("s") }

func tapStages(b *emt.Builder) int { return bits.Len(uint(b.Number("max") - b.Number("min"))) }

// addTapContacts adds stages of 1, 2, 4, … steps in series, each in or out. A ratio is thus a
// state of switches, and the power passes exactly.
func addTapContacts(b *emt.Builder, gates []emt.Gate) {
	inf, step := math.Inf(1), b.Number("step")
	always, never := emt.Band{Lo: -inf, Hi: inf}, emt.Band{Lo: inf, Hi: -inf}
	closed, open := emt.Rule{Off: never, On: always}, emt.Rule{Off: always, On: never}
	for k, line := range b.Node("from").Phases() {
		before := scaled(toEarth(line), 1+b.Number("min")*step)
		for n, gate := range gates {
			name, after := "stage"+strconv.Itoa(n+1), b.Node("to").Phases()[k]
			if n+1 < len(gates) {
				after = b.Inner(name).Phases()[k]
			}
			contact := emt.Switch{Ron: tapOhms(b), Roff: 1e13 * tapOhms(b), Kind: emt.Contact, Gate: gate.Expr(), Low: closed, High: open, On: true}
			out, _, _ := b.Switch(name+".out"+phases[k], minus(before, toEarth(after)), contact)
			contact.Low, contact.High, contact.On = open, closed, false
			in, _, _ := b.Switch(name+".in"+phases[k], append(minus(before, toEarth(after)), scaled(toEarth(line), step*float64(int(1)<<n))...), contact)
			before = toEarth(after)
			if n+1 == len(gates) {
				b.Define("i"+phases[k], in.Add(out))
			}
		}
	}
}

func addTapRegulator(b *emt.Builder, first float64) (gates []emt.Gate) {
	lo, hi, band := b.Number("min"), b.Number("max"), b.NumberOr("band", b.Number("step"))
	in := b.Expr("in")
	if !b.Has("in") {
		to := b.Node("to")
		in = emt.MustApply("hypot", weighted(to, clarke.weights[0]).Voltage(), weighted(to, clarke.weights[1]).Voltage()).Scale(1 / b.Number("vll"))
	}
	// The input may depend on the ratio, and a step's delay is nothing beside the regulator's own.
	excess, enable, lag := b.Previous(in.Sub(b.Expr("ref"))), b.Input("enable"), dsp.NewLag(b, "measured", b.Number("t_meas"), band)
	position, side, wait := b.Discrete("position", first), b.Discrete("side", 0), b.Discrete("wait", 0)
	for n := range tapStages(b) {
		gates = append(gates, b.Gate("stage"+strconv.Itoa(n+1)))
	}
	up, down := b.Message("steps up"), b.Message("steps down")
	h, delay, interval := b.Interval(), b.Number("delay"), b.Number("t_step")
	b.Step(func(s emt.State) {
		e, wanted := lag.Step(s, s[excess]), 0.0
		if math.Abs(e) > band && s[enable] > 0.5 && !s.InSteadySearch() {
			wanted = dsp.Limit(s[position]-math.Copysign(1, e), lo, hi) - s[position]
		}
		switch {
		case wanted != s[side]:
			s[side], s[wait] = wanted, delay
		case wanted != 0 && s[wait] > h/2:
			s[wait] -= h
		case wanted > 0:
			s[position], s[wait] = s[position]+1, interval-h
			up.Log(s)
		case wanted < 0:
			s[position], s[wait] = s[position]-1, interval-h
			down.Log(s)
		}
		for n, gate := range gates {
			gate.Command(s, int(s[position]-lo)>>n&1 == 1, 0)
		}
	})
	return gates
}

func addTapRole(b *emt.Builder) {
	lo, hi, step := b.Number("min"), b.Number("max"), b.Number("step")
	band, position := b.NumberOr("band", step), b.Signal("position")
	b.Unknown("position", emt.Unknown{
		Guess: dsp.Limit(b.Number("start"), lo+1e-6, hi-1e-6), Scale: 0.2 / step, Whole: true, Limits: func(*emt.Flow) (_, _ float64) { return lo, hi },
		Error: func(f *emt.Flow) float64 {
			if b.Has("start") || f.Mean(b.Expr("enable")) <= 0.5 {
				return (b.Number("start") - f.Mean(position)) * step
			}
			in := dsp.Abs(f.Voltage(b.Node("to"))) / dsp.Peak(b.Number("vll"))
			if b.Has("in") {
				in = f.Mean(b.Expr("in"))
			}
			return (f.Mean(b.Expr("ref")) - in) * step / band
		},
	})
	for k, from := range b.Node("from").Phases() {
		boost := func(e emt.Expr) emt.Expr {
			return b.Sinusoid(func(f *emt.Flow) complex128 { return dsp.Scale(f.Phasor(e), step*f.Mean(position)) })
		}
		series := emt.RL{R: float64(tapStages(b)) * tapOhms(b), EMF: boost(emt.V(from, emt.Ground)).Scale(-1)}
		i := b.RL("series"+phases[k], emt.Across(from, b.Node("to").Phases()[k]), series)
		b.CurrentSource("shunt"+phases[k], toEarth(from), boost(i))
		b.Define("i"+phases[k], i)
	}
}
