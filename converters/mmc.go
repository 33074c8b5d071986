package converters

import (
	"math"
	"slices"

	"emtsim/control"
	"emtsim/emt"
	"emtsim/emt/dsp"
)

// maxSubmodules is the most that an arm may have.
const maxSubmodules = 1000

// MMC is a modular multilevel converter of half-bridge submodules.
var MMC = &emt.Model{
	Name: "mmc",
	Doc: "A modular multilevel converter of half-bridge submodules, with its transformer and controls. " +
		"Each of the six arms is a reactor and one source, which is the sum of its inserted capacitors. " +
		"The detailed model keeps every capacitor's voltage, inserts the nearest number of levels, and chooses them by sorting. " +
		"The outer and AC current loops are the part `control`, a `vsccontrol` as in `vsc`, which `ea`, `eb` and `ec` replace. Below them it controls the circulating currents, " +
		"and the energy of the whole, of each leg and of each arm. While blocked it conducts through its diodes, and so feeds a DC fault. " +
		"The transformer passes no zero sequence, so either side may be earthed. The arms are `a1` (upper, phase a) to `c2` (lower, phase c): " +
		"`x1.a1.n` is the share of that arm which is inserted, and `x1.a1.vc7` the voltage of its seventh submodule in the detailed model. " +
		"The middles of the legs are the bus `leg` of the instance. A start from the load flow includes the capacitors' ripple. " +
		"Powers are positive from the DC side to the bus.",
	Terminals: VSC.Terminals,
	Params: slices.Concat(control.VSCRatings(), mmcParams,
		slices.DeleteFunc(slices.Clone(vscParams), func(p emt.Param) bool {
			return !slices.Contains([]string{"v2", "injection", "vblock", "restart", "restarts", "ea", "eb", "ec"}, p.Name)
		}), control.VSCSettings()),
	Outputs: mmcOutputs(),
	Build:   buildMMC,
}

var mmcParams = []emt.Param{
	{Name: "averaged", Kind: emt.Integer, Default: 0, Range: emt.Between(0, 1),
		Doc: "1 for the arm-averaged twin, in which an arm is one capacitor, of which any share can be inserted"},
	{Name: "submodules", Kind: emt.Integer, Doc: "Number of submodules in an arm", Default: 200, Range: emt.Between(2, maxSubmodules)},
	{Name: "csm", Unit: "F", Doc: "Capacitance of a submodule; if left out, all together store 40 ms of `s`", Optional: true, Range: emt.Positive()},
	{Name: "xarm", Unit: "pu", Doc: "Reactance of an arm, on `s` and `v2`", Default: 0.15, Range: emt.Positive()},
	{Name: "rarm", Unit: "pu", Default: 0.01, Range: emt.Range{Max: 1, Above: true},
		Doc: "Resistance of an arm, its valves included. When they are off they have 10⁶ pu each"},
	{Name: "x", Unit: "pu", Doc: "Reactance of the transformer", Default: 0.15, Range: emt.Positive()},
	{Name: "r", Unit: "pu", Doc: "Its resistance", Default: 0.005, Range: emt.NonNegative()},
	{Name: "vc0", Unit: "pu", Default: 1, Range: emt.Between(0, 2),
		Doc: "Voltage of the capacitors at the start, unless the load flow has it running; on `vdc`/`submodules`"},
	{Name: "vc_ref", Unit: "pu", Kind: emt.Input, Default: 1, Range: emt.Between(0.5, 1.5),
		Doc: "Voltage at which energy control holds the capacitors, as long as the DC voltage is within 10 % of `vdc`. Beyond that they follow it"},
	{Name: "t_energy", Unit: "s", Default: 0.2, Range: emt.Range{Min: 0.02, Max: 1000},
		Doc: "Time constant with which they return to `vc_ref`. For faster changes the DC side sees them as one capacitor"},
	{Name: "circulating", Unit: "Hz", Optional: true, Range: emt.NonNegative(),
		Doc: "Bandwidth of the circulating-current loops; `bandwidth` if left out. 0 gives direct modulation, with no control of those currents or of the energy"},
	{Name: "band", Unit: "pu", Default: 0.02, Range: emt.Between(0, 0.5),
		Doc: "Sorting swaps two submodules once their voltages are this far apart the wrong way; 0 sorts in full at every step"},
	{Name: "t_round", Unit: "s", Default: 250e-6, Range: emt.NonNegative(),
		Doc: "Time constant with which the error of rounding to the nearest level is made up, so that few levels leave no slow error; 0 for plain rounding"},
	{Name: "block", Kind: emt.Input, Doc: "Above 0.5, all IGBTs are off", Default: 0},
	{Name: "iblock", Unit: "pu", Default: 2, Range: emt.NonNegative(),
		Doc: "It blocks itself when an arm carries this many times its rated peak current, until all have been below that for `restart`; 0 for never"},
}

