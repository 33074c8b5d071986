package machine

import (
	"math"
	"math/cmplx"
	"slices"

	"emtsim/emt"
	"emtsim/emt/dsp"
)

var (
	exciterInputs = []emt.Param{
		input("vt", "The machine's `vt`"), input("efd0", "The machine's `efd0`"), added("vs", "Added to the reference: a stabiliser's output, or a step"),
	}
	fieldInput   = []emt.Param{input("ifd", "The machine's `ifd`")}
	statorInputs = []emt.Param{input("pe", "The machine's `pe`"), input("qe", "The machine's `qe`")}
	efdOutput    = perUnit("efd", "Field voltage, for the machine's `efd`")
)

// An excitation is the ends that all exciters have.
type excitation struct {
	diagram
	vt, vs, efd emt.Slot
	transducer  dsp.Lag
	vt0, efd0   float64
	vref        float64
}

// exciter declares a model whose draw gives the error that holds it at rest, and its step.
func exciter(name, doc string, params []emt.Param, draw func(x *excitation) (restingError float64, step func(emt.State) float64)) *emt.Model {
	return &emt.Model{Name: name, Doc: doc, Params: slices.Concat(exciterInputs, params), Outputs: efdOutput, Build: func(b *emt.Builder) {
		d := diagram{b}
		if d.resting("efd", "efd0") {
			return
		}
		x := &excitation{diagram: d, vt: b.Input("vt"), vs: b.Input("vs"), efd: b.Output("efd"), vt0: d.start("vt"), efd0: d.start("efd0")}
		if name != "sexs" {
			x.transducer = d.lag("tr")
		}
		restingError, step := draw(x)
		x.vref = x.vt0 + restingError
		b.Step(func(s emt.State) { s[x.efd] = step(s) })
	}}
}

// mismatch returns Vref − Vt/(1 + s·TR) + Vs.
func (x *excitation) mismatch(s emt.State) float64 {
	return x.vref - x.transducer.Step(s, s[x.vt]) + s[x.vs]
}

// fieldCurrent returns the machine's, which is known a step late.
func (x *excitation) fieldCurrent() func(emt.State) float64 {
	ifd := x.Previous(x.Expr("ifd"))
	return func(s emt.State) float64 {
		if s.First() {
			return x.efd0
		}
		return s[ifd]
	}
}

// rectifier returns the voltage of a bridge whose supply ve commutates a current kc·Ifd (IEEE 421.5, FEX).
func rectifier(ve, current float64) float64 {
	switch n := current / ve; {
	case !(ve > 0) || n > 1:
		return 0
	case n <= 0.433:
		return ve * (1 - 0.577*max(n, 0))
	case n < 0.75:
		return ve * math.Sqrt(0.75-n*n)
	default:
		return ve * 1.732 * (1 - n)
	}
}

var sexs = exciter("sexs", "The simplified exciter SEXS: a lead-lag, and a gain with a limited lag.", constants(`
	ta_tb - Lead over lag
	tb s The lag
	k pu Gain
	te s Lag of the exciter
	emin,emax pu Limit of the field voltage`),
	func(x *excitation) (float64, func(emt.State) float64) {
		x.transducer = dsp.NewLag(x.Builder, "", 0, 1)
		k, limits := x.positive("k"), x.band("emin", "emax", x.efd0)
		reduction, field := dsp.NewLeadLag(x.Builder, "lag_tb", x.Number("ta_tb")*x.Number("tb"), x.Number("tb"), 1), x.lag("te")
		return x.efd0 / k, func(s emt.State) float64 {
			return field.Limited(s, k*reduction.Step(s, x.mismatch(s)), x.efd0, limits.lo, limits.hi)
		}
	})

const staticConstants = `
	tr s Lag of the transducer
	vimax,vimin pu Limit of the error
	tc s Lead
	tb s Lag
	ka pu Gain
	ta s Lag of the amplifier
	vrmax,vrmin pu Limit of the regulator's output
	kc pu Commutation drop of the rectifier`

const rateConstants = `
	kf s Gain of the rate feedback
	tf s Its lag`

