package grid

import (
	"math"
	"slices"
	"strconv"

	"emtsim/emt"
)

// Line3 is a transposed three-phase line or cable.
var Line3 = &emt.Model{
	Name: "line3",
	Doc: "A transposed three-phase line or cable from its sequence data, as π sections or as travelling waves. " +
		"The data are totals, or per kilometre if `km` is given. With `vll` and `s`, all of `r`, `x` and `b` are per unit. " +
		"A zero-sequence value that is left out equals the positive one, so give them for earth faults. " +
		"For a fault along it, set `split` and put a `fault3` at the bus `f` of the instance.",
	Terminals: twoBuses,
	Params: slices.Concat(sequenceParams("", "Positive"), sequenceParams("0", "Zero"), []emt.Param{
		optional("vll", "V", "Base voltage of data in per unit"),
		optional("s", "VA", "Base power of data in per unit"),
	}, lineParams, switchingParams),
	Outputs: slices.Concat(phaseCurrents("i1", "in at `from`"), phaseCurrents("i2", "in at `to`"), []emt.Output{
		{Name: "p1", Unit: "W", Doc: "Instantaneous power in at `from`"},
		{Name: "q1", Unit: "var", Doc: "Instantaneous reactive power in at `from`"},
		{Name: "p2", Unit: "W", Doc: "Instantaneous power in at `to`"},
		{Name: "q2", Unit: "var", Doc: "Instantaneous reactive power in at `to`"},
	}),
	Build: buildLine,
}

func sequenceParams(suffix, sequence string) []emt.Param {
	param := func(name, unit, doc string) emt.Param {
		return emt.Param{Name: name + suffix, Unit: unit, Doc: sequence + "-sequence " + doc, Optional: true, Range: emt.NonNegative()}
	}
	return []emt.Param{
		param("r", "Ω", "resistance"),
		param("x", "Ω", "reactance"),
		param("b", "S", "charging susceptance"),
		param("l", "H", "inductance, in place of the reactance"),
		param("c", "F", "capacitance, in place of the susceptance"),
	}
}

// sequence reads the data of one sequence, and takes those left out from m.
func sequence(b *emt.Builder, suffix string, m mode) mode {
	km, base, w := b.Number("km"), 1.0, omega(b)
	if b.Has("s") && b.Has("vll") {
		base = b.Number("vll") * b.Number("vll") / b.Number("s")
	}
	exclude(b, "x"+suffix, "l"+suffix)
	exclude(b, "b"+suffix, "c"+suffix)
	for _, datum := range []struct {
		name   string
		total  *float64
		factor float64
	}{{"r", &m.r, base}, {"x", &m.l, base / w}, {"b", &m.c, 1 / (base * w)}, {"l", &m.l, 1}, {"c", &m.c, 1}} {
		if b.Has(datum.name + suffix) {
			*datum.total = b.Number(datum.name+suffix) * datum.factor * km
		}
	}
	return m
}

// A basis gives each mode's weights on the phases. Its rows are orthonormal.
type basis struct {
	names   [3]string
	weights [3][3]float64
}

var (
	byPhase = basis{phases, [3][3]float64{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}}
	clarke  = basis{[3]string{"alpha", "beta", "zero"}, [3][3]float64{
		{2 / math.Sqrt(6), -1 / math.Sqrt(6), -1 / math.Sqrt(6)},
		{0, 1 / math.Sqrt2, -1 / math.Sqrt2},
		{1 / sqrt3, 1 / sqrt3, 1 / sqrt3},
	}}
)

// weighted returns the port that sums a bus's voltages with the given weights.
func weighted(bus emt.Node, weights [3]float64) emt.Port {
	nodes, port := bus.Phases(), make(emt.Port, 0, 3)
	common := emt.Ground
	if weights[0]+weights[1]+weights[2] == 0 {
		common = nodes[2] // so that the port is seen to have no path to earth
	}
	for k, node := range nodes {
		if weights[k] != 0 && node != common {
			port = append(port, emt.Span{Plus: node, Minus: common, Weight: weights[k]})
		}
	}
	return port
}

func buildLine(b *emt.Builder) {
	need(b, "vll", "s")
	need(b, "s", "vll")
	if !b.Has("r") && !b.Has("x") && !b.Has("l") {
		b.Errorf("", "it needs a series impedance: \"r\", \"x\" or \"l\"")
	}
	positive := sequence(b, "", mode{})
	zero := sequence(b, "0", positive)
	if !positive.check(b) || !zero.check(b) {
		return
	}
	if b.Has("vll") {
		b.Rated(b.Node("from"), b.Number("vll"))
	}
	frame := &clarke
	if zero.r == positive.r && zero.l == positive.l && zero.c == positive.c {
		frame = &byPhase // which keeps the matrix sparser
	}
	along := newRoute(b, behindBreaker(b, "from"), behindBreaker(b, "to"))
	var modal [3][2]emt.Expr
	for j, m := range [3]mode{positive, positive, zero} {
		m.port = func(bus emt.Node) emt.Port { return weighted(bus, frame.weights[j]) }
		modal[j] = m.add(b, frame.names[j], along)
	}
	for end, bus := range [2]emt.Node{b.Node("from"), b.Node("to")} {
		defineEnd(b, strconv.Itoa(end+1), bus, func() (i [3]emt.Expr) {
			for j, weights := range frame.weights {
				for k, weight := range weights {
					if weight != 0 {
						i[k] = i[k].Add(modal[j][end].Scale(weight))
					}
				}
			}
			return i
		})
	}
}

func defineEnd(b *emt.Builder, end string, bus emt.Node, currents func() [3]emt.Expr) {
	for k, phase := range phases {
		b.DefineLazily("i"+end+phase, func() emt.Expr { return currents()[k] })
	}
	b.DefineLazily("p"+end, func() emt.Expr { p, _ := power(bus, currents()); return p })
	b.DefineLazily("q"+end, func() emt.Expr { _, q := power(bus, currents()); return q })
}
