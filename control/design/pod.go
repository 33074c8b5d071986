package design

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
)

// LeadLag returns the stages of (1 + s·t1)/(1 + s·t2) that together lead by an
// angle at omega in rad/s, or lag if it is negative. One stage serves up to 60°,
// two up to 140°, and three beyond.
func LeadLag(angle, omega float64) (stages int, t1, t2 float64) {
	switch size := math.Abs(angle); {
	case size <= 60:
		stages = 1
	case size <= 140:
		stages = 2
	default:
		stages = 3
	}
	sine := math.Sin(angle / float64(stages) * math.Pi / 180)
	root := math.Sqrt((1 + sine) / (1 - sine))
	return stages, root / omega, 1 / (root * omega)
}

// A PODSpec says what [Plant.POD] is to do.
type PODSpec struct {
	Mode, Input, Output int
	Damping             float64 // wanted
	Washout             float64 // s
	LowPass             float64 // s; 0 for none
	// Angle, if not nil, is the lead of the stages, in place of the one that the residue gives.
	Angle *float64
}

// A POD is the power oscillation damper
//
//	Gain · 1/(1 + s·LowPass) · s·Washout/(1 + s·Washout) · ((1 + s·T1)/(1 + s·T2))^Stages
type POD struct {
	Gain, Washout, LowPass, T1, T2 float64
	Stages                         int
	Angle                          float64    // the lead of the stages at the mode
	Pole                           complex128 // the mode under this controller
	// Best is where the mode is best damped, of the gains that spoil no other.
	Best LocusPoint
	// Beyond holds points at higher gains than Best, up to the first that is unstable.
	Beyond []LocusPoint
}

// A LocusPoint is the closed loop at one gain.
type LocusPoint struct {
	Gain   float64
	Pole   complex128 // of the chosen mode
	Spoilt complex128 // the worst other pole that the controller has harmed, or 0
}

// POD tunes a damper by the residue method. A gain H(λ) moves a pole λ by
// R·H(λ), so the stages turn the residue R to point left. The gain comes from the
// root locus: the least that gives the wanted damping, or else the best.
func (p *Plant) POD(spec PODSpec) (*POD, error) {
	p = p.Select([]int{spec.Input}, []int{spec.Output})
	if err := p.usable([]int{spec.Mode}); err != nil {
		return nil, err
	}
	pole := p.modes[spec.Mode].pole
	if imag(pole) == 0 {
		return nil, fmt.Errorf("the mode at %s does not oscillate", FormatPole(pole))
	} else if spec.Damping <= dampingOf(pole) {
		return nil, fmt.Errorf("the mode at %s already has the wanted damping of %.4g %%", FormatPole(pole), 100*spec.Damping)
	}
	c := &POD{Washout: spec.Washout, LowPass: spec.LowPass}
	if !(c.Washout > 0) {
		return nil, errors.New("the washout must be above 0")
	}
	residue := p.Residue(spec.Mode, 0, 0)
	// A negative gain gives half a turn, so the stages need never give more than a quarter.
	c.Angle = math.Remainder(-cmplx.Phase(residue*c.shape(pole))*180/math.Pi, 180)
	if spec.Angle != nil {
		c.Angle = *spec.Angle
	}
	c.Stages, c.T1, c.T2 = LeadLag(c.Angle, imag(pole))

	l := locus{loop: p.essential(spec.Mode).system(), pole: pole, slope: residue * c.shape(pole)}
	for _, f := range c.filters() {
		l.loop = l.loop.then(f.system())
	}
	return c, c.chooseGain(l, spec.Damping)
}

func (c *POD) filters() []filter {
	filters := []filter{washout(c.Washout)}
	if c.LowPass > 0 {
		filters = append(filters, firstOrder(1, 0, c.LowPass))
	}
	for range c.Stages {
		filters = append(filters, firstOrder(1, c.T1, c.T2))
	}
	return filters
}

// shape returns the transfer function without its gain.
func (c *POD) shape(s complex128) complex128 {
	h := complex(1, 0)
	for _, f := range c.filters() {
		h *= f.at(s)
	}
	return h
}

func (c *POD) chooseGain(l locus, wanted float64) error {
	points, err := l.trace()
	if err != nil {
		return err
	}
	best := 0
	for k := 1; k < len(points) && points[k].Spoilt == 0; k++ {
		if dampingOf(points[k].Pole) > dampingOf(points[best].Pole) {
			best = k
		}
	}
	if best == 0 {
		if spoilt := points[1].Spoilt; spoilt != 0 {
			return fmt.Errorf("even a small gain spoils the mode at %s", FormatPole(spoilt))
		}
		return errors.New("no gain damps the mode with this angle")
	}
	if best+1 < len(points) {
		if points[best], err = l.summit(points[best-1], points[best], points[best+1]); err != nil {
			return err
		}
	}
	c.Best, c.Beyond = points[best], points[best+1:]
	chosen := c.Best
	if k := slices.IndexFunc(points[:best+1], func(p LocusPoint) bool { return dampingOf(p.Pole) >= wanted }); k > 0 {
		chosen, err = l.bisect(points[k-1], points[k], wanted)
	}
	c.Gain, c.Pole = chosen.Gain, chosen.Pole
	return err
}
