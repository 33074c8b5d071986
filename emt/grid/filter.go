package grid

import "emtsim/emt"

// Filter3 is a capacitor bank or a harmonic filter.
var Filter3 = &emt.Model{
	Name: "filter3",
	Doc: "A capacitor bank or a harmonic filter at a bus. Each phase is `c` + ((`r` + `l` + `c2`) ∥ `rp`), less the parts " +
		"left out: `c` alone is a bank, with `l` and `r` a tuned filter, with `l` and `rp` a high-pass, and with `c2` too " +
		"a C-type. Or give `q` and `vll` for a bank, and add `order` for a filter, and the parts are worked out.",
	Terminals: oneBus,
	Params: []emt.Param{
		optional("c", "F", "Main capacitor; needed unless `q` is given"),
		zeroByDefault("r", "Ω", "Resistance in series with `l`"),
		zeroByDefault("l", "H", "Inductance"),
		optional("c2", "F", "Capacitor in series with `l`; none if left out"),
		optional("rp", "Ω", "Damping resistance; none if left out"),
		optional("q", "var", "Reactive power supplied at `vll`, without the small effect of damping; in place of the parts"),
		optional("vll", "V", "Rated voltage, which goes with `q`"),
		optional("order", "", "Harmonic that it is tuned to, above 1; a plain bank if left out"),
		{Name: "type", Kind: emt.Word, Doc: "Form that goes with `order`", Default: "tuned", Words: []string{"tuned", "highpass", "ctype"}},
		optional("quality", "", "X/`r` of a tuned filter (50 if left out), or `rp`/X of the others (2), where X is the reactance of `c` at `order`"),
		connParam,
	},
	Outputs: phaseCurrents("i", "into the filter"),
	Build:   buildFilter,
}

type filter struct {
	c    float64
	tail damped
}

func buildFilter(b *emt.Builder) {
	exclude(b, "q", "c", "r", "l", "c2", "rp")
	need(b, "vll", "q")
	need(b, "q", "vll", "order")
	need(b, "order", "type", "quality")
	f := filter{b.Number("c"), damped{series{b.Number("r"), b.Number("l"), b.Number("c2")}, b.Number("rp")}}
	switch {
	case b.Has("order") && b.Number("order") <= 1:
		b.Errorf("order", "\"order\" must be above 1, not %g", b.Number("order"))
	case b.Has("q") && b.Has("vll"):
		f = ratedFilter(b)
	case !b.Has("c") && !b.Has("q"):
		b.Errorf("", "it needs \"c\", or \"q\" and \"vll\"")
	}
	if f.tail.rp > 0 && f.tail.series == (series{}) {
		b.Errorf("rp", "\"rp\" lies across \"r\", \"l\" and \"c2\", and none of them is given")
	}
	defineCurrents(b, addShunt(b, b.Node("bus"), f.add))
}

func ratedFilter(b *emt.Builder) filter {
	v, w, h := shuntVoltage(b), omega(b), b.Number("order")
	xc := 3 * v * v / b.Number("q")
	if !b.Has("order") {
		return filter{c: 1 / (w * xc)}
	}
	if b.Word("type") == "ctype" {
		// l and c2 resonate at the fundamental, which therefore passes rp by.
		xl := xc / (h*h - 1)
		return filter{1 / (w * xc), damped{series{l: xl / w, c: 1 / (w * xl)}, b.NumberOr("quality", 2) * xc / h}}
	}
	xc *= h * h / (h*h - 1)
	f := filter{c: 1 / (w * xc), tail: damped{series: series{l: xc / (h * h * w)}}}
	if b.Word("type") == "tuned" {
		f.tail.r = xc / h / b.NumberOr("quality", 50)
	} else {
		f.tail.rp = xc / h * b.NumberOr("quality", 2)
	}
	return f
}

func (f filter) add(b *emt.Builder, name string, from, to emt.Node) emt.Expr {
	if f.tail.rp == 0 && f.tail.c == 0 {
		return series{f.tail.r, f.tail.l, f.c}.add(b, name, from, to)
	}
	middle := b.Inner(name + ".tail")
	f.tail.add(b, name+".l", middle, to)
	return b.RC(name, emt.Across(from, middle), emt.RC{C: f.c})
}
