package network

import "math"

// The third differences e₁ of x₀…y₃ and e₂ of y₁…y₄ hold next to nothing of what
// the step can follow. Of a mode λ they hold e₂ = e₁/(1 − λ·γ), which tells what
// a restart has damped away.
func (st *stepper) differences(k int) (e1, e2 float64) {
	x, y1, y2, y3, y4 := st.stage[0][k], st.y[0][k], st.y[1][k], st.y[2][k], st.y[3][k]
	return x - y3 + 3*(y2-y1), y1 - y4 + 3*(y3-y2)
}

// A mode is the fast motion that holds most energy in a restart, with time in stages.
type mode struct{ speed, decay float64 } // |λ|·γ and −Re λ·γ

// rings reports whether the mode is an oscillation that the stages follow poorly.
func (m mode) rings() bool {
	const slowest, mostDamping = 0.15, 0.7
	return m.speed > slowest && m.decay < mostDamping*m.speed
}

// fastMode takes Rayleigh quotients with the stored energy as the norm. In it,
// inductors and capacitors only turn a vector, and resistances only shorten it.
func (st *stepper) fastMode() mode {
	var left, lost, turned float64
	for _, m := range st.masses {
		a1, a2 := st.differences(m.a)
		b1, b2 := st.differences(m.b)
		left += m.value * a2 * b2
		lost += m.value * a2 * (b1 - b2)
		turned += m.value * (a1 - a2) * (b1 - b2)
	}
	if !(left > 0 && turned > 0) {
		return mode{}
	}
	return mode{math.Sqrt(turned / left), lost / left}
}

// A mass is an entry of the matrix of inductances and capacitances, by state.
type mass struct {
	a, b  int
	value float64
}

func (a *assembly) masses() []mass {
	all := make([]mass, 0, len(a.stores))
	for k, i := range a.stores {
		e := &a.net.Elements[i]
		all = append(all, mass{k, k, e.L + e.farads()})
		for _, m := range a.mutuals[i] {
			all = append(all, mass{k, int(a.state[m.B]) - 1, m.M})
		}
	}
	return all
}

// alternates reports whether a time constant below half a step is still at work
// θ steps after a restart. The trapezoidal rule would turn it into an alternating error.
func (st *stepper) alternates(theta float64) bool {
	const tolerance = 1e-3 // of the state itself
	w2, w3, w4 := damping(theta)
	noise := -1.0
	for k, x := range st.out[:st.states] {
		e1, e2 := st.differences(k)
		if math.Abs(e2) <= tolerance*math.Abs(x)/4 || math.Abs(2*e2) >= math.Abs(e1) || e1*e2 < 0 {
			continue
		}
		r := e2 / e1
		left := math.Abs(e2) * r * (w2 + r*(w3+r*w4)) * (1 - 2*r) / ((1 - r) * (1 - r) * (1 - r))
		if left <= tolerance*math.Abs(x) {
			continue
		}
		if noise < 0 {
			noise = st.noise()
		}
		if left > 1e3*noise {
			return true
		}
	}
	return false
}

// An Unresolved is something that was over too soon for the mesh to show.
type Unresolved struct {
	Element  string  // empty if there was nothing
	Time     float64 // s, when it first happened
	Duration float64 // s: the period of an oscillation, or about the length of a conduction
	Decay    float64 // s, the time constant of an oscillation
}

// outranks orders what a run reports: the longest lasting loss first, and then the briefest.
func (u Unresolved) outranks(v Unresolved) bool {
	switch {
	case u.Element == "" || v.Element == "":
		return u.Element != ""
	case u.Decay > 0 || v.Decay > 0:
		return u.Decay > 2*v.Decay
	}
	return u.Duration < v.Duration/2
}

func (st *stepper) report(u Unresolved) {
	if u.outranks(st.unresolved) {
		st.unresolved = u
	}
}

// reportRing notes an oscillation that a restart has damped away. Comparing two
// steps cannot find it, since both lose it.
func (st *stepper) reportRing(t, gamma float64) {
	const (
		slowest = 1     // in radians a stage; a slower one goes on, at a wrong frequency
		notable = 0.005 // of the largest capacitor voltage
	)
	largest, swing, loudest := 0.0, 0.0, -1
	for _, k := range st.capacitors {
		largest = max(largest, math.Abs(st.stage[0][k]), math.Abs(st.y[3][k]))
	}
	m := st.fastMode()
	if !m.rings() || m.speed < slowest {
		return
	}
	for _, k := range st.capacitors {
		e1, e2 := st.differences(k)
		if a := math.Hypot(e1, e2*m.speed); a > swing {
			swing, loudest = a, k
		}
	}
	if swing > notable*largest && swing > 1e6*st.noise() {
		st.report(Unresolved{
			Element: st.elements[st.stores[loudest]].Name, Time: t, Duration: 2 * math.Pi * gamma / m.speed,
			Decay: gamma / max(m.decay, 1e-12),
		})
	}
}
