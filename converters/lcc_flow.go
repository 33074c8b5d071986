package converters

import (
	"math"
	"math/cmplx"

	"emtsim/emt"
	"emtsim/emt/dsp"
)

// An lccRole is the LCC of the load flow, with a smooth DC current:
//
//	Vd = Vd0·cos α − Rc·Id,  cos(α + μ) = cos α − 2·Rc·Id/Vd0
//
// It holds for an overlap μ up to 60°.
type lccRole struct {
	bus                       emt.Node
	alpha, block, bypass, idc emt.Expr
	ratio                     float64 // Vd0 over the peak phase voltage of the bus
	magnetising               float64 // var for each square peak volt of the bus
	rc                        float64 // Ω; the commutation resistance, which takes no power
}

func lccRatedCurrent(b *emt.Builder) float64 { return b.Number("s") / (math.Sqrt2 * b.Number("v2")) }

func addLCCRole(b *emt.Builder, bridges float64) {
	z, rated := lccImpedance(b), lccRatedCurrent(b)
	r := &lccRole{
		bus: b.Node("bus"), alpha: b.Expr("alpha"), block: b.Expr("block"), bypass: b.Expr("bypass"), idc: emt.I(b.Name("dc")),
		ratio: bridges * 3 * math.Sqrt(3) / math.Pi * lccTurns(b), rc: bridges * 3 / math.Pi * b.Number("x") * z,
		magnetising: bridges * b.Number("im") * b.Number("s") / math.Pow(dsp.Peak(b.Number("v1")*b.Number("tap")), 2),
	}
	// The valves hold off whatever would drive the current backwards.
	valves := lccValve(b)
	leak := 1.5 / (bridges * valves.roff)
	reverse := b.Unknown("_reverse", emt.Unknown{
		Scale: b.Number("v2"),
		Error: func(f *emt.Flow) float64 { return -(f.Mean(r.idc) + leak*f.Mean(b.Signal("_reverse"))) / rated },
		Limits: func(f *emt.Flow) (lo, hi float64) {
			if f.Mean(r.block) > 0.5 && f.Mean(r.bypass) <= 0.5 {
				return math.Inf(-1), math.Inf(1)
			}
			return 0, math.Inf(1)
		},
	})
	emf := b.Law(r.emf)
	b.RL("dc", emt.Across(b.Node("n"), b.Node("p")), emt.RL{
		R: r.rc + 2*bridges*(valves.ron+b.Number("r")*z), EMF: emt.Const(2 * bridges * b.Number("vfwd")).Sub(emf).Sub(reverse),
	})
	p, q := b.Law(func(f *emt.Flow) float64 { return real(r.power(f)) }), b.Law(func(f *emt.Flow) float64 { return imag(r.power(f)) })
	b.Infeed("", emt.Infeed{Bus: r.bus, Nominal: b.Number("v1"), Rating: bridges * b.Number("s"), P: p.Scale(-1), Q: q.Scale(-1)})
	b.Define("p", p)
	b.Define("q", q)
	b.Define("idc", r.idc)
	b.Define("valves.gamma", b.Law(r.gamma))
	b.Define("valves.failure", emt.Const(0))
	for k, name := range lineCurrents {
		b.Define(name, b.Sinusoid(func(f *emt.Flow) complex128 { return r.current(f) * dsp.Turn(-2*math.Pi/3*float64(k)) }))
	}
}

func (r *lccRole) vd0(f *emt.Flow) float64 { return r.ratio * cmplx.Abs(f.Voltage(r.bus)) }

func (r *lccRole) angle(f *emt.Flow) float64 { return dsp.Limit(f.Mean(r.alpha), 0, 180) * dsp.Degree }

func (r *lccRole) emf(f *emt.Flow) float64 {
	if f.Mean(r.bypass) > 0.5 {
		return r.rc * f.Mean(r.idc) // nothing commutates
	}
	return r.vd0(f) * math.Cos(r.angle(f))
}

// cosEnd returns cos(α + μ), which is below −1 if the commutation cannot end.
func (r *lccRole) cosEnd(f *emt.Flow) float64 {
	return math.Cos(r.angle(f)) - 2*r.rc*f.Mean(r.idc)/max(r.vd0(f), 1e-9)
}

// gamma goes on below zero, so that a search can find its way back.
func (r *lccRole) gamma(f *emt.Flow) float64 {
	c := -r.cosEnd(f)
	if c > 1 {
		return -math.Acosh(c) / dsp.Degree
	}
	return math.Acos(max(c, -1)) / dsp.Degree
}

// power returns what the converter takes from the bus.
func (r *lccRole) power(f *emt.Flow) complex128 {
	cores := r.magnetising * math.Pow(dsp.Abs(f.Voltage(r.bus)), 2)
	if f.Mean(r.bypass) > 0.5 {
		return complex(0, cores)
	}
	alpha, id, vd0 := r.angle(f), f.Mean(r.idc), r.vd0(f)
	mu := math.Acos(dsp.Limit(r.cosEnd(f), -1, 1)) - alpha
	middle := alpha + mu/2
	sinPhi := math.Sin(middle)
	if mu > 1e-4 {
		sinPhi = (mu - math.Cos(2*middle)*math.Sin(mu)) / (4 * math.Sin(middle) * math.Sin(mu/2))
	}
	return complex((vd0*math.Cos(alpha)-r.rc*id)*id, vd0*id*sinPhi+cores)
}

func (r *lccRole) current(f *emt.Flow) complex128 {
	if v := f.Voltage(r.bus); v != 0 {
		return cmplx.Conj(r.power(f) / (1.5 * v))
	}
	return 0
}

// checkCommutation warns of a load flow that the valves cannot follow.
func checkCommutation(b *emt.Builder, f *emt.Flow) {
	if f.Mean(b.Signal("idc")) < 1e-3*lccRatedCurrent(b) || f.Mean(b.Expr("bypass")) > 0.5 {
		return
	}
	gamma, least := f.Mean(b.Signal("gamma")), 360*b.Frequency()*lccValve(b).tq
	if overlap := 180 - dsp.Limit(f.Mean(b.Expr("alpha")), 0, 180) - gamma; gamma < least {
		b.Warnf("the load flow leaves its valves an extinction angle of %.3g°, and they need %.3g°, so its commutations will fail", max(gamma, 0), least)
	} else if overlap > 60 {
		b.Warnf("its overlap in the load flow is %.3g°, and the flow's equations hold only up to 60°", overlap)
	}
}

// firstCurrents returns the bus's currents into a transformer at t = 0, if the
// two valves that are fired then carry the load flow's DC current.
func firstCurrents(b *emt.Builder, f *emt.Flow, lag float64) []float64 {
	if f.Mean(b.Expr("bypass")) > 0.5 {
		return make([]float64, 3)
	}
	// Their space vector moves on by 60° at each firing, and lags the voltage's by α on average.
	const sector = math.Pi / 3
	angle := cmplx.Phase(f.Voltage(b.Node("bus"))) - (lag+f.Mean(b.Expr("alpha")))*dsp.Degree
	angle = (math.Floor(angle/sector)+0.5)*sector + lag*dsp.Degree
	i := dsp.Phases(cmplx.Rect(2/math.Sqrt(3)*f.Mean(b.Signal("idc"))*lccTurns(b), angle))
	return i[:]
}
