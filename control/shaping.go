package control

import (
	"emtsim/emt"
	"emtsim/emt/dsp"
)

// Limiter holds a value between limits.
var Limiter = &emt.Model{
	Name: "limiter", Doc: "Holds its input between limits.",
	Params:  []emt.Param{blockIn, blockMin, blockMax},
	Outputs: blockOut,
	Build: func(b *emt.Builder) {
		checkBounds(b)
		out := b.Expr("in")
		if b.Has("min") {
			out = emt.MustApply("max", out, b.Expr("min"))
		}
		if b.Has("max") {
			out = emt.MustApply("min", out, b.Expr("max"))
		}
		b.Define("out", out)
	},
}

// RateLimiter limits how fast a value changes.
var RateLimiter = &emt.Model{
	Name: "ratelimiter", Doc: "Follows its input no faster than the given rates." + startDoc,
	Params: []emt.Param{
		blockIn,
		{Name: "rise", Unit: "1/s", Doc: "Fastest rise", Range: emt.Positive()},
		{Name: "fall", Unit: "1/s", Doc: "Fastest fall, as a positive number; `rise` if left out", Optional: true, Range: emt.Positive()},
		blockIC,
	},
	Outputs: blockOut,
	Build: func(b *emt.Builder) {
		up, down := b.Number("rise")*b.Interval(), b.NumberOr("fall", b.Number("rise"))*b.Interval()
		in, start, out := b.Input("in"), restOrIC(b), b.State("out", 0, 1)
		b.Step(func(s emt.State) {
			if s.First() {
				s[out] = start.or(s[in])
			} else {
				s[out] = dsp.Limit(s[in], s[out]-down, s[out]+up)
			}
		})
	},
}

// Table is a piecewise-linear function.
var Table = &emt.Model{
	Name: "table", Doc: "A function given by points, with straight lines between them. It holds its end values.",
	Params: []emt.Param{
		blockIn,
		{Name: "x", Kind: emt.List, Doc: "Inputs, in rising order"},
		{Name: "y", Kind: emt.List, Doc: "The output at each"},
	},
	Outputs: blockOut,
	Build:   buildTable,
}

func buildTable(b *emt.Builder) {
	x, y := b.List("x"), b.List("y")
	if len(x) != len(y) || len(x) == 0 {
		b.Errorf("y", "\"x\" has %d values and \"y\" has %d, and they need one each for every point", len(x), len(y))
		return
	}
	args := []emt.Expr{b.Expr("in")}
	for k := range x {
		if k > 0 && x[k] <= x[k-1] {
			b.Errorf("x", "\"x\" must rise, but %g follows %g", x[k], x[k-1])
			return
		}
		args = append(args, emt.Const(x[k]), emt.Const(y[k]))
	}
	b.Define("out", emt.MustApply("table", args...))
}
