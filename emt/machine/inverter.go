package machine

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"emtsim/emt"
	"emtsim/emt/dsp"
)

// leastVoltage, in per unit, keeps a current order finite.
const leastVoltage = 0.01

var regca = &emt.Model{
	Name: "regca",
	Doc: "The inverter REGCA, as an averaged converter behind the reactance `x`, with a PLL and a proportional current control. " +
		"It passes no zero sequence. Its currents are positive when it gives active and reactive power.",
	Terminals: remoteTerminals,
	Params: slices.Concat(ratingParams[:2], flowParams, remoteParams, []emt.Param{
		{Name: "ipcmd", Unit: "pu", Kind: emt.Input, Optional: true, Doc: "Order of the active current; that of the load flow if left out"},
		{Name: "iqcmd", Unit: "pu", Kind: emt.Input, Optional: true, Doc: "Order of the reactive current, likewise"},
		{Name: "x", Unit: "pu", Doc: "Reactance of its reactor", Default: 0.15, Range: emt.Positive()},
		{Name: "kp", Unit: "pu", Doc: "Gain of the current control", Default: 2, Range: emt.Positive()},
		{Name: "tv", Unit: "s", Doc: "Lag with which that control measures the voltage", Default: 0.003, Range: emt.Positive()},
		usually("pll_kp", 50, "1/s", "Proportional gain of the PLL"), usually("pll_ki", 700, "1/s²", "Its integral gain"),
	}, constants(`
		tg s Lag of the currents
		rrpwr 1/s Fastest rise of the active current; 0 for no limit
		iqrmax,iqrmin 1/s Fastest recovery of the reactive current, likewise
		lvplsw - 1 limits the active current at low voltage
		zerox,brkpt pu The voltages at which that limit is 0 and lvpl1
		lvpl1 pu The limit there
		tfltr s Lag of its voltage
		lvpnt0,lvpnt1 pu The voltages between which the active current fades in
		volim pu Voltage above which it absorbs reactive current
		khv pu Gain of that
		iolim pu Least reactive current; 0 for no limit`)),
	Outputs: slices.Concat([]emt.Output{
		{Name: "p", Unit: "W", Doc: "Power given at the terminals"},
		{Name: "q", Unit: "var", Doc: "Reactive power given at the terminals"},
		{Name: "vt", Unit: "pu", Doc: "Terminal voltage, as it measures it"},
		{Name: "df", Unit: "pu", Doc: "Deviation of its PLL's frequency"},
		{Name: "ip0", Unit: "pu", Doc: "The order of active current that holds the load flow"},
		{Name: "iq0", Unit: "pu", Doc: "That of reactive current"},
	}, powerOutputs, outputs[len(outputs)-3:]),
	Build: buildInverter,
}

// currentManagement is REGCA's change of the currents at low and high voltage.
type currentManagement struct {
	fade                 band
	highest, gain, least float64
}

func (m currentManagement) active(v float64) float64 {
	if m.fade.hi <= m.fade.lo {
		return 1
	}
	return (m.fade.clamp(v) - m.fade.lo) / (m.fade.hi - m.fade.lo)
}

func (m currentManagement) absorbed(v float64) float64 { return m.gain * max(v-m.highest, 0) }

// orders returns those that give the phasors v and i.
func (m currentManagement) orders(v, i complex128) (ip, iq float64) {
	size := max(dsp.Abs(v), leastVoltage)
	power := v * cmplx.Conj(i)
	return real(power) / size / max(m.active(size), leastVoltage), imag(power)/size + m.absorbed(size)
}

