package converters

import (
	"math"
	"math/cmplx"

	"emtsim/emt"
	"emtsim/emt/dsp"
)

// addRole adds the converter to the load flow, given the currents into its filter.
func (c *twoLevel) addRole(b *emt.Builder, filter [3]emt.Expr) {
	var e, reactor, line [3]emt.Expr
	if c.own {
		c.addController(b, reactor, b.Expr("block"))
	}
	for k, phase := range vscPhases {
		if c.own {
			e[k], reactor[k] = b.Signal("control.e"+phase), b.Signal("control.i"+phase)
		} else {
			e[k], reactor[k] = c.addOpenPhase(b, k)
		}
		line[k] = reactor[k].Sub(filter[k])
		b.Define("emf"+phase, e[k])
		b.Define("reactor.i"+phase, reactor[k])
		b.Define("i"+phase, line[k])
	}
	power := b.Law(func(f *emt.Flow) float64 { return 1.5 * real(f.Vector(e)*cmplx.Conj(f.Vector(reactor))) })
	b.Define("idc", addDCRole(b, c.p, c.n, power))
	b.Define("m", b.Law(func(f *emt.Flow) float64 { return dsp.Abs(f.Vector(e)) * c.index(f.Mean(emt.V(c.p, c.n))) }))
	b.Define("blocked", emt.MustApply(">", b.Expr("block"), emt.Const(0.5)))
	defineBusPowerInFlow(b, c.bus, line)
	c.defineCommon(b)
}

// addOpenPhase adds a phase whose reference the user gives, and returns its voltage and current.
func (c *twoLevel) addOpenPhase(b *emt.Builder, k int) (e, i emt.Expr) {
	reference := func(f *emt.Flow) complex128 { return f.Phasor(b.Expr("e" + vscPhases[k])) }
	if b.Has("m") {
		reference = func(f *emt.Flow) complex128 {
			angle := f.Mean(b.Expr("angle"))*dsp.Degree - math.Pi/2 - 2*math.Pi/3*float64(k)
			return cmplx.Rect(f.Mean(b.Expr("m"))/c.index(f.Mean(emt.V(c.p, c.n))), angle)
		}
	}
	return addOpenPhase(b, k, emt.RL{R: c.resistance(), L: c.l}, reference)
}

// addOpenPhase adds a source behind a reactor, which follows the bus while the converter is blocked.
func addOpenPhase(b *emt.Builder, k int, reactor emt.RL, reference func(f *emt.Flow) complex128) (e, i emt.Expr) {
	node, block := b.Node("bus").Phases()[k], b.Expr("block")
	e = b.Sinusoid(func(f *emt.Flow) complex128 {
		if f.Mean(block) > 0.5 {
			return f.Phasor(emt.V(node, emt.Ground))
		}
		return reference(f)
	})
	b.Rated(b.Node("bus"), b.Number("vll"))
	reactor.EMF = e.Scale(-1)
	return e, b.RL("source"+vscPhases[k], emt.Across(emt.Ground, node), reactor)
}
