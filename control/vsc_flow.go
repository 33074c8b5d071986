package control

import (
	"math"
	"math/cmplx"

	"emtsim/emt"
	"emtsim/emt/dsp"
)

// addRole gives the load flow the controller with its converter's AC side. It
// defines the outputs, and the currents ia, ib and ic for the converter to start from.
func (d *vscDesign) addRole(b *emt.Builder) {
	r := &vscRole{vscDesign: d, bus: b.Node("bus"), dc: b.Expr("vdc_in"), block: b.Expr("block"), direct: b.Expr("direct")}
	if level, fixed := r.direct.Constant(); fixed && level <= 0.5 {
		r.addInfeed(b)
	} else {
		r.addSource(b)
	}
	for k, phase := range [3]string{"a", "b", "c"} {
		b.Define("e"+phase, b.Sinusoid(func(f *emt.Flow) complex128 { return dsp.Scale(r.voltage(f), d.v) * lagging(k) }))
		b.Define("i"+phase, b.Sinusoid(func(f *emt.Flow) complex128 { return dsp.Scale(r.current(f), d.i) * lagging(k) }))
	}
	inFrame := func(f *emt.Flow) complex128 { return r.current(f) * dsp.Turn(-cmplx.Phase(f.Voltage(r.bus))) }
	b.Define("id", b.Law(func(f *emt.Flow) float64 { return real(inFrame(f)) }))
	b.Define("iq", b.Law(func(f *emt.Flow) float64 { return imag(inFrame(f)) }))
	b.Define("p", b.Law(func(f *emt.Flow) float64 { return d.s * real(r.voltage(f)*cmplx.Conj(r.current(f))) }))
	b.Define("f", emt.Const(b.Frequency()))
	b.Define("direct", emt.MustApply(">", r.direct, emt.Const(0.5)))
}

// lagging turns the phasor of phase a into that of phase k.
func lagging(k int) complex128 { return dsp.Turn(-2 * math.Pi / 3 * float64(k)) }

type vscRole struct {
	*vscDesign
	bus               emt.Node
	dc, block, direct emt.Expr
	current           func(f *emt.Flow) complex128 // pu
}

func (r *vscRole) busVoltage(f *emt.Flow) complex128 { return dsp.Scale(f.Voltage(r.bus), 1/r.v) }

func (r *vscRole) voltage(f *emt.Flow) complex128 { return r.busVoltage(f) + r.z*r.current(f) }

func (r *vscRole) blocked(f *emt.Flow) bool { return f.Mean(r.block) > 0.5 }

func (r *vscRole) point(f *emt.Flow) *vscPoint {
	m := &vscPoint{
		v: r.busVoltage(f), i: r.current(f), vdc: f.Mean(r.dc) / r.vdc,
		pRef: f.Mean(r.orders[0]), qRef: f.Mean(r.orders[1]), vdcRef: f.Mean(r.orders[2]), vacRef: f.Mean(r.orders[3]), angle: f.Mean(r.orders[4]),
	}
	m.forward = m.v
	r.measure(m)
	return m
}

// addInfeed adds vector control: two powers, each found by its loop within the current limit.
func (r *vscRole) addInfeed(b *emt.Builder) {
	orders := [2]emt.Expr{b.Signal("_p"), b.Signal("_q")}
	first := 0
	if b.Word("priority") == "q" {
		first = 1
	}
	errs := [2]func(*vscPoint) float64{r.activeError, r.reactiveError}
	for k, name := range [2]string{"_p", "_q"} {
		b.Unknown(name, emt.Unknown{
			Scale: r.s,
			Error: func(f *emt.Flow) float64 {
				if r.blocked(f) || dsp.Abs(r.busVoltage(f)) < lockLevel {
					return -f.Mean(orders[k]) / r.s
				}
				return errs[k](r.point(f))
			},
			Limits: func(f *emt.Flow) (lo, hi float64) {
				hi = r.imax * r.s * max(dsp.Abs(r.busVoltage(f)), lockLevel)
				if taken := f.Mean(orders[first]); k != first {
					hi = math.Sqrt(max(hi*hi-taken*taken, 1e-6*hi*hi))
				}
				return -hi, hi
			},
		})
	}
	p, q := b.Infeed("", emt.Infeed{Bus: r.bus, Nominal: b.Number("vll"), Rating: r.s, P: orders[0], Q: orders[1]})
	r.current = func(f *emt.Flow) complex128 {
		v := r.busVoltage(f)
		if v == 0 {
			return 0
		}
		return cmplx.Conj(complex(f.Mean(p)/r.s, f.Mean(q)/r.s) / v)
	}
}

// addSource adds a controller that may be in direct control: a voltage behind the reactor.
func (r *vscRole) addSource(b *emt.Builder) {
	law := newAngleLaw(b, r.vscDesign)
	delta := b.Signal("angle").Scale(dsp.Degree)
	errs := func(f *emt.Flow) (angle, size float64) {
		switch m := r.point(f); {
		case r.blocked(f):
			i := m.i * dsp.Turn(math.Pi/2-f.Mean(delta))
			return -real(i), imag(i)
		case f.Mean(r.direct) <= 0.5:
			return r.activeError(m), r.reactiveError(m)
		case b.Number("f_trim") > 0:
			return m.pRef - m.p, m.voltageError(r.directDroop)
		default:
			// The least pull to the clock fixes the angle of an island whose droop stays.
			pulled := angleLaw{law.slope, max(law.restore, 1e-5)}
			return pulled.slip(m, f.Mean(delta)) / (law.slope + pulled.restore), m.voltageError(r.directDroop)
		}
	}
	guess, _ := b.Expr("angle").Constant()
	b.Unknown("angle", emt.Unknown{Guess: guess, Scale: 1 / dsp.Degree, Error: func(f *emt.Flow) float64 { e, _ := errs(f); return e }})
	size := b.Unknown("size", emt.Unknown{Guess: 1, Scale: 1, Error: func(f *emt.Flow) float64 { _, e := errs(f); return e }})
	b.Rated(r.bus, b.Number("vll"))
	var currents [3]emt.Expr
	ohms := r.v / r.i
	for k, node := range r.bus.Phases() {
		emf := b.Sinusoid(func(f *emt.Flow) complex128 {
			return cmplx.Rect(r.v*f.Mean(size), f.Mean(delta)-math.Pi/2) * lagging(k)
		})
		branch := emt.RL{R: real(r.z) * ohms, L: imag(r.z) * ohms / r.omega, EMF: emf}
		currents[k] = b.RL("source"+"abc"[k:k+1], emt.Across(node, emt.Ground), branch)
	}
	r.current = func(f *emt.Flow) complex128 { return dsp.Scale(f.Vector(currents), -1/r.i) }
}
