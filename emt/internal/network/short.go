package network

import (
	"math"

	"emtsim/emt/internal/linear"
)

// A valve that conducts for a fraction of a step would be missed by the half
// steps of a restart: the first spends an inductor's current in the off
// resistances before the valve is asked. Such a stretch is crossed in short
// segments, on factors of their own.
const (
	shrink  = 8   // each level's segments are this much shorter than the last's
	deepest = 4   // the last level, at 1/4096 of a step
	longest = 400 // short segments in a step; what outlasts them is left to the step check
)

// A level is a part's equations for the segments of one length.
type level struct {
	solver *linear.Solver
	newton *newton
}

func (st *stepper) newLevel(p *part, cacheBytes int) level {
	l := level{solver: p.linear.NewSolver(cacheBytes)}
	if p.behaviour != nil {
		l.newton = newNewton(p, l.solver, func(k int) bool { return st.valves[k].on(st.s) })
	}
	return l
}

// length returns the length, in steps, of the segments at a depth.
func length(depth int) float64 {
	share := 1.0
	for range depth {
		share /= shrink
	}
	return share
}

// descend makes the level at a depth the one in use, and reports whether it exists.
func (st *stepper) descend(depth int) bool {
	if depth == st.depth {
		return true
	}
	if st.levels[depth].solver == nil {
		p, err := st.shorter[depth-1]()
		if err != nil {
			return false // rounding has made it singular
		}
		st.levels[depth] = st.newLevel(p, st.cacheBytes/(2*deepest))
	}
	st.depth, st.level = depth, st.levels[depth]
	for k := range st.stamped {
		st.solver.Set(k, st.valves[k].on(st.s))
	}
	return true
}

// hurried returns a valve that may conduct or block for too short a time for the
// stages in hand to follow, or −1 if there is none.
func (st *stepper) hurried() int {
	const (
		briefest = 1.0 / 1024 // the shortest impulse that is looked into, in stages
		reach    = 3          // an unresolved oscillation swings this many second differences
		straight = 0.06       // the bend, over the change in a stage, up to which a zero is found well
		finer    = 3          // times less bend if the conduction may be brief, so that all its charge hangs on that zero
		glitch   = 0.1        // the share of its settled margin by which an impulse must pass a threshold
		steep    = 0.01       // the bend, over the voltage, past which a metered valve's energy is lost
	)
	i, j := st.states, st.states+st.stamped
	y1, y2, y3, y4 := st.y[0][i:j], st.y[1][i:j], st.y[2][i:j], st.y[3][i:j]
	noise, rings := -1.0, 0
	for k := range y1 {
		lo, hi := st.lo[k], st.hi[k]
		if lo < -math.MaxFloat64 && hi > math.MaxFloat64 || !st.natural[k] {
			continue
		}
		s1, s2 := y1[k]-2*y2[k]+y3[k], y2[k]-2*y3[k]+y4[k]
		bend := math.Abs(s1) + math.Abs(s2)
		above, below := y1[k]-hi, lo-y1[k]
		g1, sign := above, 1.0
		if below > above {
			g1, sign = below, -1
		}
		v := &st.valves[k]
		if g1+bend/briefest < 0 && g1+sign*(y4[k]-y1[k]) < 0 || v.crossed && !v.on(st.s) {
			continue
		}
		g2, g4 := g1+sign*(y2[k]-y1[k]), g1+sign*(y4[k]-y1[k])
		// A mode that shrinks by r in each stage began 1/(r·(1 − r)) second differences before y₁.
		impulse := sign*s1 > 2*math.Abs(s2)
		if impulse {
			r := max(math.Abs(s2/s1), briefest)
			impulse = g1+sign*s1/(r*(1-r)) > glitch*math.Abs(g2)
		}
		on := v.on(st.s)
		allowed := straight * math.Abs(g1-g2)
		ending := on && g4 > 0 && (bend > allowed || (v.touched || st.depth > 0 || st.segment.start == 0) && finer*bend > allowed)
		swinging := g1+reach*bend > 0 && bend > allowed
		heated := on && st.metered[k] && bend > steep*math.Abs(y1[k])
		if !impulse && !ending && !swinging && !heated {
			continue
		}
		if noise < 0 {
			noise = st.noise()
		}
		if bend < 16*st.blur(k, noise) {
			continue
		}
		if impulse || ending || heated {
			return k
		}
		if rings == 0 {
			rings = -1
			if st.fastMode().rings() {
				return k
			}
		}
	}
	return -1
}

// retract undoes the changes of switches that the last settle made.
func (st *stepper) retract() {
	for _, k := range st.touched {
		if st.valves[k].corrected {
			st.flip(k, st.y[0][st.states+k])
			st.valves[k].corrected = false
		}
	}
}
