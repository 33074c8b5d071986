package converters

import (
	"fmt"
	"math"
	"slices"

	"emtsim/control"
	"emtsim/emt"
	"emtsim/emt/dsp"
	"emtsim/emt/grid"
	"emtsim/switches"
)

const lccDoc = "Current leaves at `p`, so an inverter has `n` on the positive line. " +
	"Valves 1, 3 and 5 lead from phases a, b and c towards `p`, and 4, 6 and 2 from the side of `n` to a, b and c. " +
	"Valve 1 is the `thyristor` named `t1`, with the signals `t1.i`, `t1.v` and `t1.on`. " +
	"The parts `pll`, `firing` and `valves` are a `pll`, a `firing` and an `extinction` block, whose signals can be read too, as in `x1.pll.f`. " +
	"Firing begins once the bus has 0.2 pu. Defaults in terms of Z = `v2`²/`s` suit any voltage and power."

// LCC6 is a six-pulse line-commutated converter.
var LCC6 = &emt.Model{
	Name: "lcc6",
	Doc: "A six-pulse line-commutated converter: a transformer, six thyristors with snubbers, a PLL and equidistant firing. " +
		"The valve side of the transformer is the bus `ac1` of the instance. " + lccDoc,
	Terminals: lccTerminals,
	Params: append(slices.Clone(lccParams), emt.Param{
		Name: "group", Kind: emt.Word, Doc: "Vector group of the transformer", Default: "yny0", Words: []string{"yny0", "ynd1", "ynd11"},
	}),
	Outputs: lccOutputs,
	Build:   func(b *emt.Builder) { buildLCC(b, b.Word("group")) },
}

// LCC12 is a 12-pulse line-commutated converter.
var LCC12 = &emt.Model{
	Name: "lcc12",
	Doc: "A 12-pulse line-commutated converter: two six-pulse bridges in series, with their transformers, snubbers, PLL and equidistant firing. " +
		"The bridge at `p` has a YNy0 transformer and valves 1 to 6. The one at `n` has a YNd1 and valves 7 to 12, in the same order. " +
		"Their valve sides are the buses `ac1` and `ac2` of the instance, and they meet at its node `mid`. " + lccDoc,
	Terminals: lccTerminals,
	Params:    lccParams,
	Outputs:   lccOutputs,
	Build:     func(b *emt.Builder) { buildLCC(b, "yny0", "ynd1") },
}

var lccTerminals = []emt.Terminal{
	{Name: "bus", Bus: true, Doc: "AC bus"}, {Name: "p", Doc: "The cathodes, where the DC current leaves"}, {Name: "n", Doc: "The anodes"},
}

var lccParams = []emt.Param{
	{Name: "s", Unit: "VA", Doc: "Rated power of one transformer", Range: emt.Positive()},
	{Name: "v1", Unit: "V", Doc: "Rated line voltage of the bus", Range: emt.Positive()},
	{Name: "v2", Unit: "V", Doc: "Rated line voltage on the valve side of one transformer", Range: emt.Positive()},
	{Name: "x", Unit: "pu", Doc: "Leakage reactance", Range: emt.NonNegative()},
	{Name: "alpha", Unit: "deg", Kind: emt.Input, Doc: "Firing angle, which is held between 0 and 180", Range: emt.Between(0, 180)},
	{Name: "block", Kind: emt.Input, Doc: "Above 0.5, no valve is fired. This trips a rectifier; an inverter needs `bypass` to stop its current", Default: 0},
	{Name: "bypass", Kind: emt.Input, Doc: "Above 0.5, only the valves of phase a are fired, and take the DC current past the transformers", Default: 0},
	{Name: "r", Unit: "pu", Doc: "Resistance of a transformer", Default: 0, Range: emt.NonNegative()},
	{Name: "tap", Unit: "pu", Doc: "Turns on the side of the bus; above 1 it lowers the DC voltage", Default: 1, Range: emt.Positive()},
	{Name: "im", Unit: "pu", Doc: "Magnetising current of a transformer; none if left out", Optional: true, Range: emt.Positive()},
	{Name: "knee", Unit: "pu", Doc: "Flux at which its core saturates, as in `transformer3`; it needs `im`", Optional: true, Range: emt.Positive()},
	{Name: "xair", Unit: "pu", Doc: "Reactance of a winding with the core saturated; twice `x` if left out", Optional: true, Range: emt.Positive()},
	{Name: "ron", Unit: "Ω", Doc: "Resistance of a valve when on; 0.0001·Z if left out", Optional: true, Range: emt.Positive()},
	{Name: "roff", Unit: "Ω", Doc: "Resistance of a valve when off; 10⁶·Z if left out", Optional: true, Range: emt.Positive()},
	{Name: "vfwd", Unit: "V", Doc: "Forward drop of a valve", Default: 0, Range: emt.NonNegative()},
	{Name: "tq", Unit: "s", Doc: "Turn-off time of a valve; 5° of a cycle if left out", Optional: true, Range: emt.NonNegative()},
	{Name: "rs", Unit: "Ω", Doc: "Resistance of the snubber across each valve; 60·Z if left out", Optional: true, Range: emt.NonNegative()},
	{Name: "cs", Unit: "F", Doc: "Capacitance of that snubber, or 0 for none; a reactance of 1000·Z if left out", Optional: true, Range: emt.NonNegative()},
	{Name: "pll_kp", Unit: "rad/s", Doc: "Proportional gain of the PLL", Default: control.PLLKp, Range: emt.NonNegative()},
	{Name: "pll_ki", Unit: "rad/s²", Doc: "Integral gain of the PLL", Default: control.PLLKi, Range: emt.NonNegative()},
	{Name: "pll_start", Unit: "s", Doc: "Until this time the PLL follows the voltage closely, whatever its gains; not used by a steady start", Default: 0, Range: emt.NonNegative()},
}