// mmcArms names the arms. Arm k belongs to phase k/2, and is the upper one if k is even.
var mmcArms = [6]string{"a1", "a2", "b1", "b2", "c1", "c2"}

func mmcOutputs() []emt.Output {
	list := slices.Clone(VSC.Outputs)
	for k, out := range list {
		switch out.Name {
		case "q":
			list[k].Doc = "Instantaneous reactive power given to the bus"
		case "idc":
			list[k].Doc = "Current into `p`"
		case "f":
			list[k].Doc = "Frequency of the PLL; the system's if there is no controller"
		}
	}
	list = append(list,
		emt.Output{Name: "vc", Unit: "V", Doc: "Mean voltage of all submodules"},
		emt.Output{Name: "vc_spread", Unit: "V", Doc: "Largest difference between two submodules of one arm; 0 in the averaged twin"},
		emt.Output{Name: "energy", Unit: "J", Doc: "Energy in the capacitors, from the mean voltage of each arm"},
	)
	for _, phase := range vscPhases {
		list = append(list, emt.Output{Name: "icirc" + phase, Unit: "A", Doc: "Circulating current of leg " + phase + ": the mean of its arms', less `idc`/3"})
	}
	for _, arm := range mmcArms {
		list = append(list, emt.Output{Name: "i" + arm, Unit: "A", Doc: "Current of arm " + arm + ", from `p` towards `n`"})
	}
	for _, arm := range mmcArms {
		list = append(list, emt.Output{Name: "vc" + arm, Unit: "V", Doc: "Mean voltage of the submodules of arm " + arm})
	}
	return list
}

// A multilevel holds a converter's design.
type multilevel struct {
	bus, p, n   emt.Node
	s, vll, vdc float64
	ratio       float64 // of the legs' voltage to the bus's
	r, l        float64 // Ω and H of the transformer, at the bus
	rarm, larm  float64 // Ω, H
	carm        float64 // F, of an arm's capacitors in series
	count       int     // submodules in an arm
	detailed    bool
	own         bool // it has its own controller
	injection   byte
	circulating float64 // rad/s
	omega, h    float64
}

func designMultilevel(b *emt.Builder) *multilevel {
	const stored = 0.04 // s of the rated power
	c := &multilevel{
		bus: b.Node("bus"), p: b.Node("p"), n: b.Node("n"), s: b.Number("s"), vll: b.Number("vll"), vdc: b.Number("vdc"),
		ratio: turnsRatio(b), count: int(b.Number("submodules")), detailed: b.Number("averaged") == 0, injection: b.Word("injection")[0],
		circulating: 2 * math.Pi * b.NumberOr("circulating", b.Number("bandwidth")), omega: 2 * math.Pi * b.Frequency(), h: b.Interval(),
		own: !b.Has("ea") && !b.Has("eb") && !b.Has("ec"),
	}
	c.r, c.l = b.Number("r")*c.busOhms(), b.Number("x")*c.busOhms()/c.omega
	c.rarm, c.larm = b.Number("rarm")*c.legOhms(), b.Number("xarm")*c.legOhms()/c.omega
	c.carm = stored * c.s / (3 * c.vdc * c.vdc)
	if b.Has("csm") {
		c.carm = b.Number("csm") / float64(c.count)
	}
	return c
}

func (c *multilevel) busOhms() float64 { return c.vll * c.vll / c.s }
func (c *multilevel) legOhms() float64 { return c.busOhms() * c.ratio * c.ratio }

