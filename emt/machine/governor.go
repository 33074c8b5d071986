package machine

import (
	"cmp"
	"math"
	"slices"

	"emtsim/emt"
	"emtsim/emt/dsp"
)

// governor declares a model whose draw, given the power at rest, returns the power for a slip and an added set-point.
func governor(name, doc string, params []emt.Param, draw func(d diagram, pm0 float64) func(s emt.State, slip, dp float64) float64) *emt.Model {
	inputs := []emt.Param{input("speed", "The machine's `speed`"), input("pm0", "The machine's `pm0`"), added("dp", "Added to the power at rated speed")}
	return &emt.Model{
		Name: name, Doc: doc, Params: slices.Concat(inputs, params), Outputs: perUnit("pm", "Mechanical power, for the machine's `pm`"),
		Build: func(b *emt.Builder) {
			d := diagram{b}
			if d.resting("pm", "pm0") {
				return
			}
			speed, dp, pm, step := b.Input("speed"), b.Input("dp"), b.Output("pm"), draw(d, d.start("pm0"))
			b.Step(func(s emt.State) { s[pm] = step(s, s[speed]-1, s[dp]) })
		},
	}
}

var gast = governor("gast", "The gas turbine GAST, with its limit of temperature.", constants(`
	r pu Droop
	t1 s Lag of the valve
	t2 s Lag of the fuel system
	t3 s Lag of the exhaust's temperature
	at pu Load limit at the ambient temperature
	kt pu Gain of that limiter
	vmax,vmin pu Limit of the valve
	dturb pu Damping of the turbine`),
	func(d diagram, pm0 float64) func(emt.State, float64, float64) float64 {
		r, kt, damping, opening := d.positive("r"), d.Number("kt"), d.Number("dturb"), d.band("vmin", "vmax", pm0)
		at := d.widened(band{math.Inf(-1), d.Number("at")}, "no limit and at", pm0).hi
		valve, fuel, exhaust, t3 := d.lag("t1"), d.lag("t2"), d.store("exhaust", pm0), d.resolved("t3")
		return func(s emt.State, slip, dp float64) float64 {
			demand := min(pm0+dp-slip/r, at+kt*(at-exhaust.value(s)))
			flow := fuel.Step(s, valve.Limited(s, demand, pm0, opening.lo, opening.hi))
			exhaust.advance(s, (flow-exhaust.value(s))/t3, unlimited)
			return flow - damping*slip
		}
	})

var hygov = governor("hygov", "The hydro turbine HYGOV, with a temporary droop and a rigid water column.", constants(`
	r pu Permanent droop
	rt pu Temporary droop
	tr s Reset time
	tf s Lag of the filter
	tg s Lag of the servo
	velm 1/s Limit of the gate's speed
	gmax,gmin pu Limit of the gate
	tw s Starting time of the water
	at pu Gain of the turbine
	dturb pu Its damping
	qnl pu Flow at no load`),
	func(d diagram, pm0 float64) func(emt.State, float64, float64) float64 {
		const leastGate = 1e-3
		r, rt, tr, tw, at := d.Number("r"), d.positive("rt"), d.positive("tr"), d.positive("tw"), d.positive("at")
		idle, damping, tf, h := d.Number("qnl"), d.Number("dturb"), d.resolved("tf"), d.Interval()
		g0, fastest := pm0/at+idle, cmp.Or(d.Number("velm"), math.Inf(1))
		opening, servo := d.band("gmin", "gmax", g0), d.lag("tg")
		e, desired, flow := d.store("error", 0), d.store("desired", g0), d.State("flow", g0, 1)
		return func(s emt.State, slip, dp float64) float64 {
			c := desired.value(s)
			rise := (r*(g0+dp/at-c) - slip - e.value(s)) / tf
			desired.advance(s, dsp.Limit((rise+e.value(s)/tr)/rt, -fastest, fastest), opening)
			e.advance(s, rise, unlimited)
			g, q := max(servo.Step(s, c), leastGate), s[flow]
			head := q * q / (g * g)
			s[flow] += h * (1 - head) / (tw + h*q/(g*g)) // implicit, since a closed gate makes it stiff
			return at*head*(q-idle) - damping*g*slip
		}
	})

var ieeeg1 = governor("ieeeg1", "The steam turbine IEEEG1, on one shaft.", constants(`
	k pu Gain, the inverse of the droop
	t1 s Lag of the governor
	t2 s Its lead
	t3 s Lag of the servo
	uo,uc 1/s Limit of the valve's speed, opening and closing
	pmax,pmin pu Limit of the valve
	t4,t5,t6,t7 s Lag of a stage of the boiler
	k1,k3,k5,k7 pu Share of the power after that stage`),
	func(d diagram, pm0 float64) func(emt.State, float64, float64) float64 {
		stages := [4]dsp.Lag{d.lag("t4"), d.lag("t5"), d.lag("t6"), d.lag("t7")}
		shares := [4]float64{d.Number("k1"), d.Number("k3"), d.Number("k5"), d.Number("k7")}
		total := shares[0] + shares[1] + shares[2] + shares[3]
		if !(total > 0) {
			d.Errorf("k1", "the shares of the power must sum to more than 0")
		}
		k, t3, compensator := d.Number("k"), d.resolved("t3"), d.leadLag("t2", "t1")
		speeds, opening, valve := d.band("uc", "uo", 0), d.band("pmin", "pmax", pm0/total), d.store("valve", pm0/total)
		return func(s emt.State, slip, dp float64) (pm float64) {
			steam := valve.value(s)
			valve.advance(s, speeds.clamp(((pm0+dp)/total-k*compensator.Step(s, slip)-steam)/t3), opening)
			for i, stage := range stages {
				steam = stage.Step(s, steam)
				pm += shares[i] * steam
			}
			return pm
		}
	})