var lccOutputs = []emt.Output{
	{Name: "vdc", Unit: "V", Doc: "Voltage of `p` against `n`, which is negative in an inverter"},
	{Name: "idc", Unit: "A", Doc: "Current out of `p`"},
	{Name: "alpha", Unit: "deg", Doc: "Firing angle as ordered"},
	{Name: "gamma", Unit: "deg", Doc: "Least extinction angle over a cycle, as `extinction` measures it"},
	{Name: "failure", Doc: "1 from a commutation failure until every valve has commutated for two cycles"},
	{Name: "p", Unit: "W", Doc: "Power taken from the bus, as a mean over a cycle"},
	{Name: "q", Unit: "var", Doc: "Reactive power taken from the bus, as a mean over a cycle"},
	{Name: "ia", Unit: "A", Doc: "Current taken from phase a"},
	{Name: "ib", Unit: "A", Doc: "Current taken from phase b"},
	{Name: "ic", Unit: "A", Doc: "Current taken from phase c"},
}

var lineCurrents = [3]string{"ia", "ib", "ic"}

// lccLags holds the degrees by which the valve side of a vector group lags the bus.
var lccLags = map[string]float64{"yny0": 0, "ynd1": 30, "ynd11": -30}

// buildLCC builds one bridge for each vector group, in series from p to n.
func buildLCC(b *emt.Builder, groups ...string) {
	b.Add("pll", control.PLL, []emt.Node{b.Node("bus")}, emt.Args{
		"vll": b.Number("v1"), "kp": b.Number("pll_kp"), "ki": b.Number("pll_ki"), "start": b.Number("pll_start"),
	})
	b.Define("vdc", emt.V(b.Node("p"), b.Node("n")))
	b.Define("alpha", b.Expr("alpha"))
	b.Define("gamma", b.Signal("valves.gamma"))
	b.Define("failure", b.Signal("valves.failure"))
	if b.InFlow() {
		addLCCRole(b, float64(len(groups)))
		return
	}
	if f := b.Flow(); f != nil {
		checkCommutation(b, f)
	}
	addLCCMeter(b, addBridges(b, groups))
	addFiring(b, 6*len(groups), lccLags[groups[0]])
	logWhile(b, "block", "blocked", "deblocked")
	logWhile(b, "bypass", "bypassed", "bypass ended")
}

func lccImpedance(b *emt.Builder) float64 { return b.Number("v2") * b.Number("v2") / b.Number("s") }

// lccTurns returns the valve side's voltage over the bus's.
func lccTurns(b *emt.Builder) float64 { return b.Number("v2") / (b.Number("v1") * b.Number("tap")) }

// A valveDesign is a thyristor and its snubber.
type valveDesign struct {
	ron, roff, tq float64
	snubber       emt.RC
}

func lccValve(b *emt.Builder) valveDesign {
	z, f := lccImpedance(b), b.Frequency()
	return valveDesign{
		ron: b.NumberOr("ron", 1e-4*z), roff: b.NumberOr("roff", 1e6*z), tq: b.NumberOr("tq", 5/(360*f)),
		snubber: emt.RC{R: b.NumberOr("rs", 60*z), C: b.NumberOr("cs", 1/(2*math.Pi*f*1000*z))},
	}
}

