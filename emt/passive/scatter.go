package passive

import (
	"math"

	"emtsim/emt"
)

// A scattering says where a wave w = v + Z0·i that enters a line comes out, as
// v − Z0·i. The resistance lies all along the line, so it reflects a little of
// the wave from every point, and the echo lasts two travel times τ.
//
// With a = R/(2·Z0), the shares are those that give the telegraph equations'
// front e^−a, their resistance and their capacitance exactly. They are positive
// and sum to 1, so the line is passive.
type scattering struct {
	front     float64 // reaches the far end at τ
	tail      float64 // follows it there, evenly from τ to 2τ
	near, far float64 // come back, evenly from 0 to τ and from τ to 2τ
}

func (t Travelling) scattering() scattering {
	a := t.R / (2 * t.Z0)
	front, echo := math.Exp(-a), a/(1+a)
	tail := 1 - echo - front
	return scattering{front: front, tail: tail, near: (echo + tail) / 2, far: (echo - tail) / 2}
}

// A tap is the shares of an end's own wave and of the other's that come out there after a delay.
type tap struct{ own, other, delay float64 }

// taps returns taps that equal the scattering at DC and at the angular frequency omega.
func (c scattering) taps(tau, omega float64) []tap {
	taps := []tap{{0, c.front, tau}}
	if c.near == 0 {
		return taps
	}
	// Two samples this far from the middle of a travel time have its mean.
	x := omega * tau / 2
	spread := math.Acos(math.Sin(x)/x) / omega
	for _, d := range [2]float64{-spread, spread} {
		taps = append(taps, tap{c.near / 2, 0, tau/2 + d}, tap{c.far / 2, c.tail / 2, 3*tau/2 + d})
	}
	return taps
}

// area integrates a history, in steps, from its newest sample back by whole + share steps.
func area(s emt.State, past emt.History, whole int, share float64) float64 {
	sum := past.Sum(s) - past.At(s, 0)/2
	for k := whole + 1; k < past.Len(); k++ {
		sum -= past.At(s, k)
	}
	a, b := past.At(s, whole), past.At(s, whole+1)
	return sum + (share-0.5)*a + share*share/2*(b-a)
}

// An echo gives the scattered part of a lossy line's waves.
type echo struct {
	scattering
	older   [2]emt.History // each end's wave, from one travel time ago to two
	started emt.Slot       // 1 once those are filled
	current [2]emt.Slot
	whole   int // the travel time less a step is whole + share steps
	share   float64
}

func newEcho(b *emt.Builder, names [2]string, c scattering, back float64) *echo {
	e := &echo{scattering: c, whole: int(back), share: back - math.Floor(back), started: b.Discrete(names[0]+".started", 0)}
	for k, name := range names {
		e.older[k] = b.History(name+".echo", math.Floor(back)+2, 1)
		b.Dispensable(name + ".echo")
		e.current[k] = b.Read(emt.I(b.Name(name)))
	}
	b.Dispensable(names[0] + ".started")
	return e
}

// adopt takes over the waves of a snapshot that has no echo. Its line had the
// resistance in lumps, and its waves were v + (Z0 − R/4)·i.
func (e *echo) adopt(s emt.State, past [2]emt.History, r float64) {
	for k, ring := range past {
		oldest := ring.Len() - 1
		for range ring.Len() {
			ring.Push(s, ring.At(s, oldest)+r/4*s[e.current[k]])
		}
		e.older[k].Fill(s, func(int) float64 { return ring.At(s, oldest) })
	}
}

// step returns what is scattered to each end at the next mesh point, but for the
// share of the wave that enters just then. Delayed is the waves a travel time before that.
func (e *echo) step(s emt.State, past [2]emt.History, delayed [2]float64) (out [2]float64) {
	perStep := 1 / (float64(e.whole+1) + e.share)
	for k := range past {
		e.older[k].Push(s, delayed[k])
		recent := perStep * (past[k].At(s, 0)/2 + area(s, past[k], e.whole, e.share))
		older := perStep * area(s, e.older[k], e.whole+1, e.share)
		out[k] += e.near*recent + e.far*older
		out[1-k] += e.tail * older
	}
	return out
}
