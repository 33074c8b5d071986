package scan

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"sync"

	"emtsim/emt"
	"emtsim/emt/dsp"
	"emtsim/emt/internal/shooting"
)

// A point is given up after so many seconds or steps.
const longest, mostSteps = 40, 4e6

// mostKept bounds the samples of a run that repeats.
const mostKept = 200_000

// A sample is the mean of each channel over a step.
type sample [4]complex128

// A baseline is the undisturbed circuit at one step.
type baseline struct {
	*shooting.Solution
	start  int64      // so far before t = 0 that no event is reached
	centre float64    // rad/s of the dq frame
	axis   complex128 // its direction at the start
	growth float64    // 1/s, of a disturbance; 0 if it is stable
	volts  float64    // the size of the port's voltage

	lock    sync.Mutex
	walker  *walker
	periods [][]sample
}

func newBaseline(ctx context.Context, program *emt.Program, frequency float64) (*baseline, error) {
	found, err := shooting.Find(ctx, program)
	if err != nil {
		return nil, err
	}
	if found.Failure != nil && len(found.Drifting) == 0 {
		return nil, &emt.RunError{Signal: found.Failure.Instance, Message: fmt.Sprintf("there is no steady state to scan: %s", found.Failure.Message)}
	}
	o := &baseline{Solution: found, axis: 1, centre: 2 * math.Pi * frequency}
	if found.Failure == nil {
		const arnoldiSteps = 30
		if o.growth, _, err = found.Growth(ctx, arnoldiSteps); err != nil {
			return nil, err
		}
	}
	o.start = o.From - (int64(min(longest/o.Length(), mostSteps/float64(o.Steps)))+leastWindows+1)*o.Steps
	if cycles := math.Round(frequency * o.Length()); cycles > 0 && !o.Inexact {
		o.centre = 2 * math.Pi * cycles / o.Length()
	}
	if o.walker, err = o.walk(tone{}); err != nil {
		return nil, err
	}
	period, err := o.period(0)
	var fundamental complex128
	for k, s := range period {
		fundamental += s[0] * dsp.Turn(-o.centre*(float64(k)+0.5)*o.Program.Interval())
		o.volts += real(s[0]*cmplx.Conj(s[0])) / float64(len(period))
	}
	o.volts = max(math.Sqrt(o.volts), 1e-2)
	if fundamental != 0 {
		o.axis = dsp.Turn(cmplx.Phase(fundamental))
	}
	return o, err
}

// period returns the undisturbed samples of period k.
func (o *baseline) period(k int) ([]sample, error) {
	o.lock.Lock()
	defer o.lock.Unlock()
	if !o.Inexact && len(o.Drifting) == 0 {
		k = min(k, 1+mostKept/int(o.Steps)) // by then what the search left has died away
	}
	for len(o.periods) <= k {
		samples := make([]sample, o.Steps)
		for n := range samples {
			if err := o.walker.step(&samples[n]); err != nil {
				return nil, err
			}
		}
		o.periods = append(o.periods, samples)
	}
	return o.periods[k], nil
}

// A walker is a run along the baseline.
type walker struct {
	run  *emt.Run
	last [valueColumns]float64
	warm bool
}

func (o *baseline) walk(t tone) (*walker, error) {
	run, err := o.Start(o.Program)
	if err != nil {
		return nil, err
	}
	x := slices.Clone(o.X)
	t.start = float64(o.start) * o.Program.Interval()
	t.put(o.Program, x)
	run.SetVector(o.start, x)
	return &walker{run: run}, nil
}

// step takes means and not values, so that an edge that moves within a step is seen.
func (w *walker) step(s *sample) error {
	if err := w.run.Step(); err != nil {
		return err
	}
	row, err := w.run.Row()
	if err != nil {
		return err
	}
	row = row[1:]
	if !w.warm {
		w.last, w.warm = [valueColumns]float64(row), true
	}
	for k := range s {
		s[k] = complex((row[2*k]+w.last[2*k])/2, (row[2*k+1]+w.last[2*k+1])/2)
		if k < 3 {
			s[k] += complex(row[valueColumns+2*k], row[valueColumns+2*k+1])
		}
	}
	w.last = [valueColumns]float64(row)
	return nil
}
