package importer

import (
	"math"
	"slices"
)

// A winding is the data of one, with its ratio in per unit of its bus's base.
type winding struct {
	bus        *bus
	tap, angle float64
	rated      float64 // pu of its bus's base
	table      int     // of impedance correction
	tableAt    float64
}

func (p *rawReader) transformer(first *record) {
	windings := []winding{{bus: p.busAt(first, 0)}, {bus: p.busAt(first, 1)}}
	if first.integer(2, 0) != 0 {
		windings = append(windings, winding{bus: p.busAt(first, 2)})
	}
	cw, cz, cm := first.integer(4, 1), first.integer(5, 1), first.integer(6, 1)
	if min(cw, cz, cm) < 1 || max(cw, cz, cm+1) > 3 {
		first.errorf("its codes CW, CZ and CM are %d, %d and %d, which PSS/E does not have", cw, cz, cm)
	}
	impedances := p.more(first.kind)
	var z [3]complex128
	for k := range 2*len(windings) - 3 {
		z[k] = p.impedance(impedances, 3*k, cz)
	}
	for k := range windings {
		p.readWinding(p.more(first.kind), &windings[k], cw)
	}
	magnetised, status := windings[0], first.integer(11, 1)
	if len(windings) == 3 && status >= 2 && status <= 4 { // winding 2, 3 or 1 is out
		out := (status - 1) % 3
		z[0], windings = z[(out+1)%3], slices.Delete(windings, out, out+1)
	}
	one, two := windings[0], windings[1]
	b := &branch{
		from: one.bus, to: two.bus, id: first.text(3, "1"), z: z[0] * complex(two.tap*two.tap, 0),
		tap: one.tap / two.tap, angle: one.angle - two.angle, transformer: true,
	}
	last := windings[len(windings)-1].bus
	if !p.inService(status != 0, "transformers", b.String(), one.bus, two.bus, last) {
		return
	}
	if magnetised.bus == one.bus {
		p.addShunt(one.bus, b.String()+"_core", p.magnetising(first, cm, impedances.positive(2, p.base/1e6)*1e6, one.rated))
	}
	if len(windings) == 3 {
		p.addTriple(first, windings, z)
		return
	}
	if first.integer(2, 0) == 0 {
		b.group = first.text(20, "")
	}
	p.addBranch(first, b)
	if one.table != 0 {
		p.corrected = append(p.corrected, correction{b, one.table, one.tableAt})
	}
}

func (p *rawReader) addTriple(r *record, windings []winding, z [3]complex128) {
	t := triple{z: z}
	for k, w := range windings {
		t.name += w.bus.String() + "_"
		t.buses[k], t.taps[k], t.angles[k] = w.bus, w.tap, w.angle
		if !(imag(z[k]) > 0) || real(z[k]) < 0 {
			r.errorf("the impedance between two of three windings must be inductive, and not %.4g pu", z[k])
		}
	}
	t.name += identifier(r.text(3, "1"))
	if slices.ContainsFunc(windings, func(w winding) bool { return w.table != 0 }) {
		p.warned.add("three-winding transformers whose impedance correction is left out", t.name)
	}
	if r.text(20, "") != "" {
		p.warned.add("three-winding transformers whose vector group becomes earthed stars, with the file's angles", t.name)
	}
	p.triples = append(p.triples, t)
}

// impedance reads one between two windings, onto the system's base.
func (p *rawReader) impedance(r *record, k, code int) complex128 {
	resistance, x, rating := r.number(k, 0), r.number(k+1, needed), 1e6*r.positive(k+2, p.base/1e6)
	if code == 3 { // watts of load loss, and the size of the impedance
		resistance /= rating
		if math.Abs(x) < resistance {
			r.errorf("the load loss is more than the impedance allows")
		}
		x = math.Sqrt(max(x*x-resistance*resistance, 0))
	}
	if code == 1 {
		rating = p.base
	}
	return complex(resistance, x) * complex(p.base/rating, 0)
}

func (p *rawReader) readWinding(r *record, w *winding, code int) {
	kv := w.bus.volts / 1e3
	w.rated, w.angle = r.positive(1, kv)/kv, r.number(2, 0)
	switch code {
	case 2:
		w.tap = r.positive(0, kv) / kv
	case 3:
		w.tap = r.positive(0, 1) * w.rated
	default:
		w.tap = r.positive(0, 1)
	}
	control := math.Abs(r.number(6+p.from(34, 9), 0))
	w.table, w.tableAt = r.integer(13+p.from(34, 9)+p.from(35, 1), 0), w.tap
	if control == 3 || control == 5 || control == 0 && w.angle != 0 {
		w.tableAt = w.angle
	}
	if control != 0 {
		p.assumed.add("tap changers, which stay as the file has them", "")
	}
}

// magnetising returns the admittance of the core, for a winding of a rating in VA and a rated voltage in per unit.
func (p *rawReader) magnetising(r *record, code int, rating, rated float64) complex128 {
	y := r.pair(7)
	if code == 1 {
		return y
	}
	// Watts of no-load loss, and the exciting current.
	g, size := real(y)/p.base, imag(y)*rating/p.base
	return complex(g, -math.Sqrt(max(size*size-g*g, 0))) / complex(rated*rated, 0)
}

// A correction is a transformer whose impedance follows a table, at its ratio or its angle.
type correction struct {
	branch *branch
	table  int
	at     float64
}

type point struct {
	at     float64
	factor complex128
}

func (p *rawReader) correctionTable(r *record) {
	number, width := r.integer(0, needed), 2+p.from(34, 1)
	for k := 1; p.fault == nil; k += width {
		if k >= len(r.fields) && width == 3 { // it goes on until a factor of 0
			r, k = p.more(r.kind), 0
		}
		factor := complex(r.number(k+1, 0), 0)
		if width == 3 {
			factor = r.pair(k + 1)
		}
		if factor == 0 {
			return
		}
		p.tables[number] = append(p.tables[number], point{r.number(k, 0), factor})
	}
}

func (p *rawReader) correct() {
	for _, c := range p.corrected {
		table := p.tables[c.table]
		k := slices.IndexFunc(table, func(q point) bool { return q.at > c.at })
		switch {
		case table == nil:
			p.warned.add("transformers whose table of impedance correction is missing", c.branch.String())
			continue
		case k < 0:
			c.branch.z *= table[len(table)-1].factor
		case k == 0:
			c.branch.z *= table[0].factor
		default:
			before, after := table[k-1], table[k]
			c.branch.z *= before.factor + (after.factor-before.factor)*complex((c.at-before.at)/(after.at-before.at), 0)
		}
		p.mapped.add("impedances that a table corrects", "")
	}
}
