package control

import (
	"math"

	"emtsim/emt"
)

// Dispatch shares out the power of a line that is lost.
var Dispatch = &emt.Model{
	Name: "dispatch",
	Doc: "Shares the power of a lost line between two paths that can be controlled, such as a TCSC's line and a DC link. " +
		"It sees only the line's measured power, which it remembers for about `t_memory`. When the power has stayed below " +
		"`level` times that memory for `delay`, the line counts as lost, and the orders rise by `k`·ΔP and (1 − `k`)·ΔP, where " +
		"ΔP is the memory less the power. What a limit cuts off is left to the rest of the network. The orders fall back when the power returns.",
	Params: []emt.Param{
		{Name: "p", Unit: "W", Kind: emt.Input, Doc: "Power of the line, as a mean over a cycle, in the direction of the orders"},
		{Name: "k", Kind: emt.Input, Doc: "Share of the first path", Range: emt.Between(0, 1)},
		{Name: "order1", Unit: "W", Kind: emt.Input, Doc: "Order of the first path while the line is in service"},
		{Name: "order2", Unit: "W", Kind: emt.Input, Doc: "Order of the second"},
		{Name: "max1", Unit: "W", Optional: true, Range: emt.Positive(), Doc: "Greatest order of the first path, in either direction; none if left out"},
		{Name: "max2", Unit: "W", Optional: true, Range: emt.Positive(), Doc: "Greatest order of the second"},
		{Name: "enable", Kind: emt.Input, Default: 1, Doc: "At 0.5 or below the orders pass unchanged"},
		{Name: "level", Default: 0.05, Range: emt.Range{Max: 1, Above: true}, Doc: "Share of the remembered power below which the line may be lost"},
		{Name: "delay", Unit: "s", Default: 0.1, Range: emt.NonNegative(), Doc: "Time for which it must stay there, to tell a trip from a fault or a swing"},
		{Name: "t_memory", Unit: "s", Default: 2, Range: emt.Positive(), Doc: "Mean delay of the memory, which stands still while the power is below `level`"},
	},
	Outputs: []emt.Output{
		{Name: "order1", Unit: "W", Doc: "Order for the first path"},
		{Name: "order2", Unit: "W", Doc: "Order for the second"},
		{Name: "lost", Unit: "W", Doc: "ΔP, or 0 while the line is in service"},
	},
	Build: buildDispatch,
}

func buildDispatch(b *emt.Builder) {
	shared := b.Signal("lost").Mul(emt.MustApply(">", b.Expr("enable"), emt.Const(0.5)))
	k := emt.MustApply("limit", b.Expr("k"), emt.Const(0), emt.Const(1))
	for n, share := range [2]emt.Expr{k, emt.Const(1).Sub(k)} {
		path := "12"[n : n+1]
		order := b.Expr("order" + path).Add(share.Mul(shared))
		if most := b.Number("max" + path); b.Has("max" + path) {
			order = emt.MustApply("limit", order, emt.Const(-most), emt.Const(most))
		}
		b.Define("order"+path, order)
	}
	if b.InFlow() {
		b.Define("lost", emt.Const(0))
		return
	}
	power, lost := b.Input("p"), b.Output("lost")
	// With two stages the memory barely moves in the fault before a trip.
	first := settled(b, b.Expr("p"), 0)
	recent, memory := b.State("recent", first, 1), b.State("memory", first, 1)
	low, was := newStopwatch(b, "low"), b.Discrete("was", 0)
	gone, back := b.Message("line lost"), b.Message("line back in service")
	level, delay, flowing := b.Number("level"), b.Number("delay"), b.Flow() != nil
	quick, slow := -math.Expm1(-b.Interval()/(0.4*b.Number("t_memory"))), -math.Expm1(-b.Interval()/(0.6*b.Number("t_memory")))
	b.Step(func(s emt.State) {
		if s.First() && !flowing {
			s[recent], s[memory] = s[power], s[power]
		}
		below := math.Abs(s[power]) < level*math.Abs(s[memory])
		if !below {
			s[recent] += quick * (s[power] - s[recent])
			s[memory] += slow * (s[recent] - s[memory])
		}
		out := truth(low.lasted(s, below && !s.InSteadySearch(), delay))
		if out > s[was] {
			gone.Log(s)
		} else if out < s[was] {
			back.Log(s)
		}
		s[was], s[lost] = out, out*(s[memory]-s[power])
	})
}
