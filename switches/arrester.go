package switches

import (
	"math"
	"slices"
	"strconv"

	"emtsim/emt"
	"emtsim/emt/dsp"
)

var (
	arresterParams = []emt.Param{
		{Name: "v", Unit: "V", Doc: "Knee: the peak voltage at which the arrester begins to conduct", Range: emt.Positive()},
		{Name: "vp", Unit: "V", Kind: emt.List, Doc: "Its voltage at each current of `ip`; 1.2·`v` if left out", Optional: true, Range: emt.Positive()},
		{Name: "ip", Unit: "A", Kind: emt.List, Doc: "One or more rising currents; the last slope goes on past them", Default: 10e3, Range: emt.Positive()},
	}
	energy = emt.Output{Name: "energy", Unit: "J", Doc: "Energy that the arrester has absorbed since t = 0"}
)

// Arrester is a metal-oxide surge arrester.
var Arrester = &emt.Model{
	Name:      "arrester",
	Doc:       "A surge arrester with a piecewise-linear curve, the same for both polarities. Each corner is passed at its true instant.",
	Terminals: []emt.Terminal{{Name: "a"}, {Name: "b", Doc: "Earth if left out", Optional: true}},
	Params:    append(slices.Clone(arresterParams), roff(1e9)),
	Outputs:   append(slices.Clone(outputs), energy),
	Build:     buildArrester,
}

// A corner of an arrester's curve adds a conductance above a voltage.
type corner struct{ volts, siemens float64 }

func corners(b *emt.Builder) (list []corner) {
	volts, amperes := b.List("vp"), b.List("ip")
	if !b.Has("vp") {
		volts = []float64{1.2 * b.Number("v")}
	}
	if len(volts) != len(amperes) {
		b.Errorf("vp", "\"vp\" has %d values and \"ip\" has %d", len(volts), len(amperes))
		return nil
	}
	v, i, slope := b.Number("v"), 0.0, 0.0
	for k := range volts {
		next := (amperes[k] - i) / (volts[k] - v)
		if volts[k] <= v || next < slope*(1-1e-9) {
			b.Errorf("vp", "from the knee on, the voltage must rise and the current must rise ever more steeply, but not so at %g V", volts[k])
			return nil
		}
		if next > slope*(1+1e-9) {
			list = append(list, corner{v, next - slope})
		}
		v, i, slope = volts[k], amperes[k], next
	}
	return list
}

func buildArrester(b *emt.Builder) {
	from, to := b.Node("a"), b.Node("b")
	if to == "" {
		to = emt.Ground
	}
	var i, on emt.Expr
	curve := corners(b)
	for k, c := range curve {
		s := emt.Switch{
			Ron: 1 / c.siemens, Roff: b.Number("roff") * float64(2*len(curve)), Drop: c.volts,
			Low: rectifying(c.volts), High: rectifying(c.volts),
		}
		forward, forwardOn, _ := b.Switch("p"+strconv.Itoa(k+1), emt.Across(from, to), s)
		reverse, reverseOn, _ := b.Switch("n"+strconv.Itoa(k+1), emt.Across(to, from), s)
		i = i.Add(forward).Sub(reverse)
		if k == 0 {
			on = forwardOn.Add(reverseOn)
		}
	}
	define(b, i, emt.V(from, to), on)
	addEnergy(b, emt.V(from, to), i)
}

// addEnergy gives the output energy.
func addEnergy(b *emt.Builder, v, i emt.Expr) {
	power, out, sum := b.Read(v.Mul(i)), b.Output("energy"), dsp.NewIntegrator(b, "absorbed", 0, 1)
	between, h := b.Surplus("power", v, i), b.Interval()
	b.Step(func(s emt.State) {
		surplus, _ := between.Take(s)
		s[out] = sum.Step(s, s[power], -inf, inf) + h*surplus
		sum.Set(s, s[out]+h/2*s[power])
		if s.First() || s.InSteadySearch() { // the search needs memory that repeats
			s[out] = 0
			sum.Set(s, 0)
		}
	})
}

// DCBreaker is a DC circuit breaker with its arrester.
var DCBreaker = &emt.Model{
	Name: "dcbreaker",
	Doc: "A DC circuit breaker: contacts that cut any current, and an arrester across them whose voltage drives that " +
		"current to zero. The knee is usually 1.5 times the pole's voltage. It closes again when `trip` falls.",
	Terminals: []emt.Terminal{{Name: "a"}, {Name: "b"}},
	Params: slices.Concat(arresterParams, []emt.Param{
		instant("open", "When it is ordered open"),
		instant("close", "When it closes. It starts open if this is the earlier or the only time"),
		{Name: "trip", Kind: emt.Input, Doc: "Orders it open while above 0.5", Default: 0},
		{Name: "delay", Unit: "s", Doc: "Time from an order to open until the contacts part", Default: 0, Range: emt.NonNegative()},
		ron(1e-4), roff(1e9),
	}),
	Outputs: []emt.Output{outputs[0], outputs[1], {Name: "on", Doc: "1 while the contacts are closed"}, energy},
	Build:   buildDCBreaker,
}

func buildDCBreaker(b *emt.Builder) {
	nodes, delay := []emt.Node{b.Node("a"), b.Node("b")}, b.Number("delay")
	args := b.Pass("open", "close", "trip", "ron", "roff")
	args["ichop"] = math.MaxFloat32
	if opens := b.Number("open"); b.Has("open") {
		if closes := b.NumberOr("close", inf); closes > opens && closes <= opens+delay {
			b.Errorf("close", "it is to close at %g s, before it has opened at %g s", closes, opens+delay)
		}
		args["open"] = opens + delay
	}
	if b.Has("trip") && delay > 0 {
		args["trip"] = lateTrip(b, delay)
	}
	b.Add("contacts", Breaker, nodes, args)
	b.Add("arrester", Arrester, nodes, b.Pass("v", "vp", "ip", "roff"))
	define(b, b.Signal("contacts.i").Add(b.Signal("arrester.i")), b.Signal("contacts.v"), b.Signal("contacts.on"))
	b.Define("energy", b.Signal("arrester.energy"))
}

// lateTrip rises a delay after the input trip does, however briefly, and falls with it afterwards.
func lateTrip(b *emt.Builder, delay float64) emt.Expr {
	trip, ordered, due, gate := b.Input("trip"), b.Discrete("ordered", 0), b.Instant("due"), b.Gate("tripped")
	h := b.Interval()
	b.Step(func(s emt.State) {
		if s[trip] > 0.5 && s[ordered] == 0 {
			s[ordered], s[due] = 1, s.Time()+delay
		}
		if wait := s[due] - s.Time(); gate.High(s) && s[trip] <= 0.5 {
			s[ordered] = 0
			gate.Command(s, false, 0)
		} else if s[ordered] == 1 && wait < h {
			gate.Command(s, true, max(wait, 0))
		}
	})
	return gate.Expr()
}
