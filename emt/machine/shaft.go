package machine

import (
	"math"
	"slices"
	"strconv"

	"emtsim/emt"
)

const mostMasses = 8

var shaftParams = append([]emt.Param{
	{Name: "masses", Unit: "s", Kind: emt.List, Optional: true, Range: emt.Positive(),
		Doc: "Inertia constant of each mass along the shaft, in place of `h`; 2 to 8. Mass k gives the signal `speedk`, and `torquek` is that in the shaft after it, per unit"},
	{Name: "springs", Unit: "pu/rad", Kind: emt.List, Optional: true, Range: emt.Positive(), Doc: "Stiffness between each mass and the next, in torque for an electrical radian"},
	{Name: "generator", Kind: emt.Integer, Optional: true, Range: emt.Between(1, mostMasses), Doc: "Number of the generator's mass, on which `d` acts; the last if left out"},
	{Name: "shares", Kind: emt.List, Optional: true, Range: emt.Between(0, 1), Doc: "Share of the mechanical torque on each mass; all on the first if left out"},
	{Name: "dampings", Unit: "pu", Kind: emt.List, Optional: true, Range: emt.NonNegative(), Doc: "Damping torque of each mass for a unit of its speed deviation"},
	{Name: "spring_dampings", Unit: "pu", Kind: emt.List, Optional: true, Range: emt.NonNegative(), Doc: "That across each spring, for a unit of difference in speed"},
}, turbineParams()...)

func turbineParams() (params []emt.Param) {
	for k := range mostMasses {
		n := strconv.Itoa(k + 1)
		params = append(params, emt.Param{Name: "tm" + n, Unit: "pu", Kind: emt.Input, Optional: true, Doc: "Torque of the turbine on mass " + n + ", in place of its share"})
	}
	return params
}

// A shaft is masses on springs. Twists are held at the mesh points and speeds between them, which damps nothing.
type shaft struct {
	masses    []mass
	generator int
	turn      float64 // rad in a step, at a speed of 1
}

type mass struct {
	speed, gain, twist, turbine emt.Slot // twist is against the next mass
	torque, now                 emt.Slot
	own                         bool    // it has a torque of its own
	perInertia, share           float64 // a step over 2H
	drag, spring, friction      float64
}

func takesShaft(b *emt.Builder) bool {
	return slices.ContainsFunc(b.Instance().Model().Params, func(p emt.Param) bool { return p.Name == "masses" })
}

// checkShaft reports data that do not fit together.
func checkShaft(b *emt.Builder) bool {
	n, ok := len(b.List("masses")), true
	refuse := func(word, format string, args ...any) { b.Errorf(word, format, args...); ok = false }
	if b.Has("h") == b.Has("masses") {
		refuse("h", "it needs either the inertia \"h\", or \"masses\" and \"springs\"")
		return false
	}
	for k, p := range shaftParams {
		want, listed := map[string]int{"springs": n - 1, "spring_dampings": n - 1, "shares": n, "dampings": n}[p.Name]
		switch turbine := k - (len(shaftParams) - mostMasses); {
		case !b.Has("masses") && b.Has(p.Name):
			refuse(p.Name, "%q needs \"masses\"", p.Name)
		case !b.Has("masses"):
		case n < 2 || n > mostMasses:
			refuse("masses", "a shaft has 2 to %d masses, not %d", mostMasses, n)
			return false
		case listed && (b.Has(p.Name) || p.Name == "springs") && len(b.List(p.Name)) != want:
			refuse(p.Name, "%q has %d entries, and %d masses need %d", p.Name, len(b.List(p.Name)), n, want)
		case turbine >= n && b.Has(p.Name) || p.Name == "generator" && int(b.Number(p.Name)) > n:
			refuse(p.Name, "%q names a mass past the last of %d", p.Name, n)
		}
	}
	var sum float64
	for _, share := range b.List("shares") {
		sum += share
	}
	if b.Has("shares") && math.Abs(sum-1) > 1e-6 {
		refuse("shares", "\"shares\" add up to %g, not 1", sum)
	}
	return ok
}

// newShaft declares a shaft that carries a steady torque. The generator's speed is the unit's own.
func newShaft(b *emt.Builder, u *unit, torque float64) *shaft {
	inertias := b.List("masses")
	sh := &shaft{generator: int(b.NumberOr("generator", float64(len(inertias)))) - 1, turn: u.h * u.omega}
	entry := func(list string, k int) float64 {
		if values := b.List(list); k < len(values) {
			return values[k]
		}
		return 0
	}
	var carried, before float64
	for k, h := range inertias {
		n := strconv.Itoa(k + 1)
		m := mass{perInertia: u.h / (2 * h), share: entry("shares", k), drag: entry("dampings", k), spring: entry("springs", k), friction: entry("spring_dampings", k), own: b.Has("tm" + n)}
		if k == 0 && !b.Has("shares") {
			m.share = 1
		}
		carried += m.share * torque
		if k == sh.generator {
			m.speed, m.gain, m.drag, carried = u.speed, u.gain, m.drag+u.drag, carried-torque
		} else {
			m.speed, m.gain = b.State("shaft.speed"+n, 1, usualSlip), b.State("shaft.gain"+n, 0, usualSlip*sh.turn)
		}
		m.now = b.Output("speed" + n)
		if m.own {
			m.turbine = b.Input("tm" + n)
		}
		if m.spring > 0 {
			m.twist, m.torque = b.State("shaft.twist"+n, carried/m.spring, 1/m.spring), b.Output("torque"+n)
		}
		// No mode is faster than this, by Gershgorin's theorem.
		if fastest := math.Sqrt(u.omega * (before + m.spring) / h); fastest*u.h > 0.5 || (m.drag+2*m.friction)*m.perInertia > 0.25 {
			b.Errorf("masses", "mass %d is so light for its springs and dampings that it needs a shorter step than %.3g s", k+1, u.h)
		}
		sh.masses, before = append(sh.masses, m), m.spring
	}
	return sh
}

// step moves the speeds and the twists on.
func (sh *shaft) step(s emt.State, tm, te float64) {
	for k := range sh.masses {
		m := &sh.masses[k]
		s[m.now] = s[m.speed] + s[m.gain]/2
	}
	before := 0.0
	for k := range sh.masses {
		m, after := &sh.masses[k], 0.0
		net := m.share*tm - m.drag*(s[m.now]-1)
		if m.own {
			net += s[m.turbine] - m.share*tm
		}
		if k == sh.generator {
			net -= te
		}
		if m.spring > 0 {
			s[m.torque] = m.spring * s[m.twist]
			after = s[m.torque] + m.friction*(s[m.now]-s[sh.masses[k+1].now])
		}
		s[m.gain] = m.perInertia * (net + before - after)
		s[m.speed] += s[m.gain]
		before = after
	}
	for k, m := range sh.masses[1:] {
		s[sh.masses[k].twist] += sh.turn * (s[sh.masses[k].speed] - s[m.speed])
	}
}
