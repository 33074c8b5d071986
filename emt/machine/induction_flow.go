package machine

import (
	"math"
	"math/cmplx"

	"emtsim/emt"
	"emtsim/emt/dsp"
)

const (
	maxCages = 2
	deadBus  = 0.01 // pu; below this voltage the machine is not connected
)

type cageFluxes [maxCages]complex128

type cage struct {
	r, x        float64
	rate, share float64 // r/x, and xa/x
}

// A cageMachine is an induction machine's equivalent circuit and its load, in per unit.
type cageMachine struct {
	ra, xl, xm float64
	xa         float64 // xm and the cages' reactances in parallel
	cages      []cage
	law        torqueLaw
}

// A torqueLaw gives a load's torque as a share of that at synchronous speed.
type torqueLaw struct{ exponent, friction float64 }

func (l torqueLaw) at(speed float64) float64 {
	varying := speed * speed
	if l.exponent != 2 {
		varying = math.Pow(math.Abs(speed), l.exponent)
	}
	return l.friction + (1-l.friction)*varying
}

func readCageMachine(b *emt.Builder) (m *cageMachine, ok bool) {
	switch {
	case b.Has("rr2") != b.Has("xr2"):
		b.Errorf("", "a second cage needs both \"rr2\" and \"xr2\"")
		return nil, false
	case b.Has("p") && b.Has("torque"):
		b.Errorf("torque", "give \"p\" or \"torque\", not both")
		return nil, false
	}
	m = &cageMachine{
		ra: b.Number("ra"), xl: b.Number("xl"), xm: b.Number("xm"), xa: b.Number("xm"),
		cages: []cage{{r: b.Number("rr"), x: b.Number("xr")}}, law: torqueLaw{b.Number("exponent"), b.Number("friction")},
	}
	if b.Has("rr2") {
		m.cages = append(m.cages, cage{r: b.Number("rr2"), x: b.Number("xr2")})
	}
	for _, c := range m.cages {
		m.xa = m.xa * c.x / (m.xa + c.x)
	}
	for k, c := range m.cages {
		m.cages[k].rate, m.cages[k].share = c.r/c.x, m.xa/c.x
	}
	return m, true
}

// behind returns ψ″.
func (m *cageMachine) behind(psi cageFluxes) (sum complex128) {
	for k, c := range m.cages {
		sum += dsp.Scale(psi[k], c.share)
	}
	return sum
}

func (m *cageMachine) airGap(psi cageFluxes, i complex128) float64 {
	return imag(cmplx.Conj(m.behind(psi)) * i)
}

// A slipPoint is a steady state of the equivalent circuit.
type slipPoint struct {
	speed, te float64
	i, power  complex128
	psi       cageFluxes
	torque    float64 // of the load, at synchronous speed
	stalled   bool    // no slip between −1 and 1 carries the load
}

func (m *cageMachine) at(v complex128, slip float64) slipPoint {
	y := complex(0, -1/m.xm)
	for _, c := range m.cages {
		y += complex(slip, 0) / complex(c.r, slip*c.x)
	}
	p := slipPoint{speed: 1 - slip, i: v / (complex(m.ra, m.xl) + 1/y)}
	for k, c := range m.cages {
		p.psi[k] = p.i / (1i * y) / complex(1, slip/c.rate)
	}
	p.te, p.power = m.airGap(p.psi, p.i), v*cmplx.Conj(p.i)
	return p
}

// balance returns the point of least slip at which the excess is zero. The excess rises with the slip there.
func (m *cageMachine) balance(v complex128, excess func(slipPoint) float64) slipPoint {
	const (
		firstSlip = 1e-3
		growth    = 1.05 // small enough not to pass over the peak of the torque
		halvings  = 50
	)
	sign := -math.Copysign(1, excess(m.at(v, 0)))
	passed := func(slip float64) bool { return sign*excess(m.at(v, sign*slip)) >= 0 }
	lo, hi := 0.0, firstSlip
	for !passed(hi) {
		if hi == 1 {
			p := m.at(v, sign)
			p.stalled = true
			return p
		}
		lo, hi = hi, min(growth*hi, 1)
	}
	for range halvings {
		if mid := (lo + hi) / 2; passed(mid) {
			hi = mid
		} else {
			lo = mid
		}
	}
	return m.at(v, sign*hi)
}

// drawing returns the point at which the machine draws a power, with the load that holds it there.
func (m *cageMachine) drawing(v complex128, power float64) slipPoint {
	p := m.balance(v, func(p slipPoint) float64 { return real(p.power) - power })
	if !p.stalled {
		p.torque = p.te / m.law.at(p.speed)
	}
	return p
}

// operate returns the machine's point at the voltage of the flow.
func (m *cageMachine) operate(b *emt.Builder, f *emt.Flow) slipPoint {
	v, power := dsp.Scale(f.Voltage(b.Node("bus")), 1/baseOf(b).volts), b.Number("p")/b.Number("s")
	free := !b.Has("speed0") && cmplx.Abs(v) >= deadBus
	if free && b.Has("p") {
		return m.drawing(v, power)
	}
	torque := f.Mean(b.Expr("torque"))
	p := m.at(v, 1-b.Number("speed0"))
	if free {
		p = m.balance(v, func(p slipPoint) float64 { return p.te - torque*m.law.at(p.speed) })
	} else if b.Has("p") {
		rated := m.drawing(1, power)
		p.torque, p.stalled = rated.torque, rated.stalled
		return p
	}
	p.torque = torque
	return p
}

// addRole adds the machine to the load flow, as the powers that it draws at the voltage there.
func (m *cageMachine) addRole(b *emt.Builder) {
	law := func(of func(p slipPoint) float64) emt.Expr {
		return b.Law(func(f *emt.Flow) float64 { return of(m.operate(b, f)) })
	}
	rating := b.Number("s")
	p, q := b.Infeed("", emt.Infeed{
		Bus: b.Node("bus"), Nominal: b.Number("vll"), Rating: rating,
		P: law(func(p slipPoint) float64 { return -rating * real(p.power) }),
		Q: law(func(p slipPoint) float64 { return -rating * imag(p.power) }),
	})
	b.Define("p", p.Scale(-1))
	b.Define("q", q.Scale(-1))
	b.Define("speed", law(func(p slipPoint) float64 { return p.speed }))
	b.Define("te", law(func(p slipPoint) float64 { return p.te }))
	b.Define("tm", law(func(p slipPoint) float64 { return p.torque * m.law.at(p.speed) }))
	b.Define("i", law(func(p slipPoint) float64 { return cmplx.Abs(p.i) }))
}

// start returns the point in the load flow, or rest until there is one.
func (m *cageMachine) start(b *emt.Builder) slipPoint {
	f := b.Flow()
	if f == nil {
		return slipPoint{}
	}
	p := m.operate(b, f)
	switch {
	case p.stalled && b.Has("p"):
		b.Errorf("p", "no slip lets it draw \"p\", which is %.3g of its rating", b.Number("p")/b.Number("s"))
	case p.stalled:
		b.Warnf("its load's torque of %.3g pu is more than it can give in the load flow, so it starts at %g pu of speed", p.torque, p.speed)
	case !b.Has("speed0") && p.speed != 0 && math.Abs(m.at(1, 1.01*(1-p.speed)).te) < math.Abs(m.at(1, 1-p.speed).te):
		b.Warnf("its load pulls it past its greatest torque in the load flow, to %.3g pu of speed", p.speed)
	}
	return p
}