func buildInverter(b *emt.Builder) {
	n := b.Number
	m := currentManagement{band{n("lvpnt0"), n("lvpnt1")}, n("volim"), n("khv"), cmp.Or(n("iolim"), math.Inf(-1))}
	b.NeedFlow()
	definePowers(b)
	in := infeed(b)
	if b.InFlow() {
		holdRemote(b, &in)
		p, q := b.Infeed("", in)
		b.Define("p", p)
		b.Define("q", q)
		b.Define("df", emt.Const(0))
		b.Define("vt", b.Law(func(f *emt.Flow) float64 { v, _ := phasors(b, f); return dsp.Abs(v) }))
		b.Define("ip0", b.Law(func(f *emt.Flow) float64 { ip, _ := m.orders(phasors(b, f)); return ip }))
		b.Define("iq0", b.Law(func(f *emt.Flow) float64 { _, iq := m.orders(phasors(b, f)); return iq }))
		return
	}
	v0, i0 := complex128(1), complex128(0)
	if f := b.Flow(); f != nil {
		v0, i0 = phasors(b, f)
	}
	d, h, omega := diagram{b}, b.Interval(), 2*math.Pi*b.Frequency()
	ip0, iq0 := m.orders(v0, i0)
	b.Define("ip0", emt.Const(ip0))
	b.Define("iq0", emt.Const(iq0))
	seen := addInverterMeter(d, v0)

	order := func(name string, start float64) emt.Slot {
		if b.Has(name) {
			return b.Input(name)
		}
		return b.Read(emt.Const(start))
	}
	ipcmd, iqcmd, ip, iq, tg := order("ipcmd", ip0), order("iqcmd", iq0), d.store("ip", ip0), d.store("iq", iq0), d.resolved("tg")
	vt, vd, vq, angle := b.Read(b.Signal("vt")), b.Read(seen[0].Expr()), b.Read(seen[1].Expr()), b.Read(b.Signal("pll.angle"))
	rise, recovery := cmp.Or(n("rrpwr"), math.Inf(1)), band{math.Inf(-1), cmp.Or(n("iqrmax"), math.Inf(1))}
	if iq0 < 0 {
		recovery = band{cmp.Or(n("iqrmin"), math.Inf(-1)), math.Inf(1)}
	}
	filter, limited, zero, knee, most := d.lag("tfltr"), n("lvplsw") != 0, n("zerox"), n("brkpt"), n("lvpl1")
	// The control's gain is a resistance in the matrix, where it damps every resonance and meets no delay.
	z := complex(n("kp"), n("x"))
	st := addStator(b, z, v0+z*i0, i0)
	for k, name := range lineCurrents {
		b.Define(name, st.lines[k])
	}
	b.Step(func(s emt.State) {
		allowed := unlimited
		if v := filter.Step(s, s[vt]); limited && v < knee {
			allowed.hi = most * max(v-zero, 0) / max(knee-zero, leastVoltage)
		}
		ip.advance(s, min((s[ipcmd]-ip.value(s))/tg, rise), allowed)
		iq.advance(s, recovery.clamp((s[iqcmd]-iq.value(s))/tg), unlimited)
		i := complex(ip.value(s)*m.active(s[vt]), -max(iq.value(s)-m.absorbed(s[vt]), m.least))
		st.set(s, (complex(s[vd], s[vq])+z*i)*dsp.Turn(omega*(s.Time()+h)+s[angle]))
	})
}

// addInverterMeter adds the PLL and the outputs, as a block before the controls. It returns the voltage in the PLL's frame.
func addInverterMeter(d diagram, v0 complex128) dsp.Pair {
	voltages, currents := dsp.ReadPhases(d.Builder, dsp.Voltages(d.Node("bus"))), readCurrent(d.Builder)
	seen := dsp.Pair{d.State("vd", dsp.Abs(v0), 1), d.State("vq", 0, 1)}
	angle, slip := d.Angle("pll.angle", cmplx.Phase(v0)), d.State("pll.slip", 0, usualSlip)
	vt, df, p, q := d.Output("vt"), d.Output("df"), d.Output("p"), d.Output("q")
	h, omega, perVolt, rating := d.Interval(), 2*math.Pi*d.Frequency(), 1/baseOf(d.Builder).volts, d.Number("s")
	share, kp, ki := -math.Expm1(-h/d.Number("tv")), d.Number("pll_kp"), d.Number("pll_ki")
	d.Step(func(s emt.State) {
		const widest = 0.1 // pu of frequency
		v, was := dsp.Scale(voltages.Vector(s), perVolt), seen.Get(s)
		power := v * cmplx.Conj(currents.current(s))
		if !s.First() {
			seen.Set(s, was+dsp.Scale(v*dsp.Turn(-omega*s.Time()-s[angle])-was, share))
		}
		s[slip] = dsp.Limit(s[slip]+h*ki*imag(was)/omega, -widest, widest)
		s[angle] += h * (omega*s[slip] + kp*imag(was))
		s[vt], s[df], s[p], s[q] = dsp.Abs(seen.Get(s)), s[slip], rating*real(power), rating*imag(power)
	})
	return seen
}
