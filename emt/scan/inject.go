package scan

import (
	"context"
	"errors"
	"math"
	"math/cmplx"
	"sync"

	"emtsim/emt"
	"emtsim/emt/dsp"
)

const (
	tolerance    = 3e-3 // of a settled point
	linearity    = 5e-3 // what halving the amplitude may change
	largestTurn  = 0.16 // rad in a step
	leastWindows = 5

	unsettled = "not settled"
	nonlinear = "not linear"
)

// disturbances are tried in turn, as shares of the port's voltage or radians of a rotor. The least
// suits controls that have a corner near, and the greatest a circuit whose switching makes noise.
var disturbances = []float64{1e-5, 1e-3, 1e-2}

// An injector reads a running circuit.
//
// A cosine and a sine are put in by two runs. Together they are exp(jωt), and the response is that times
// a function with the circuit's period. So its mean over one period is the phasor, however low ω is.
type injector struct {
	*port
	program   *emt.Program
	lock      sync.Mutex
	baselines map[int]func() (*baseline, error) // by the halvings of the step
}

func (in *injector) baseline(ctx context.Context, halvings int) (*baseline, error) {
	in.lock.Lock()
	if in.baselines[halvings] == nil {
		in.baselines[halvings] = sync.OnceValues(func() (*baseline, error) {
			program, err := in.program.WithInterval(math.Ldexp(in.program.Interval(), -halvings))
			if err != nil {
				return nil, err
			}
			return newBaseline(ctx, program, in.settings.Frequency)
		})
	}
	find := in.baselines[halvings]
	in.lock.Unlock()
	return find()
}

func (in *injector) read(ctx context.Context, omega float64, dq bool) (reading, error) {
	const mostHalvings = 8
	fastest := math.Abs(omega)
	if dq || in.Machine != "" {
		fastest += 2 * math.Pi * in.settings.Frequency
	}
	halvings := int(max(math.Ceil(math.Log2(fastest*in.program.Interval()/largestTurn)), 0))
	if halvings > mostHalvings {
		return reading{}, refuse("freq", "%g Hz is too fast for a step of %g s; give a shorter one", omega/(2*math.Pi), in.program.Interval())
	}
	o, err := in.baseline(ctx, halvings)
	if err != nil {
		return reading{}, err
	}
	t := &trial{port: in.port, baseline: o, omega: omega, dq: dq}
	r, err := t.measure(ctx)
	if failure, ok := errors.AsType[*emt.RunError](err); ok {
		err = &emt.RunError{Signal: failure.Signal, Message: "the disturbed circuit fails, so its steady state may be unstable: " + failure.Message}
	}
	return r, err
}

// A trial is the runs for one frequency.
type trial struct {
	*port
	*baseline
	omega float64
	dq    bool
}

// A series is the readings of successive windows, at one amplitude.
type series struct {
	*trial
	walkers  []*walker // the cosine and the sine of each column
	periods  int       // in a window
	readings []reading
}

func (t *trial) begin(amplitude float64) (*series, error) {
	least := min(2*math.Pi/math.Abs(t.omega), 1/t.settings.Frequency)
	s := &series{trial: t, periods: int(math.Ceil(0.999 * least / t.Length()))}
	patterns, centre, axis := [][2]complex128{{1, 0}}, 0.0, complex(amplitude/2, 0)
	if t.dq {
		patterns, centre, axis = append(patterns, [2]complex128{0, 1}), t.centre, axis*t.axis
	} else if t.bus {
		patterns[0][1] = -1i
	}
	for _, pattern := range patterns {
		for _, phase := range [2]complex128{1, -1i} {
			d, q := pattern[0]*phase, pattern[1]*phase
			w, err := t.walk(tone{above: axis * (d + 1i*q), below: axis * (cmplx.Conj(d) + 1i*cmplx.Conj(q)), centre: centre, omega: t.omega, rise: s.window()})
			if err != nil {
				return nil, err
			}
			s.walkers = append(s.walkers, w)
		}
	}
	return s, nil
}

func (s *series) window() float64 { return float64(s.periods) * s.Length() }

