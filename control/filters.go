package control

import (
	"math"

	"emtsim/emt"
	"emtsim/emt/dsp"
)

const startDoc = " It starts settled on its first input, or from rest under `uic`."

var (
	blockIn   = emt.Param{Name: "in", Kind: emt.Input, Doc: "Input"}
	blockOut  = []emt.Output{{Name: "out", Doc: "Output"}}
	blockGain = emt.Param{Name: "k", Doc: "Gain", Default: 1}
	blockMin  = emt.Param{Name: "min", Kind: emt.Input, Doc: "Lower limit; none if left out", Optional: true}
	blockMax  = emt.Param{Name: "max", Kind: emt.Input, Doc: "Upper limit; none if left out", Optional: true}
	blockIC   = emt.Param{Name: "ic", Doc: "First output, in place of that start", Optional: true}
)

func timeParam(name, doc string, r emt.Range) emt.Param {
	return emt.Param{Name: name, Unit: "s", Doc: doc, Range: r}
}

// An origin is where a block's memory starts.
type origin struct {
	value float64
	fixed bool // otherwise it is the first input
}

func rest(b *emt.Builder) origin { return origin{fixed: b.Start() == emt.FromInitialValues} }

func restOrIC(b *emt.Builder) origin {
	if b.Has("ic") {
		return origin{b.Number("ic"), true}
	}
	return rest(b)
}

func (o origin) or(input float64) float64 {
	if o.fixed {
		return o.value
	}
	return input
}

// bounds are the inputs min and max, of which either may be absent.
type bounds struct {
	lo, hi       emt.Slot
	hasLo, hasHi bool
}

func readBounds(b *emt.Builder) bounds {
	checkBounds(b)
	return bounds{b.Input("min"), b.Input("max"), b.Has("min"), b.Has("max")}
}

func checkBounds(b *emt.Builder) {
	lo, loFixed := b.Expr("min").Constant()
	hi, hiFixed := b.Expr("max").Constant()
	if b.Has("min") && b.Has("max") && loFixed && hiFixed && lo > hi {
		b.Errorf("min", "\"min\" is %g, which is above \"max\" at %g", lo, hi)
	}
}

func (l bounds) at(s emt.State) (lo, hi float64) { return l.given(s[l.lo], s[l.hi]) }

func (l bounds) given(lo, hi float64) (_, _ float64) {
	if !l.hasLo {
		lo = math.Inf(-1)
	}
	if !l.hasHi {
		hi = math.Inf(1)
	}
	return lo, hi
}

// readFiltered reads an input, as feedback if the block does not pass it straight on.
func readFiltered(b *emt.Builder, e emt.Expr, filtered bool) emt.Slot {
	if filtered {
		return b.Feedback(e)
	}
	return b.Read(e)
}

func scaledInput(b *emt.Builder) emt.Expr { return b.Expr("in").Scale(b.Number("k")) }

// Lag is a first-order lag.
var Lag = &emt.Model{
	Name: "lag", Doc: "A first-order lag, k/(1 + s·t), whose state stops at its limits." + startDoc,
	Params:  []emt.Param{blockIn, timeParam("t", "Time constant", emt.NonNegative()), blockGain, blockMin, blockMax, blockIC},
	Outputs: blockOut,
	Build: func(b *emt.Builder) {
		in, limits, start := readFiltered(b, scaledInput(b), b.Number("t") > 0), readBounds(b), restOrIC(b)
		lag, out := dsp.NewLag(b, "state", b.Number("t"), 1), b.Output("out")
		b.Step(func(s emt.State) {
			lo, hi := limits.at(s)
			s[out] = lag.Limited(s, s[in], start.or(s[in]), lo, hi)
		})
	},
}

// LeadLag is a lead-lag.
var LeadLag = &emt.Model{
	Name: "leadlag", Doc: "A lead-lag, k·(1 + s·t1)/(1 + s·t2)." + startDoc,
	Params: []emt.Param{
		blockIn, timeParam("t1", "Time constant of the lead", emt.Range{}), timeParam("t2", "Time constant of the lag", emt.Positive()), blockGain,
	},
	Outputs: blockOut,
	Build: func(b *emt.Builder) {
		direct := b.Number("t1") / b.Number("t2")
		addFirstOrder(b, b.Number("t2"), direct, 1-direct)
	},
}

// Washout is a first-order high-pass.
var Washout = &emt.Model{
	Name: "washout", Doc: "A washout, k·s·t/(1 + s·t)." + startDoc,
	Params:  []emt.Param{blockIn, timeParam("t", "Time constant", emt.Positive()), blockGain},
	Outputs: blockOut,
	Build:   func(b *emt.Builder) { addFirstOrder(b, b.Number("t"), 1, -1) },
}

// addFirstOrder builds k·(direct + later/(1 + s·t)).
func addFirstOrder(b *emt.Builder, t, direct, later float64) {
	in, start := readFiltered(b, scaledInput(b), direct == 0), rest(b)
	lag, out := dsp.NewLag(b, "state", t, 1), b.Output("out")
	b.Step(func(s emt.State) { s[out] = direct*s[in] + later*lag.From(s, s[in], start.or(s[in])) })
}

// Delay is a dead time.
var Delay = &emt.Model{
	Name: "delay", Doc: "Gives its input a fixed time later, by straight lines between samples." + startDoc,
	Params:  []emt.Param{blockIn, timeParam("t", "Delay", emt.NonNegative()), blockIC},
	Outputs: blockOut,
	Build:   buildDelay,
}

func buildDelay(b *emt.Builder) {
	t, start := b.Number("t"), restOrIC(b)
	if t < b.Interval() {
		in, line, out := b.Input("in"), dsp.NewDelay(b, "past", t, 1), b.Output("out")
		b.Step(func(s emt.State) { s[out] = line.From(s, s[in], start.or(s[in])) })
		return
	}
	// One step of the delay is taken in the reading, so a loop through it is exact.
	previous, first := b.Previous(b.Expr("in")), emt.Slot(0)
	if !start.fixed {
		first = b.Feedback(b.Expr("in"))
	}
	line, out := dsp.NewDelay(b, "past", t-b.Interval(), 1), b.Output("out")
	b.Step(func(s emt.State) {
		u := s[previous]
		if s.First() {
			u = start.or(s[first])
		}
		s[out] = line.Step(s, u)
	})
}

// Average is a moving average.
var Average = &emt.Model{
	Name: "average", Doc: "A moving average: the mean of its input over the last stretch of time." + startDoc,
	Params: []emt.Param{
		blockIn, {Name: "t", Unit: "s", Doc: "Length of the window; one cycle if left out", Optional: true, Range: emt.Positive()}, blockIC,
	},
	Outputs: blockOut,
	Build: func(b *emt.Builder) {
		in, start := b.Feedback(b.Expr("in")), restOrIC(b)
		window, out := dsp.NewWindow(b, "past", b.NumberOr("t", 1/b.Frequency()), 1), b.Output("out")
		b.Step(func(s emt.State) { s[out] = window.From(s, s[in], start.or(s[in])) })
	},
}
