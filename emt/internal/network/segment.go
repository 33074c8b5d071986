package network

import (
	"emtsim/emt/internal/gating"
	"emtsim/emt/internal/kernel"
)

// A segment is a stretch of a step over which the network does not change, with
// a parabola in time for every output.
//
// After a change come four backward-Euler half steps y₁…y₄. The first takes any
// impulse. The weights of the others are chosen to match the true solution to
// second order, θ steps after the change; they carry next to nothing of the
// impulse, so the trapezoidal rule goes on from them without ringing.
type segment struct {
	start  float64 // share of the step
	length float64 // two stages, in steps; θ counts in these
	damped bool    // it follows a restart, and is not the trapezoidal step
	curved bool    // the middle of the trapezoidal step has been solved
	spent  bool    // an impulse at its start is over
}

func (g *segment) theta(share float64) float64 { return (share - g.start) / g.length }

// stateWeights returns the weights of x₀, y₂, y₃ and y₄ in the states of a damped segment.
func (g *segment) stateWeights(theta float64) (w0, w2, w3, w4 float64) {
	w2, w3, w4 = damping(theta)
	if theta >= 0.5 || g.spent {
		return 0, w2, w3, w4
	}
	// Below half a step those weights would amplify a fast oscillation, so the
	// parabola is bent to pass through the known start.
	bend := (1 - theta) * (1 - 2*theta)
	z2, z3, z4 := damping(0)
	return bend, w2 - bend*z2, w3 - bend*z3, w4 - bend*z4
}

// What a part's entry "restart" says of the coming step. At 0 it is trapezoidal.
const (
	afresh      = 1 // it begins with a restart, since the histories are not known
	afterChange = 2 // it goes on with a change; the repeats that are left are added
	// mostRepeats is enough restarts in a row for any short time constant to fall below 0.1 %.
	mostRepeats = 3
)

// damping returns the weights of y₂, y₃ and y₄: Σw = 1, Σw·k = 2θ, Σw·k(k+1) = 4θ².
func damping(theta float64) (w2, w3, w4 float64) {
	return 6 + theta*(2*theta-8), -8 + theta*(14-4*theta), 3 + theta*(2*theta-6)
}

// weights returns three output vectors, and their weights θ steps into the segment.
func (st *stepper) weights(theta float64) (a, b, c []float64, wa, wb, wc float64) {
	switch {
	case st.segment.damped:
		wa, wb, wc = damping(theta)
		return st.y[1], st.y[2], st.y[3], wa, wb, wc
	case st.segment.curved:
		return st.out, st.y[middle], st.y[last], (1 - theta) * (1 - 2*theta), 4 * theta * (1 - theta), theta * (2*theta - 1)
	}
	return st.out, st.out, st.y[last], 1 - theta, 0, theta
}

// watch sets st.now for a share of the step.
func (st *stepper) watch(share float64) {
	a, b, c, wa, wb, wc := st.weights(st.segment.theta(share))
	i, j := st.states, st.watched
	kernel.Blend(st.now, a[i:j], b[i:j], c[i:j], wa, wb, wc)
}

func (st *stepper) watchOne(k int, theta float64) float64 {
	a, b, c, wa, wb, wc := st.weights(theta)
	k += st.states
	return wa*a[k] + wb*b[k] + wc*c[k]
}

// curve solves the middle of the trapezoidal step, so that a current's zero is
// found on the same parabola as the states are moved along.
func (st *stepper) curve() {
	n, in, t := st.states, st.stage[1], st.t0+st.h/2
	// The history that gives the middle is x − (h/2)·dx/dt there.
	kernel.Blend(in[:n], st.out[:n], st.in[:n], st.y[last][:n], 0.75, 0.5, -0.25)
	for k := range st.cursors {
		in[st.waves[k].at] = st.cursors[k].At(t)
	}
	for _, d := range st.drives {
		in[d.at] = st.drive(d, 0.5)
	}
	st.solve(in, st.y[middle], st.out, t)
	st.segment.curved = true
}

// moveTo ends the segment at a share of the step, and puts the states there into the first stage of a restart.
func (st *stepper) moveTo(share float64) {
	st.integrate(share)
	n, theta := st.states, st.segment.theta(share)
	x := st.stage[0][:n]
	if !st.segment.damped {
		// x₀ + 2θ·d₀ + θ²·(d₁ − d₀), with d₀ = ξ − x₀ and d₁ = x₁ − ξ.
		kernel.Blend(x, st.out[:n], st.in[:n], st.y[last][:n], (1-theta)*(1-theta), 2*theta*(1-theta), theta*theta)
		return
	}
	w0, w2, w3, w4 := st.segment.stateWeights(theta)
	if w0 == 0 {
		kernel.Blend(x, st.y[1][:n], st.y[2][:n], st.y[3][:n], w2, w3, w4)
		return
	}
	kernel.Blend(x, x, st.y[1][:n], st.y[2][:n], w0, w2, w3)
	kernel.Blend(x, x, st.y[3][:n], x, 1, w4, 0)
}

