package network

import (
	"math"

	"emtsim/emt/internal/gating"
	"emtsim/emt/internal/kernel"
)

// MaxEvents is the most corners, gate edges and switchings that one step may hold.
const MaxEvents = 10_000

// maxCrossings is how often in a step a switch may change by a crossing of its
// own. Past that it chatters, and waits for the next step.
const maxCrossings = 6

// A tally is the bookkeeping of a step that holds events.
type tally struct {
	events, short int  // the events and short segments that it may still hold
	changed       bool // the network has changed, or the last change is not over
	repeats       int  // the further steps that may begin with a restart
}

func (t *tally) change() { t.changed, t.repeats = true, mostRepeats }

// cross takes a step that holds events. It goes from one to the next, restarts
// the integration at each that changes the network, and ends on the mesh.
func (st *stepper) cross(n int64) {
	st.t0 = float64(n) * st.h
	st.segment = segment{length: 1}
	st.tally = tally{events: MaxEvents + maxCrossings*len(st.valves), short: longest}
	st.openMeans()
	if fresh := st.s[st.freshAt]; fresh != 0 {
		st.tally.changed, st.tally.repeats = fresh >= afterChange, max(int(fresh)-afterChange, 0)
		copy(st.now, st.out[st.states:])
		copy(st.stage[0], st.out[:st.states])
		if st.upcoming() <= gating.Together && st.attend(0) {
			st.tally.change()
		}
		st.restart(0)
		if fresh == afresh {
			st.reopenMeans()
		}
	}
	for from := 0.0; st.spend(); {
		due := max(st.upcoming(), from)
		end := st.segment.start + st.segment.length
		expires := end < min(due, 1)-gating.Together
		if expires {
			due = max(end, from)
		}
		ends := due >= 1-gating.Together
		if ends {
			due = 1
		}
		at, found := st.crossing(from, due)
		if !found && ends {
			break
		}
		from = at
		changed := found || st.attend(at)
		if changed {
			st.tally.change()
		}
		if changed || expires {
			st.moveTo(at)
			st.restart(at)
		}
	}
	st.land()
	for _, k := range st.flipped {
		st.valves[k].crossings = 0
	}
	for _, k := range st.pulsed {
		st.valves[k].passed = 0
	}
	st.flipped, st.pulsed = st.flipped[:0], st.pulsed[:0]
}

// spend counts an event, and reports whether the step may go on.
func (st *stepper) spend() bool {
	st.tally.events--
	if st.tally.events < 0 && st.err == nil {
		st.err = errorf("", "", "one step holds more than %d events: a source or a gate is far too fast for the step", MaxEvents)
	}
	return st.err == nil
}

// crossing finds the first share of the step, between from and to, at which a
// switch leaves its band, and flips all that leave then. If there is none it
// returns to, and leaves st.now at that instant.
func (st *stepper) crossing(from, to float64) (at float64, found bool) {
	st.watch(to)
	if !kernel.Outside(st.now, st.lo, st.hi) {
		return to, false
	}
	if !st.segment.damped && !st.segment.curved {
		st.curve()
		st.watch(to)
	}
	at = inf
	noise, g := st.noise(), &st.segment
	for k, m := range st.now {
		v := &st.valves[k]
		v.when = inf
		if st.excess(k, m) > st.blur(k, noise) && v.crossings < maxCrossings {
			v.when = g.start + g.length*st.locate(k, g.theta(from), g.theta(to))
			at = min(at, v.when)
		}
	}
	if at > to {
		return to, false
	}
	for k := range st.valves {
		if v := &st.valves[k]; v.when <= at+gating.Together {
			if v.crossings++; v.crossings == 1 {
				st.flipped = append(st.flipped, k)
			}
			st.flip(k, st.now[k])
			v.crossed = true
		}
	}
	return at, true
}

// noise returns the rounding error of a switch's voltage, which is a small
// difference of node voltages.
func (st *stepper) noise() float64 {
	in := st.in
	if st.segment.damped {
		in = st.stage[1]
	}
	return 4e-15 * max(kernel.Largest(in), kernel.Largest(st.y[1]))
}

// blur returns the excess that switch k ignores. A guard compares exactly.
func (st *stepper) blur(k int, noise float64) float64 {
	if k >= st.stamped {
		return 0
	}
	return noise
}

// locate returns when switch k leaves its band, in lengths from the start of the
// segment, given that it is outside at to. It is infinite if that is an artefact.
func (st *stepper) locate(k int, from, to float64) float64 {
	level, sign := st.hi[k], 1.0
	if st.now[k] < st.lo[k] {
		level, sign = st.lo[k], -1
	}
	if math.IsInf(level, 0) {
		return from
	}
	beyond := func(m float64) float64 { return sign * (m - level) }
	g := through(beyond(st.watchOne(k, 0)), beyond(st.watchOne(k, 0.5)), beyond(st.watchOne(k, 1)))
	root, ok := g.rising(from, to)
	if !st.segment.damped || from > 0 {
		return root
	}
	// Close to a restart the parabola is an extrapolation, so the first stages have a say.
	g1, g2 := beyond(st.y[0][st.states+k]), beyond(st.y[1][st.states+k])
	switch g0 := 2*g1 - g2; {
	case !ok && g2 > 0 && g1 < -4*g2:
		st.segment.spent = true // it has passed an impulse, and now blocks
		return 0
	case g1 <= 0 && to <= 0.5:
		return inf
	case ok:
		return root
	case g1 <= 0:
		return 0.5 + (to-0.5)*g1/(g1-g.at(to))
	case g0 < 0:
		return 0.5 * g0 / (g0 - g1)
	}
	return 0
}

// A parabola is a + b·x + c·x².
type parabola struct{ a, b, c float64 }

// through returns the parabola with the given values at 0, ½ and 1.
func through(v0, half, v1 float64) parabola {
	return parabola{v0, 4*half - 3*v0 - v1, 2 * (v0 - 2*half + v1)}
}

func (p parabola) at(x float64) float64 { return p.a + x*(p.b+x*p.c) }

// rising returns where p rises through zero, given that it is positive at to.
// If it is positive all the way it returns from and false.
func (p parabola) rising(from, to float64) (float64, bool) {
	d := math.Sqrt(max(p.b*p.b-4*p.a*p.c, 0))
	root := (d - p.b) / (2 * p.c)
	if p.b > 0 {
		root = -2 * p.a / (p.b + d)
	}
	if p.at(from) > 0 && !(d > 0 && root > from && root <= to) {
		return from, false
	}
	if !(root > from) {
		return from, true
	}
	return min(root, to), true
}
