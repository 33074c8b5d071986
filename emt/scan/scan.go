// Package scan finds the impedance of a circuit over frequency, with everything in it running.
//
// A linear network is solved directly. Any other is disturbed in its periodic steady state.
package scan

import (
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"emtsim/emt"
)

// Options say where and what to scan.
type Options struct {
	// At is a bus, a node against earth, or two nodes.
	At []emt.Node
	// Of names instances or subcircuits. The impedance is then theirs alone.
	Of []string
	// Machine, in place of At, asks for that machine's air-gap torque over its speed, in per unit.
	Machine     string
	Frequencies []float64 // Hz
	// DQ asks for the matrix in the frame whose d axis is the bus's voltage. The frequencies are then in that frame.
	DQ bool
	// Progress, if not nil, is told of the number of points done, on any goroutine.
	Progress func(done int)
}

// A Point is the result at one frequency.
type Point struct {
	Frequency float64 // Hz
	// Z is in ohms. Without DQ only its first entry counts. Rest is that of all that Of leaves.
	Z, Rest Matrix
	// Doubt says why the point may be wrong, if it may.
	Doubt string

	loop  Matrix  // Rest/Z, in the dq frame at a bus
	hertz float64 // of loop
}

// A Result is a scan.
type Result struct {
	Points []Point
	Curves []Curve
	Direct bool // the network was linear
	// Stability is nil without Of.
	Stability *Stability
	Notes     []emt.Note
}

// An OptionError says that the options do not fit the circuit.
type OptionError struct {
	Option  string // as the command has it
	Message string
}

func (e *OptionError) Error() string { return e.Message }

func refuse(option, format string, args ...any) error {
	return &OptionError{option, fmt.Sprintf(format, args...)}
}

// A reading is the phasors at the port, with a column for each disturbance.
type reading struct {
	voltage, restVoltage Matrix
	current, injected    Matrix // into what is scanned, and into it and the rest
	doubt                string
}

// A meter takes a reading at omega rad/s: in the dq frame, or else in the first entries.
type meter interface {
	read(ctx context.Context, omega float64, dq bool) (reading, error)
}

// Scan scans the circuit about its steady state, whatever the settings start from.
func Scan(ctx context.Context, c *emt.Circuit, s emt.Settings, o Options) (*Result, error) {
	s.Start = emt.FromSteadyState
	if s.Frequency == 0 {
		s.Frequency = 50
	}
	if len(o.Frequencies) == 0 || slices.ContainsFunc(o.Frequencies, func(f float64) bool { return !(f >= 1e-3 && f <= 1e8) }) {
		return nil, refuse("freq", "the frequencies must lie between 0.001 and 1e8 Hz")
	}
	p, err := newPort(c, s, o)
	if err != nil {
		return nil, err
	}
	result := &Result{Points: make([]Point, len(o.Frequencies))}
	m, err := p.connect(ctx, result)
	if err == nil && len(o.Of) > 0 {
		// A current makes no voltage across an ideal source, so a voltage is put in series then.
		var trial reading
		if trial, err = m.read(ctx, 2*math.Pi*1.37*s.Frequency, false); err == nil && trial.voltage.norm() < 1e-8*trial.injected.norm() {
			p.source = inSeries
			m, err = p.connect(ctx, result)
		}
	}
	if err != nil {
		return nil, err
	}
	if err := each(len(o.Frequencies), o.Progress, func(k int) (err error) {
		result.Points[k], err = p.point(ctx, m, o.Frequencies[k])
		return err
	}); err != nil {
		return nil, err
	}
	if len(o.Of) > 0 {
		result.Stability = judge(result.Points, o.DQ, p.bus)
	}
	result.Curves, result.Notes = curves(result.Points, o), append(result.Notes, doubts(result.Points)...)
	return result, nil
}

