package importer

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A grid is a case, with powers and impedances in per unit on its base.
type grid struct {
	title           string
	base, frequency float64 // VA, Hz
	buses           []*bus
	byNumber        map[int]*bus
	loads           []load
	units           []*unit
	branches        []*branch
	triples         []triple
	links           []link

	mapped, assumed, warned, unknown tally
}

// The types of buses, as both formats number them.
const (
	loadBus = 1 + iota
	generatorBus
	slackBus
	isolatedBus
)

type bus struct {
	number, kind int
	name         string
	volts        float64 // its base, between lines
	v, angle     float64 // pu and degrees, as stored
}

func (b *bus) String() string { return strconv.Itoa(b.number) }

// A load draws powers that go with the voltage to the power 0, 1 and 2. A shunt has only the last.
type load struct {
	bus   *bus
	name  string // of its instance
	parts [3]complex128
}

type unit struct {
	bus, remote *bus // remote is nil if it holds its own
	id          string
	power       complex128
	qmin, qmax  float64
	v           float64
	rating      float64    // VA
	source      complex128 // its impedance, on its rating
	slack       bool
	models      [roles]*dynamic
}

func (u *unit) String() string { return fmt.Sprintf("%v_%s", u.bus, identifier(u.id)) }

// A branch is an ideal ratio at its from end, and then a π.
type branch struct {
	from, to    *bus
	id          string
	z           complex128
	charging    float64
	tap, angle  float64
	transformer bool
	group       string // its vector group, if the file gives one
}

func (b *branch) String() string { return fmt.Sprintf("%v_%v_%s", b.from, b.to, identifier(b.id)) }

// A triple is a three-winding transformer.
type triple struct {
	name         string
	buses        [3]*bus
	z            [3]complex128 // 1-2, 2-3 and 3-1
	taps, angles [3]float64
}

func (g *grid) addBus(r *record, b *bus) {
	const usualVolts = 100e3
	switch {
	case b.number < 1:
		r.errorf("a bus's number must be above 0, not %d", b.number)
	case g.byNumber[b.number] != nil:
		r.errorf("bus %d is defined twice", b.number)
	case b.kind < loadBus || b.kind > isolatedBus:
		r.errorf("the type of bus %d is %d, and must be from 1 to 4", b.number, b.kind)
	case len(g.buses) == MaxBuses:
		r.errorf("the case is past the limit of %d buses", MaxBuses)
	case b.volts <= 0:
		b.volts = usualVolts
		g.assumed.add("buses with no base voltage, which get 100 kV", b.String())
	}
	g.buses, g.byNumber[b.number] = append(g.buses, b), b
}

// busAt returns the bus that field k names. A minus sign only marks the metered end.
func (g *grid) busAt(r *record, k int) *bus {
	number := r.integer(k, needed)
	b := g.byNumber[max(number, -number)]
	if b == nil {
		r.errorf("there is no bus %d", number)
		return &bus{volts: 1, v: 1}
	}
	return b
}

// inService tells of equipment that is not.
func (g *grid) inService(on bool, kind, name string, buses ...*bus) bool {
	on = on && !slices.ContainsFunc(buses, func(b *bus) bool { return b.kind == isolatedBus })
	if !on {
		g.assumed.add(kind+" out of service, and left out", name)
	}
	return on
}

// addShunt adds the admittance y, unless it is 0.
func (g *grid) addShunt(b *bus, name string, y complex128) {
	if y != 0 {
		g.loads = append(g.loads, load{b, "s" + name, [3]complex128{2: complex(real(y), -imag(y))}})
	}
}

func (g *grid) addBranch(r *record, b *branch) {
	const tie = 1e-6i
	if b.from == b.to {
		r.errorf("it joins bus %v to itself", b.from)
	}
	if b.z == 0 {
		b.z = tie
		g.assumed.add("ties with no impedance, which get 1e-6 pu", b.String())
	}
	g.branches = append(g.branches, b)
}

// An edge leads to a bus that lags by some degrees more than the file says.
type edge struct {
	to  *bus
	lag float64
}

func (g *grid) edges(lag func(*branch) float64) map[*bus][]edge {
	all := map[*bus][]edge{}
	join := func(a, b *bus, lag float64) {
		all[a], all[b] = append(all[a], edge{b, lag}), append(all[b], edge{a, -lag})
	}
	for _, b := range g.branches {
		join(b.from, b.to, lag(b))
	}
	for _, t := range g.triples {
		join(t.buses[0], t.buses[1], 0)
		join(t.buses[0], t.buses[2], 0)
	}
	return all
}

