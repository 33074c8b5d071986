package design

import (
	"math"
	"math/cmplx"
	"slices"
)

// A locus follows one pole of a single loop as its gain rises.
type locus struct {
	loop  System
	pole  complex128 // with no gain
	slope complex128 // its movement for a unit of gain, at first
	open  []complex128
}

// trace returns points from no gain up to the first at which the controller has made some pole unstable.
func (l *locus) trace() (points []LocusPoint, err error) {
	const first, growth, most = 0.002, 1.15, 70 // from a fifth of a point of damping, to 10,000 times that gain
	if l.open, err = l.loop.closed(0); err != nil {
		return nil, err
	}
	points = []LocusPoint{{Pole: l.pole}}
	gain, slope := math.Copysign(first*cmplx.Abs(l.pole/l.slope), -real(l.slope)), l.slope
	for range most {
		last := points[len(points)-1]
		next, err := l.at(gain, last.Pole+slope*complex(gain-last.Gain, 0))
		if err != nil {
			return nil, err
		}
		points = append(points, next)
		if real(next.Spoilt) > 0 || real(next.Pole) > max(real(l.pole), 0) {
			break
		}
		slope = (next.Pole - last.Pole) / complex(gain-last.Gain, 0)
		gain *= growth
	}
	return points, nil
}

// at returns the point at a gain, where the pole is expected near a guess.
func (l *locus) at(gain float64, guess complex128) (LocusPoint, error) {
	poles, err := l.loop.closed(gain)
	if err != nil {
		return LocusPoint{}, err
	}
	k := nearest(poles, guess)
	point := LocusPoint{Gain: gain, Pole: poles[k]}
	point.Spoilt = harmed(l.open, slices.Delete(poles, k, k+1), max(dampingOf(point.Pole), 0))
	return point, nil
}

// bisect returns the point between two that has the wanted damping.
func (l *locus) bisect(below, above LocusPoint, wanted float64) (LocusPoint, error) {
	for range 12 {
		middle, err := l.at((below.Gain+above.Gain)/2, (below.Pole+above.Pole)/2)
		if err != nil {
			return above, err
		}
		if dampingOf(middle.Pole) < wanted {
			below = middle
		} else {
			above = middle
		}
	}
	return above, nil
}

// summit returns the best damped point that spoils no other pole, given one that is better than its two neighbours.
func (l *locus) summit(below, best, above LocusPoint) (LocusPoint, error) {
	for k := range 16 {
		side, other := &below, &above
		if k%2 == 1 {
			side, other = other, side
		}
		middle, err := l.at((side.Gain+best.Gain)/2, (side.Pole+best.Pole)/2)
		switch {
		case err != nil:
			return best, err
		case middle.Spoilt == 0 && dampingOf(middle.Pole) > dampingOf(best.Pole):
			*other, best = best, middle
		default:
			*side = middle
		}
	}
	return best, nil
}
