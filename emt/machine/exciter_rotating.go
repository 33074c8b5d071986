package machine

import (
	"math"
	"slices"

	"emtsim/emt"
)

const rotatingConstants = `
	tr s Lag of the transducer
	ka pu Gain
	ta s Lag of the amplifier
	tb s Lag
	tc s Lead
	vrmax,vrmin pu Limit of the regulator's output
	ke pu Field constant of the exciter
	te s Its time constant
	e1,e2 pu A voltage of the exciter
	se1,se2 - Its saturation there, which is quadratic` + rateConstants

var (
	ieeet1 = dcExciter("ieeet1", "IEEET1, type 1 of 1968", false, false)
	ieeex1 = dcExciter("ieeex1", "IEEEX1, type 1 of 1979", false, false)
	esdc1a = dcExciter("esdc1a", "ESDC1A of IEEE 421.5", false, false)
	esdc2a = dcExciter("esdc2a", "ESDC2A of IEEE 421.5, whose regulator's limits fall with the terminal voltage", true, false)
	exdc2  = dcExciter("exdc2", "EXDC2, whose regulator's limits fall with the terminal voltage, and whose output with the speed", true, true)
)

func dcExciter(name, title string, fedFromBus, onShaft bool) *emt.Model {
	params := constants(rotatingConstants)
	if onShaft {
		params = append([]emt.Param{input("speed", "The machine's `speed`")}, params...)
	}
	doc := "The DC exciter " + title + ". A `ke` of 0 is set so that the regulator starts at 0, and a `vrmax` of 0 so that the field can reach `e2`."
	return exciter(name, doc, params, func(x *excitation) (float64, func(emt.State) float64) {
		ka, ke, iron, te := x.positive("ka"), x.Number("ke"), x.exciterIron(), x.resolved("te")
		if ke == 0 {
			ke = -iron(x.efd0) / x.efd0
		}
		vr0, limits, supply0 := ke*x.efd0+iron(x.efd0), band{x.Number("vrmin"), x.Number("vrmax")}, 1.0
		if e2 := x.Number("e2"); limits.hi == 0 {
			limits.hi = iron(e2) + max(x.Number("ke"), 0)*e2
			limits.lo = -limits.hi
		}
		supply, speed := x.Read(emt.Const(1)), x.Read(emt.Const(1))
		if fedFromBus {
			supply, supply0 = x.vt, x.vt0
		}
		if onShaft {
			speed = x.Input("speed")
		}
		limits = x.widened(limits, "vrmin and vrmax", vr0/supply0)
		reduction, amplifier, feedback, field := x.leadLag("tc", "tb"), x.lag("ta"), x.rate("kf", "tf"), x.store("field", x.efd0)
		return vr0 / ka, func(s emt.State) float64 {
			e := field.value(s)
			vr := amplifier.Limited(s, ka*reduction.Step(s, x.mismatch(s)-feedback.step(s, e)), vr0, s[supply]*limits.lo, s[supply]*limits.hi)
			field.advance(s, (vr-ke*e-iron(e))/te, unlimited)
			return e * s[speed]
		}
	})
}

var esac1a = exciter("esac1a", "The AC exciter ESAC1A of IEEE 421.5, with its diodes.", slices.Concat(fieldInput, constants(rotatingConstants+`
	vamax,vamin pu Limit of the amplifier
	kc pu Commutation drop of the rectifier
	kd pu Demagnetising factor`)),
	func(x *excitation) (float64, func(emt.State) float64) {
		ka, ke, kc, kd, iron, te := x.positive("ka"), x.Number("ke"), x.Number("kc"), x.Number("kd"), x.exciterIron(), x.resolved("te")
		ve0 := x.efd0 * (1 + kc)
		for range 200 { // the rectifier's slope lies between 1 and √3
			ve0 += (x.efd0 - rectifier(ve0, kc*x.efd0)) / 2
		}
		excitation := func(ve, ifd float64) float64 { return ke*ve + iron(ve) + kd*ifd }
		vfe0, ifd := excitation(ve0, x.efd0), x.fieldCurrent()
		inner, outer := x.band("vamin", "vamax", vfe0), x.band("vrmin", "vrmax", vfe0)
		reduction, amplifier, feedback, field := x.leadLag("tc", "tb"), x.lag("ta"), x.rate("kf", "tf"), x.store("field", ve0)
		return vfe0 / ka, func(s emt.State) float64 {
			ve := field.value(s)
			vfe := excitation(ve, ifd(s))
			va := amplifier.Limited(s, ka*reduction.Step(s, x.mismatch(s)-feedback.step(s, vfe)), vfe0, inner.lo, inner.hi)
			field.advance(s, (outer.clamp(va)-vfe)/te, band{0, math.Inf(1)})
			return rectifier(ve, kc*ifd(s))
		}
	})
