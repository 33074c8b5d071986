package grid

import (
	"math"

	"emtsim/emt"
	"emtsim/emt/dsp"
)

var coreParams = []emt.Param{
	optional("im", "pu", "Magnetising current at rated voltage, without saturation; none if left out"),
	optional("pfe", "pu", "Iron loss at rated voltage; none if left out"),
	optional("knee", "pu", "Peak flux at which the core saturates, usually 1.1 to 1.25; it needs `im`, and never does if left out"),
	optional("xair", "pu", "Reactance of a winding with the core saturated; twice `x` if left out"),
	{Name: "residual", Unit: "pu", Kind: emt.List, Optional: true, Range: emt.Between(-2, 2),
		Doc: "Flux that each of the three limbs holds at zero current; none if left out"},
}

// addCore adds the magnetising branches, if there are any, and returns the
// voltages of the limbs. Base is the impedance of 1 pu on side 1.
func addCore(b *emt.Builder, base float64) (limb func(int) emt.Port, ok bool) {
	need(b, "im", "knee")
	need(b, "knee", "xair", "residual")
	if !b.Has("im") && !b.Has("pfe") {
		return nil, false
	}
	nodes := b.Inner("core").Phases()
	var currents [3]emt.Expr
	for k, phase := range phases {
		if b.Has("pfe") {
			b.RL("rfe"+phase, toEarth(nodes[k]), emt.RL{R: base / b.Number("pfe")})
		}
		if b.Has("im") {
			currents[k] = b.RL("lm"+phase, toEarth(nodes[k]), emt.RL{L: base / b.Number("im") / omega(b)})
		}
	}
	if b.Has("im") && b.Has("knee") {
		addSaturation(b, base, nodes, currents)
	}
	return func(k int) emt.Port { return toEarth(nodes[k]) }, true
}

// addSaturation switches a second inductor across each limb while its flux is
// past the knee. That inductor's current is zero at both ends of this time.
func addSaturation(b *emt.Builder, base float64, limbs [3]emt.Node, magnetising [3]emt.Expr) {
	x, im, knee := b.Number("x"), b.Number("im"), b.Number("knee")
	slope := b.NumberOr("xair", 2*x) - x/2
	if slope <= 0 || slope*im >= 1 {
		b.Errorf("xair", "\"xair\" must lie between half of \"x\" and the magnetising reactance")
		return
	}
	residual := b.List("residual")
	if !b.Has("residual") {
		residual = make([]float64, 3)
	}
	if len(residual) != 3 || max(math.Abs(residual[0]), math.Abs(residual[1]), math.Abs(residual[2])) >= knee {
		b.Errorf("residual", "\"residual\" needs three values, each below the knee")
		return
	}
	rule := emt.Rule{Off: emt.Band{Lo: -knee, Hi: knee}, On: emt.Band{Lo: knee, Hi: math.Inf(1)}, UntilZero: true}
	for k, phase := range phases {
		flux := magnetising[k].Scale(base / im / dsp.Peak(b.Number("v1"))).Add(emt.Const(residual[k]))
		b.Define("flux"+phase, flux)
		if b.InFlow() {
			continue
		}
		inner := b.Inner("sat" + phase)
		b.RL("lsat"+phase, emt.Across(limbs[k], inner), emt.RL{L: base / (1/slope - im) / omega(b)})
		b.Switch("knee"+phase, toEarth(inner), emt.Switch{Ron: 1e-7 * base, Roff: 1e7 * base, Control: &flux, Low: rule, High: rule})
	}
}
