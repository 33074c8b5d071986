package grid

import "emtsim/emt"

var connParam = emt.Param{
	Name: "conn", Kind: emt.Word, Default: "yn", Words: []string{"yn", "y", "d"},
	Doc: "Connection: an earthed star, a star with no earth, or a delta",
}

// RLC3 is a series R-L-C branch in each of three phases.
var RLC3 = &emt.Model{
	Name: "rlc3",
	Doc:  "A resistor, an inductor and a capacitor in series in each phase, between two buses or as a shunt at one.",
	Terminals: []emt.Terminal{
		{Name: "from", Bus: true},
		{Name: "to", Bus: true, Optional: true, Doc: "If left out, the branches are a shunt connected as `conn` says"},
	},
	Params: []emt.Param{
		zeroByDefault("r", "Ω", "Resistance"),
		zeroByDefault("l", "H", "Inductance"),
		optional("c", "F", "Capacitance; no capacitor if left out"),
		optional("rp", "Ω", "Resistance across the whole branch; none if left out"),
		connParam,
	},
	Outputs: phaseCurrents("i", "in at `from`"),
	Build:   buildRLC,
}

func buildRLC(b *emt.Builder) {
	if !b.Has("r") && !b.Has("l") && !b.Has("c") {
		b.Errorf("", "it needs at least one of \"r\", \"l\" and \"c\"")
	}
	branch := damped{series{b.Number("r"), b.Number("l"), b.Number("c")}, b.Number("rp")}
	if b.Node("to") == "" {
		defineCurrents(b, addShunt(b, b.Node("from"), branch.add))
		return
	}
	if b.Has("conn") {
		b.Errorf("conn", "\"conn\" is for a shunt, and this branch joins two buses")
	}
	from, to := b.Node("from").Phases(), b.Node("to").Phases()
	for k, phase := range phases {
		b.Define("i"+phase, branch.add(b, phase, from[k], to[k]))
	}
}

// A series branch has no capacitor if c is 0.
type series struct{ r, l, c float64 }

func (s series) add(b *emt.Builder, name string, from, to emt.Node) emt.Expr {
	switch {
	case s.c == 0:
		return b.RL(name, emt.Across(from, to), emt.RL{R: s.r, L: s.l})
	case s.l == 0:
		return b.RC(name, emt.Across(from, to), emt.RC{R: s.r, C: s.c})
	}
	middle := b.Inner(name + ".lc")
	b.RC(name+".c", emt.Across(middle, to), emt.RC{C: s.c})
	return b.RL(name, emt.Across(from, middle), emt.RL{R: s.r, L: s.l})
}

// A damped branch has the resistance rp across it, unless that is 0.
type damped struct {
	series
	rp float64
}

func (d damped) add(b *emt.Builder, name string, from, to emt.Node) emt.Expr {
	i := d.series.add(b, name, from, to)
	if d.rp == 0 {
		return i
	}
	return i.Add(b.RL(name+".rp", emt.Across(from, to), emt.RL{R: d.rp}))
}

// addShunt connects three branches to a bus as the parameter conn says, and returns the line currents.
func addShunt(b *emt.Builder, bus emt.Node, add func(b *emt.Builder, name string, from, to emt.Node) emt.Expr) (lines [3]emt.Expr) {
	nodes := bus.Phases()
	for k, node := range nodes {
		switch b.Word("conn") {
		case "yn":
			lines[k] = add(b, phases[k], node, emt.Ground)
		case "y":
			lines[k] = add(b, phases[k], node, b.Inner("n"))
		default:
			next := (k + 1) % 3
			i := add(b, phases[k], node, nodes[next])
			lines[k], lines[next] = lines[k].Add(i), lines[next].Sub(i)
		}
	}
	return lines
}

// shuntVoltage returns the RMS voltage across each branch of a shunt.
func shuntVoltage(b *emt.Builder) float64 {
	if b.Word("conn") == "d" {
		return b.Number("vll")
	}
	return b.Number("vll") / sqrt3
}

func defineCurrents(b *emt.Builder, i [3]emt.Expr) {
	for k, phase := range phases {
		b.Define("i"+phase, i[k])
	}
}
