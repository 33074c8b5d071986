package control

import "emtsim/emt"

var (
	logicOut = []emt.Output{{Name: "out", Doc: "1 or 0"}}
	logicIC  = emt.Param{Name: "ic", Kind: emt.Integer, Doc: "Output before the run starts", Default: 0, Range: emt.Between(0, 1)}
)

// Comparator compares with hysteresis.
var Comparator = &emt.Model{
	Name: "comparator",
	Doc: "Gives 1 once its input is above `level` + `hysteresis`, and 0 once it is at or below `level` − `hysteresis`. " +
		"With no hysteresis it is a plain comparison, whose edges a gate follows between steps; with one, it changes at a step.",
	Params: []emt.Param{
		blockIn,
		{Name: "level", Kind: emt.Input, Doc: "Threshold", Default: 0},
		{Name: "hysteresis", Doc: "Band on each side of the threshold", Default: 0, Range: emt.NonNegative()},
		logicIC,
	},
	Outputs: logicOut,
	Build: func(b *emt.Builder) {
		band := b.Number("hysteresis")
		if band == 0 {
			b.Define("out", emt.MustApply("<", b.Expr("level"), b.Expr("in")))
			return
		}
		excess, out := b.Read(b.Expr("in").Sub(b.Expr("level"))), b.Discrete("out", b.Number("ic"))
		b.Step(func(s emt.State) { s[out] = truth(s[excess] > band || s[out] != 0 && s[excess] > -band) })
	},
}

// Timer delays the rise and the fall of a logic signal.
var Timer = &emt.Model{
	Name: "timer",
	Doc:  "Gives 1 once its input has been above 0.5 for the time `on` without a break, and 0 once it has not been for the time `off`.",
	Params: []emt.Param{
		blockIn,
		{Name: "on", Unit: "s", Doc: "Delay of the rise", Default: 0, Range: emt.NonNegative()},
		{Name: "off", Unit: "s", Doc: "Delay of the fall", Default: 0, Range: emt.NonNegative()},
		logicIC,
	},
	Outputs: logicOut,
	Build: func(b *emt.Builder) {
		in, out := b.Input("in"), b.Discrete("out", b.Number("ic"))
		high, low, on, off := newStopwatch(b, "high"), newStopwatch(b, "low"), b.Number("on"), b.Number("off")
		b.Step(func(s emt.State) {
			input := s[in] > 0.5
			if s.HoldsRelay(input != (s[out] != 0)) {
				input = s[out] != 0
			}
			rise, fall := high.lasted(s, input, on), low.lasted(s, !input, off)
			s[out] = truth(rise || s[out] != 0 && !fall)
		})
	},
}

// Latch is a set-reset latch.
var Latch = &emt.Model{
	Name: "latch", Doc: "Gives 1 from when its input is above 0.5 until `reset` is. A reset wins.",
	Params:  []emt.Param{blockIn, {Name: "reset", Kind: emt.Input, Doc: "Above 0.5 the output is 0", Default: 0}, logicIC},
	Outputs: logicOut,
	Build: func(b *emt.Builder) {
		in, reset, out := b.Input("in"), b.Input("reset"), b.Discrete("out", b.Number("ic"))
		b.Step(func(s emt.State) {
			if next := truth((s[in] > 0.5 || s[out] != 0) && s[reset] <= 0.5); !s.HoldsRelay(next != s[out]) {
				s[out] = next
			}
		})
	},
}

// Event puts a line in the event log.
var Event = &emt.Model{
	Name: "event", Doc: "Puts a line in the event log whenever its input rises above 0.5, as a relay of your own needs.",
	Params: []emt.Param{
		blockIn,
		{Name: "text", Kind: emt.Word, Doc: "The line, in quotes if it has spaces", Default: "acts"},
		{Name: "fall", Kind: emt.Word, Doc: "A line for when the input falls again; none if left out", Optional: true},
	},
	Outputs: logicOut,
	Build: func(b *emt.Builder) {
		in, out := b.Input("in"), b.Discrete("out", 0)
		rise, fall, logsFall := b.Message(b.Word("text")), b.Message(b.Word("fall")), b.Has("fall")
		b.Step(func(s emt.State) {
			switch high := s[in] > 0.5; {
			case s.InSteadySearch():
			case high && s[out] == 0:
				rise.Log(s)
			case !high && s[out] != 0 && logsFall:
				fall.Log(s)
			}
			s[out] = truth(s[in] > 0.5)
		})
	},
}
