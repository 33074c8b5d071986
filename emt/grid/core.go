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
		Doc: "Flux of each of the three limbs at the start; none if left out. A limb keeps its flux whenever it is switched off, and forgets it within seconds once it is live"},
}

// addCore adds the magnetising branches, if there are any, and returns the
// voltages of the limbs. Base is the impedance of 1 pu on side 1.
func addCore(b *emt.Builder, base float64, first *winding) (voltage func(int) emt.Port, ok bool) {
	need(b, "im", "knee")
	need(b, "knee", "xair", "residual")
	if !b.Has("im") && !b.Has("pfe") {
		return nil, false
	}
	nodes := b.Inner("core").Phases()
	var limbs [3]limb
	for k, phase := range phases {
		limbs[k] = limb{node: nodes[k], phase: phase}
		if f := b.Flow(); f != nil { // where the flow has the core itself, its own value comes first
			limbs[k].flux = imag(f.Phasor(first.coil(k).Voltage())) / omega(b)
		}
		if b.Has("pfe") {
			limbs[k].current = b.RL("rfe"+phase, toEarth(nodes[k]), emt.RL{R: base / b.Number("pfe")})
		}
		if b.Has("im") && !b.Has("knee") {
			limbs[k].magnetise(b, base, emt.Expr{})
		}
	}
	if b.Has("im") && b.Has("knee") {
		addSaturation(b, base, limbs)
	}
	return func(k int) emt.Port { return toEarth(nodes[k]) }, true
}

// A limb is the magnetising branches of one phase.
type limb struct {
	node    emt.Node
	phase   string
	flux    float64  // Wb, at the start
	current emt.Expr // of those added so far
}

// magnetise adds the linear inductance, and returns its flux in per unit.
func (l *limb) magnetise(b *emt.Builder, base float64, emf emt.Expr) emt.Expr {
	x := base / b.Number("im")
	i := b.RL("lm"+l.phase, toEarth(l.node), emt.RL{L: x / omega(b), EMF: emf, Initial: l.flux * omega(b) / x})
	l.current = l.current.Add(i)
	return i.Scale(x / dsp.Peak(b.Number("v1")))
}

// addSaturation switches a second inductor across each limb while its flux is
// past the knee. That inductor's current is zero at both ends of this time.
func addSaturation(b *emt.Builder, base float64, limbs [3]limb) {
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
	for k, l := range limbs {
		if b.InFlow() {
			b.Define("flux"+l.phase, l.magnetise(b, base, emt.Expr{}).Add(emt.Const(residual[k])))
			continue
		}
		flux := l.addRemanence(b, base, residual[k])
		b.Define("flux"+l.phase, flux)
		inner := b.Inner("sat" + l.phase)
		b.RL("lsat"+l.phase, emt.Across(l.node, inner), emt.RL{L: base / (1/slope - im) / omega(b)})
		b.Switch("knee"+l.phase, toEarth(inner), emt.Switch{Ron: 1e-7 * base, Roff: 1e7 * base, Control: &flux, Low: rule, High: rule})
	}
}
