package network

import (
	"fmt"
	"math"
	"slices"

	"emtsim/emt/internal/formula"
)

// WatchesItself reports whether a switch's control is a current, or the voltage
// across the switch. Such a control may be ever so small and still count.
func (e *Element) WatchesItself() bool {
	return !slices.ContainsFunc(formula.Leaves(e.Value), func(leaf *formula.Node) bool {
		node := int32(leaf.Index)
		return leaf.Op != formula.Current && (leaf.Op != formula.Voltage || node != e.Port[0].Plus && node != e.Port[0].Minus)
	})
}

// faintValves warns of each valve that only huge resistances load. Its voltage
// when on, by which it knows its current's direction, is then lost in rounding.
func (n *Network) faintValves() (notes []Note) {
	const widest = 2.5e12                 // of the load over the on resistance; the current is then known to 1 %
	load := make([]float64, len(n.Nodes)) // S
	for i := range n.Elements {
		e := &n.Elements[i]
		for _, s := range e.Port {
			if g := 1 / math.Abs(e.R); e.Kind != Switched && e.Kind != gone {
				if e.stores() {
					g = inf
				}
				load[s.Plus], load[s.Minus] = load[s.Plus]+g, load[s.Minus]+g
			}
		}
	}
	load[0] = inf
	for i := range n.Elements {
		e := &n.Elements[i]
		if e.Kind != Switched || e.Value != nil || !e.plain() || !e.Switch.watches() {
			continue
		}
		ohms := 1 / min(load[e.Port[0].Plus], load[e.Port[0].Minus])
		if ohms > widest*e.Switch.Ron && ohms < e.Switch.Roff {
			notes = append(notes, Note{Element: e.Name, Warning: true, Message: fmt.Sprintf(
				"its on resistance is so small beside its load of %.3g Ω that it may fail to block; give it %.0e Ω or more", ohms, ohms*1e-10)})
		}
	}
	return notes
}

// watches reports whether anything but its gate can move the switch.
func (s *Switch) watches() bool {
	for _, rule := range s.Rules {
		for _, b := range rule.Bands {
			if !math.IsInf(b.Lo, 0) || !math.IsInf(b.Hi, 0) {
				return true
			}
		}
	}
	return false
}
