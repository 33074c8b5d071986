package netlists

import (
	"slices"

	"emtsim/control"
	"emtsim/converters"
	"emtsim/emt"
	"emtsim/emt/grid"
	"emtsim/emt/lines"
	"emtsim/emt/machine"
	"emtsim/emt/passive"
	"emtsim/switches"
)

//go:generate go test -run TestModelReferenceIsCurrent . -update

// A shelf is a family of built-in models, and a page of their reference.
type shelf struct {
	title  string
	models []*emt.Model
}

func library() []shelf {
	return []shelf{
		{"SPICE elements", passive.Models()},
		{"Switches", switches.Models()},
		{"Grid", grid.Models()},
		{"Lines and cables", lines.Models()},
		{"Machines", machine.Models()},
		{"Control", control.Models()},
		{"Converters", converters.Models()},
	}
}

// Models returns the built-in models.
func Models() []*emt.Model {
	var all []*emt.Model
	for _, s := range library() {
		all = slices.Concat(all, s.models)
	}
	return all
}