// extend goes on to so many windows.
func (s *series) extend(ctx context.Context, windows int) error {
	for len(s.readings) < windows {
		var r reading
		for k := range s.periods {
			if err := s.addPeriod(&r, len(s.readings)*s.periods+k); err != nil {
				return err
			}
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		s.readings = append(s.readings, r)
	}
	return nil
}

// addPeriod adds the phasors of the differences from the undisturbed run.
func (s *series) addPeriod(r *reading, period int) error {
	undisturbed, err := s.period(period)
	if err != nil {
		return err
	}
	h := s.Program.Interval()
	first := float64(period)*s.Length() + h/2
	for n, w := range s.walkers {
		frame, onward := complex128(1), complex128(1)
		if s.dq {
			frame, onward = dsp.Turn(-s.centre*first)/s.axis, dsp.Turn(-s.centre*h)
		}
		turn, step := dsp.Scale(dsp.Turn(-s.omega*first), 1/float64(s.periods*len(undisturbed)))*[2]complex128{1, 1i}[n%2], dsp.Turn(-s.omega*h)
		var now, d, q sample
		for k := range undisturbed {
			if err := w.step(&now); err != nil {
				return err
			}
			for c := range now {
				v := (now[c] - undisturbed[k][c]) * frame
				d[c] += dsp.Scale(turn, real(v))
				q[c] += dsp.Scale(turn, imag(v))
			}
			frame, turn = frame*onward, turn*step
		}
		for c, m := range r.channels() {
			if s.dq {
				m[0][n/2], m[1][n/2] = m[0][n/2]+d[c], m[1][n/2]+q[c]
			} else if s.bus {
				m[0][0] += (d[c] + 1i*q[c]) / 2
			} else {
				m[0][0] += d[c]
			}
		}
	}
	return nil
}

// upTo returns the mean of the last windows before one, under a Hann window. What rings on at another frequency drops out of that.
func (s *series) upTo(end int) (mean reading) {
	count := max(2*end/5, 1)
	for k, r := range s.readings[end-count : end] {
		weight := complex((1-math.Cos(2*math.Pi*float64(k+1)/float64(count+1)))/float64(count+1), 0)
		for c, m := range mean.channels() {
			*m = m.plus(weight, *r.channels()[c])
		}
	}
	return mean
}

// unit finds, by a faint disturbance, the amplitude that would move the port's voltage by its own size.
func (t *trial) unit(ctx context.Context) (float64, error) {
	if t.Machine != "" {
		return 1, nil
	} else if t.source != current {
		return t.volts, nil
	}
	faint := 2e-5 * t.volts // A
	s, err := t.begin(faint)
	if err == nil {
		s.walkers = s.walkers[:2]
		err = s.extend(ctx, 2)
	}
	if err != nil {
		return 0, err
	}
	return t.volts / max(s.readings[1].voltage.norm()/faint, 1e-4), nil
}

// change returns how far two readings' impedances lie apart, as a share.
func (t *trial) change(a, b reading) float64 {
	za, restA := a.impedances(t.dq)
	zb, restB := b.impedances(t.dq)
	share := za.plus(-1, zb).norm() / max(za.norm(), 1e-9)
	if len(t.Of) > 0 && restA.norm() > 1e-4*za.norm() && restA.norm() < 1e4*za.norm() {
		share = max(share, restA.plus(-1, restB).norm()/restA.norm())
	}
	return share
}

// slowest returns the least rate, in rad/s, at which a slow mode turns against the disturbance. A change
// that is seen over a shorter time may be only the start of a greater one.
func (t *trial) slowest() float64 {
	rate := math.Abs(t.omega)
	if t.bus {
		rate = min(rate, math.Abs(rate-t.centre))
	}
	return max(rate, 0.5)
}

// choose returns the runs of the first amplitude that is linear, or else of the best, and what halving it changes.
func (t *trial) choose(ctx context.Context) (best *series, least float64, err error) {
	const windows = 3
	unit, err := t.unit(ctx)
	if err != nil {
		return nil, 0, err
	}
	for _, share := range disturbances {
		var both [2]*series
		for k := range both {
			if both[k], err = t.begin(share * unit / float64(k+1)); err == nil {
				err = both[k].extend(ctx, windows)
			}
			if err != nil {
				return nil, 0, err
			}
		}
		change := t.change(both[0].upTo(windows), both[1].upTo(windows))
		if best == nil || change < least {
			best, least = both[0], change
		}
		if least < linearity {
			break
		}
	}
	return best, least, nil
}

// measure runs until the reading has settled.
func (t *trial) measure(ctx context.Context) (r reading, err error) {
	s, distortion, err := t.choose(ctx)
	if err != nil {
		return r, err
	}
	most := int(min(longest, mostSteps*t.Program.Interval(), 4/t.growth) / s.window())
	before, passed, allowed := leastWindows-2, 0, max(tolerance, distortion)
	for end := leastWindows - 1; passed < 2 && (end <= leastWindows || end <= most); before, end = end, end+max(end/4, 1) {
		if err := s.extend(ctx, end); err != nil {
			return r, err
		}
		r = s.upTo(end)
		left := t.change(r, s.upTo(before)) * max(1, 1/(t.slowest()*float64(end-before)*s.window()))
		if left < allowed || passed == 0 && left < 3*allowed {
			passed++
		} else {
			passed = 0
		}
	}
	switch {
	case !(distortion < linearity):
		r.doubt = nonlinear
	case passed < 2:
		r.doubt = unsettled
	}
	return r, nil
}
