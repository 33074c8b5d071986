package grid

import (
	"math"
	"slices"
	"strconv"

	"emtsim/emt"
	"emtsim/emt/dsp"
)

func ratioParams(side string) []emt.Param {
	return []emt.Param{
		{Name: "tap" + side, Unit: "pu", Doc: "Turns of the side, by which its voltage is divided", Default: 1, Range: emt.Positive()},
		{Name: "angle" + side, Unit: "deg", Doc: "By how much that side leads at no load. The zero sequence is not turned", Default: 0},
	}
}

var (
	twoSides = []emt.Param{
		required("s", "VA", "Base power"), required("v1", "V", "Base voltage of side 1"), required("v2", "V", "Base voltage of side 2"),
	}
	sideCurrents = slices.Concat(phaseCurrents("i1", "into side 1"), phaseCurrents("i2", "into side 2"))
)

// PhaseShifter is a phase-shifting transformer.
var PhaseShifter = &emt.Model{
	Name:      "phaseshifter3",
	Doc:       "A phase-shifting transformer: an ideal complex ratio at side 1, and a series impedance.",
	Terminals: twoBuses,
	Params: slices.Concat(twoSides, []emt.Param{
		required("x", "pu", "Leakage reactance"), zeroByDefault("r", "pu", "Resistance"),
	}, ratioParams(""), switchingParams),
	Outputs: sideCurrents,
	Build:   buildBranch,
}

// Branch3 is the series branch of a load flow's data.
var Branch3 = &emt.Model{
	Name: "branch3",
	Doc: "A branch as the data of a load flow have it: `phaseshifter3` with an impedance of any sign. A negative `x` is a series capacitor. " +
		"A negative `r`, as a reduced network may have, is not passive.",
	Terminals: twoBuses,
	Params: slices.Concat(twoSides, []emt.Param{
		{Name: "x", Unit: "pu", Doc: "Reactance at the system frequency"}, {Name: "r", Unit: "pu", Doc: "Resistance", Default: 0},
	}, ratioParams(""), switchingParams),
	Outputs: sideCurrents,
	Build:   buildBranch,
}

// A side is a bus, seen through an ideal complex ratio.
type side struct {
	nodes   [3]emt.Node
	weights [3][3]float64 // of each node in each referred phase
}

// newSide refers a bus with the given ratio, and turns it back by some degrees.
func newSide(bus emt.Node, ratio, degrees float64) side {
	s := side{nodes: bus.Phases()}
	for k := range 3 {
		for j := range 3 {
			w := (1 + 2*math.Cos(degrees*dsp.Degree+2*math.Pi/3*float64(k-j))) / 3
			if math.Abs(w) > 1e-12 {
				s.weights[k][j] = ratio * w
			}
		}
	}
	return s
}

func (s side) port(k int) (p emt.Port) {
	for j, w := range s.weights[k] {
		if w != 0 {
			p = append(p, emt.Span{Plus: s.nodes[j], Minus: emt.Ground, Weight: w})
		}
	}
	return p
}

// define gives the line currents from the referred ones.
func (s side) define(b *emt.Builder, name string, referred [3]emt.Expr, sign float64) {
	for j, phase := range phases {
		var i emt.Expr
		for k := range referred {
			if w := s.weights[k][j]; w != 0 {
				i = i.Add(referred[k].Scale(sign * w))
			}
		}
		b.Define(name+phase, i)
	}
}

func buildBranch(b *emt.Builder) {
	v1, v2 := b.Number("v1"), b.Number("v2")
	b.Rated(b.Node("from"), v1)
	b.Rated(b.Node("to"), v2)
	one, two := newSide(behindBreaker(b, "from"), 1/b.Number("tap"), b.Number("angle")), newSide(behindBreaker(b, "to"), v1/v2, 0)
	base := v1 * v1 / b.Number("s")
	r, x := b.Number("r")*base, b.Number("x")*base
	var i [3]emt.Expr
	for k, phase := range phases {
		if port := minus(one.port(k), two.port(k)); x < 0 {
			i[k] = b.RC(phase, port, emt.RC{R: r, C: -1 / (x * omega(b))})
		} else {
			i[k] = b.RL(phase, port, emt.RL{R: r, L: x / omega(b)})
		}
	}
	one.define(b, "i1", i, 1)
	two.define(b, "i2", i, -1)
}

// ThreeWinding is a transformer with three windings.
var ThreeWinding = &emt.Model{
	Name: "transformer3w",
	Doc: "A three-winding transformer of earthed stars, without its core, from the impedances between each pair of windings. " +
		"A leg of its star equivalent may be negative. Impedances that no windings can have draw a warning.",
	Terminals: []emt.Terminal{{Name: "bus1", Bus: true}, {Name: "bus2", Bus: true}, {Name: "bus3", Bus: true}},
	Params: slices.Concat(twoSides, []emt.Param{required("v3", "V", "Base voltage of side 3")},
		pairParams("12"), pairParams("23"), pairParams("31"), ratioParams("1"), ratioParams("2"), ratioParams("3")),
	Outputs: slices.Concat(sideCurrents, phaseCurrents("i3", "into side 3")),
	Build:   buildThreeWinding,
}

func pairParams(pair string) []emt.Param {
	between := " between the sides " + pair[:1] + " and " + pair[1:]
	return []emt.Param{required("x"+pair, "pu", "Reactance"+between), zeroByDefault("r"+pair, "pu", "Resistance"+between)}
}

// star returns the legs of a quantity's star equivalent, and whether no currents make them give out energy.
func star(b *emt.Builder, letter string) (legs [3]float64, passive bool) {
	z12, z23, z31 := b.Number(letter+"12"), b.Number(letter+"23"), b.Number(letter+"31")
	legs = [3]float64{(z12 + z31 - z23) / 2, (z12 + z23 - z31) / 2, (z23 + z31 - z12) / 2}
	return legs, legs[0]*legs[1]+legs[1]*legs[2]+legs[2]*legs[0] >= -1e-12*z12*z12
}

func buildThreeWinding(b *emt.Builder) {
	r, lossy := star(b, "r")
	x, storing := star(b, "x")
	if !lossy || !storing {
		b.Warnf("no three windings have these impedances: it is not passive, and a run may grow")
	}
	v1, middle := b.Number("v1"), b.Inner("star").Phases()
	base := v1 * v1 / b.Number("s")
	for leg := range 3 {
		n := strconv.Itoa(leg + 1)
		b.Rated(b.Node("bus"+n), b.Number("v"+n))
		s := newSide(b.Node("bus"+n), v1/(b.Number("v"+n)*b.Number("tap"+n)), b.Number("angle"+n))
		var i [3]emt.Expr
		for k, phase := range phases {
			i[k] = b.RL("w"+n+phase, minus(s.port(k), toEarth(middle[k])), emt.RL{R: r[leg] * base, L: x[leg] * base / omega(b)})
		}
		s.define(b, "i"+n, i, 1)
	}
}
