package converters

import (
	"math"
	"slices"

	"emtsim/control"
	"emtsim/emt"
	"emtsim/emt/grid"
	"emtsim/switches"
)

// VSC is a two-level voltage-source converter.
var VSC = &emt.Model{
	Name: "vsc",
	Doc: "A two-level voltage-source converter with its controller: six IGBTs with their diodes, a DC capacitor, a phase reactor and a high-pass filter. " +
		"An ideal transformer between the bridge and the reactor passes no zero sequence, so either side may be earthed. " +
		"The part `control` is a `vsccontrol`, whose signals can be read too, as in `x1.control.id`. It sees the currents without the ripple that the modulator predicts. " +
		"Giving `m` runs the converter in open loop instead, and giving `ea`, `eb` and `ec` hands it to your own controller. " +
		"While blocked it is a diode rectifier. The IGBTs are the parts `ta1` (upper, phase a) to `tc2` (lower, phase c), " +
		"and the middles of the legs are the bus `leg` of the instance. Powers are positive from the DC side to the bus.",
	Terminals: []emt.Terminal{{Name: "bus", Bus: true, Doc: "AC bus"}, {Name: "p", Doc: "Positive DC terminal"}, {Name: "n", Doc: "Negative DC terminal"}},
	Params:    slices.Concat(control.VSCRatings(), vscParams, control.VSCSettings()),
	Outputs: []emt.Output{
		{Name: "p", Unit: "W", Doc: "Instantaneous power given to the bus"},
		{Name: "q", Unit: "var", Doc: "Instantaneous reactive power given to the bus, the filter's included"},
		{Name: "vac", Unit: "V", Doc: "Line voltage of the bus, from the length of its space vector"},
		{Name: "vdc", Unit: "V", Doc: "Voltage of `p` against `n`"},
		{Name: "idc", Unit: "A", Doc: "Current into `p`, the capacitor's included"},
		{Name: "ia", Unit: "A", Doc: "Current given to phase a"},
		{Name: "ib", Unit: "A", Doc: "Current given to phase b"},
		{Name: "ic", Unit: "A", Doc: "Current given to phase c"},
		{Name: "f", Unit: "Hz", Doc: "Frequency of the PLL; the system's if there is no controller"},
		{Name: "m", Doc: "Modulation index: the peak of a phase's fundamental over half the DC voltage"},
		{Name: "blocked", Doc: "1 while blocked, which it also is at a DC operating point"},
	},
	Build: buildTwoLevel,
}

var vscParams = []emt.Param{
	{Name: "averaged", Kind: emt.Integer, Default: 0, Range: emt.Between(0, 1),
		Doc: "1 for the averaged twin, in which sources take the place of the switching. Its valves serve only to rectify while it is blocked"},
	{Name: "switching", Kind: emt.Word, Words: []string{"valves", "function"}, Default: "valves",
		Doc: "Unless it is `averaged`: every valve switches, or the legs are sources that give the volt-seconds of the true PWM pattern in each step. " +
			"The `function` keeps the harmonics, the dead time and blocking, and costs about as much as `averaged=1`. It loses the valves' own currents and " +
			"the legs' voltages, and smooths each edge over a step. Give the carrier's period 25 steps"},
	{Name: "v2", Unit: "V", Optional: true, Range: emt.Positive(),
		Doc: "Rated line voltage of the bridge. If left out it is `vll`, in open loop or if that needs 65 to 90 % of the linear range; otherwise what needs 85 %, with a note"},
	{Name: "x", Unit: "pu", Doc: "Reactance of the phase reactor and the transformer", Default: 0.15, Range: emt.Positive()},
	{Name: "r", Unit: "pu", Doc: "Their resistance", Default: 0.005, Range: emt.NonNegative()},
	{Name: "filter", Unit: "pu", Default: 0.1, Range: emt.Between(0, 1),
		Doc: "Reactive power of the filter, an earthed high-pass `filter3` tuned to the carrier; 0 for none, which suits only open loop or a stiff bus"},
	{Name: "cdc", Unit: "F", Doc: "DC capacitance; if left out, what stores 20 ms of `s`", Optional: true, Range: emt.Positive()},
	{Name: "vdc0", Unit: "V", Doc: "Voltage of that capacitor in a start with `uic`; `vdc` if left out", Optional: true, Range: emt.NonNegative()},
	{Name: "ron", Unit: "Ω", Doc: "Resistance of a valve when on; 0.001·`v2`²/`s` if left out", Optional: true, Range: emt.Positive()},
	{Name: "roff", Unit: "Ω", Doc: "Resistance of a valve when off; 10⁶·`v2`²/`s` if left out", Optional: true, Range: emt.Positive()},
	{Name: "carrier", Unit: "Hz", Optional: true, Range: emt.Positive(),
		Doc: "Carrier frequency; 33 times the system's if left out. Its period should hold 10 steps, and must hold 2"},
	{Name: "injection", Kind: emt.Word, Words: []string{"none", "third", "minmax"}, Default: "none",
		Doc: "Zero sequence added to the references: a sixth of third harmonic, or what centres them. Either extends the linear range of `m` from 1 to 1.155"},
	{Name: "deadtime", Unit: "s", Doc: "Wait from one IGBT's turn-off to the turn-on of the other in its leg", Default: 0, Range: emt.NonNegative()},
	{Name: "block", Kind: emt.Input, Doc: "Above 0.5, all IGBTs are off", Default: 0},
	{Name: "vblock", Unit: "pu", Default: 0.4, Range: emt.Between(0, 1),
		Doc: "It blocks itself below this DC voltage, until the voltage has been 0.1 pu above it for `restart`; 0 for never"},
	{Name: "restart", Unit: "s", Doc: "See `vblock`", Default: 0.02, Range: emt.NonNegative()},
	{Name: "restarts", Kind: emt.Integer, Optional: true, Range: emt.NonNegative(),
		Doc: "The most times that it deblocks by itself, with under a second of running between them; any number if left out. It then stays blocked until `block` has risen and fallen"},
	{Name: "m", Kind: emt.Input, Doc: "Modulation index in open loop: the reference of phase a is `m`·sin(ωt + `angle`)", Optional: true, Range: emt.NonNegative()},
	{Name: "ea", Unit: "V", Kind: emt.Input, Doc: "Voltage to make behind the reactor of phase a, from your own controller", Optional: true},
	{Name: "eb", Unit: "V", Kind: emt.Input, Doc: "That of phase b", Optional: true},
	{Name: "ec", Unit: "V", Kind: emt.Input, Doc: "That of phase c", Optional: true},
}

