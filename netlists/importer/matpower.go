package importer

import (
	"cmp"
	"math"
	"regexp"
	"strconv"
	"strings"
)

var (
	assignment = regexp.MustCompile(`^\w+\.(\w+)\s*=\s*(.*)$`)
	// computation is code that changes a table, as the distribution cases do to convert their units.
	computation = regexp.MustCompile(`^\w+\.(bus|gen|branch)\s*\(.*=|^\w+\s*=\s*\w+\(\s*mpc`)
	infinite    = strings.NewReplacer("Inf", "1e9", "inf", "1e9")
)

// matpowerTables returns the rows of each numeric field of the case, by name.
func matpowerTables(s *source) map[string][]*record {
	tables := map[string][]*record{}
	name, opened, carried := "", 0, ""
	for ; s.next < len(s.lines); s.next++ {
		text, _, _ := strings.Cut(s.lines[s.next], "%")
		text = strings.TrimSpace(text)
		if start, _, goesOn := strings.Cut(text, "..."); goesOn && name != "" {
			carried += start + " "
			continue
		}
		text, carried = carried+text, ""
		ends := false
		if parts := assignment.FindStringSubmatch(text); parts != nil && name == "" {
			if strings.HasPrefix(parts[2], "{") {
				continue
			}
			if parts[2] == "" {
				s.failf(s.next+1, "mpc.%s has no value; the file may be cut short", parts[1])
			}
			name, opened, ends = parts[1], s.next+1, !strings.HasPrefix(parts[2], "[")
			text, tables[name] = strings.TrimPrefix(parts[2], "["), []*record{}
		} else if computation.MatchString(text) {
			s.failf(s.next+1, "the case computes its data, and emtsim runs no code; load it in MATPOWER, and import what savecase writes")
		}
		if name == "" {
			continue
		}
		text, _, closes := strings.Cut(text, "]")
		for row := range strings.SplitSeq(infinite.Replace(text), ";") {
			if fields := strings.Fields(strings.ReplaceAll(row, ",", " ")); len(fields) > 0 {
				tables[name] = append(tables[name], &record{source: s, line: s.next + 1, kind: name, fields: fields})
			}
		}
		if ends || closes {
			name = ""
		}
	}
	if name != "" {
		s.failf(len(s.lines), "the file ends inside the table %s, which begins on line %d", name, opened)
	}
	return tables
}

func readMatpower(f File) (*grid, error) {
	s := open(f)
	tables := matpowerTables(s)
	for _, name := range []string{"baseMVA", "bus", "gen", "branch"} {
		if len(tables[name]) == 0 && (name != "branch" || tables[name] == nil) {
			s.failf(len(s.lines), "the case has no mpc.%s; only version 2 of MATPOWER's format is read", name)
		}
	}
	for name, columns := range map[string]int{"bus": 10, "gen": 8, "branch": 11} {
		for _, r := range tables[name] {
			if want := max(columns, len(tables[name][0].fields)); len(r.fields) != want {
				r.errorf("it has %d columns, and needs %d", len(r.fields), want)
			}
		}
	}
	if s.fault != nil {
		return nil, s.fault
	}
	mva := tables["baseMVA"][0].positive(0, needed)
	g := &grid{title: f.Name, base: mva * 1e6, frequency: usualFrequency, byNumber: map[int]*bus{}}
	g.assumed.add("cases with no frequency, which get 60 Hz", "")
	perUnit := complex(1/mva, 0)
	for _, r := range tables["bus"] {
		b := &bus{number: r.integer(0, needed), kind: r.integer(1, needed), v: r.positive(7, 1), angle: r.number(8, 0), volts: 1e3 * r.number(9, 0)}
		g.addBus(r, b)
		if r.pair(2) != 0 {
			g.loads = append(g.loads, load{b, "d" + b.String() + "_1", [3]complex128{r.pair(2) * perUnit}})
		}
		g.addShunt(b, b.String()+"_1", r.pair(4)*perUnit)
	}
	ids := serial{}
	for _, r := range tables["gen"] {
		b := g.busAt(r, 0)
		u := &unit{
			bus: b, id: ids.next(b, nil), power: r.pair(1) * perUnit, qmin: math.Inf(-1), qmax: math.Inf(1),
			v: r.positive(5, 1), rating: 1e6 * cmp.Or(max(r.number(6, 0), min(r.number(8, 0), 10*max(r.number(1, 0), mva)), 0), mva),
		}
		if g.inService(r.number(7, 1) > 0, "units", u.String(), b) {
			g.units = append(g.units, u)
			g.assumed.add("units whose reactive limits are not enforced, as in MATPOWER's runpf", "")
		}
	}
	for _, r := range tables["branch"] {
		from, to := g.busAt(r, 0), g.busAt(r, 1)
		b := &branch{
			from: from, to: to, id: ids.next(from, to), z: r.pair(2), charging: r.number(4, 0),
			tap: r.positive(8, 1), angle: r.number(9, 0), transformer: r.number(8, 0) != 0 || r.number(9, 0) != 0,
		}
		if g.inService(r.number(10, 1) > 0, "branches", b.String(), from, to) {
			g.addBranch(r, b)
		}
	}
	if len(g.units) == 0 {
		s.failf(tables["gen"][0].line, "the case has no generator in service")
	}
	for range tables["dcline"] {
		g.warned.add("rows of mpc.dcline, which are left out as runpf leaves them", "")
	}
	return g, s.fault
}

// A serial numbers the units at a bus, and the circuits between two.
type serial map[[2]*bus]int

func (s serial) next(from, to *bus) string {
	s[[2]*bus{from, to}]++
	return strconv.Itoa(s[[2]*bus{from, to}])
}