// restart begins a damped segment at a share of the step, from the states in
// stage[0]. It is the longest that the valves allow.
func (st *stepper) restart(share float64) {
	t := st.t0 + share*st.h
	depth := max(st.depth-1, 0)
	if st.tally.short <= 0 {
		depth = 0
	}
	st.descend(depth)
	misses := st.levels[0].solver.Misses()
	for {
		st.segment = segment{start: share, length: length(st.depth), damped: true}
		gamma := st.gamma * st.segment.length
		st.load(t, share, gamma)
		st.settle(t, gamma)
		if !st.tally.changed || st.tally.short <= 0 || st.depth == deepest || st.err != nil {
			break
		}
		k := st.hurried()
		if k < 0 || !st.descend(st.depth+1) {
			break
		}
		st.retract()
	}
	if st.depth > 0 {
		st.tally.short--
	}
	if st.tally.changed {
		// A ring belongs to a state of the switches, so a long run need not listen at every edge.
		// Among many valves nearly every state is new.
		const always, thenEvery, fewSwitches = 300, 61, 32
		st.restarts++
		novel := misses != st.levels[0].solver.Misses() && (st.stamped <= fewSwitches || st.touchedContact())
		if st.restarts <= always || st.restarts%thenEvery == 0 || novel {
			st.reportRing(t, st.gamma*st.segment.length)
		}
	}
	st.commit(t)
}

func (st *stepper) touchedContact() bool {
	for _, k := range st.touched {
		if !st.valves[k].Valve {
			return true
		}
	}
	return false
}

// load gives the stages their sources, which are gamma apart.
func (st *stepper) load(t, share, gamma float64) {
	for k := range st.cursors {
		for j, v := range st.cursors[k].Stages(t, gamma) {
			st.stage[j][st.waves[k].at] = v
		}
	}
	step := gamma / st.h
	for _, d := range st.drives {
		for j := range st.stage {
			st.stage[j][d.at] = st.drive(d, share+float64(j+1)*step)
		}
	}
}

// settle solves the stages, and changes switches until they agree with the
// result: this is how a freewheel diode takes over. All wrong switches change
// at once, and if that goes round in a circle, only the first (Murty's rule).
func (st *stepper) settle(t, gamma float64) {
	const together = 6
	for try := 0; ; try++ {
		st.selectFactors()
		st.solve(st.stage[0], st.y[0], st.out, t+gamma)
		st.advance(1, t, gamma)
		if try == together+20+4*len(st.valves) || st.err != nil || !st.correct(try < together) {
			break
		}
	}
	st.advance(2, t, gamma)
	st.advance(3, t, gamma)
}

func (st *stepper) advance(k int, t, gamma float64) {
	copy(st.stage[k], st.y[k-1][:st.states])
	st.solve(st.stage[k], st.y[k], st.y[k-1], t+float64(k+1)*gamma)
}

// correct flips switches that are wrong both in y₁ and just after the instant,
// at 2·y₁ − y₂. One that is wrong only later has a crossing of its own.
func (st *stepper) correct(all bool) (changed bool) {
	first, second := st.y[0][st.states:st.watched], st.y[1][st.states:st.watched]
	if !kernel.Outside(first, st.lo, st.hi) {
		return false
	}
	noise := st.noise()
	// Until the diodes have settled, what the others watch is not real, and their hysteresis would keep it.
	for _, natural := range [2]bool{true, false} {
		for k, m := range first {
			if st.excess(k, m) > st.blur(k, noise) && st.excess(k, 2*m-second[k]) > 0 && natural == (k < st.stamped && st.natural[k]) {
				st.flip(k, m)
				st.valves[k].corrected = !st.valves[k].corrected
				changed = true
				if !all {
					break
				}
			}
		}
		if changed {
			break
		}
	}
	return changed
}

// land puts the end of the step into the run's state.
func (st *stepper) land() {
	if !st.segment.damped {
		st.accept()
		return
	}
	n, theta := st.states, st.segment.theta(1)
	w2, w3, w4 := damping(theta)
	kernel.Blend(st.out, st.y[1], st.y[2], st.y[3], w2, w3, w4)
	switch {
	case theta < 0.5-gating.Together || st.depth > 0:
		// The states still hold part of any impulse, so the next step restarts too.
		st.moveTo(1)
		copy(st.out, st.stage[0][:n])
		st.descend(0)
		st.s[st.freshAt] = float64(afterChange + st.tally.repeats)
	case st.tally.repeats > 0 && st.alternates(theta):
		st.integrate(1)
		st.s[st.freshAt] = float64(afterChange + st.tally.repeats - 1)
	default:
		st.integrate(1)
		// ξ = x + (h/2)·dx/dt, and each stage's (h/2)·dx/dt is its change from the one before.
		xi := st.in[:n]
		kernel.Blend(xi, st.y[0][:n], st.y[1][:n], st.y[2][:n], -w2, -w3, -w4)
		kernel.Blend(xi, xi, st.out[:n], xi, 1, 2, 0)
		st.s[st.freshAt] = 0
	}
	if st.tally.changed {
		st.publish()
	}
}