var vscPhases = [3]string{"a", "b", "c"}

// A twoLevel holds a converter's design, with AC values on the side of the bus.
type twoLevel struct {
	bus, p, n    emt.Node
	s, vll, vdc  float64
	ratio        float64 // of the bridge's voltage to the bus's
	r, l, ron    float64 // Ω and H of the reactor; Ω of a valve, on its own side
	cdc, carrier float64
	linear       float64 // the largest linear modulation index
	averaged     bool
	sources      bool // the legs are sources, whether averaged or not
	own          bool // it has its own controller
}

func designTwoLevel(b *emt.Builder) *twoLevel {
	c := &twoLevel{
		bus: b.Node("bus"), p: b.Node("p"), n: b.Node("n"), s: b.Number("s"), vll: b.Number("vll"), vdc: b.Number("vdc"),
		carrier: b.NumberOr("carrier", 33*b.Frequency()), linear: linearRange(b), averaged: b.Number("averaged") == 1,
		own: !b.Has("m") && !b.Has("ea") && !b.Has("eb") && !b.Has("ec"),
	}
	c.sources = c.averaged || b.Word("switching") == "function"
	c.ratio = b.NumberOr("v2", c.vll) / c.vll
	if !b.Has("m") {
		c.ratio = turnsRatio(b)
	}
	z := c.vll * c.vll / c.s
	c.r, c.l = b.Number("r")*z, b.Number("x")*z/(2*math.Pi*b.Frequency())
	c.ron = b.NumberOr("ron", 1e-3*z*c.ratio*c.ratio)
	c.cdc = b.NumberOr("cdc", 2*0.02*c.s/(c.vdc*c.vdc))
	return c
}

// checkTwoLevel reports settings that contradict each other.
func checkTwoLevel(b *emt.Builder, c *twoLevel) (ok bool) {
	ok = true
	refuse := func(word, format string, args ...any) { b.Errorf(word, format, args...); ok = false }
	if c.carrier < 3*b.Frequency() {
		refuse("carrier", "\"carrier\" is in hertz, and must be at least three times the system frequency, not %g", c.carrier)
	}
	if c.p == c.n {
		refuse(string(c.p), "both DC terminals are on node %q", c.p)
	}
	if c.own {
		if b.Has("bandwidth") && !c.averaged && b.Number("bandwidth") > c.carrier/5 {
			b.Warnf("a \"bandwidth\" above a fifth of the carrier's %g Hz may be unstable", c.carrier)
		}
		return ok
	}
	return checkReferences(b, b.Has("m")) && ok
}

