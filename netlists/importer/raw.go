package importer

import (
	"math"
	"strings"

	"emtsim/netlists/internal/syntax"
)

const usualFrequency = 60

// A rawReader reads a RAW file of PSS/E.
type rawReader struct {
	*source
	*grid
	version   int
	perUnit   complex128 // of a megawatt
	ended     bool       // by a Q
	corrected []correction
	tables    map[int][]point
}

func readRAW(f File) (*grid, error) {
	p := &rawReader{source: open(f), grid: &grid{byNumber: map[int]*bus{}}, tables: map[int][]point{}}
	if syntax.CaseFormat(f.Text) == syntax.DYR {
		p.failf(1, "this is a DYR file; name the RAW or MATPOWER case first")
	}
	p.header(f.Name)
	type section struct {
		kind  string
		since int // the first version that has it
		read  func(*record)
	}
	sections := []section{
		{"bus", 0, p.bus}, {"load", 0, p.load}, {"fixed shunt", 0, p.fixedShunt}, {"generator", 0, p.generator}, {"branch", 0, p.line},
		{"switching device", 34, p.switchingDevice}, {"transformer", 0, p.transformer}, {"area", 0, nil},
		{"two-terminal DC", 0, p.lcc}, {"VSC DC", 0, p.vsc}, {"impedance correction", 0, p.correctionTable},
		{"multi-terminal DC", 0, p.multiTerminal}, {"multi-section line", 0, nil}, {"zone", 0, nil}, {"transfer", 0, nil}, {"owner", 0, nil},
		{"FACTS", 0, p.leaveOut("FACTS devices")}, {"switched shunt", 0, p.switchedShunt},
	}
	for _, s := range sections {
		if p.version >= s.since {
			p.section(s.kind, s.read)
		}
	}
	p.tail()
	p.correct()
	if len(p.units) == 0 {
		p.failf(len(p.lines), "the case has no generator in service")
	}
	return p.grid, p.fault
}

func (p *rawReader) header(name string) {
	r := p.read("case")
	if r == nil || len(r.fields) == 0 {
		p.failf(1, "the file is neither a RAW file nor a MATPOWER case")
		return
	}
	if r.integer(0, 0) != 0 {
		r.errorf("it adds to another case, and only a whole one is read")
	}
	mva := r.positive(1, 100)
	p.base, p.perUnit, p.version, p.frequency = mva*1e6, complex(1/mva, 0), r.integer(2, 0), r.positive(5, usualFrequency)
	if p.version < 32 || p.version > 35 {
		r.errorf("the version is %s, and only 32 to 35 are read; save the case in one of those", r.text(2, "not given"))
	}
	p.title = name
	if p.next < len(p.lines) && strings.TrimSpace(p.lines[p.next]) != "" {
		p.title += ": " + strings.Join(strings.Fields(p.lines[p.next]), " ")
	}
	p.next = min(p.next+2, len(p.lines))
	if first := p.next; p.version >= 34 {
		r := p.read("bus")
		p.next = first
		if r != nil && !strings.ContainsAny(r.text(0, "0")[:1], "123456789") {
			p.section("system-wide", nil)
		}
	}
}

// section passes each record up to the closing 0 to read, unless that is nil.
func (p *rawReader) section(kind string, read func(*record)) {
	for !p.ended && p.fault == nil {
		switch r := p.more(kind); {
		case len(r.fields) == 0:
		case r.fields[0] == "0" && !r.quotedFirst():
			return
		case strings.EqualFold(r.fields[0], "q") && len(r.fields) == 1:
			p.ended = true
		case read != nil:
			read(r)
		}
	}
}

func (r *record) quotedFirst() bool {
	return strings.HasPrefix(strings.TrimSpace(r.lines[r.line-1]), "'")
}

// more returns a line that the file must still have.
func (p *rawReader) more(kind string) *record {
	if r := p.read(kind); r != nil {
		return r
	}
	p.failf(len(p.lines), "the file ends inside the %s data; it may be cut short", kind)
	return &record{source: p.source, kind: kind}
}

// tail tells of the sections after the switched shunts, none of which is mapped.
func (p *rawReader) tail() {
	for _, kind := range []string{"lines of GNE devices", "induction machines", "lines of substation data"} {
		for r := p.read(kind); r != nil && !p.ended; r = p.read(kind) {
			p.ended = len(r.fields) == 1 && strings.EqualFold(r.fields[0], "q")
			if p.ended || len(r.fields) == 1 && r.fields[0] == "0" {
				break
			}
			if strings.Contains(kind, "substation") {
				p.assumed.add("cases whose substations are taken as their buses, with all inner switches closed", "")
				return
			}
			if len(r.fields) > 0 {
				p.leaveOut(kind)(r)
			}
		}
	}
}

