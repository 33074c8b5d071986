package shooting

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"emtsim/emt"
)

const (
	// maxSteps is the most steps in a period that the search takes on.
	maxSteps = 5_000_000
	// commonSteps bounds a period that is a multiple of the longest source's.
	commonSteps = 40_000
	// idleSteps bounds the period of a circuit in which nothing repeats.
	idleSteps = 2_000
	minSteps  = 8
	// whole is the share of its cycle by which a source may miss the end of the period.
	whole = 1e-3
)

// A period is the time after which a circuit's sources and carriers repeat.
type period struct {
	length float64
	cycles int     // of the slowest of them; 0 if nothing repeats
	misfit string  // the instance that does not repeat within it, if any
	rate   float64 // Hz, of that instance
}

// commonPeriod returns the shortest period that fits all the given ones, or else the best fit.
func commonPeriod(periods map[string]float64, h float64) period {
	names := slices.Sorted(maps.Keys(periods))
	longest := slices.Max(slices.Collect(maps.Values(periods)))
	var best period
	least := math.Inf(1)
	for m := 1; m == 1 || m <= 1000 && float64(m)*longest <= commonSteps*h; m++ {
		p, miss := period{length: float64(m) * longest, cycles: m}, 0.0
		for _, name := range names {
			if off := math.Abs(math.Remainder(p.length/periods[name], 1)); off > max(miss, whole) {
				miss, p.misfit, p.rate = off, name, 1/periods[name]
			}
		}
		if miss == 0 {
			return p
		}
		// A longer period costs more, so it must fit that much better.
		if cost := miss * float64(m); cost < least {
			best, least = p, cost
		}
	}
	return best
}

// choosePeriod returns the period of a program. With mains, the period of the
// power system counts even if no source or model has declared it.
func choosePeriod(p *emt.Program, mains bool) period {
	periods, h, cycle := p.Periods(), p.Interval(), 1/p.Settings().Frequency
	maps.DeleteFunc(periods, func(_ string, t float64) bool { return !(t > 0) || math.IsInf(t, 0) })
	if mains {
		periods["the system frequency"] = cycle
	}
	if len(periods) == 0 {
		return period{length: h * min(max(math.Round(cycle/h), minSteps), idleSteps)}
	}
	return commonPeriod(periods, h)
}

func (p period) cycle() float64 { return p.length / float64(p.cycles) }

// mesh returns the number of steps in the period, and their length. Where the
// step must change the number is even, so that half-wave symmetry survives.
func (p period) mesh(h float64) (steps int64, interval float64) {
	n := p.length / h
	if math.Abs(n-math.Round(n)) < 1e-9*n {
		return int64(math.Round(n)), h
	}
	n = max(2*math.Round(n/2), minSteps)
	return int64(n), p.length / n
}

// notes tells the user of a period that is not the one they would expect.
func (p period) notes() []emt.Note {
	longest := p.cycle()
	switch {
	case p.misfit != "":
		return []emt.Note{{Instance: p.misfit, Warning: true, Message: fmt.Sprintf(
			"its %.6g Hz is not a multiple of the fundamental of %.6g Hz, so no state repeats exactly; "+
				"the one that repeats best over %.6g s is used", p.rate, 1/longest, p.length)}}
	case p.cycles > 1:
		return []emt.Note{{Message: fmt.Sprintf(
			"a source or carrier is not a multiple of the fundamental of %.6g Hz, "+
				"so the steady state is the one that repeats after %d cycles", 1/longest, p.cycles)}}
	}
	return nil
}
