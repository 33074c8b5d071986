package machine

import (
	"math"
	"math/cmplx"

	"emtsim/emt"
	"emtsim/emt/dsp"
)

// infeed returns the machine's role in the load flow.
func infeed(b *emt.Builder) emt.Infeed {
	in := emt.Infeed{
		Bus: b.Node("bus"), Nominal: b.Number("vll"), Rating: b.Number("s"), Angle: b.Number("angle"),
		P: emt.Const(b.Number("p")), Q: emt.Const(b.Number("q")), V: emt.Const(b.Number("v") * b.Number("vll")),
		Qmin: b.NumberOr("qmin", math.Inf(-1)), Qmax: b.NumberOr("qmax", math.Inf(1)),
	}
	refuse := func(why string, params ...string) {
		for _, param := range params {
			if b.Has(param) && !b.Has("slack") {
				b.Errorf(param, "%q has no use, since %s", param, why)
			}
		}
	}
	switch {
	case !b.Has("p") || b.Number("slack") == 1:
		in.Holds = emt.Slack
		refuse("a machine without \"p\" is the slack", "q", "qmin", "qmax")
	case b.Has("q"):
		refuse("the machine holds \"p\" and \"q\"", "v", "angle", "qmin", "qmax")
	case in.Qmin > in.Qmax:
		b.Errorf("qmin", "\"qmin\" (%g var) is above \"qmax\" (%g var)", in.Qmin, in.Qmax)
	case in.Qmin == in.Qmax:
		in.Q = emt.Const(in.Qmin)
	default:
		in.Holds = emt.PV
		refuse("a machine with \"p\" is not the slack", "angle")
	}
	return in
}

// addRole adds the infeed, and the outputs that other models may read in the flow.
func addRole(b *emt.Builder, r *rotor, in emt.Infeed) {
	p, q := b.Infeed("", in)
	b.Define("p", p)
	b.Define("q", q)
	b.Define("speed", emt.Const(1))
	define := func(name string, of func(p point) float64) {
		b.Define(name, b.Law(func(f *emt.Flow) float64 { return of(r.operate(phasors(b, f))) }))
	}
	define("delta", func(p point) float64 { return p.delta / dsp.Degree })
	define("vt", func(p point) float64 { return p.vt })
	define("te", func(p point) float64 { return p.torque })
	define("pm0", func(p point) float64 { return p.torque })
	define("efd0", func(p point) float64 { return p.efd })
	define("ifd", func(p point) float64 { return p.efd })
}

// phasors returns the terminal voltage and current in per unit.
func phasors(b *emt.Builder, f *emt.Flow) (v, i complex128) {
	v = dsp.Scale(f.Voltage(b.Node("bus")), 1/baseOf(b).volts)
	power := dsp.Scale(complex(f.Mean(b.Signal("p")), f.Mean(b.Signal("q"))), 1/b.Number("s"))
	if power == 0 {
		return v, 0
	}
	return v, cmplx.Conj(power / v)
}

// start returns the operating point in the load flow, or at no load until there is one.
func start(b *emt.Builder, r *rotor) point {
	f := b.Flow()
	if f == nil {
		return r.operate(1, 0)
	}
	const overload = 2
	v, i := phasors(b, f)
	if cmplx.Abs(i) > overload {
		b.Warnf("it carries %.3g times its rated current in the load flow", cmplx.Abs(i))
	}
	p := r.operate(v, i)
	if p.efd < 0 {
		b.Warnf("the load flow needs a negative field voltage of it, %.3g pu", p.efd)
	}
	// Against the bus, so that no machine starts a turn away from its neighbours.
	bus := cmplx.Phase(1i * v)
	p.delta = bus + dsp.Wrap(p.delta-bus)
	return p
}