// ratedArmCurrent returns the peak at the rated active power.
func (c *multilevel) ratedArmCurrent() float64 {
	return c.s/(3*c.vdc) + c.s/(3*dsp.Peak(c.vll*c.ratio))
}

// check reports settings that cannot work.
func (c *multilevel) check(b *emt.Builder) bool {
	const most = 0.4 // rad in a step
	switch stored, ringing := 3*c.carm*c.vdc*c.vdc/c.s, 1/math.Sqrt(c.larm*c.carm); {
	case c.p == c.n:
		b.Errorf(string(c.p), "both DC terminals are on node %q", c.p)
	case b.Has("circulating") && c.circulating*c.h > most:
		b.Errorf("circulating", "a \"circulating\" of %g Hz needs a step of at most %.3g s, not %.3g s", b.Number("circulating"), most/c.circulating, c.h)
	case ringing*c.h > most:
		b.Errorf("csm", "with this \"csm\" and \"xarm\" an arm rings at %.3g Hz, which needs a step of at most %.3g s, not %.3g s",
			ringing/(2*math.Pi), most/ringing, c.h)
	case stored*b.Frequency() < 0.5:
		b.Warnf("its capacitors store only %.3g ms of \"s\", where 30 to 40 are usual; \"csm\" is that of one submodule", 1e3*stored)
		return true
	default:
		return true
	}
	return false
}

func buildMMC(b *emt.Builder) {
	c := designMultilevel(b)
	if !c.check(b) || !c.own && !checkReferences(b, false) {
		return
	}
	b.Define("vdc", emt.V(c.p, c.n))
	if c.own {
		b.Define("f", b.Signal("control.f"))
	} else {
		b.Define("f", emt.Const(b.Frequency()))
	}
	if b.InFlow() {
		c.addRole(b)
		return
	}
	start := c.findStart(b)
	var currents [6]emt.Expr
	for k, arm := range mmcArms {
		currents[k] = b.Signal("i" + arm)
	}
	addUndervoltageBlock(b, c.addOvercurrent(b, currents), emt.V(c.p, c.n).Scale(1/c.vdc))
	line := c.addTransformer(b, start)
	if c.own {
		c.addController(b, line, b.Signal("blocked"))
	}
	defineBusPower(b, c.bus, line)
	valves := c.addValves(b, currents, start)
	for k := range mmcArms {
		c.addArm(b, k, valves, start)
	}
	c.defineOutputs(b, currents)
}

// addTransformer returns the currents towards the bus.
func (c *multilevel) addTransformer(b *emt.Builder, start *mmcStart) (line [3]emt.Expr) {
	legs, bus := b.Inner("leg").Phases(), c.bus.Phases()
	for k, phase := range vscPhases {
		port := emt.Port{{Plus: legs[k], Minus: b.Inner("star"), Weight: 1 / c.ratio}, {Plus: emt.Ground, Minus: bus[k], Weight: 1}}
		line[k] = b.RL("transformer."+phase, port, emt.RL{R: c.r, L: c.l, Initial: c.ratio * dsp.Phases(start.i)[k]})
		b.Define("i"+phase, line[k])
	}
	return line
}

// addArm adds a reactor, and two paths past it. One leads through the inserted
// capacitors, and while blocked conducts only to charge them. The other is the
// diodes that bypass them. The source holds a node of its own against earth, which
// costs the matrix no row, and its value never changes the matrix.
func (c *multilevel) addArm(b *emt.Builder, k int, valves *mmcValves, start *mmcStart) {
	arm, leg := mmcArms[k], b.Inner("leg").Phases()[k/2]
	from, to := c.p, leg
	if k%2 == 1 {
		from, to = leg, c.n
	}
	middle, source := b.Inner(arm+".stack"), b.Inner(arm+".inserted")
	b.Define("i"+arm, b.RL(arm+".reactor", emt.Across(from, middle), emt.RL{L: c.larm, Initial: start.arms[k].current}))
	b.RL(arm+".source", emt.Across(source, emt.Ground), emt.RL{EMF: valves.arms[k].inserted.Expr()})

	inf := math.Inf(1)
	always, never := emt.Band{Lo: -inf, Hi: inf}, emt.Band{Lo: inf, Hi: -inf}
	path := emt.Switch{
		Ron: c.rarm, Roff: 1e6 * c.legOhms(), Gate: valves.off.Expr(),
		High: emt.Rule{Off: emt.Band{Lo: -inf}, On: emt.Band{Hi: inf}},
	}
	path.Low = emt.Rule{Off: always, On: never}
	b.Switch(arm+".bypass", emt.Across(to, middle), path)
	path.Low, path.On = emt.Rule{Off: never, On: always}, true
	b.Switch(arm+".insert", emt.Port{{Plus: middle, Minus: to, Weight: 1}, {Plus: emt.Ground, Minus: source, Weight: 1}}, path)
}

