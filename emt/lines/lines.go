// Package lines holds overhead lines and cables that are given by their geometry, and follow frequency.
package lines

import (
	"slices"

	"emtsim/emt"
)

// Models returns the models of this package.
func Models() []*emt.Model { return []*emt.Model{Overhead, Cable} }

const commonDoc = " It is fitted when the netlist is compiled, is exact at DC and passive, and reports its error; see [lines and cables](../lines.md). " +
	"The signals `is1`, `is2`, … and `ir1`, `ir2`, … are the currents into each conductor at the sending and the receiving end."

func ends(conductors func(in emt.Instance) int) []emt.Terminal {
	return []emt.Terminal{{
		Name: "s1 ... sN r1 ... rN", Doc: "The sending ends and then the receiving ends. A bus may stand for three",
		Count: func(in emt.Instance) int { return 2 * conductors(in) },
	}}
}

func list(name, unit, doc string, lo, hi float64) emt.Param {
	return emt.Param{Name: name, Unit: unit, Doc: doc, Kind: emt.List, Range: emt.Between(lo, hi)}
}

func optional(p emt.Param) emt.Param {
	p.Optional = true
	return p
}

func withRoute(params ...emt.Param) []emt.Param {
	return slices.Concat([]emt.Param{
		{Name: "km", Doc: "Length in kilometres", Range: emt.Between(1e-3, 1e4)},
		{Name: "rho", Unit: "Ω·m", Doc: "Resistivity of the earth", Default: 100, Range: emt.Between(0.01, 1e6)},
		list("x", "m", "Horizontal position of each", -1e4, 1e4),
	}, params, []emt.Param{
		{Name: "split", Optional: true, Range: emt.Between(0, 1),
			Doc: "Share of the length, from the sending end, at which the conductors are brought out for a fault or a tap. They are the nodes `f1`, `f2`, … of the instance, and three are its bus `f` too"},
		optional(list("ic", "V", "Voltage of each conductor at the start, under `uic`", -1e9, 1e9)),
	})
}

var outputs = []emt.Output{{Name: "error", Doc: "Largest error of the fit, as a share"}}

// Overhead is a line of towers.
var Overhead = &emt.Model{
	Name:      "overhead",
	Doc:       "An overhead line from its tower, with skin effect and the earth's return. Each list has an entry for each conductor." + commonDoc,
	Terminals: ends(func(in emt.Instance) int { return len(in.List("x")) - int(in.Number("shields")) }),
	Params: withRoute(
		list("y", "m", "Mean height: that at the tower, less two thirds of the sag", -1e3, 1e3),
		list("radius", "m", "Radius of one solid subconductor", 1e-4, 1),
		list("rdc", "Ω/km", "Its DC resistance", 1e-5, 1e3),
		optional(list("bundle", "", "Number of subconductors; 1 if left out", 1, 24)),
		optional(list("spacing", "m", "Distance between neighbours in a bundle", 0, 10)),
		emt.Param{Name: "shields", Kind: emt.Integer, Default: 0, Range: emt.Between(0, mostConductors), Doc: "So many of the last conductors are earthed all along, and have no nodes"},
		emt.Param{Name: "transposed", Kind: emt.Integer, Default: 0, Range: emt.Between(0, 1), Doc: "1 transposes each three conductors, or all if they are no multiple of three"},
	),
	Outputs: outputs,
	Build:   build,
}

// Cable is a trench of single-core cables.
var Cable = &emt.Model{
	Name: "cable",
	Doc:  "Equal, buried single-core cables from their layers, with skin effect and the earth's return. They are taken to be too far apart for the proximity effect." + commonDoc,
	Terminals: ends(func(in emt.Instance) int {
		if in.Word("sheaths") == "open" {
			return len(in.List("x")) * len(in.List("resistivity"))
		}
		return len(in.List("x"))
	}),
	Params: withRoute(
		list("depth", "m", "Depth of each", -1e3, 1e3),
		list("radii", "m", "Outer radius of each layer from the core out, conductor and insulation in turn", 1e-4, 1),
		list("resistivity", "Ω·m", "Of each conductor: core, sheath and armour", 1e-10, 1e-3),
		list("permittivity", "", "Relative, of each insulation", 1, 100),
		optional(list("permeability", "", "Relative, of each conductor; 1 if left out", 1, 1e4)),
		optional(list("screens", "m", "Thickness of the semiconducting screens inside and outside the first insulation, whose radii include them", 0, 1)),
		emt.Param{Name: "sheaths", Kind: emt.Word, Default: "earthed", Words: []string{"earthed", "open", "crossbonded"},
			Doc: "Sheaths and armour are earthed all along; or each has a node, after its core's; or the sheaths of each three cables are ideally cross-bonded"},
	),
	Outputs: outputs,
	Build:   build,
}
