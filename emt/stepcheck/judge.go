package stepcheck

import (
	"fmt"
	"math"
	"slices"

	"emtsim/emt"
	"emtsim/emt/measure"
)

const (
	// Tolerance is how far a run may differ from one at half its step. An error of
	// second order is 4/3 of that difference, so the run is then within 1 %.
	Tolerance = 0.0065
	// leniency widens it against twice the step, where the difference is 1 to 3 times the error.
	leniency = 1.4
	// outliers is the share of the samples that may differ by more, as those beside a jump do.
	outliers = 0.02
	// A short transient has too few samples for that, so it fails if the mean of a burst of them
	// is this many tolerances off. A ringing that is only out of phase passes.
	gross, burst = 8, 32
)

// A judge compares runs of one circuit.
type judge struct {
	Options
	columns []emt.Column
	scales  []float64 // by column after the time
}

// A difference is the worst way in which two runs disagree.
type difference struct {
	signal, reason string
	excess         float64 // over the tolerance, as a ratio
}

// least is the size, by unit, under which a signal is taken for nothing.
var least = map[string]float64{"pu": 0.01, "deg": 1, "rad": 0.02}

func kindOf(unit string) string {
	if unit == "var" || unit == "VA" {
		return "W"
	}
	return unit
}

// newJudge finds the scale of each column: its peak, unless that is negligible beside others of its kind.
func (c *Check) newJudge() *judge {
	const (
		ofColumns = 1e-2
		ofStates  = 1e-4 // of the network's largest voltage or current, saved or not
		nothing   = 1e-9
	)
	p := c.run.Program()
	j := &judge{Options: c.options, columns: p.Columns()[1:]}
	floors, x := map[string]float64{}, c.run.Vector(nil)
	for _, v := range p.Variables() {
		if v.Unit != "" {
			floors[v.Unit] = max(floors[v.Unit], ofStates*math.Abs(x[v.At]))
		}
	}
	floors["W"] = floors["V"] * floors["A"] / ofStates
	for k, column := range j.columns {
		j.scales = append(j.scales, c.own.peak(k))
		if kind := kindOf(column.Unit); kind != "" {
			floors[kind] = max(floors[kind], ofColumns*j.scales[k])
		}
	}
	for k, column := range j.columns {
		j.scales[k] = max(j.scales[k], floors[kindOf(column.Unit)], least[column.Unit], nothing)
	}
	return j
}

// compare returns nil if two runs agree.
func (j *judge) compare(coarse, fine outcome, tolerance float64) (worst *difference) {
	note := func(d *difference) {
		if d != nil && (worst == nil || d.excess > worst.excess) {
			worst = d
		}
	}
	for k := range j.Signals {
		note(j.compareSignal(k, coarse.trace, fine.trace, tolerance))
	}
	shown := slices.DeleteFunc(slices.Clone(j.Measures), func(m measure.Spec) bool { return m.Hidden })
	for k, spec := range shown {
		note(j.compareMeasure(spec, coarse, coarse.measures[k], fine.measures[k], tolerance))
	}
	return worst
}

func (j *judge) compareSignal(column int, coarse, fine *trace, tolerance float64) *difference {
	var (
		o           = overlapOf(coarse, fine)
		scale       = j.scales[column]
		limit       = float32(tolerance * scale)
		a, b        = o.coarse*coarse.width + column, o.fine*fine.width + column
		over        []float32
		sum, lumped float32 // of the burst in hand, and the largest such sum
		most        float32
		at          int
	)
	for k := range o.count {
		d := coarse.values[a] - fine.values[b]
		a, b, sum = a+coarse.width, b+o.every*fine.width, sum+d
		if k%burst == burst-1 {
			lumped, sum = max(lumped, sum, -sum), 0
		}
		if d > limit || d < -limit {
			d = max(d, -d)
			over = append(over, d)
			if d > most {
				most, at = d, k
			}
		}
	}
	var off float32
	if allowed := int(outliers * float64(o.count)); len(over) > allowed {
		slices.Sort(over)
		off = over[len(over)-1-allowed]
	} else if lumped > burst*gross*limit {
		off = lumped / burst
	} else {
		return nil
	}
	share, name := float64(off)/scale, j.columns[column].Name
	reason := fmt.Sprintf("%s is off by about %s of its peak, most near t = %.6g s", name, percent(share), coarse.time(o.coarse+at))
	return &difference{name, reason, share / tolerance}
}

func percent(share float64) string {
	if share >= 0.1 {
		return fmt.Sprintf("%.0f %%", 100*share)
	}
	return fmt.Sprintf("%.2g %%", 100*share)
}

func (j *judge) compareMeasure(spec measure.Spec, run outcome, coarse, fine measure.Result, tolerance float64) *difference {
	if (coarse.Err == nil) != (fine.Err == nil) {
		return &difference{spec.Name, fmt.Sprintf("whether the measure %s can be taken depends on it", spec.Name), 1}
	}
	// A measure that is small beside its signal, such as a mean near zero, is judged against a share of that.
	const ofSignal, ofRipple, leastTHD = 0.1, 0.02, 5
	const widened = 1.23 // one number is surer than a percentile, and may use the whole 1 %
	tolerance *= widened
	signal := 0.0
	if spec.Column > 0 {
		signal = j.scales[spec.Column-1]
	}
	limit := tolerance * max(math.Abs(fine.Value), ofSignal*signal)
	switch spec.Kind {
	case measure.MaxAt, measure.MinAt, measure.Computed:
		return nil // equal peaks may swap places, and a difference of measures has no scale
	case measure.When:
		limit = max(tolerance*math.Abs(fine.Value-spec.From), run.step)
	case measure.PeakToPeak:
		limit = 2 * tolerance * max(fine.Value, ofRipple*signal)
	case measure.THD, measure.Fourier:
		limit = 2 * tolerance * max(fine.Value, leastTHD)
	case measure.Integral:
		span := run.trace.spacing() * float64(run.trace.samples())
		if spec.To > 0 {
			span = min(span, spec.To-spec.From)
		}
		limit = tolerance * max(math.Abs(fine.Value), ofRipple*signal*span)
	default:
	}
	off := math.Abs(coarse.Value - fine.Value)
	if coarse.Err != nil || off <= limit {
		return nil
	}
	return &difference{spec.Name, fmt.Sprintf("the measure %s is %.5g, and %.5g at a shorter step", spec.Name, coarse.Value, fine.Value), off / limit}
}
