package network

import (
	"emtsim/emt/internal/formula"
	"emtsim/emt/internal/gating"
)

// A valve is a switch in a run.
type valve struct {
	*Switch
	timer   *gating.Timer
	due     float64 // s, when the timer next wants attention
	edge    bool    // the gate changes then
	recover float64 // s, when its turn-off time ends; infinite if it is not recovering
	passed  int     // the commanded edges of this step that have been taken

	touched, wasOn bool    // it has been flipped at the instant in hand, and its state before
	crossed        bool    // by a crossing of its own
	corrected      bool    // by the settling in hand
	tookOver       float64 // s, when it last turned on to carry a current that was cut
	crossings      int     // in this step
	when           float64
}

func (v *valve) on(s []float64) bool   { return s[v.OnAt] != 0 }
func (v *valve) high(s []float64) bool { return s[v.HighAt] != 0 }

// schedule finds what is due from time t on.
func (v *valve) schedule(s []float64, t float64) {
	v.due, v.recover, v.passed = inf, inf, 0
	if v.timer != nil {
		v.due, v.edge = v.Comparator.Next(v.timer, t, v.high(s))
	}
	if end := s[v.OffAt] + v.Recovery; v.Recovery > 0 && end >= t {
		v.recover = end
	}
}

// setBand gives switch k the band for its state and gate, while it watches m.
func (st *stepper) setBand(k int, m float64) {
	v := &st.valves[k]
	rule := &v.Rules[0]
	// A latching switch that was on when this instant began may be on when it ends.
	if v.high(st.s) || v.recover < inf || v.Latches && v.touched && v.wasOn {
		rule = &v.Rules[1]
	}
	band := rule.Bands[0]
	if v.on(st.s) {
		band = rule.Bands[1]
		if rule.UntilZero && m < 0 {
			band = Band{-band.Hi, -band.Lo}
		}
	}
	st.lo[k], st.hi[k] = band.Lo, band.Hi
}

// excess returns how far m lies outside the band of switch k; it is negative inside.
func (st *stepper) excess(k int, m float64) float64 { return max(st.lo[k]-m, m-st.hi[k]) }

func (st *stepper) flip(k int, m float64) {
	v := &st.valves[k]
	on := v.on(st.s)
	if !v.touched {
		v.touched, v.wasOn = true, on
		st.touched = append(st.touched, k)
	}
	st.s[v.OnAt] = formula.Truth(!on)
	if k < st.stamped {
		st.solver.Set(k, !on)
	}
	st.setBand(k, m)
}

// commit ends the instant t: only a switch that is left changed has changed.
func (st *stepper) commit(t float64) {
	for _, k := range st.touched {
		v := &st.valves[k]
		if v.corrected && !v.wasOn {
			v.tookOver = t
		}
		if brief := t - v.tookOver; v.crossed && v.wasOn && v.tookOver > 0 && brief > 0 && brief < st.h/2 && st.depth > 0 {
			st.report(Unresolved{Element: v.name, Time: v.tookOver, Duration: brief})
		}
		v.touched, v.crossed, v.corrected = false, false, false
		if on := v.on(st.s); on != v.wasOn {
			v.recover = inf
			if !on {
				st.s[v.OffAt] = t
				if v.Recovery > 0 {
					v.recover = t + v.Recovery
					st.next = min(st.next, v.recover)
				}
			}
			if text := v.Log[int(formula.Truth(on))]; text != "" {
				st.events = append(st.events, Event{t, v.name, text})
			}
		}
		st.setBand(k, st.y[0][st.states+k])
	}
	st.touched = st.touched[:0]
}

// scheduled returns the time of the next corner, timed edge or end of recovery.
func (st *stepper) scheduled() float64 {
	next := inf
	for k := range st.cursors {
		if t := st.cursors[k].Corner(); t < next {
			next = t
		}
	}
	for k := range st.valves {
		v := &st.valves[k]
		if v.due < next {
			next = v.due
		}
		if v.recover < next {
			next = v.recover
		}
	}
	return next
}

// listPulsed finds the switches for which a block has commanded an edge in this step.
func (st *stepper) listPulsed() {
	for _, c := range st.commanded {
		if c.gate.Pending(st.s) > 0 {
			st.pulsed = append(st.pulsed, c.index)
		}
	}
}

// upcoming returns the share of the step at which something is next due.
func (st *stepper) upcoming() float64 {
	next := (st.next - st.t0) / st.h
	for _, k := range st.pulsed {
		v := &st.valves[k]
		if edges := v.Command.Edges(st.s); v.passed < len(edges) && edges[v.passed] < next {
			next = edges[v.passed]
		}
	}
	return next
}

// attend takes everything that is due by a share of the step, with st.now at
// that instant. It reports whether the network has changed, and so must restart.
func (st *stepper) attend(share float64) (changed bool) {
	share += gating.Together
	t := st.t0 + share*st.h
	for _, k := range st.pulsed {
		changed = st.review(k, t, share) || changed
	}
	if st.next > t {
		return changed
	}
	for k := range st.cursors {
		for c := &st.cursors[k]; c.Corner() <= t && st.spend(); changed = true {
			c.Seek(c.Corner())
		}
	}
	for k := range st.valves {
		if v := &st.valves[k]; v.due <= t || v.recover <= t {
			changed = st.review(k, t, share) || changed
		}
	}
	st.next = st.scheduled()
	return changed
}

// review moves switch k on to time t, and flips it if its new rule says so.
func (st *stepper) review(k int, t, share float64) (flipped bool) {
	if st.regate(&st.valves[k], t, share) {
		st.setBand(k, st.now[k])
		if flipped = st.excess(k, st.now[k]) > 0; flipped {
			st.flip(k, st.now[k])
		}
	}
	return flipped
}

// regate moves a gate on to time t, and reports whether the switch's rule may have changed.
func (st *stepper) regate(v *valve, t, share float64) bool {
	before := v.high(st.s)
	high := before
	for v.due <= t && st.spend() {
		high = high != v.edge
		v.due, v.edge = v.Comparator.Next(v.timer, v.due, high)
	}
	if v.Command != 0 {
		for edges := v.Command.Edges(st.s); v.passed < len(edges) && edges[v.passed] <= share; v.passed++ {
			high = !high
		}
	}
	st.s[v.HighAt] = formula.Truth(high)
	if v.recover <= t {
		v.recover = inf
		return true
	}
	return high != before
}