// ceiling returns the limits of a bridge that is fed from the terminals.
func (x *excitation) ceiling() func(vt, ifd float64) band {
	kc := x.Number("kc")
	limits := x.widened(band{x.Number("vrmin"), x.Number("vrmax")}, "vrmin and vrmax", (1+kc)*x.efd0/x.vt0)
	return func(vt, ifd float64) band { return band{vt*limits.lo - kc*ifd, vt*limits.hi - kc*ifd} }
}

var exst1 = exciter("exst1", "The static exciter EXST1, whose ceiling falls with the terminal voltage.",
	slices.Concat(fieldInput, constants(staticConstants+rateConstants)),
	func(x *excitation) (float64, func(emt.State) float64) {
		ka, ifd, ceiling := x.positive("ka"), x.fieldCurrent(), x.ceiling()
		errors, reduction, amplifier := x.band("vimin", "vimax", x.efd0/ka), x.leadLag("tc", "tb"), x.lag("ta")
		feedback, vr := x.rate("kf", "tf"), x.State("vr", x.efd0, 1)
		return x.efd0 / ka, func(s emt.State) float64 {
			s[vr] = amplifier.Step(s, ka*reduction.Step(s, errors.clamp(x.mismatch(s)-feedback.step(s, s[vr]))))
			return ceiling(s[x.vt], ifd(s)).clamp(s[vr])
		}
	})

var esst1a = exciter("esst1a", "The static exciter ESST1A of IEEE 421.5, without its inputs for limiters.",
	slices.Concat(fieldInput, constants(staticConstants+rateConstants+`
	tc1 s Second lead
	tb1 s Second lag
	vamax,vamin pu Limit of the amplifier
	klr pu Gain of the field current's limiter
	ilr pu The current at which that starts
	vos - 2 adds the stabiliser after the amplifier`)),
	func(x *excitation) (float64, func(emt.State) float64) {
		ka, ifd, ceiling, kc := x.positive("ka"), x.fieldCurrent(), x.ceiling(), x.Number("kc")
		klr, ilr, late := x.Number("klr"), x.Number("ilr"), max(x.Number("vos")-1, 0)
		va0 := x.efd0 + klr*max(x.efd0-ilr, 0)
		errors, output := x.band("vimin", "vimax", va0/ka), x.band("vamin", "vamax", va0)
		first, second, amplifier := x.leadLag("tc", "tb"), x.leadLag("tc1", "tb1"), x.lag("ta")
		feedback, vr := x.rate("kf", "tf"), x.State("vr", x.efd0, 1)
		return va0 / ka, func(s emt.State) float64 {
			e := errors.clamp(x.mismatch(s) - late*s[x.vs] - feedback.step(s, s[vr]))
			va := amplifier.Limited(s, ka*second.Step(s, first.Step(s, e)), va0, output.lo, output.hi)
			s[vr] = va + late*s[x.vs] - klr*max(ifd(s)-ilr, 0)
			limits := ceiling(s[x.vt], ifd(s))
			return dsp.Limit(s[vr], limits.lo+kc*ifd(s), limits.hi)
		}
	})

const sourceConstants = `
	kg pu Gain of the field voltage's feedback
	kp pu Supply from the terminal voltage
	ki pu Supply from the terminal current
	xl pu Reactance of that supply
	thetap deg Its angle
	vbmax pu Its limit
	vmmax,vmmin pu Limit of the inner regulator`

// supply returns the voltage VB of a compound source, and its value at rest.
func (x *excitation) supply() (vb func(emt.State) float64, vb0 float64) {
	kp := cmplx.Rect(x.Number("kp"), x.Number("thetap")*dsp.Degree)
	series, kc, most := 1i*(complex(x.Number("ki"), 0)+dsp.Scale(kp, x.Number("xl"))), x.Number("kc"), x.positive("vbmax")
	at := func(v, p, q, ifd float64) float64 {
		const least = 0.01 // pu of voltage
		return min(rectifier(dsp.Abs(dsp.Scale(kp, v)+series*dsp.Scale(complex(p, -q), 1/max(v, least))), kc*ifd), most)
	}
	vb0 = at(x.vt0, x.start("pe"), x.start("qe"), x.efd0)
	if !(vb0 > 0) {
		x.Errorf("kp", "its supply gives no voltage at the start")
	}
	pe, qe, ifd := x.Input("pe"), x.Input("qe"), x.fieldCurrent()
	return func(s emt.State) float64 { return at(s[x.vt], s[pe], s[qe], ifd(s)) }, vb0
}

