package network

import (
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
