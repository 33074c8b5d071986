package converters

import (
	"math"

	"emtsim/emt"
	"emtsim/emt/dsp"
)

// addReactorRole adds the fundamental of a reactor's current, and returns it.
// The capacitor carries the line's current times the boost.
func addReactorRole(b *emt.Builder, phase string, port emt.Port, capacitor emt.Expr) emt.Expr {
	boost := b.Signal("boost")
	return b.CurrentSource("reactor"+phase, port, b.Sinusoid(func(f *emt.Flow) complex128 {
		return dsp.Scale(f.Phasor(capacitor), 1/f.Mean(boost)-1)
	}))
}

// addPowerRole returns the boost that the power control settles on. The search
// begins on a limit, since the boost moves nothing until a current flows.
func addPowerRole(b *emt.Builder, shortfall, power emt.Expr, lo, hi float64) emt.Expr {
	overruled, least := overruling(b), 1e-6*b.Number("s")
	return b.Unknown("order", emt.Unknown{
		Guess: lo, Scale: 1,
		Error: func(f *emt.Flow) float64 {
			if f.Mean(overruled) > 0.5 || math.Abs(f.Mean(power)) < least {
				return lo - f.Mean(b.Signal("order")) // the loop is open
			}
			return f.Mean(shortfall)
		},
		Limits: func(*emt.Flow) (_, _ float64) { return lo, hi },
	})
}

// addRole gives the outputs in the load flow.
func (t *tcsc) addRole(b *emt.Builder, order, power emt.Expr) {
	lo, hi := t.boosts()
	given, angle, block, bypass := b.Has("alpha"), b.Expr("alpha"), b.Expr("block"), b.Expr("bypass")
	alpha := b.Law(func(f *emt.Flow) float64 {
		if given {
			return dsp.Limit(f.Mean(angle), t.lo, t.hi)
		}
		return t.alpha(dsp.Limit(f.Mean(order), lo, hi))
	})
	b.Define("alpha", alpha)
	b.Define("p", b.Law(func(f *emt.Flow) float64 { return f.Mean(power) }))
	b.Define("x", b.Law(func(f *emt.Flow) float64 {
		switch {
		case f.Mean(bypass) > 0.5:
			return t.xc / (t.k*t.k - 1)
		case f.Mean(block) > 0.5:
			return -t.xc
		case given:
			return -t.xc * t.boost(f.Mean(alpha))
		}
		return -t.xc * dsp.Limit(f.Mean(order), lo, hi)
	}))
}