func (p *rawReader) leaveOut(kind string) func(*record) {
	return func(r *record) { p.warned.add(kind+" that are left out", r.text(0, "")) }
}

// from returns by how many places the later fields of a record move in a version and those after it.
func (p *rawReader) from(version, places int) int {
	if p.version >= version {
		return places
	}
	return 0
}

func (p *rawReader) bus(r *record) {
	p.addBus(r, &bus{
		number: r.integer(0, needed), name: r.text(1, ""), volts: 1e3 * r.number(2, 0), kind: r.integer(3, loadBus), v: r.positive(7, 1), angle: r.number(8, 0),
	})
}

func (p *rawReader) load(r *record) {
	b := p.busAt(r, 0)
	name, power, admittance := b.String()+"_"+identifier(r.text(1, "1")), r.pair(5), r.pair(9)
	if p.version >= 34 && r.number(16, 0) != 0 {
		power -= r.pair(14)
		p.assumed.add("loads with distributed generation, which is netted", name)
	}
	if p.inService(r.number(2, 1) != 0, "loads", name, b) {
		parts := [3]complex128{power * p.perUnit, r.pair(7) * p.perUnit, complex(real(admittance), -imag(admittance)) * p.perUnit}
		p.loads = append(p.loads, load{b, "d" + name, parts})
	}
}

func (p *rawReader) fixedShunt(r *record) {
	b := p.busAt(r, 0)
	if name := b.String() + "_" + identifier(r.text(1, "1")); p.inService(r.number(2, 1) != 0, "shunts", name, b) {
		p.addShunt(b, name, r.pair(3)*p.perUnit)
	}
}

func (p *rawReader) switchedShunt(r *record) {
	b := p.busAt(r, 0)
	if name := b.String() + "_switched"; p.inService(r.number(3+p.from(35, 1), 1) != 0, "shunts", name, b) {
		p.addShunt(b, name, complex(0, r.number(9+p.from(35, 2), 0))*p.perUnit)
		p.assumed.add("switched shunts, which stay as the file has them", "")
	}
}

func (p *rawReader) generator(r *record) {
	const unlimited = 9999 // Mvar
	b, k, scale := p.busAt(r, 0), p.from(35, 1), real(p.perUnit)
	u := &unit{
		bus: b, id: r.text(1, "1"), power: r.pair(2) * p.perUnit, qmax: scale * r.number(4, unlimited), qmin: scale * r.number(5, -unlimited),
		v: r.positive(6, 1), rating: 1e6 * r.positive(8+k, p.base/1e6), source: complex(r.number(9+k, 0), r.number(10+k, 1)),
	}
	if !p.inService(r.number(14+k, 1) != 0, "units", u.String(), b) {
		return
	}
	if r.integer(7, 0) != 0 {
		u.remote = p.busAt(r, 7)
	}
	if u.remote == b {
		u.remote = nil
	}
	// A wind unit may have its limits, or its reactive power, from a power factor.
	if mode, factor := r.number(26+2*k, 0), r.number(27+2*k, 1); mode >= 2 && mode <= 3 && factor != 0 && math.Abs(factor) <= 1 {
		q := real(u.power) * math.Sqrt(1-factor*factor) / factor
		u.qmin, u.qmax = -math.Abs(q), math.Abs(q)
		if mode == 3 {
			u.qmin, u.qmax = q, q
		}
	}
	if u.qmin > u.qmax {
		r.errorf("QB is above QT")
	}
	if r.pair(11+k) != 0 {
		p.warned.add("step-up transformers inside a generator's record, which are left out as in the load flow", u.String())
	}
	p.units = append(p.units, u)
}

func (p *rawReader) line(r *record) {
	k := 9 + p.from(34, 10)
	b := &branch{from: p.busAt(r, 0), to: p.busAt(r, 1), id: r.text(2, "1"), z: complex(r.number(3, 0), r.number(4, needed)), charging: r.number(5, 0), tap: 1}
	if p.inService(r.number(k+4, 1) != 0, "branches", b.String(), b.from, b.to) {
		p.addBranch(r, b)
		p.addShunt(b.from, b.String()+"_from", r.pair(k))
		p.addShunt(b.to, b.String()+"_to", r.pair(k+2))
	}
}

func (p *rawReader) switchingDevice(r *record) {
	b := &branch{from: p.busAt(r, 0), to: p.busAt(r, 1), id: r.text(2, "1"), z: complex(0, r.number(3, 0)), tap: 1}
	if p.inService(r.number(16, 1) != 0, "branches", b.String(), b.from, b.to) {
		p.addBranch(r, b)
	}
}

func (p *rawReader) multiTerminal(r *record) {
	for n := r.integer(1, 0) + r.integer(2, 0) + r.integer(3, 0); n > 0 && p.fault == nil; n-- {
		p.more(r.kind)
	}
	p.leaveOut("multi-terminal DC lines")(r)
}