func buildTwoLevel(b *emt.Builder) {
	c := designTwoLevel(b)
	if !checkTwoLevel(b, c) {
		return
	}
	dc := emt.V(c.p, c.n)
	capacitor := emt.RC{C: c.cdc}
	if b.Start() == emt.FromInitialValues || b.Start() == emt.FromSteadyState && b.Flow() == nil {
		capacitor.Initial, capacitor.Given = b.NumberOr("vdc0", c.vdc), true
	}
	idc := b.RC("cdc", emt.Across(c.p, c.n), capacitor)
	filter := c.addFilter(b)
	if b.InFlow() {
		c.addRole(b, filter)
		return
	}
	if f := b.Flow(); f != nil && !b.Has("m") && f.Mean(b.Signal("m")) > c.linear && f.Mean(b.Signal("blocked")) == 0 {
		b.Warnf("the load flow needs a modulation index of %.3g, past its limit of %.4g: lower \"v2\" or raise the DC voltage", f.Mean(b.Signal("m")), c.linear)
	}
	addUndervoltageBlock(b, emt.Const(0), dc.Scale(1/c.vdc))
	m := c.addModulator(b)
	reactor, bridge := c.addBridge(b, m)
	if c.own {
		var smooth [3]emt.Expr
		for k := range smooth {
			smooth[k] = reactor[k].Sub(m.ripple[k])
		}
		c.addController(b, smooth, b.Signal("blocked"))
	}
	var line [3]emt.Expr
	for k, phase := range vscPhases {
		line[k] = reactor[k].Sub(filter[k])
		b.Define("i"+phase, line[k])
	}
	b.Define("idc", idc.Add(bridge))
	defineBusPower(b, c.bus, line)
	c.defineCommon(b)
}

func (c *twoLevel) defineCommon(b *emt.Builder) {
	b.Define("vdc", emt.V(c.p, c.n))
	if c.own {
		b.Define("f", b.Signal("control.f"))
	} else {
		b.Define("f", emt.Const(b.Frequency()))
	}
}

// addFilter returns the currents into the filter.
func (c *twoLevel) addFilter(b *emt.Builder) (i [3]emt.Expr) {
	if b.Number("filter") == 0 {
		return i
	}
	b.Add("filter", grid.Filter3, []emt.Node{c.bus}, emt.Args{
		"q": b.Number("filter") * c.s, "vll": c.vll, "order": c.carrier / b.Frequency(), "type": "highpass",
	})
	for k, phase := range vscPhases {
		i[k] = b.Signal("filter.i" + phase)
	}
	return i
}

// addBridge returns the reactors' currents towards the bus, and the bridge's DC current.
func (c *twoLevel) addBridge(b *emt.Builder, m *modulation) (reactor [3]emt.Expr, idc emt.Expr) {
	legs, bus := b.Inner("leg").Phases(), c.bus.Phases()
	valveSide := c.vll * c.ratio
	roff := b.NumberOr("roff", 1e6*(valveSide*valveSide)/c.s)
	for k, phase := range vscPhases {
		b.Add("t"+phase+"1", switches.IGBT, []emt.Node{c.p, legs[k]}, emt.Args{"gate": m.upper[k], "ron": c.ron, "roff": roff})
		b.Add("t"+phase+"2", switches.IGBT, []emt.Node{legs[k], c.n}, emt.Args{"gate": m.lower[k], "ron": c.ron, "roff": roff})
		idc = idc.Add(b.Signal("t" + phase + "1.i"))
		branch := emt.RL{R: c.r, L: c.l, EMF: m.emf[k].Scale(-1)}
		if f := b.Flow(); f != nil {
			branch.Initial = f.At(b.Signal("reactor.i"+phase), 0)
		}
		port := emt.Port{{Plus: legs[k], Minus: b.Inner("star"), Weight: 1 / c.ratio}, {Plus: emt.Ground, Minus: bus[k], Weight: 1}}
		reactor[k] = b.RL("reactor."+phase, port, branch)
		b.Define("reactor.i"+phase, reactor[k])
	}
	if c.sources {
		idc = idc.Add(b.CurrentSource("dc", emt.Across(c.p, c.n), m.idc))
	}
	return reactor, idc
}

// resistance returns that of a reactor and a valve together, in ohms at the bus.
func (c *twoLevel) resistance() float64 { return c.r + c.ron/(c.ratio*c.ratio) }

func (c *twoLevel) addController(b *emt.Builder, i [3]emt.Expr, block emt.Expr) {
	args := controllerArgs(b)
	args["ia"], args["ib"], args["ic"], args["vdc_in"], args["block"] = i[0], i[1], i[2], emt.V(c.p, c.n), block
	args["x"], args["r"], args["filter"] = b.Number("x"), c.resistance()*c.s/(c.vll*c.vll), b.Number("filter")
	args["cdc"], args["emax"] = c.cdc, c.linear/(2*c.ratio)
	if !b.Has("bandwidth") {
		args["bandwidth"] = min(b.Number("bandwidth"), c.carrier/6)
	}
	b.Add("control", control.VSC, []emt.Node{c.bus}, args)
}
