package importer

import (
	"cmp"
	"fmt"
	"math"
)

// A link is a DC line with two ends: the rectifier and the inverter, or the VSC that holds the voltage and the other.
type link struct {
	name string
	ohms float64
	ends [2]station
	vsc  bool
	// The DC current, and the voltage at the second end of an LCC link or the first of a VSC link.
	amperes, volts float64
}

type station struct {
	bus *bus

	bridges, r, x float64    // of an LCC; Ω a bridge
	valveVolts    float64    // between lines, at 1 pu and a tap of 1
	tap           float64    // as the file has it
	taps, angles  [2]float64 // their ranges; degrees

	watts, acSet, rating float64 // of a VSC
	holdsVoltage         bool
}

func (p *rawReader) lcc(r *record) {
	l := link{name: r.text(0, ""), ohms: r.number(2, needed)}
	mode, order, scheduled, compounding := r.integer(1, 0), r.number(3, 0), 1e3*r.number(4, 0), r.number(6, 0)
	for k := range l.ends {
		c := p.more(r.kind)
		l.ends[k] = station{
			bus: p.busAt(c, 0), bridges: c.positive(1, needed), angles: [2]float64{c.number(3, 0), c.number(2, 0)}, r: c.number(4, 0), x: c.number(5, needed),
			valveVolts: 1e3 * c.positive(6, needed) * c.positive(7, 1), tap: c.positive(8, 1), taps: [2]float64{c.positive(10, 0.51), c.positive(9, 1.5)},
		}
	}
	if !p.inService(mode != 0 && order != 0, "DC lines", l.name, l.ends[0].bus, l.ends[1].bus) {
		return
	}
	l.amperes = math.Abs(order)
	if mode == 1 { // megawatts at the rectifier, or at the inverter if negative
		slope := -compounding
		if order > 0 {
			slope += l.ohms
		}
		l.amperes = 2e6 * math.Abs(order) / (scheduled + math.Sqrt(scheduled*scheduled+4e6*slope*math.Abs(order)))
	}
	l.volts = scheduled - compounding*l.amperes
	if !(l.volts > 0 && l.amperes > 0 && l.ohms >= 0 && min(l.ends[0].x, l.ends[1].x) > 0 && min(l.ends[0].r, l.ends[1].r) >= 0) {
		r.errorf("its voltage, order and impedances give no operating point")
	}
	p.links = append(p.links, l)
}

func (p *rawReader) vsc(r *record) {
	l := link{name: r.text(0, ""), ohms: r.number(2, needed), vsc: true}
	var kinds [2]int
	var orders [2]float64
	for k := range l.ends {
		c := p.more(r.kind)
		kinds[k], orders[k] = c.integer(1, needed), c.number(3, needed)
		l.ends[k] = station{bus: p.busAt(c, 0), holdsVoltage: c.integer(2, 1) == 1, acSet: c.number(4, 1), rating: 1e6 * c.number(8, 0)}
		if l.ends[k].acSet == 0 || !l.ends[k].holdsVoltage && math.Abs(l.ends[k].acSet) > 1 {
			c.errorf("ACSET is %g, which is no voltage or power factor", l.ends[k].acSet)
		}
	}
	if !p.inService(r.integer(1, 1) != 0 && kinds[0] != 0 && kinds[1] != 0, "DC lines", l.name, l.ends[0].bus, l.ends[1].bus) {
		return
	}
	if kinds[0] != 1 {
		l.ends[0], l.ends[1], kinds[0], kinds[1], orders[0], orders[1] = l.ends[1], l.ends[0], kinds[1], kinds[0], orders[1], orders[0]
	}
	l.volts, l.ends[0].watts, l.ends[1].watts = 1e3*orders[0], -1e6*orders[1], 1e6*orders[1]
	if kinds != [2]int{1, 2} || !(l.volts > 0) || l.ohms < 0 {
		r.errorf("one converter must hold a DC voltage above 0, and the other the power")
	}
	p.links = append(p.links, l)
}

// leastOhms keeps a back-to-back link from being a short circuit.
const leastOhms = 0.01

