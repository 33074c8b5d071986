package flow

// margin, in per unit, keeps an unknown that lies just on its limit from changing for ever.
const margin = 1e-8

// Limited reports whether the unknown rests on a limit.
func (u *Unknown) Limited() bool { return u.side != 0 }

// beyond returns the side of the limit that x reaches or passes by an excess, or 0.
func (u *Unknown) beyond(x, excess float64) int {
	switch lo, hi := u.Limits(); {
	case x >= hi+excess:
		return 1
	case x <= lo-excess:
		return -1
	}
	return 0
}

// reactive returns the unknowns of the infeeds, of which only reactive powers have limits.
func (s *Solver) reactive() []*Unknown { return s.unknowns[:2*len(s.Infeeds)] }

// moveLimits puts unknowns on their limits, or if there are none to put there, frees
// some. It moves one only unless all is set.
func (s *Solver) moveLimits(all bool) bool {
	// A machine left at its least Q under a sagging voltage would drag the others to their limits.
	freed := all && release(s.reactive(), true)
	return s.confine(s.unknowns, all) || freed || release(s.unknowns, all)
}

// confine puts unknowns on the limits that they have passed.
func (s *Solver) confine(unknowns []*Unknown, all bool) (moved bool) {
	for _, u := range unknowns {
		if u.needed && u.Limits != nil && u.side == 0 && (all || !moved) {
			u.side = u.beyond(s.x[u.at], margin*u.Scale)
			moved = moved || u.side != 0
		}
	}
	return moved
}

// release frees the unknowns that their errors pull inward.
func release(unknowns []*Unknown, all bool) (moved bool) {
	for _, u := range unknowns {
		if u.needed && u.side != 0 && float64(u.side)*u.Error() < -margin && (all || !moved) {
			u.side, moved = 0, true
		}
	}
	return moved
}
