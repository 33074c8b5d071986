package importer

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// A writer makes the netlist of a grid.
type writer struct {
	*grid
	text   strings.Builder
	taken  map[string]bool  // the names of instances
	orders map[*bus]float64 // the voltage at which each bus is held
}

func (w *writer) linef(format string, args ...any) { fmt.Fprintf(&w.text, format+"\n", args...) }

// name returns an instance's, which a number makes unique if need be.
func (w *writer) name(wanted string) string {
	name := wanted
	for n := 2; w.taken[name]; n++ {
		name = fmt.Sprint(wanted, "_", n)
	}
	w.taken[name] = true
	return name
}

// number writes a value with the suffix that suits it.
func number(x float64) string {
	switch size := math.Abs(x); {
	case size >= 1e6 && size < 1e12:
		return strconv.FormatFloat(x/1e6, 'g', 10, 64) + "Meg"
	case size >= 1e3 && size < 1e6:
		return strconv.FormatFloat(x/1e3, 'g', 10, 64) + "k"
	}
	return strconv.FormatFloat(x+0, 'g', 10, 64)
}

// values writes names and numbers, given in turn, as settings.
func values(pairs ...any) string {
	var words []string
	for pair := range slices.Chunk(pairs, 2) {
		words = append(words, fmt.Sprint(pair[0], "=", number(pair[1].(float64))))
	}
	return strings.Join(words, " ")
}

func (g *grid) write() *Result {
	w := &writer{grid: g, taken: map[string]bool{}, orders: map[*bus]float64{}}
	w.linef("\n.options freq=%s\n\n* Buses, with the voltages that the case has stored.", number(g.frequency))
	for _, b := range g.buses {
		w.bus(b)
	}
	w.linef("\n* Units. Each is followed by its controls.")
	for _, u := range g.units {
		w.unit(u)
	}
	w.linef("\n* Lines and transformers, in per unit. Add open=T to one to trip it.")
	for _, b := range g.branches {
		w.branch(b)
	}
	for _, t := range g.triples {
		w.triple(t)
	}
	w.linef("\n* Loads and shunts.")
	for _, l := range g.loads {
		w.load(l)
	}
	for k, l := range g.links {
		w.linef("\n* The DC line %s.", plain(l.name))
		if l.vsc {
			w.vsc(k+1, l)
		} else {
			w.lcc(k+1, l)
		}
	}
	w.linef("\n* For a fault, take the star from the next line.\n* Xfault %v fault3 at=0.5 duration=0.08", g.buses[len(g.buses)-1])
	saved := "xg*.vt xg*.p"
	if slices.ContainsFunc(g.units, func(u *unit) bool { return u.models[generator].model != "regca" }) {
		saved = "xg*.speed " + saved
	}
	w.linef("\n.tran 2m 2 0 50u\n.save %s\n.end", saved)

	r := &Result{Mapped: g.mapped.lines(), Assumed: g.assumed.lines(), Unknown: g.unknown.lines()}
	r.Warnings = append(g.warned.lines(), r.Unknown...)
	head := "* Imported from " + plain(g.title) + "\n"
	for _, line := range r.Assumed {
		head += "* Assumed: " + line + "\n"
	}
	for _, line := range r.Warnings {
		head += "* Warning: " + line + "\n"
	}
	r.Netlist = head + w.text.String()
	return r
}

func (w *writer) bus(b *bus) {
	w.mapped.add("buses", "")
	comment := ""
	if b.name != "" {
		comment = "  ; " + plain(b.name)
	}
	w.linef("Xb%v %[1]v bus %s%s", b, values("vll", b.volts, "v", b.v, "angle", b.angle), comment)
}

func (w *writer) branch(b *branch) {
	r, x := real(b.z), imag(b.z)
	letter, model, sides := "l", "branch3", values("s", w.base, "v1", b.from.volts, "v2", b.to.volts, "r", r, "x", x)
	if b.transformer {
		letter = "t"
	}
	if b.tap != 1 {
		sides += " " + values("tap", b.tap)
	}
	name, charging := w.name(letter+b.String()), b.charging
	switch ordinary := r >= 0 && x >= 0; {
	case ordinary && !b.transformer && b.from.volts == b.to.volts && charging >= 0:
		model, sides, charging = "line3", values("vll", b.from.volts, "s", w.base, "r", r, "x", x, "b", charging), 0
		w.mapped.add("lines", "")
		w.assumed.add("lines whose zero sequence is taken as the positive, as one π section", "")
	case b.group != "":
		model, sides = "transformer3", sides+" group="+b.group
		w.mapped.add("transformers", "")
	case ordinary && b.angle == 0:
		model = "transformer3"
		w.mapped.add("transformers", "")
		w.assumed.add("transformers with no vector group, which are YNyn0", "")
	case ordinary && x > 0:
		model = "phaseshifter3"
		w.mapped.add("phase shifters", "")
	case x < 0:
		w.mapped.add("branches with a negative reactance, as series capacitors", "")
	default:
		w.mapped.add("other branches", "")
	}
	if b.angle != 0 && b.group == "" {
		sides += " " + values("angle", b.angle)
	}
	if r < 0 {
		w.warned.add("branches with a negative resistance, where the network is not passive and a run may grow", "x"+name)
	}
	w.linef("X%s %v %v %s %s", name, b.from, b.to, model, sides)
	w.addShunt(b.from, b.String()+"_from", complex(0, charging/2/(b.tap*b.tap)))
	w.addShunt(b.to, b.String()+"_to", complex(0, charging/2))
}

func (w *writer) triple(t triple) {
	w.mapped.add("three-winding transformers", "")
	w.linef("X%s %v %v %v transformer3w %s", w.name("t"+t.name), t.buses[0], t.buses[1], t.buses[2], values("s", w.base))
	for k, pair := range [3]string{"12", "23", "31"} {
		n := pair[:1]
		w.linef("+ %s", values("v"+n, t.buses[k].volts, "tap"+n, t.taps[k], "angle"+n, t.angles[k], "r"+pair, real(t.z[k]), "x"+pair, imag(t.z[k])))
	}
}

func (w *writer) load(l load) {
	laws := [3]string{" at=flow", " np=1 nq=1", ""}
	kinds := [3]string{"loads of constant power, which are constant impedances in a run", "loads of constant current", "shunts and loads of constant impedance"}
	for k, power := range l.parts {
		if power != 0 {
			w.mapped.add(kinds[k], "")
			w.linef("X%s %v load3 %s%s", w.name(l.name), l.bus, values("vll", l.bus.volts, "p", w.base*real(power), "q", w.base*imag(power)), laws[k])
		}
	}
}
