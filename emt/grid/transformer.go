package grid

import (
	"slices"

	"emtsim/emt"
)

// Transformer3 is a three-phase transformer with two windings.
var Transformer3 = &emt.Model{
	Name: "transformer3",
	Doc: "A three-phase transformer with two windings, in any IEC vector group of stars, deltas and one zigzag. " +
		"It is three single-phase units. Without `im` and `pfe` each is an ideal ratio and one series impedance, " +
		"which passes DC and draws no current at no load. With either, the core lies between two halves of that " +
		"impedance. The zero sequence meets `r` and `x0` wherever the windings let it pass, with a core or without; the tank of a " +
		"three-limb core, which lets it pass a YNy, is not modelled. A star point that is not solidly earthed is the node `n1` or `n2` of the instance. " +
		"With a `knee`, the signals `fluxa` to `fluxc` are the limbs' fluxes in per unit.",
	Terminals: []emt.Terminal{{Name: "hv", Bus: true, Doc: "Side 1"}, {Name: "lv", Bus: true, Doc: "Side 2, which may have the higher voltage"}},
	Params: slices.Concat([]emt.Param{
		required("s", "VA", "Rated power"),
		required("v1", "V", "Rated voltage between the lines of side 1"),
		required("v2", "V", "Rated voltage between the lines of side 2"),
		{Name: "x", Unit: "pu", Doc: "Leakage reactance", Range: emt.NonNegative()},
		optional("x0", "pu", "Leakage reactance in the zero sequence; `x` if left out. With a zigzag it is that winding's own, often a tenth of `x`"),
		zeroByDefault("r", "pu", "Resistance of both windings together"),
		{Name: "group", Kind: emt.Word, Doc: "Vector group, side 1 first. N marks an earthed star point, and side 2 lags by 30° times the number", Default: "ynyn0"},
		{Name: "tap", Unit: "pu", Doc: "Turns of side 1. The ratio is `tap`·`v1`/`v2`, and the impedance seen from side 2 does not change", Default: 1, Range: emt.Positive()},
		zeroByDefault("rn1", "Ω", "Resistance from the star point of side 1 to earth"),
		zeroByDefault("ln1", "H", "Inductance in series with `rn1`"),
		zeroByDefault("rn2", "Ω", "Resistance from the star point of side 2 to earth"),
		zeroByDefault("ln2", "H", "Inductance in series with `rn2`"),
		{Name: "ic", Unit: "A", Kind: emt.List, Optional: true,
			Doc: "The currents `iw1a` to `iw1c` at the start, which side 2 balances; not used by a start from the operating point"},
	}, coreParams, switchingParams),
	Outputs: slices.Concat(
		phaseCurrents("i1", "into side 1"), phaseCurrents("i2", "into side 2"),
		phaseCurrents("iw1", "into the winding of side 1; in a delta it flows on to the next phase"),
		phaseCurrents("iw2", "into the winding of side 2; in a delta it flows on to the next phase"),
	),
	Build: buildTransformer,
}

func buildTransformer(b *emt.Builder) {
	w, ok := windings(b)
	if !ok {
		return
	}
	b.Rated(b.Node("hv"), b.Number("v1"))
	b.Rated(b.Node("lv"), b.Number("v2"))
	w[0].connectNeutral(b)
	w[1].connectNeutral(b)
	base := b.Number("v1") * b.Number("v1") / b.Number("s")
	leakage := emt.RL{R: b.Number("r") * base, L: b.Number("x") * base / omega(b)}
	if b.Has("x0") && leakage.L == 0 {
		b.Errorf("x0", "\"x0\" needs an \"x\" above 0")
	}
	setInitial(b, &w)
	switch limbs, ok := addCore(b, base, &w[0]); {
	case ok:
		leakage.R, leakage.L = leakage.R/2, leakage.L/2
		for k := range w {
			if w[k].shape == 'z' {
				w[k].extendStar(b, leakage)
			}
			w[k].defineCurrents(b, w[k].addLeakage(b, limbs, leakage))
		}
	case w[1].shape == 'z':
		addCoreless(b, &w[1], &w[0], leakage)
	default:
		addCoreless(b, &w[0], &w[1], leakage)
	}
}

// setInitial refers the parameter ic to the coils.
func setInitial(b *emt.Builder, w *[2]winding) {
	if !b.Has("ic") {
		return
	}
	given := b.List("ic")
	if len(given) != 3 || w[0].shape == 'z' || w[1].shape == 'z' {
		b.Errorf("ic", "\"ic\" needs three currents, and windings that are stars or deltas")
		return
	}
	for k, i := range given {
		w[0].initial[k] = i / w[0].coil(k)[0].Weight
		w[1].initial[k] = -w[0].initial[k]
	}
}

// zeroRatio returns the zero sequence's leakage reactance over the positive sequence's.
func zeroRatio(b *emt.Builder) float64 {
	if !b.Has("x0") || b.Number("x") == 0 {
		return 1
	}
	return b.Number("x0") / b.Number("x")
}

// extendStar gives a zigzag the other half of the leakage in the zero sequence,
// which does not pass the core and so misses the other winding's half.
func (w *winding) extendStar(b *emt.Builder, half emt.RL) {
	star, scale := b.Inner("star"+w.side), 1/(3*w.ratio*w.ratio)
	b.RL("zero"+w.side, emt.Across(star, w.neutral), emt.RL{R: half.R * scale, L: half.L * zeroRatio(b) * scale})
	w.neutral = star
}

// addLeakage joins each coil to the limbs by an impedance, and returns the referred currents into the coils.
func (w *winding) addLeakage(b *emt.Builder, limbs func(int) emt.Port, leakage emt.RL) (i [3]emt.Expr) {
	if ratio := zeroRatio(b); ratio != 1 {
		leakage.L *= (ratio + 2) / 3
		for k, phase := range phases {
			b.Couple(b.Name("w"+w.side+phase), b.Name("w"+w.side+phases[(k+1)%3]), (ratio-1)/(ratio+2))
		}
	}
	for k, phase := range phases {
		leakage.Initial = w.initial[k]
		i[k] = b.RL("w"+w.side+phase, minus(w.coil(k), w.induced(limbs, k)), leakage)
	}
	return i
}

// addCoreless puts the whole impedance in the near winding, so that the far one's voltages are the limbs'.
func addCoreless(b *emt.Builder, near, far *winding, leakage emt.RL) {
	limbs := far.coil
	if far.shape == 'y' && (near.shape == 'z' || near.shape == 'y' && !near.earthed && !far.earthed) {
		// No zero-sequence current can reach this star point, so nothing would fix its voltage.
		limbs = far.balancedCoil
	}
	i := near.addLeakage(b, limbs, leakage)
	near.defineCurrents(b, i)
	var balance [3]emt.Expr // of ampere-turns
	for k := range balance {
		balance[k] = i[k].Scale(-1)
		if near.shape == 'z' {
			balance[k] = i[(k+2)%3].Sub(i[k]).Scale(1 / sqrt3)
		}
	}
	far.defineCurrents(b, balance)
}
