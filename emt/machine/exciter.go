package machine

import (
	"math"
	"slices"

	"emtsim/emt"
	"emtsim/emt/dsp"
)

var (
	regulatorParams = []emt.Param{
		{Name: "vt", Unit: "pu", Kind: emt.Input, Doc: "The voltage that it holds, such as the machine's `vt`"},
		{Name: "efd0", Unit: "pu", Kind: emt.Input, Doc: "The field voltage to start from: the machine's `efd0`"},
		{Name: "vs", Unit: "pu", Kind: emt.Input, Doc: "Added to the reference: a stabiliser's output, or a step", Default: 0},
		required("ka", "pu", "Gain"),
		usually("ta", 0, "s", "Lag of the amplifier"),
		usually("tr", 0, "s", "Lag of the voltage transducer"),
	}
	exciterOutputs = []emt.Output{
		{Name: "efd", Unit: "pu", Doc: "Field voltage, for the machine's `efd`"},
		{Name: "vref", Unit: "pu", Doc: "The reference that holds the start"},
	}
)

// StaticExciter is a thyristor exciter.
var StaticExciter = &emt.Model{
	Name: "exciter_static",
	Doc: "A static exciter with a fixed ceiling; for one that falls with the terminal voltage, as in type ST1, take `exst1` or `esst1a`. Efd = `ka`/(1 + s·`ta`)·(1 + s·`tc`)/(1 + s·`tb`)·(Vref − Vt/(1 + s·`tr`) + Vs). " +
		"It chooses Vref so that it starts at rest.",
	Params: slices.Concat(regulatorParams, []emt.Param{
		usually("tc", 0, "s", "Lead of the transient gain reduction"),
		usually("tb", 0, "s", "Its lag"),
		optional("vi_max", "pu", "Limit of the error on both sides; none if left out"),
		signed("efd_min", "pu", "Least field voltage; no limit if left out"),
		signed("efd_max", "pu", "Greatest field voltage; no limit if left out"),
	}),
	Outputs: exciterOutputs,
	Build: func(b *emt.Builder) {
		r, limit := newRegulator(b, "efd_min", "efd_max"), b.NumberOr("vi_max", math.Inf(1))
		checkStart(b, "field voltage", "efd_min", "efd_max", func(f *emt.Flow) float64 { return f.Mean(b.Expr("efd0")) })
		reduction, efd := leadLag(b, "reduction", "tc", "tb", 1/r.ka), b.Output("efd")
		b.Step(func(s emt.State) {
			s[efd] = r.amplify(s, reduction.Step(s, dsp.Limit(r.mismatch(s, s[r.efd0]), -limit, limit)))
		})
	},
}

// DCExciter is IEEE type 1.
var DCExciter = &emt.Model{
	Name: "exciter_dc",
	Doc: "A DC exciter of IEEE type 1: VR = `ka`/(1 + s·`ta`)·(Vref − Vt/(1 + s·`tr`) + Vs − s·`kf`/(1 + s·`tf`)·Efd), and " +
		"`te`·dEfd/dt = VR − (`ke` + SE)·Efd. SE·Efd is an exponential through the two given points. It chooses Vref so that it starts at rest.",
	Params: slices.Concat(regulatorParams, []emt.Param{
		required("te", "s", "Time constant of the exciter"),
		signed("ke", "pu", "Its field constant; if left out it is self-excited, and set so that VR starts at 0"),
		usually("kf", 0, "s", "Gain of the rate feedback"),
		{Name: "tf", Unit: "s", Doc: "Its lag", Default: 1, Range: emt.Positive()},
		signed("vr_min", "pu", "Least VR; no limit if left out"),
		signed("vr_max", "pu", "Greatest VR; no limit if left out"),
		usually("e1", 0, "pu", "A field voltage"), usually("se1", 0, "", "SE there"),
		usually("e2", 0, "pu", "Another field voltage"), usually("se2", 0, "", "SE there"),
	}),
	Outputs: exciterOutputs,
	Build:   buildDCExciter,
}

func buildDCExciter(b *emt.Builder) {
	r, iron := newRegulator(b, "vr_min", "vr_max"), exciterSaturation(b)
	given, selfExcited := b.Number("ke"), !b.Has("ke")
	constant := func(efd0 float64) float64 {
		if selfExcited && efd0 != 0 {
			return -iron(efd0) / efd0
		}
		return given
	}
	checkStart(b, "VR", "vr_min", "vr_max", func(f *emt.Flow) float64 {
		efd0 := f.Mean(b.Expr("efd0"))
		return constant(efd0)*efd0 + iron(efd0)
	})
	ke, field, efd := b.Discrete("ke", 0), b.State("field", 0, 1), b.Output("efd")
	rate, kf, perStep := dsp.NewWashout(b, "rate", b.Number("tf"), 1), b.Number("kf")/b.Number("tf"), b.Interval()/b.Number("te")
	if perStep > 0.1 {
		b.Errorf("te", "\"te\" must be at least 10 steps of %.3g s", b.Interval())
	}
	b.Step(func(s emt.State) {
		if s.First() {
			s[field], s[ke] = s[r.efd0], constant(s[r.efd0])
		}
		needed := s[ke]*s[field] + iron(s[field])
		change := perStep * (r.amplify(s, r.mismatch(s, needed)-kf*rate.Step(s, s[field])) - needed)
		s[efd] = s[field] + change/2
		s[field] += change
	})
}

// exciterSaturation returns SE·Efd as a function of Efd.
func exciterSaturation(b *emt.Builder) func(efd float64) float64 {
	e1, e2 := b.Number("e1"), b.Number("e2")
	v1, v2 := e1*b.Number("se1"), e2*b.Number("se2")
	growth := math.Log(v2/v1) / (e2 - e1)
	if b.Number("se1") == 0 && b.Number("se2") == 0 {
		return func(float64) float64 { return 0 }
	} else if !(growth > 0) || math.IsInf(growth, 0) {
		b.Errorf("se2", "saturation needs \"e1\", \"se1\", \"e2\" and \"se2\" above 0, with the larger SE at the larger voltage")
	}
	return func(efd float64) float64 {
		size := math.Abs(efd)
		return math.Copysign(v1*math.Exp(growth*(size-e1))*min(size/knee, 1), efd)
	}
}

// knee, in per unit, is the field voltage below which saturation falls straight to zero.
const knee = 0.1

// A regulator is the transducer, the reference and the amplifier of an exciter.
type regulator struct {
	vt, efd0, vs, vref    emt.Slot
	transducer, amplifier dsp.Lag
	ka, lo, hi            float64
}

func newRegulator(b *emt.Builder, least, most string) *regulator {
	r := &regulator{
		vt: b.Input("vt"), efd0: b.Input("efd0"), vs: b.Input("vs"), vref: b.Discrete("vref", 0), ka: b.Number("ka"),
		transducer: dsp.NewLag(b, "transducer", b.Number("tr"), 1), amplifier: dsp.NewLag(b, "amplifier", b.Number("ta"), 1),
	}
	r.lo, r.hi = limits(b, least, most)
	return r
}

// mismatch returns the voltage error, which at the start makes the amplifier give first.
func (r *regulator) mismatch(s emt.State, first float64) float64 {
	if s.First() {
		s[r.vref] = s[r.vt] + first/r.ka - s[r.vs]
	}
	return s[r.vref] - r.transducer.Step(s, s[r.vt]) + s[r.vs]
}

func (r *regulator) amplify(s emt.State, e float64) float64 {
	return r.amplifier.Limited(s, r.ka*e, r.ka*e, r.lo, r.hi)
}
