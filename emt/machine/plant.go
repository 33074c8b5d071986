package machine

import (
	"cmp"
	"math"
	"slices"

	"emtsim/emt"
	"emtsim/emt/dsp"
)

var (
	electricalParams = slices.Concat([]emt.Param{
		input("vt", "The inverter's `vt`"), input("pe", "Its `pe`"), input("qe", "Its `qe`"), input("ip0", "Its `ip0`"), input("iq0", "Its `iq0`"),
		added("dp", "Added to the order of power"), added("dq", "Added to the order of reactive power, or of voltage"),
	}, constants(`
		pfflag - 1 holds the power factor
		qflag - 1 regulates the voltage; 0 gives the reactive power directly
		vflag - 1 takes that voltage's order from a regulator of reactive power
		pqflag - 1 gives the active current priority, and 0 the reactive
		vdip,vup pu Voltage below and above which the regulators freeze
		trv s Lag of the voltage
		dbd1,dbd2 pu Dead band of the injection of reactive current
		kqv pu Its gain
		iqh1,iql1 pu Its limit
		vref0 pu Its reference; 0 for the first voltage
		tp s Lag of the power
		qmax,qmin pu Limit of the reactive power
		vmax,vmin pu Limit of the voltage's order
		kqp,kqi pu Gain of the regulator of reactive power
		kvp,kvi pu Gain of the regulator of voltage
		tiq s Lag of the reactive current
		dpmax,dpmin 1/s Limit of the power's ramp
		pmax,pmin pu Limit of the power
		imax pu Limit of the current
		tpord s Lag of the order of power`))
	orderOutputs = slices.Concat(perUnit("ipcmd", "For the inverter's `ipcmd`"), perUnit("iqcmd", "For its `iqcmd`"))
)

var reecb = &emt.Model{
	Name: "reecb", Doc: "The electrical control REECB of a solar plant, which orders the currents of a `regca`.",
	Params: electricalParams, Outputs: orderOutputs,
	Build: func(b *emt.Builder) { buildElectrical(diagram{b}, false) },
}

var reeca = &emt.Model{
	Name: "reeca",
	Doc:  "The electrical control REECA of a wind plant at constant speed: `reecb` with limits that follow the voltage, and an injection only in a dip.",
	Params: slices.Concat(electricalParams, constants(`
		iqfrz pu Injection that is held after a dip, for thld
		thld - That time in seconds; if negative, the injection of the dip goes on for as long
		thld2 s Time for which the limit of active current is held after a dip
		vq1,iq1,vq2,iq2,vq3,iq3,vq4,iq4 pu A voltage, or the limit of reactive current there
		vp1,ip1,vp2,ip2,vp3,ip3,vp4,ip4 pu A voltage, or the limit of active current there`)),
	Outputs: orderOutputs,
	Build:   func(b *emt.Builder) { buildElectrical(diagram{b}, true) },
}

// voltageLimit returns the limit of the current p or q by the voltage, which is never below least at the first voltage.
func (d diagram) voltageLimit(axis string, v0, least float64) func(v float64) float64 {
	var volts, limits []float64
	for _, k := range []string{"1", "2", "3", "4"} {
		if v, i := d.Number("v"+axis+k), d.Number("i"+axis+k); (v > 0 || i > 0) && (volts == nil || v > volts[len(volts)-1]) {
			volts, limits = append(volts, v), append(limits, i)
		}
	}
	at := func(v float64) float64 {
		k, _ := slices.BinarySearch(volts, v)
		switch {
		case volts == nil:
			return math.Inf(1)
		case k == 0 || k == len(volts):
			return limits[max(k-1, 0)]
		}
		return limits[k-1] + (limits[k]-limits[k-1])*(v-volts[k-1])/(volts[k]-volts[k-1])
	}
	lift := 0.0
	if at(v0) < least {
		lift = d.widened(band{0, at(v0)}, "0 and i"+axis+"1 to i"+axis+"4", least).hi - at(v0)
	}
	return func(v float64) float64 { return at(v) + lift }
}

