package switches

import (
	"slices"

	"emtsim/emt"
	"emtsim/emt/wave"
)

func instant(name, doc string) emt.Param {
	return emt.Param{Name: name, Unit: "s", Doc: doc, Optional: true, Range: emt.NonNegative(), Event: true}
}

func chop(amperes float64) emt.Param {
	return emt.Param{Name: "ichop", Unit: "A", Doc: "The largest current that it cuts without waiting for a zero", Default: amperes, Range: emt.NonNegative()}
}

var breakerParams = []emt.Param{
	instant("open", "When it is ordered open"),
	instant("close", "When it closes. It starts open if this is the earlier or the only time"),
	{Name: "trip", Kind: emt.Input, Doc: "Orders it open while above 0.5", Default: 0},
	chop(1e-6), ron(1e-4), roff(1e9),
}

// Breaker is one pole of a circuit breaker.
var Breaker = &emt.Model{
	Name: "breaker",
	Doc: "One pole of a circuit breaker, which opens at the first current zero after its order. With a large `ichop` " +
		"it is a DC breaker, and needs an arrester or another path beside it to take the current.",
	Terminals: []emt.Terminal{{Name: "a"}, {Name: "b"}},
	Params:    breakerParams,
	Outputs:   outputs,
	Build:     func(b *emt.Builder) { add(b, "a", "b", pole(b, breakerOrder(b), "opens", "closes")) },
}

// Breaker3 is a three-phase circuit breaker.
var Breaker3 = &emt.Model{
	Name: "breaker3", Doc: "A three-phase circuit breaker. Each pole opens at its own current zero.",
	Terminals: []emt.Terminal{{Name: "from", Bus: true}, {Name: "to", Bus: true}},
	Params:    breakerParams,
	Outputs:   threePhaseOutputs("from `from` to `to`"),
	Build: func(b *emt.Builder) {
		from, to := b.Node("from").Phases(), b.Node("to").Phases()
		order := breakerOrder(b)
		var anyOn emt.Expr
		for k, phase := range phases {
			i, on, _ := b.Switch(phase, emt.Across(from[k], to[k]), pole(b, order, "opens", "closes"))
			b.Define("i"+phase, i)
			anyOn = emt.MustApply("max", anyOn, on)
		}
		b.Define("on", anyOn)
	},
}

var phases = [3]string{"a", "b", "c"}

func threePhaseOutputs(direction string) []emt.Output {
	var list []emt.Output
	for _, phase := range phases {
		list = append(list, emt.Output{Name: "i" + phase, Unit: "A", Doc: "Current of phase " + phase + " " + direction})
	}
	return append(list, emt.Output{Name: "on", Doc: "1 while any phase conducts"})
}

// An order is high while contacts are to be closed.
type order struct {
	closed  emt.Expr
	atFirst bool
}

func breakerOrder(b *emt.Builder) order {
	opens, closes := b.NumberOr("open", inf), b.NumberOr("close", inf)
	if opens == closes && opens < inf {
		b.Errorf("close", "it is to open and close at the same time, %g s", opens)
	}
	times := []float64{opens, closes}
	slices.Sort(times)
	o := order{emt.Const(1), opens <= closes}
	if times[0] < inf {
		o.closed = emt.Waveform(wave.Toggle(o.atFirst, times...))
	}
	if b.Has("trip") {
		o.closed = o.closed.Mul(emt.MustApply("<=", heldInSearch(b, b.Expr("trip")), emt.Const(0.5)))
	}
	return o
}

// heldInSearch returns an order to trip that the trials of the search for the steady state cannot give.
func heldInSearch(b *emt.Builder, trip emt.Expr) emt.Expr {
	if _, fixed := trip.Constant(); fixed || b.Start() != emt.FromSteadyState || b.InFlow() {
		return trip
	}
	order, free := b.Read(trip), b.Output("free")
	b.Step(func(s emt.State) {
		s[free] = 1
		if s.HoldsRelay(s[order] > 0.5) {
			s[free] = 0
		}
	})
	return trip.Mul(free.Expr())
}

// pole returns contacts that close on order, and part at a current zero.
func pole(b *emt.Builder, o order, opens, closes string) emt.Switch {
	s := resistances(b)
	s.Gate, s.On, s.Log = o.closed, o.atFirst, [2]string{opens, closes}
	s.Low = emt.Rule{Off: always, On: atLeast(b.Number("ichop") * s.Ron), UntilZero: true}
	s.High, s.Kind = closed, emt.Contact
	return s
}