// spread gives each bus that can be reached from one its lag, and reports whether all paths agree.
func spread(from *bus, edges map[*bus][]edge, lags map[*bus]float64) (agree bool) {
	if _, reached := lags[from]; reached {
		return true
	}
	agree, lags[from] = true, 0
	for queue := []*bus{from}; len(queue) > 0; queue = queue[1:] {
		for _, e := range edges[queue[0]] {
			lag := lags[queue[0]] + e.lag
			if known, reached := lags[e.to]; !reached {
				lags[e.to], queue = lag, append(queue, e.to)
			} else if math.Remainder(known-lag, 360) != 0 {
				agree = false
			}
		}
	}
	return agree
}

// prune chooses each island's slack, and takes out the islands that no unit feeds.
func (g *grid) prune() {
	edges, live := g.edges(func(*branch) float64 { return 0 }), map[*bus]float64{}
	order := slices.Clone(g.units)
	slices.SortStableFunc(order, func(a, b *unit) int {
		return cmp.Or(cmp.Compare(b.bus.kind, a.bus.kind), cmp.Compare(b.rating, a.rating))
	})
	hasSlack := map[*bus]bool{}
	for _, u := range order {
		_, reached := live[u.bus]
		u.slack = u.bus.kind == slackBus && !hasSlack[u.bus] || !reached
		if u.slack && u.bus.kind != slackBus {
			g.warned.add("islands with no slack, whose largest unit becomes it", u.String())
		}
		hasSlack[u.bus] = hasSlack[u.bus] || u.slack
		spread(u.bus, edges, live)
	}
	dead := func(buses ...*bus) bool {
		return slices.ContainsFunc(buses, func(b *bus) bool { _, ok := live[b]; return !ok })
	}
	for _, l := range g.links {
		for k, s := range l.ends {
			if dead(s.bus) && !dead(l.ends[1-k].bus) {
				const strength = 3 // times the link's power
				rating := max(strength*max(l.volts*l.amperes, math.Abs(s.watts)), g.base)
				g.units = append(g.units, &unit{bus: s.bus, id: "dc", v: s.bus.v, rating: rating, slack: true})
				g.warned.add("islands that only a DC line feeds, and that get a machine as their slack", s.bus.String())
				spread(s.bus, edges, live)
			}
		}
	}
	for _, b := range g.buses {
		if dead(b) && g.inService(true, "buses", b.String(), b) {
			g.warned.add("buses that no unit feeds, and that are left out with all on them", b.String())
		}
	}
	g.buses = slices.DeleteFunc(g.buses, func(b *bus) bool { return dead(b) })
	g.loads = slices.DeleteFunc(g.loads, func(l load) bool { return dead(l.bus) })
	g.branches = slices.DeleteFunc(g.branches, func(b *branch) bool { return dead(b.from) })
	g.triples = slices.DeleteFunc(g.triples, func(t triple) bool { return dead(t.buses[0]) })
	g.links = slices.DeleteFunc(g.links, func(l link) bool { return dead(l.ends[0].bus, l.ends[1].bus) })
	for _, u := range g.units {
		if u.remote != nil && dead(u.remote) {
			u.remote, u.v = nil, u.bus.v
		}
	}
}

var vectorGroup = regexp.MustCompile(`^(?:(?:yn?yn?|dd|dzn?|zn?d)(0|2|4|6|8|10)|(?:yn?d|dyn?|yn?zn?|zn?yn?)(1|3|5|7|9|11))$`)

// clock returns the lag in degrees of the vector group that a transformer can take, if it has one.
func (b *branch) clock() (lag float64, ok bool) {
	parts := vectorGroup.FindStringSubmatch(strings.ToLower(b.group))
	if parts == nil || real(b.z) < 0 || imag(b.z) < 0 {
		return 0, false
	}
	hours, _ := strconv.Atoi(parts[1] + parts[2])
	lag = 30 * float64(hours)
	return lag, b.angle == 0 || math.Remainder(b.angle-lag, 360) == 0
}

// turnByGroups gives transformers their vector groups. One whose shift the file's angle lacks
// turns the buses behind it, unless that would drive a current round a loop.
func (g *grid) turnByGroups() {
	missing := func(b *branch) float64 {
		if lag, ok := b.clock(); ok && b.angle == 0 {
			return lag
		}
		return 0
	}
	edges, lags, agree := g.edges(missing), map[*bus]float64{}, true
	for _, u := range g.units {
		if u.slack {
			agree = spread(u.bus, edges, lags) && agree
		}
	}
	for _, b := range g.branches {
		if _, ok := b.clock(); b.group != "" && (!ok || !agree && missing(b) != 0) {
			b.group = ""
			g.warned.add("vector groups that do not fit the file's angles, or that emtsim lacks, and become YNyn", b.String())
		}
	}
	for _, b := range g.buses {
		if agree {
			b.angle -= lags[b]
		}
	}
}