func buildElectrical(d diagram, wind bool) {
	if d.resting("ipcmd", "ip0") && d.resting("iqcmd", "iq0") {
		return
	}
	n := d.Number
	v0, pe0, qe0, ip0, iq0 := d.start("vt"), d.start("pe"), d.start("qe"), d.start("ip0"), d.start("iq0")
	normal := d.widened(band{n("vdip"), cmp.Or(n("vup"), math.Inf(1))}, "vdip and vup", v0)
	imax := d.widened(band{0, n("imax")}, "0 and imax", math.Hypot(ip0, iq0)).hi
	vref, kqv, dead, injections := cmp.Or(n("vref0"), v0), n("kqv"), band{n("dbd1"), n("dbd2")}, band{n("iql1"), n("iqh1")}
	inject := func(v float64) float64 { return injections.clamp(kqv * deadBand(vref-v, dead)) }
	mostP, mostQ := func(float64) float64 { return imax }, func(float64) float64 { return imax }
	var holdFor, limitFor, frozen float64
	if wind {
		mostP, mostQ = d.voltageLimit("p", v0, ip0), d.voltageLimit("q", v0, math.Abs(iq0))
		holdFor, limitFor, frozen = n("thld"), n("thld2"), n("iqfrz")
	} else {
		iq0 -= inject(v0)
	}
	reactive, powers, ramps := d.reactiveControl(v0, qe0, iq0), d.band("pmin", "pmax", ip0*v0), d.band("dpmin", "dpmax", 0)
	byFactor, activeFirst, tpord := n("pfflag") != 0 && pe0 != 0, n("pqflag") != 0, d.resolved("tpord")
	var (
		vt, pe, dp, dq, ipcmd, iqcmd = d.Input("vt"), d.Input("pe"), d.Input("dp"), d.Input("dq"), d.Output("ipcmd"), d.Output("iqcmd")
		filter, transducer, order    = d.lag("trv"), d.lag("tp"), d.store("order", ip0*v0)
		lastDip, heldLimit           = d.Instant("dip"), d.Discrete("held", 0)
	)
	d.Step(func(s emt.State) {
		v, dip, change := max(filter.Step(s, s[vt]), leastVoltage), deadBand(s[vt], normal) != 0, s[dq]
		if power := transducer.Step(s, s[pe]); byFactor {
			change = qe0 * (power/pe0 - 1)
		}
		if dip {
			s[lastDip] = s.Time()
		} else {
			order.advance(s, ramps.clamp((ip0*v0+s[dp]-order.value(s))/tpord), powers)
		}
		since, limitP, limitQ := s.Time()-s[lastDip], min(mostP(v), imax), min(mostQ(v), imax)
		ip := dsp.Limit(order.value(s)/v, min(ip0, 0), limitP)
		if activeFirst {
			limitQ = min(limitQ, math.Sqrt(max(imax*imax-ip*ip, 0)))
		}
		iq := reactive(s, v, change, dip, limitQ)
		switch {
		case !wind || dip || since < -holdFor:
			iq += inject(v)
		case since < holdFor:
			iq += frozen
		}
		iq = dsp.Limit(iq, -limitQ, limitQ)
		if !activeFirst {
			limitP = min(limitP, math.Sqrt(max(imax*imax-iq*iq, 0)))
		}
		if dip {
			s[heldLimit] = limitP
		} else if since < limitFor {
			limitP = s[heldLimit]
		}
		s[ipcmd], s[iqcmd] = min(ip, limitP), iq
	})
}

// reactiveControl returns the reactive current for a change of its order.
func (d diagram) reactiveControl(v0, qe0, iq0 float64) func(s emt.State, v, change float64, frozen bool, most float64) float64 {
	if d.Number("qflag") == 0 {
		current, tiq := d.store("iq", iq0), d.resolved("tiq")
		return func(s emt.State, v, change float64, frozen bool, _ float64) float64 {
			if !frozen {
				current.advance(s, ((iq0*v0+change)/v-current.value(s))/tiq, unlimited)
			}
			return current.value(s)
		}
	}
	cascade, qe := d.Number("vflag") != 0, d.Input("qe")
	orders, volts := d.band("qmin", "qmax", qe0), d.band("vmin", "vmax", v0)
	outer, inner := d.freezingPI("kqp", "kqi", v0), d.freezingPI("kvp", "kvi", iq0)
	return func(s emt.State, v, change float64, frozen bool, most float64) float64 {
		order := volts.clamp(v0 + change)
		if cascade {
			order = outer(s, orders.clamp(qe0+change)-s[qe], frozen, volts)
		}
		return inner(s, order-v, frozen, band{-most, most})
	}
}

