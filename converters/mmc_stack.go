package converters

import (
	"math"
	"strconv"

	"emtsim/emt"
)

// A stack is the submodules of one arm.
//
// It lists the inserted ones by rising voltage, and then the bypassed ones
// likewise. The current moves all of the first by the same amount, so both lists
// stay sorted, and a new choice is two merges: the cost is linear in their number.
type stack struct {
	volts    []emt.Slot // by submodule
	order    []emt.Slot // each holds the slot of a voltage, less that of the first
	inserted emt.Slot   // how many; negative until the stack takes over from the averaged arm
	owed     emt.Slot   // submodules, from the rounding so far
	band     float64    // V
	carry    float64    // the part of a step's rounding that is owed
}

func (c *multilevel) newStack(b *emt.Builder, arm string, sum float64) *stack {
	n := float64(c.count)
	st := &stack{inserted: b.Discrete(arm+".count", -1), owed: b.Discrete(arm+".owed", 0), band: b.Number("band") * c.vdc / n}
	if t := b.Number("t_round"); t > 0 {
		st.carry = min(c.h/t, 1)
	}
	for k := range c.count {
		st.volts = append(st.volts, b.Discrete(arm+".vc"+strconv.Itoa(k+1), sum/n))
	}
	for k, slot := range st.volts {
		st.order = append(st.order, b.Discrete(arm+".rank"+strconv.Itoa(k+1), float64(slot-st.volts[0])))
	}
	return st
}

func (st *stack) live(s emt.State) bool { return s[st.inserted] >= 0 }

// at returns the slot of the voltage at a place in the order.
func (st *stack) at(s emt.State, place int) emt.Slot {
	return st.volts[0] + emt.Slot(s[st.order[place]])
}

// charge raises each inserted capacitor by its share of rise, and returns the sum of all.
func (st *stack) charge(s emt.State, rise float64) (sum float64) {
	rise /= float64(len(st.volts))
	for place := range int(s[st.inserted]) {
		slot := st.at(s, place)
		if s[slot] += rise; s[slot] < 0 {
			s[slot] = 0
		}
	}
	for _, slot := range st.volts {
		sum += s[slot]
	}
	return sum
}

// insert chooses the whole number of submodules nearest to a share of them. It
// returns their share, and their voltage once they have taken their part of rise.
func (st *stack) insert(s emt.State, share, sum, rise float64) (taken, volts float64) {
	n := float64(len(st.volts))
	if !st.live(s) {
		for _, slot := range st.volts {
			s[slot] = sum / n
		}
		s[st.inserted] = 0
	}
	if share == 0 || share == 1 {
		s[st.owed] = 0
	}
	count := 0
	if wanted := share*n + s[st.owed]; wanted > 0 { // and so a number, even in a run that has diverged
		count = int(math.Round(min(wanted, n)))
	}
	s[st.owed] += st.carry * (share*n - float64(count))
	st.choose(s, count, rise > 0)
	for place := range count {
		volts += s[st.at(s, place)]
	}
	taken = float64(count) / n
	return taken, max(volts+taken*rise, 0)
}

// choose inserts the count lowest submodules if they will charge, and otherwise
// the highest. One that is inserted already has a lead of one band.
func (st *stack) choose(s emt.State, count int, charges bool) {
	n, old := len(st.volts), int(s[st.inserted])
	// cost returns how unwelcome the k-th best of the places lo to hi is.
	cost := func(lo, hi, k int) float64 {
		if charges {
			return s[st.at(s, lo+k)]
		}
		return -s[st.at(s, hi-1-k)]
	}
	kept := min(count, old)
	for kept > 0 && count-kept < n-old && cost(0, old, kept-1)-st.band > cost(old, n, count-kept) {
		kept--
	}
	added := count - kept
	if kept == old && added == 0 {
		return
	}
	var buffer [maxSubmodules]int32
	was := buffer[:n]
	for place, slot := range st.order {
		was[place] = int32(s[slot])
	}
	in, out := was[:old], was[old:]
	if charges {
		st.merge(s, st.order[:count], in[:kept], out[:added])
		st.merge(s, st.order[count:], in[kept:], out[added:])
	} else {
		st.merge(s, st.order[:count], in[old-kept:], out[len(out)-added:])
		st.merge(s, st.order[count:], in[:old-kept], out[:len(out)-added])
	}
	s[st.inserted] = float64(count)
}

// merge writes two sorted lists as one.
func (st *stack) merge(s emt.State, into []emt.Slot, a, b []int32) {
	volts := s[st.volts[0]:]
	for _, slot := range into {
		if len(b) == 0 || len(a) > 0 && volts[a[0]] <= volts[b[0]] {
			s[slot], a = float64(a[0]), a[1:]
		} else {
			s[slot], b = float64(b[0]), b[1:]
		}
	}
}

// spread returns the highest voltage less the lowest, which lie at the ends of the two lists.
func (st *stack) spread(s emt.State) float64 {
	n := len(st.volts)
	split := min(max(int(s[st.inserted]), 1), n-1)
	return max(s[st.at(s, split-1)], s[st.at(s, n-1)]) - min(s[st.at(s, 0)], s[st.at(s, split)])
}
