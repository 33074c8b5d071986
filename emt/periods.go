package emt

import (
	"fmt"

	"emtsim/emt/internal/formula"
)

// findPeriods adds the periods of the resolved expressions of time, for the steady state.
func (d *design) findPeriods() {
	if d.settings.Start != FromSteadyState {
		return
	}
	var cycles formula.Cycles
	add := func(owner string, n *formula.Node) {
		for _, period := range cycles.Periods(n) {
			name := owner
			for k := 2; d.periods[name] != 0 && d.periods[name] != period; k++ {
				name = fmt.Sprint(owner, ".", k)
			}
			d.periods[name] = period
		}
	}
	for _, e := range d.net.Elements {
		add(e.Name, e.Value)
		if e.Switch != nil {
			add(e.Name, e.Switch.Gate)
		}
	}
	for _, b := range d.blocks {
		for _, read := range b.reads {
			add(b.owner, read.value)
		}
	}
}