// addBridges adds the power circuit, and returns the currents from the bus.
func addBridges(b *emt.Builder, groups []string) (line [3]emt.Expr) {
	poles := []emt.Node{b.Node("p"), b.Node("n")}
	if len(groups) == 2 {
		poles = slices.Insert(poles, 1, b.Inner("mid"))
	}
	for k, group := range groups {
		name, ac := fmt.Sprint("transformer", k+1), b.Inner(fmt.Sprint("ac", k+1))
		args := b.Pass("s", "v1", "v2", "x", "r", "tap", "im", "knee", "xair")
		args["group"] = group
		if f := b.Flow(); f != nil {
			args["ic"] = firstCurrents(b, f, lccLags[group])
		}
		b.Add(name, grid.Transformer3, []emt.Node{b.Node("bus"), ac}, args)
		for j, phase := range "abc" {
			line[j] = line[j].Add(b.Signal(name + ".i1" + string(phase)))
		}
		if idc := addThyristorBridge(b, 6*k, ac, poles[k], poles[k+1]); k == 0 {
			b.Define("idc", idc)
		}
	}
	return line
}

// addThyristorBridge adds the six valves after the given number, and returns the current out of p.
func addThyristorBridge(b *emt.Builder, before int, ac, p, n emt.Node) (idc emt.Expr) {
	valve := lccValve(b)
	for k, phase := range [6]int{0, 2, 1, 0, 2, 1} {
		number, upper := fmt.Sprint(before+k+1), k%2 == 0
		anode, cathode := n, ac.Phases()[phase]
		if upper {
			anode, cathode = cathode, p
		}
		b.Add("t"+number, switches.Thyristor, []emt.Node{anode, cathode}, emt.Args{
			"gate": b.Signal("firing.g" + number), "tq": valve.tq, "ron": valve.ron, "roff": valve.roff, "vfwd": b.Number("vfwd"),
		})
		i := b.Signal("t" + number + ".i")
		if valve.snubber.C > 0 {
			i = i.Add(b.RC("snubber"+number, emt.Across(anode, cathode), valve.snubber))
		}
		if upper {
			idc = idc.Add(i)
		}
	}
	return idc
}

func addFiring(b *emt.Builder, valves int, lag float64) {
	b.Add("firing", control.Firing, nil, emt.Args{
		"theta": b.Signal("pll.theta").Sub(emt.Const(lag)), "f": b.Signal("pll.f"), "alpha": b.Expr("alpha"), "pulses": valves,
		"block": blocking(b), "bypass": b.Expr("bypass"),
	})
	args := emt.Args{"f": b.Signal("pll.f"), "bypass": b.Expr("bypass")}
	for k := 1; k <= valves; k++ {
		args[fmt.Sprint("valve", k)] = fmt.Sprint("t", k)
	}
	b.Add("valves", control.Extinction, nil, args)
}

// blocking returns what holds the gates low.
func blocking(b *emt.Builder) emt.Expr {
	block := emt.MustApply("max", b.Expr("block"), emt.Const(1).Sub(b.Signal("pll.locked")))
	if b.Start() != emt.FromOperatingPoint {
		return block
	}
	// The operating point has no reactance to limit the current, so the valves
	// stay off there, unless a current source forces its way through them.
	forced := emt.MustApply("<", b.Signal("vdc"), emt.Const(-100*b.Number("v2")))
	conducting := b.Signal("t1.on").Add(b.Signal("t3.on")).Add(b.Signal("t5.on"))
	return emt.MustApply("max", block, emt.MustApply("<=", emt.Time(), emt.Const(0)).Sub(forced).Sub(conducting))
}

func addLCCMeter(b *emt.Builder, line [3]emt.Expr) {
	for k, name := range lineCurrents {
		b.Define(name, line[k])
	}
	v, i := dsp.ReadPhases(b, dsp.Voltages(b.Node("bus"))), dsp.ReadPhases(b, line)
	cycle, rating := 1/b.Frequency(), b.Number("s")
	meanP, meanQ := dsp.NewWindow(b, "p.window", cycle, rating), dsp.NewWindow(b, "q.window", cycle, rating)
	p, q := b.Output("p"), b.Output("q")
	b.Step(func(s emt.State) {
		voltage, current := v.Vector(s), i.Vector(s)
		power := voltage * complex(1.5*real(current), -1.5*imag(current))
		s[p], s[q] = meanP.Step(s, real(power)), meanQ.Step(s, imag(power))
	})
}

// logWhile logs when a logic input rises and falls, if it can.
func logWhile(b *emt.Builder, param, rises, falls string) {
	if _, fixed := b.Expr(param).Constant(); fixed {
		return
	}
	input, was := b.Input(param), b.Discrete(param+".was", 0)
	rose, fell := b.Message(rises), b.Message(falls)
	b.Step(func(s emt.State) {
		if high := s[input] > 0.5; high && s[was] == 0 {
			s[was] = 1
			rose.Log(s)
		} else if !high && s[was] != 0 {
			s[was] = 0
			fell.Log(s)
		}
	})
}
