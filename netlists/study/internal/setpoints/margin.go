package setpoints

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"

	"emtsim/emt/modes"
)

// A Study is a system whose load goes from one value towards another, which may be lower.
type Study struct {
	*Region
	Load     string // its name
	From, To float64
	// Modes linearises the system. It is called from several goroutines.
	Modes func(load float64, steps []float64) ([]modes.Mode, error)
}

// An End is what ends the stable stretch of loads.
type End int

// The ends.
const (
	Crosses End = iota // a mode crosses into the right half-plane
	Jumps              // a mode leaps there, as when a limiter is reached
	Lost               // there is no steady state beyond
	Open               // nothing within the range
)

// A Limit is the end of the stable stretch.
type Limit struct {
	End   End
	Load  float64
	Mode  modes.Mode // that crosses or jumps
	Cause error      // of Lost

	near sample // the nearest one that was computed
}

// A sample is the system at one load.
type sample struct {
	load  float64
	modes []modes.Mode
	err   error
}

func (s *Study) sample(load float64, steps []float64) sample {
	all, err := s.Modes(load, steps)
	return sample{load, all, err}
}

// unstable returns the mode that grows fastest, if any does by more than the errors of the analysis.
func (s sample) unstable() (worst modes.Mode, found bool) {
	for _, m := range s.modes {
		if real(m.Value) > max(1e-7*cmplx.Abs(m.Value), 1e-6, real(worst.Value)) {
			worst, found = m, true
		}
	}
	return worst, found
}

func (s sample) stable() bool {
	_, found := s.unstable()
	return s.err == nil && !found
}

// hides reports whether a real mode of another sample is so near to 0 in this one that it is taken for a structural mode.
func (s sample) hides(m modes.Mode, other sample) bool {
	structural := func(s sample) (n int) {
		for _, m := range s.modes {
			if m.Structural() {
				n++
			}
		}
		return n
	}
	return imag(m.Value) == 0 && structural(s) > structural(other)
}

// Twin returns the mode that m has become at another operating point: the nearest in
// its eigenvalue and in the states that take part. It is the zero Mode if there is none.
func Twin(among []modes.Mode, m modes.Mode) (twin modes.Mode) {
	if k := modes.Match(among, m, nil); k >= 0 {
		twin = among[k]
	}
	return twin
}

// size is what counts as a large change of a load, however wide the range.
func (s *Study) size(load float64) float64 {
	width := math.Abs(s.To - s.From)
	return min(width, max(math.Abs(load), math.Abs(s.From), 1e-3*width))
}

// Onward returns a change of the load as a gain of margin.
func (s *Study) Onward(change float64) float64 { return change * math.Copysign(1, s.To-s.From) }

// Limit returns the first end of stability with the given steps. It walks the range
// in eighths, and so may miss an unstable stretch that is shorter.
func (s *Study) Limit(ctx context.Context, steps []float64) (Limit, error) {
	const strides = 8
	last := s.sample(s.From, steps)
	if last.err != nil {
		return Limit{}, fmt.Errorf("at %s=%g, where the range starts: %w", s.Load, s.From, last.err)
	} else if m, found := last.unstable(); found {
		return Limit{}, &UnstableError{m}
	}
	for k := 1.0; k <= strides; k++ {
		next := s.sample(s.To-(s.To-s.From)*(1-k/strides), steps)
		if !next.stable() {
			return s.locate(ctx, steps, last, next), ctx.Err()
		}
		last = next
	}
	return Limit{End: Open, Load: s.To, near: last}, nil
}

// An UnstableError says that a mode is unstable where the range starts.
type UnstableError struct{ Mode modes.Mode }

func (e *UnstableError) Error() string { return "a mode is unstable where the range starts" }

// locate narrows a bracket: by halves while the far end has no modes, and then by the
// Illinois form of false position on the real part of the mode that is unstable there.
func (s *Study) locate(ctx context.Context, steps []float64, good, bad sample) Limit {
	var (
		span    float64            // of the real part, over the first bracket
		weights = [2]float64{1, 1} // of good and bad
		moved   = -1               // which of them was replaced last
	)
	for round := 0; ctx.Err() == nil; round++ {
		width, size, share := bad.load-good.load, s.size(good.load), 0.5
		if m, found := bad.unstable(); found && good.hides(m, bad) {
			return s.straddle(steps, good, bad, m)
		} else if found {
			twin := Twin(good.modes, m)
			below, above := max(-real(twin.Value), 0), real(m.Value)
			if span == 0 {
				span = below + above
			}
			if miss := min(below, above); len(twin.Parts) > 0 && miss < 1e-2*span && miss/(below+above)*math.Abs(width) < 2e-5*size {
				limit := Limit{End: Crosses, Load: good.load + width*below/(below+above), Mode: m, near: bad}
				if below < above {
					limit.Mode, limit.near = twin, good
				}
				return limit
			} else if math.Abs(width) < 1e-5*size {
				return Limit{End: Jumps, Load: good.load, Mode: m, near: good}
			}
			if below > 0 && round < 20 {
				share = weights[0] * below / (weights[0]*below + weights[1]*above)
			}
		} else if math.Abs(width) < 1e-3*size {
			return Limit{End: Lost, Load: good.load, Cause: bad.err, near: good}
		}
		next, side, halving := s.sample(good.load+share*width, steps), 0, bad.err != nil
		if next.stable() {
			good = next
		} else {
			bad, side = next, 1
		}
		weights[side] = 1
		if side == moved && !halving {
			weights[1-side] /= 2
		}
		moved = side
	}
	return Limit{}
}

// straddle finds the crossing of a real mode that is hidden at one sample, from the nearest loads at which it shows.
func (s *Study) straddle(steps []float64, hidden, bad sample, m modes.Mode) Limit {
	size := s.size(hidden.load)
	for h := 5e-4 * size; h < 0.2*size; h *= 4 {
		before, after := s.sample(hidden.load-s.Onward(h), steps), s.sample(hidden.load+s.Onward(h), steps)
		if after.err != nil {
			after = bad
		}
		if grown, found := after.unstable(); found && before.stable() && !before.hides(m, bad) {
			twin := Twin(before.modes, grown)
			share := real(twin.Value) / real(twin.Value-grown.Value)
			return Limit{End: Crosses, Load: before.load + share*(after.load-before.load), Mode: twin, near: before}
		}
	}
	return Limit{End: Jumps, Load: hidden.load, Mode: m, near: hidden}
}
