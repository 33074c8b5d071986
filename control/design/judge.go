package design

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"
)

const (
	maxShift   = 0.005 // of a pole, as a share of its size
	modelError = 0.001 // of the gain of a plant that comes from differences of runs
	slack      = 1.25  // by which a reduced controller may be worse than the whole one
	ringing    = 0.3   // the damping below which a mode is a swing
)

// A judge closes controllers round the whole plant, and keeps the best.
type judge struct {
	plant            *Plant
	designed, spared []complex128 // the poles to be given, and the swings to be left alone
	band             float64      // rad/s
	whole            verdict      // on the controller with no reduction
	best             *Controller
	fault            float64 // of the best; 1 or less is good enough
}

// A verdict is how a closed loop behaves.
type verdict struct {
	shift   float64 // the most by which a designed or a spared pole is off, as a share
	doubt   float64 // and by which an error of the model moves one
	damping float64 // the least of the other poles, such as the filter's
	peak    float64 // of the sensitivity
}

func (p *problem) newJudge(designed []complex128, band float64) *judge {
	j := &judge{plant: p.plant.essential(p.Modes...), designed: designed, band: band, whole: verdict{peak: math.Inf(1)}, fault: math.Inf(1)}
	chosen := polesOf(pick(p.plant.modes, p.Modes))
	j.spared = slices.DeleteFunc(j.plant.poles(), func(pole complex128) bool {
		return dampingOf(pole) >= ringing || cmplx.Abs(pole) < drift || slices.Contains(chosen, pole)
	})
	return j
}

func (j *judge) content() bool { return j.fault <= 1 }

func (j *judge) calibrate(whole *Controller) {
	if v, ok := j.assess(whole); ok {
		j.whole = v
	}
}

func (j *judge) consider(c *Controller) {
	v, ok := j.assess(c)
	fault := max(v.shift/maxShift, v.doubt/max(j.whole.doubt*slack, maxShift), v.peak/j.whole.peak/slack, j.whole.damping/max(v.damping, 1e-3)/slack)
	if c.Spoilt != 0 {
		fault += 1e3 * (2 - dampingOf(c.Spoilt))
	}
	if c.Runaway != 0 {
		fault += 10
	}
	if ok && (j.best == nil || fault < j.fault) {
		j.best, j.fault = c, fault
	}
}

// assess also fills in the controller's poles.
func (j *judge) assess(c *Controller) (v verdict, ok bool) {
	loop := j.plant.system().then(c.unlimited())
	rest, err := loop.closed(1)
	erring, err2 := loop.closed(1 + modelError)
	if err != nil || err2 != nil {
		return v, false
	}
	v.peak = j.sensitivity(c, rest)
	take := func(pole complex128) complex128 {
		k := nearest(rest, pole)
		found := rest[k]
		v.doubt = max(v.doubt, cmplx.Abs(erring[nearest(erring, found)]-found)/cmplx.Abs(pole))
		v.shift = max(v.shift, cmplx.Abs(found-pole)/cmplx.Abs(pole))
		if len(rest) > 1 {
			rest = slices.Delete(rest, k, k+1)
		}
		return found
	}
	c.Designed = j.designed
	enough := ringing
	for _, pole := range j.designed {
		c.Poles, enough = append(c.Poles, take(pole)), min(enough, dampingOf(pole))
	}
	c.Spoilt = harmed(j.plant.poles(), rest, enough)
	for _, pole := range j.spared {
		take(pole)
	}
	v.damping = 1
	for _, pole := range rest {
		if cmplx.Abs(pole) > drift && cmplx.Abs(pole) < j.band {
			v.damping = min(v.damping, dampingOf(pole))
		}
	}
	return v, true
}

// sensitivity returns the peak of (I − K·G)⁻¹, by which the loop magnifies an error at the plant's inputs.
// It looks over the band, and at the frequencies of the given poles. It also sets c.Runaway.
func (j *judge) sensitivity(c *Controller, poles []complex128) (peak float64) {
	s := c.unlimited()
	modes, err := s.modes()
	if err != nil {
		return math.MaxFloat64
	}
	for _, m := range modes {
		if real(m.pole) > real(c.Runaway) {
			c.Runaway = m.pole
		}
	}
	var frequencies []float64
	for omega := drift / 10; omega < j.band; omega *= 1.2 {
		frequencies = append(frequencies, omega)
	}
	for _, pole := range poles {
		if imag(pole) < j.band && dampingOf(pole) < ringing && cmplx.Abs(pole) > drift {
			frequencies = append(frequencies, imag(pole))
		}
	}
	controller, eye := &Plant{modes, s.D}, identity(2*rows(s.D))
	for _, omega := range frequencies {
		inverse, ok := solve(difference(eye, product(controller.at(complex(0, omega)), j.plant.at(complex(0, omega)))), eye)
		if !ok {
			return math.MaxFloat64
		}
		peak = max(peak, size(inverse))
	}
	return peak
}

// at returns the matrix of transfer functions, as [embedded] does.
func (p *Plant) at(s complex128) *mat.Dense {
	re, im := scaled(0, p.d), scaled(0, p.d)
	for j := range rows(p.d) {
		for i := range columns(p.d) {
			g := p.response(i, j, s)
			re.Set(j, i, real(g))
			im.Set(j, i, imag(g))
		}
	}
	return embedded(re, im)
}
