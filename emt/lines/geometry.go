package lines

import (
	"fmt"
	"math"
	"slices"

	"emtsim/emt"
	"emtsim/emt/lines/internal/constants"
)

const (
	mostConductors = 12 // with terminals, or on a tower
	mostLayers     = 4  // conductors in a cable
)

// A geometry is a tower or a trench. Printed, it tells equal ones.
type geometry interface{ Line() constants.Line }

// A reader takes a geometry from an instance, and keeps the first fault.
type reader struct {
	emt.Instance
	fault *emt.Error
}

func (r *reader) refuse(param, format string, args ...any) {
	if r.fault == nil {
		r.fault = &emt.Error{Instance: r.Name(), Word: param, Message: fmt.Sprintf(format, args...)}
	}
}

// list returns a list of n values, with usual for each if it is left out.
func (r *reader) list(param string, n int, usual float64, because string) []float64 {
	values := r.List(param)
	if r.Has(param) && len(values) != n {
		r.refuse(param, "%q has %d entries, and needs %d, %s", param, len(values), n, because)
	}
	if len(values) != n {
		return slices.Repeat([]float64{usual}, n)
	}
	return values
}

func readGeometry(in emt.Instance) (geometry, *emt.Error) {
	r := &reader{Instance: in}
	if n := len(r.List("x")); n == 0 || n > mostConductors {
		r.refuse("x", "\"x\" has %d entries, and may have 1 to %d", n, mostConductors)
		return nil, r.fault
	}
	var g geometry
	if in.Model().Name == "cable" {
		g = r.trench()
	} else {
		g = r.tower()
	}
	return g, r.fault
}

func (r *reader) tower() constants.Tower {
	const as = "as \"x\" has"
	x := r.List("x")
	y, radius, rdc := r.list("y", len(x), 1, as), r.list("radius", len(x), 1, as), r.list("rdc", len(x), 1, as)
	bundle, spacing := r.list("bundle", len(x), 1, as), r.list("spacing", len(x), 0, as)
	t := constants.Tower{Shields: int(r.Number("shields")), Earth: r.Number("rho"), Transposed: r.Number("transposed") == 1}
	if t.Shields >= len(x) {
		r.refuse("shields", "\"shields\" is %d, which leaves none of the %d conductors", t.Shields, len(x))
	}
	for i := range x {
		w := constants.Wire{X: x[i], Y: y[i], Radius: radius[i], Resistance: rdc[i] / 1000, Spacing: spacing[i], Bundle: int(bundle[i])}
		switch {
		case bundle[i] != math.Trunc(bundle[i]):
			r.refuse("bundle", "\"bundle\" of conductor %d must be a whole number, not %g", i+1, bundle[i])
		case w.Bundle > 1 && w.Spacing <= 2*w.Radius:
			r.refuse("spacing", "the subconductors of conductor %d overlap: its \"spacing\" must be above twice its \"radius\"", i+1)
		case w.Y <= w.Circle()+w.Radius:
			r.refuse("y", "conductor %d lies on or below the ground, with \"y\" at %g m", i+1, w.Y)
		}
		for j, other := range t.Wires {
			if math.Hypot(w.X-other.X, w.Y-other.Y) <= w.Circle()+w.Radius+other.Circle()+other.Radius {
				r.refuse("x", "conductors %d and %d overlap; see \"x\" and \"y\"", j+1, i+1)
			}
		}
		t.Wires = append(t.Wires, w)
	}
	return t
}

func (r *reader) trench() constants.Trench {
	t := constants.Trench{X: r.List("x"), Radii: r.List("radii"), Earth: r.Number("rho")}
	layers := len(t.Radii) / 2
	if layers == 0 || layers > mostLayers || len(t.Radii)%2 == 1 {
		r.refuse("radii", "\"radii\" has %d entries, and needs a conductor and its insulation for each of 1 to %d layers", len(t.Radii), mostLayers)
		return t
	}
	for k, radius := range t.Radii[1:] {
		if radius <= t.Radii[k]*(1+1e-4) {
			r.refuse("radii", "\"radii\" must rise from the core out, but %g follows %g", radius, t.Radii[k])
		}
	}
	const each = "one for each pair of \"radii\""
	t.Depth = r.list("depth", len(t.X), 1, "as \"x\" has")
	t.Resistivity, t.Permeability = r.list("resistivity", layers, 1, each), r.list("permeability", layers, 1, each)
	t.Permittivity, t.Screens = r.list("permittivity", layers, 1, each), [2]float64(r.list("screens", 2, 0, "the inner and the outer"))
	if t.Screens[0]+t.Screens[1] >= 0.99*(t.Radii[1]-t.Radii[0]) {
		r.refuse("screens", "the \"screens\" leave nothing of the first insulation")
	}
	t.Bonding = map[string]constants.Bonding{"open": constants.Open, "crossbonded": constants.CrossBonded}[r.Word("sheaths")]
	switch {
	case t.Bonding == constants.CrossBonded && (len(t.X)%3 != 0 || layers < 2):
		r.refuse("sheaths", "cross-bonding needs cables in threes, with sheaths")
	case t.Bonding == constants.Open && layers*len(t.X) > mostConductors:
		r.refuse("sheaths", "with open sheaths it has %d conductors, and may have %d", layers*len(t.X), mostConductors)
	}
	outer := t.Radii[len(t.Radii)-1]
	for i, x := range t.X {
		if t.Depth[i] <= outer {
			r.refuse("depth", "cable %d is not buried: its \"depth\" is %g m, and its radius %g m", i+1, t.Depth[i], outer)
		}
		for j := range i {
			if math.Hypot(x-t.X[j], t.Depth[i]-t.Depth[j]) < 2*outer*(1-1e-3) {
				r.refuse("x", "cables %d and %d overlap; see \"x\" and \"depth\"", j+1, i+1)
			}
		}
	}
	return t
}