// connect compiles the circuit with the probe in it, and returns the meter that suits it.
func (p *port) connect(ctx context.Context, result *Result) (meter, error) {
	program, err := p.compile()
	if err != nil {
		return nil, err
	}
	result.Notes = program.Notes()
	if d, err := newDirect(p, program); d != nil || err != nil {
		result.Direct = true
		return d, err
	}
	in := &injector{port: p, program: program, baselines: map[int]func() (*baseline, error){}}
	o, err := in.baseline(ctx, 0)
	if err != nil {
		return nil, err
	}
	if o.Failure != nil {
		result.Notes = append(result.Notes, emt.Note{Instance: o.Failure.Instance, Warning: true, Message: "there is no steady state, so the scan is of a circuit that drifts: " + o.Failure.Message})
	}
	unstable := fmt.Sprintf("the steady state is unstable: a disturbance grows at %.2g 1/s", o.growth)
	if o.growth > 0 && len(p.Of) > 0 && p.source == current {
		p.source = stiff
		if apart, err := p.connect(ctx, result); err == nil {
			result.Notes = append(result.Notes, emt.Note{Warning: true, Message: unstable + ", so the part and the rest are each scanned on an ideal source"})
			return apart, nil
		}
		p.source = current
	}
	result.Notes = append(result.Notes, o.Notes...)
	if o.growth > 0 {
		result.Notes = append(result.Notes, emt.Note{Warning: true, Message: unstable})
	}
	return in, nil
}

func (p *port) point(ctx context.Context, m meter, f float64) (Point, error) {
	// A converter answers at the mirror frequency too, and only the whole matrix parts it from the grid.
	point, coupled := Point{Frequency: f, hertz: f}, p.DQ || p.bus && len(p.Of) > 0
	if coupled && !p.DQ {
		point.hertz -= p.settings.Frequency
	}
	r, err := m.read(ctx, 2*math.Pi*point.hertz, coupled)
	if err != nil {
		return point, err
	}
	point.Doubt = r.doubt
	point.Z, point.Rest = r.impedances(coupled)
	point.loop = point.Rest.over(point.Z, coupled)
	if len(p.Of) == 0 {
		point.Rest = Matrix{}
	} else if coupled && !p.DQ {
		point.Z, point.Rest = point.Z.sequence(), point.Rest.sequence()
	}
	return point, nil
}

func (r *reading) impedances(dq bool) (z, rest Matrix) {
	return r.voltage.over(r.current, dq), r.restVoltage.over(r.injected.plus(-1, r.current), dq)
}

// each calls f for 0 ≤ k < n on all cores, and returns the first error.
func each(n int, progress func(done int), f func(k int) error) error {
	var next, done atomic.Int64
	var all sync.WaitGroup
	errs := make([]error, n)
	for range min(n, runtime.GOMAXPROCS(0)) {
		all.Go(func() {
			for k := int(next.Add(1)) - 1; k < n; k = int(next.Add(1)) - 1 {
				if errs[k] = f(k); errs[k] != nil {
					next.Store(int64(n))
				} else if progress != nil {
					progress(int(done.Add(1)))
				}
			}
		})
	}
	all.Wait()
	if k := slices.IndexFunc(errs, func(err error) bool { return err != nil }); k >= 0 {
		return errs[k]
	}
	return nil
}

// doubts gives one warning for each kind.
func doubts(points []Point) (notes []emt.Note) {
	const listed = 6
	for _, doubt := range []string{unsettled, nonlinear} {
		var list string
		count := 0
		for _, p := range points {
			if p.Doubt == doubt {
				if count++; count <= listed {
					list += fmt.Sprintf(", %.5g", p.Frequency)
				}
			}
		}
		if count > listed {
			list += fmt.Sprintf(" and %d more", count-listed)
		}
		if count > 0 {
			notes = append(notes, emt.Note{Warning: true, Message: fmt.Sprintf("the response is %s at %s Hz, so those points may be wrong", doubt, list[2:])})
		}
	}
	return notes
}

// channels lists the matrices in the order of the probe's columns.
func (r *reading) channels() [4]*Matrix {
	return [4]*Matrix{&r.voltage, &r.restVoltage, &r.current, &r.injected}
}