var ggov1 = governor("ggov1", "The general governor GGOV1, with its limiters of load and acceleration.",
	append([]emt.Param{input("pe", "The machine's `pe`"), {Name: "base", Unit: "pu", Doc: "Rating of the turbine, on the machine's", Default: 1, Range: emt.Positive()}}, constants(`
	rselect - What the droop reads: 1 the electrical power, -1 the valve, -2 the governor's output, 0 nothing
	flag - 1 if the fuel flow grows with the speed
	r pu Droop
	tpelec s Lag of the power's transducer
	maxerr,minerr pu Limit of the error
	kpgov,kigov,kdgov pu Gain of the PID
	tdgov s Lag of its derivative
	vmax,vmin pu Limit of the valve
	tact s Lag of the actuator
	ropen,rclose 1/s Limit of its speed
	kturb pu Gain of the turbine
	wfnl pu Fuel at no load
	tb s Lag of the turbine
	tc s Its lead
	teng s Its delay
	dm pu Damping; if negative, the exponent of the speed in the load limit
	ldref pu Load limit
	tfload s Its lag
	tsa s Lead of its sensor
	tsb s Lag of its sensor
	kpload,kiload pu Its gain
	kimw pu Gain of the power controller
	aset 1/s Limit of the acceleration
	ka pu Its gain
	ta s Its lag
	db pu Dead band of the speed`)...), drawGGOV1)

func drawGGOV1(d diagram, pm0 float64) func(emt.State, float64, float64) float64 {
	n, h := d.Number, d.Interval()
	base, kturb, idle, dm, tact := n("base"), d.positive("kturb"), n("wfnl"), n("dm"), d.resolved("tact")
	pe0, fuel0 := d.start("pe")/base, pm0/base/kturb+idle
	opening, errors, speeds := d.band("vmin", "vmax", fuel0), d.band("minerr", "maxerr", 0), d.band("rclose", "ropen", 0)
	hottest := d.widened(band{math.Inf(-1), n("ldref")}, "no limit and ldref", pm0/base).hi/kturb + idle
	r, selected, withSpeed, dead, kimw, ka, aset := n("r"), n("rselect"), n("flag"), band{-n("db"), n("db")}, n("kimw"), n("ka"), n("aset")
	kp, ki, kpLoad, kiLoad := n("kpgov"), n("kigov"), n("kpload"), n("kiload")
	var (
		pe, transducer, derivative = d.Input("pe"), d.lag("tpelec"), d.rate("kdgov", "tdgov")
		sensor, heat, turbine      = d.leadLag("tsa", "tsb"), d.lag("tfload"), d.leadLag("tc", "tb")
		acceleration               = rate{dsp.NewWashout(d.Builder, "lag_ta", d.resolved("ta"), usualSlip), 1 / d.resolved("ta")}
		integral, limiter, order   = d.store("integral", fuel0), d.store("limiter", fuel0), d.store("order", fuel0)
		valve, reset               = d.store("valve", fuel0), d.store("reset", 0)
		engine                     = dsp.NewDelay(d.Builder, "engine", n("teng"), 1)
	)
	// An integral follows the order that is selected, and so does not wind up while another is.
	track := func(s emt.State, x store, kp, ki, e, fsr float64) {
		if kp > 0 {
			e = (fsr - x.value(s)) / kp
		}
		x.advance(s, ki*e, opening)
	}
	return func(s emt.State, slip, dp float64) float64 {
		power, stroke, drooping := transducer.Step(s, s[pe]/base)-pe0, valve.value(s), 0.0
		switch selected {
		case 1:
			drooping = power
		case -1:
			drooping = stroke - fuel0
		case -2:
			drooping = order.value(s) - fuel0
		}
		reset.advance(s, kimw*(dp/base-power), band{-1.1 * r, 1.1 * r})
		e := errors.clamp(deadBand(reset.value(s)+r*(dp/base-drooping)-slip, dead))
		fuel := stroke * (1 + withSpeed*slip)
		hot := fuel
		if dm < 0 {
			hot *= math.Pow(1+slip, dm)
		}
		margin := hottest - heat.Step(s, sensor.Step(s, hot))
		fsr := integral.value(s) + kp*e + derivative.step(s, e)
		if kpLoad > 0 {
			fsr = min(fsr, limiter.value(s)+kpLoad*margin)
		}
		if rise := acceleration.step(s, slip); ka > 0 {
			fsr = min(fsr, order.value(s)+ka*h*(aset-rise))
		}
		fsr = opening.clamp(fsr)
		track(s, integral, kp, ki, e, fsr)
		track(s, limiter, kpLoad, kiLoad, margin, fsr)
		s[order.slot] = fsr
		valve.advance(s, speeds.clamp((fsr-stroke)/tact), opening)
		return base * (turbine.Step(s, engine.Step(s, kturb*(fuel-idle))) - max(dm, 0)*slip)
	}
}
