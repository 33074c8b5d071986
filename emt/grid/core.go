package grid

import (
	"emtsim/emt"
)

var coreParams = []emt.Param{
	optional("im", "pu", "Magnetising current at rated voltage; none if left out"),
	optional("pfe", "pu", "Iron loss at rated voltage; none if left out"),
}

// addCore adds the magnetising branches, if there are any, and returns the
// voltages of the limbs. Base is the impedance of 1 pu on side 1.
func addCore(b *emt.Builder, base float64) (limb func(int) emt.Port, ok bool) {
	if !b.Has("im") && !b.Has("pfe") {
		return nil, false
	}
	nodes := b.Inner("core").Phases()
	limb = func(k int) emt.Port { return emt.Across(nodes[k], emt.Ground) }
	for k, phase := range phases {
		if b.Has("pfe") {
			b.RL("rfe"+phase, limb(k), emt.RL{R: base / b.Number("pfe")})
		}
		if b.Has("im") {
			b.RL("lm"+phase, limb(k), emt.RL{L: base / b.Number("im") / omega(b)})
		}
	}
	return limb, true
}