// freezingPI returns a regulator whose integral starts at start, and can be frozen.
func (d diagram) freezingPI(kp, ki string, start float64) func(s emt.State, e float64, frozen bool, within band) float64 {
	proportional, rate, integral := d.Number(kp), d.Number(ki), d.store("integral_"+ki, start)
	return func(s emt.State, e float64, frozen bool, within band) float64 {
		if !frozen {
			integral.advance(s, rate*e, within)
		}
		return within.clamp(integral.value(s) + proportional*e)
	}
}

var repca = &emt.Model{
	Name: "repca", Doc: "The plant controller REPCA, which moves the orders of a `reeca` or a `reecb`.",
	Params: slices.Concat([]emt.Param{
		input("v", "The voltage that it regulates"), input("pe", "The plant's power"), input("qe", "Its reactive power"), added("df", "Deviation of the frequency"),
		added("dref", "Added to the reference of voltage or reactive power"), added("dpref", "Added to that of power"),
	}, constants(`
		refflag - 1 regulates the voltage, and 0 the reactive power
		vcflag - 1 compensates the drop in rc and xc, and 0 has the droop kc
		fflag - 1 regulates the power by the frequency
		tfltr s Lag of the voltage or the reactive power
		kp,ki pu Gain of their regulator
		tft s Its lead
		tfv s Its lag
		vfrz pu Voltage below which it freezes
		rc,xc,kc pu Compensation
		emax,emin pu Limit of its error
		dbd1,dbd2 pu Its dead band
		qmax,qmin pu Limit of its output
		kpg,kig pu Gain of the regulator of power
		tp s Lag of the power
		fdbd1,fdbd2 pu Dead band of the frequency
		femax,femin pu Limit of the power's error
		pmax,pmin pu Limit of the power
		tg s Lag of its order
		ddn,dup pu Gain for a high and a low frequency`)),
	Outputs: slices.Concat(perUnit("dp", "For the electrical control's `dp`"), perUnit("dq", "For its `dq`")),
	Build:   buildPlant,
}

func buildPlant(b *emt.Builder) {
	d, n := diagram{b}, b.Number
	if d.resting("dp", "") && d.resting("dq", "") {
		return
	}
	byVoltage, compensated, drop, droop := n("refflag") != 0, n("vcflag") != 0, complex(n("rc"), n("xc")), n("kc")
	regulated := func(v, p, q float64) float64 {
		switch {
		case !byVoltage:
			return q
		case compensated:
			return dsp.Abs(complex(v, 0) - drop*dsp.Scale(complex(p, -q), 1/max(v, leastVoltage)))
		}
		return v + droop*q
	}
	p0, q0 := d.start("pe"), d.start("qe")
	reference, freezes, dead, errors := regulated(d.start("v"), p0, q0), n("vfrz"), band{n("dbd1"), n("dbd2")}, d.band("emin", "emax", 0)
	v, pe, qe, dref, dq := b.Input("v"), b.Input("pe"), b.Input("qe"), b.Input("dref"), b.Output("dq")
	filter, regulator, orders, lead := d.lag("tfltr"), d.freezingPI("kp", "ki", q0), d.band("qmin", "qmax", q0), d.leadLag("tft", "tfv")
	b.Step(func(s emt.State) {
		e := errors.clamp(deadBand(reference+s[dref]-filter.From(s, regulated(s[v], s[pe], s[qe]), reference), dead))
		s[dq] = lead.Step(s, regulator(s, e, s[v] < freezes, orders)-q0)
	})
	if n("fflag") == 0 {
		b.Define("dp", b.Expr("dpref"))
		return
	}
	down, up, calm, excess, powers := n("ddn"), n("dup"), band{n("fdbd1"), n("fdbd2")}, d.band("femin", "femax", 0), d.band("pmin", "pmax", p0)
	power, df, dpref, dp := b.Input("pe"), b.Input("df"), b.Input("dpref"), b.Output("dp")
	transducer, governor, delay := d.lag("tp"), d.freezingPI("kpg", "kig", p0), d.lag("tg")
	b.Step(func(s emt.State) {
		low := deadBand(-s[df], calm)
		e := excess.clamp(p0 + s[dpref] + down*min(low, 0) + up*max(low, 0) - transducer.From(s, s[power], p0))
		s[dp] = delay.Step(s, governor(s, e, false, powers)-p0)
	})
}