// addOvercurrent returns an order to block, from the parameters iblock and restart.
func (c *multilevel) addOvercurrent(b *emt.Builder, currents [6]emt.Expr) emt.Expr {
	level, wait := b.Number("iblock")*c.ratedArmCurrent(), b.Number("restart")
	if level == 0 {
		return emt.Const(0)
	}
	arms := readArms(b, currents)
	over, since, trips := b.Discrete("overcurrent", 0), b.Instant("overcurrent.until"), b.Message("overcurrent in an arm")
	b.Step(func(s emt.State) {
		high := false
		for _, i := range arms {
			high = high || math.Abs(s[i]) > level
		}
		switch {
		case high && s[over] == 0:
			trips.Log(s)
			fallthrough
		case high:
			s[over], s[since] = 1, s.Time()
		case s.Time()-s[since] >= wait:
			s[over] = 0
		}
	})
	return over.Expr()
}

func readArms(b *emt.Builder, values [6]emt.Expr) (slots [6]emt.Slot) {
	for k, e := range values {
		slots[k] = b.Read(e)
	}
	return slots
}

// resistance returns that of the transformer and half an arm, in per unit.
func (c *multilevel) resistance() float64 { return c.r/c.busOhms() + c.rarm/(2*c.legOhms()) }

func (c *multilevel) addController(b *emt.Builder, i [3]emt.Expr, block emt.Expr) {
	args := controllerArgs(b)
	args["ia"], args["ib"], args["ic"], args["vdc_in"], args["block"] = i[0], i[1], i[2], emt.V(c.p, c.n), block
	args["x"], args["r"] = b.Number("x")+b.Number("xarm")/2, c.resistance()
	args["cdc"], args["emax"] = 6*c.carm, linearRange(b)/(2*c.ratio)
	b.Add("control", control.VSC, []emt.Node{c.bus}, args)
}

// orders returns the voltages that the controller asks for, at the bus.
func (c *multilevel) orders(b *emt.Builder) [3]emt.Expr {
	if !c.own {
		return [3]emt.Expr{b.Expr("ea"), b.Expr("eb"), b.Expr("ec")}
	}
	return [3]emt.Expr{b.Signal("control.ea"), b.Signal("control.eb"), b.Signal("control.ec")}
}

// index returns the modulation index for the controller's voltage e.
func (c *multilevel) index(e complex128, vdc float64) float64 {
	return 2 * c.ratio * dsp.Abs(e) / max(vdc, 0.01*c.vdc)
}

func (c *multilevel) defineOutputs(b *emt.Builder, currents [6]emt.Expr) {
	idc := currents[0].Add(currents[2]).Add(currents[4])
	b.Define("idc", idc)
	for k, phase := range vscPhases {
		b.Define("icirc"+phase, currents[2*k].Add(currents[2*k+1]).Scale(0.5).Sub(idc.Scale(1.0/3)))
	}
	var sum, squares emt.Expr
	for _, arm := range mmcArms {
		v := b.Signal("vc" + arm)
		sum, squares = sum.Add(v), squares.Add(v.Mul(v))
	}
	b.Define("vc", sum.Scale(1.0/6))
	b.Define("energy", squares.Scale(c.carm*float64(c.count*c.count)/2))
	e, vdc, m := dsp.ReadPhases(b, c.orders(b)), b.Read(emt.V(c.p, c.n)), b.Output("m")
	b.Step(func(s emt.State) { s[m] = c.index(e.Vector(s), s[vdc]) })
}