// settleTap returns a tap with which an LCC gives a DC voltage within its angles. The sign is −1 for an inverter.
func (w *writer) settleTap(l link, s station, volts, sign float64) float64 {
	const leastAngle = 12 // degrees; less leaves the control no room
	needed := volts/s.bridges + (3/math.Pi*s.x+sign*2*s.r)*l.amperes
	at := func(degrees float64) float64 {
		return 3 * math.Sqrt2 / math.Pi * s.valveVolts * s.bus.v * math.Cos(degrees*math.Pi/180) / needed
	}
	least := max(s.angles[0], leastAngle-6*min(sign, 0))
	tap := min(max(s.tap, at(max(s.angles[1], least))), at(least))
	if tap < s.taps[0] || tap > s.taps[1] {
		w.warned.add("converters that need a tap beyond their range, and get it", l.name)
	}
	return tap
}

func (w *writer) lcc(n int, l link) {
	const reactor = 0.002 // s at each end: its inductance over the link's volts per ampere
	w.mapped.add("DC lines, as switching 12-pulse LCCs", "")
	w.assumed.add("LCC links, which get two bridges an end, smoothing reactors, no filters, fixed taps and the default controls", l.name)
	volts := [2]float64{l.volts + l.ohms*l.amperes, l.volts}
	for k, end := range [2]string{"rec", "inv"} {
		s, name := l.ends[k], fmt.Sprint(end, n)
		rating, valves, poles, alpha := volts[0]*l.amperes, s.valveVolts*s.bridges/2, "dc"+name+" 0", "xi"+name+".alpha"
		margin := ""
		if k == 1 {
			poles, alpha, margin = "0 dc"+name, "min("+alpha+", xv"+name+".alpha)", " margin=0.1 alpha_min=90"
			w.linef("Xv%s lcc_inverter_voltage order=%s vdc={v(dc%[1]s)} vrated=%[2]s alpha_max=165", name, number(l.volts))
		}
		perUnit := s.bridges / 2 * rating / (valves * valves) / 2
		w.linef("X%s %v %s lcc12 %s alpha={%s}", name, s.bus, poles, values(
			"s", rating, "v1", s.bus.volts, "v2", valves, "x", s.x*perUnit, "r", s.r*perUnit, "tap", w.settleTap(l, s, volts[k], 1-2*float64(k))), alpha)
		w.linef("Xi%s lcc_current order=%s idc={x%[1]s.idc} irated=%[2]s kp=0.3 ki=20 alpha_max=165%[3]s", name, number(l.amperes), margin)
	}
	w.linef("Ldc%d dcrec%[1]d dcinv%[1]d %s rser=%s", n, number(2*reactor*l.volts/l.amperes), number(max(l.ohms, leastOhms)))
}

func (w *writer) vsc(n int, l link) {
	const headroom, usualRating = 1.2, 100e6
	w.mapped.add("DC lines, as averaged VSCs", "")
	w.assumed.add("VSC links, which get the model's own losses, reactors and controls, and hold their own buses", l.name)
	for k, s := range l.ends {
		order := values("p_ref", s.watts)
		if k == 0 {
			order = values("vdc_ref", l.volts)
		}
		q := s.watts * math.Sqrt(max(1-s.acSet*s.acSet, 0)) / s.acSet
		if _, held := w.orders[s.bus]; s.holdsVoltage && !held {
			order += " " + values("vac_ref", s.acSet*s.bus.volts)
		} else if s.holdsVoltage {
			w.warned.add("VSCs on a bus that a unit holds, which give no reactive power", l.name)
		} else if q != 0 {
			order += " " + values("q_ref", q)
		}
		rating := cmp.Or(max(s.rating, headroom*math.Abs(s.watts)), usualRating)
		w.linef("Xvsc%d_%d %v dc%[1]d_%[2]d 0 vsc %[4]s averaged=1 %s", n, k+1, s.bus, values("s", rating, "vll", s.bus.volts, "vdc", l.volts, "v2", l.volts/2), order)
	}
	w.linef("Rdc%d dc%[1]d_1 dc%[1]d_2 %s", n, number(max(l.ohms, leastOhms)))
}