// innerLoop returns the field voltage as an inner loop reads it: late enough to be stable with the gain that it has in one step.
func (x *excitation) innerLoop(gain float64) (store, float64) {
	return x.store("field", x.efd0), 1 / (x.Interval() * (1 + 2*math.Abs(gain)))
}

var esst3a = exciter("esst3a", "The compound-source exciter ESST3A of IEEE 421.5.",
	slices.Concat(fieldInput, statorInputs, constants(staticConstants+sourceConstants+`
	km pu Gain of the inner regulator
	tm s Its lag
	vgmax pu Limit of the feedback`)),
	func(x *excitation) (float64, func(emt.State) float64) {
		ka, km, kg := x.positive("ka"), x.positive("km"), x.Number("kg")
		vb, vb0 := x.supply()
		mostFed := x.Number("vgmax")
		vm0 := x.efd0 / vb0
		vr0 := vm0/km + min(kg*x.efd0, mostFed)
		errors, outer, inner := x.band("vimin", "vimax", vr0/ka), x.band("vrmin", "vrmax", vr0), x.band("vmmin", "vmmax", vm0)
		reduction, amplifier, regulator := x.leadLag("tc", "tb"), x.lag("ta"), x.lag("tm")
		field, follow := x.innerLoop(km * kg * vb0 / (1 + x.Number("tm")/x.Interval()))
		return vr0 / ka, func(s emt.State) float64 {
			vr := amplifier.Limited(s, ka*reduction.Step(s, errors.clamp(x.mismatch(s))), vr0, outer.lo, outer.hi)
			efd := vb(s) * regulator.Limited(s, km*(vr-min(kg*field.value(s), mostFed)), vm0, inner.lo, inner.hi)
			field.advance(s, follow*(efd-field.value(s)), unlimited)
			return efd
		}
	})

// pi returns a regulator that rests at start, and the error that it needs for that.
func (d diagram) pi(kp, ki string, start float64) (dsp.PI, float64) {
	if d.Number(ki) == 0 {
		return dsp.NewPI(d.Builder, "integral_"+ki, d.Number(kp), 0, 0, 1), start / d.positive(kp)
	}
	return dsp.NewPI(d.Builder, "integral_"+ki, d.Number(kp), d.Number(ki), start, 1), 0
}

var esst4b = exciter("esst4b", "The static exciter ESST4B of IEEE 421.5, with two PI regulators.",
	slices.Concat(fieldInput, statorInputs, constants(`
	tr s Lag of the transducer
	kpr,kir pu Gain of the voltage regulator
	vrmax,vrmin pu Its limit
	ta s Its lag
	kpm,kim pu Gain of the inner regulator
	kc pu Commutation drop of the rectifier`+sourceConstants)),
	func(x *excitation) (float64, func(emt.State) float64) {
		vb, vb0 := x.supply()
		kg, vm0 := x.Number("kg"), x.efd0/vb0
		second, excess := x.pi("kpm", "kim", vm0)
		vr0 := excess + kg*x.efd0
		first, resting := x.pi("kpr", "kir", vr0)
		outer, inner, amplifier := x.band("vrmin", "vrmax", vr0), x.band("vmmin", "vmmax", vm0), x.lag("ta")
		field, follow := x.innerLoop(x.Number("kpm") * kg * vb0)
		return resting, func(s emt.State) float64 {
			vr := amplifier.Step(s, first.Step(s, x.mismatch(s), outer.lo, outer.hi))
			efd := vb(s) * second.Step(s, vr-kg*field.value(s), inner.lo, inner.hi)
			field.advance(s, follow*(efd-field.value(s)), unlimited)
			return efd
		}
	})
