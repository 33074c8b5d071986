package machine

import "math"

// An axis is a mutual inductance, and up to two windings beside it. A winding
// that is absent has zeros, so that a step needs no loop.
type axis struct {
	share                     both    // of a winding's flux in ψ″
	rate, decay               both    // 1/s: a winding's resistance times the base frequency, and that over its leakage
	parallel                  float64 // La″: all inductances behind the leakage, in parallel
	subtransient, synchronous float64 // X″ and X
	mutual, perMutual         float64 // La and 1/La
	resistance                float64 // what the windings add to the stator's at high frequency
	leakage                   both
	names                     []string
}

// both is a value for each winding of an axis. On the d axis the first is the field.
type both struct{ first, second float64 }

func (v both) after(seconds float64, rates both) both {
	return both{v.first + seconds*rates.first, v.second + seconds*rates.second}
}

// A winding is a branch of the equivalent circuit.
type winding struct{ leakage, rate float64 }

// classicalWindings uses the classical formulas, which take each faster winding
// as open and each slower one as shorted. They are exact for one winding.
func classicalWindings(x, xl float64, circuits []circuit) (w [2]winding) {
	outer := x - xl
	for k, c := range circuits {
		leakage := 1 / (1/(c.x-xl) - 1/outer)
		w[k], outer = winding{leakage, (leakage + outer) / c.t}, c.x-xl
	}
	return w
}

// fittedWindings gives the envelope of a sudden short circuit exactly, which the
// classical formulas miss by up to 5 %. With T′ = T′0·X′/X and T″ = T″0·X″/X′,
//
//	1/X(s) = 1/X + (1/X′ − 1/X)·sT′/(1 + sT′) + (1/X″ − 1/X′)·sT″/(1 + sT″)
//
// and the windings are the partial fractions of 1/(X(s) − Xl).
func fittedWindings(x, xl float64, circuits []circuit) (w [2]winding) {
	if len(circuits) < 2 {
		return classicalWindings(x, xl, circuits)
	}
	xp, xpp := circuits[0].x, circuits[1].x
	tp, tpp := circuits[0].t*xp/x, circuits[1].t*xpp/xp
	// X(s) = X·(1 + sT′)(1 + sT″)/(1 + d1·s + d2·s²), and X(s) − Xl = (X − Xl)·(1 + n1·s + n2·s²) over the same.
	d1, d2 := tp*x/xp+tpp*(1+x/xpp-x/xp), tp*tpp*x/xpp
	n1, n2 := (x*(tp+tpp)-xl*d1)/(x-xl), (x*tp*tpp-xl*d2)/(x-xl)
	slow := n1/2 + math.Sqrt(n1*n1/4-n2)
	for k, t := range [2]float64{slow, n2 / slow} {
		leakage := (x - xl) * (n2 - t*t) / (t*t - d1*t + d2)
		w[k] = winding{leakage, leakage / t}
	}
	return w
}

func newAxis(x, xl, omega float64, circuits []circuit, w [2]winding) axis {
	a := axis{synchronous: x, subtransient: x, mutual: x - xl, perMutual: 1 / (x - xl)}
	var perLeakage [2]float64
	for k, c := range circuits {
		a.names, a.subtransient, perLeakage[k] = append(a.names, c.name), c.x, 1/w[k].leakage
	}
	a.parallel = a.subtransient - xl
	a.leakage, a.rate = both{w[0].leakage, w[1].leakage}, both{w[0].rate, w[1].rate}
	a.decay = both{w[0].rate * perLeakage[0], w[1].rate * perLeakage[1]}
	a.share = both{a.parallel * perLeakage[0], a.parallel * perLeakage[1]}
	a.resistance = (a.rate.first*a.share.first*a.share.first + a.rate.second*a.share.second*a.share.second) / omega
	return a
}

// behind returns ψ″, the flux behind the subtransient reactance.
func (a *axis) behind(psi both) float64 { return a.share.first*psi.first + a.share.second*psi.second }

// rates returns dψ/dt for the stator current i, when the first winding's source would drive the current forced.
func (a *axis) rates(psi both, i, forced float64) both {
	gap := a.behind(psi) - a.parallel*i
	return both{a.rate.first*forced - a.decay.first*(psi.first-gap), a.decay.second * (gap - psi.second)}
}

// settled returns the fluxes for a steady stator current i and a current in the first winding.
func (a *axis) settled(i, first float64) both {
	gap := a.mutual * (first - i)
	return both{gap + a.leakage.first*first, gap}
}
