package modes

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"

	"emtsim/emt"
	"emtsim/emt/internal/shooting"
)

const (
	// trialSize is the scaled disturbance with which a trial ends. It is far above a
	// nudge, so that the roughness of the map averages out, and still small.
	trialSize = 1e-3
	// trialGrowth is the most by which a disturbance may grow in a trial.
	trialGrowth = 100
	// trialPeriods and trialSteps bound a trial of a periodic and of a time-invariant circuit.
	trialPeriods = 24
	trialSteps   = 1500
)

// A trial is a run with no restart, in which a mode's growth is measured. It has
// three equal legs, and the first lets the errors of the eigenvector die.
type trial struct {
	leg   int64   // passes of the stage
	start float64 // the size of the disturbance
}

// newTrial returns the trial for a stage whose fastest growth is rate, in 1/s.
func (st *stage) newTrial(rate float64) trial {
	passes := float64(trialPeriods)
	if st.Steps == 1 {
		passes = trialSteps
	}
	growth := max(rate, 0) * st.Length()
	leg := max(math.Floor(min(passes, math.Log(trialGrowth)/growth)/3), 1)
	return trial{leg: int64(leg), start: trialSize / min(math.Exp(3*leg*growth), trialGrowth*trialGrowth)}
}

// earlier returns the stage's first mesh point, moved back by whole periods so that
// a run of the given passes meets no event.
func (st *stage) earlier(passes int64) int64 {
	return st.From - (passes*st.Steps/st.period+1)*st.period
}

// confirm runs each growing mode, and corrects those that the run does not bear out.
//
// A Jacobian has errors that a run has not: it is of a pass that begins with a
// restart, its histories are thinned, and a nudge may see the mesh.
func (st *stage) confirm(ctx context.Context, all []*eigenmode, fastest float64) error {
	var growing []*eigenmode
	for _, e := range all {
		// A free turn of all angles is a nearly double root, and has a test of its own.
		if e.mode.Unstable() && !e.mode.Structural() && e.angles == nil {
			growing = append(growing, e)
		}
	}
	t := st.newTrial(fastest)
	return st.Each(len(growing), func(m *shooting.Map, k int) error {
		rates, err := growing[k].try(ctx, m, t)
		if err == nil {
			growing[k].judge(rates)
		}
		return err
	})
}

// try returns the growth of the mode, in 1/s, over the last two legs of a trial.
func (e *eigenmode) try(ctx context.Context, m *shooting.Map, t trial) (rates [2]float64, err error) {
	from, steps := m.From, m.Steps
	defer func() { m.From, m.Steps = from, steps }()
	m.From, m.Steps = e.earlier(3*t.leg), t.leg*steps
	d := e.basis.point(e.x, e.right, func(z complex128) float64 { return real(z) })
	var ends [2][3][]float64
	for side, size := range [2]float64{t.start, -t.start} {
		ends[side][0], err = m.Apply(ctx, e.space.Moved(e.x, size, d), nil)
		for leg := 1; leg < 3 && err == nil; leg++ {
			ends[side][leg], err = m.Continue(ctx, nil)
		}
		if err != nil {
			return rates, err
		}
	}
	var sizes [3]float64
	for leg := range sizes {
		sizes[leg] = cmplx.Abs(e.amount(e.space.Diff(ends[0][leg], ends[1][leg])))
	}
	for k := range rates {
		rates[k] = math.Log(sizes[k+1]/sizes[k]) / m.Length()
	}
	return rates, nil
}

// judge gives a growing mode the rate that a trial has shown, if that is another.
func (e *eigenmode) judge(rates [2]float64) {
	const alike = 0.25
	predicted, seen := real(e.mode.Value), (rates[0]+rates[1])/2
	if math.Abs(seen-predicted) < alike*predicted || math.IsNaN(seen) || math.IsInf(seen, 0) {
		return
	}
	// A growth that is less than the two legs' disagreement has not been shown.
	if seen > 0 && seen < math.Abs(rates[0]-rates[1]) {
		seen = 0
	}
	e.refuted = predicted
	e.mode.Value = complex(seen, imag(e.mode.Value))
	e.mode.Pole = complex(seen, imag(e.mode.Pole))
	if e.mode.Kind == "" {
		e.mode.Kind = e.kind(e.mode.Value)
	}
}

// refutation tells the user of the largest correction that the trials have made, if it matters.
func refutation(all []*eigenmode) []emt.Note {
	const slight, slow = 1e-3, 0.01 // a damping ratio, and 1/s
	var worst *eigenmode
	for _, e := range all {
		if e.refuted > max(slight*math.Abs(imag(e.mode.Value)), slow) && (worst == nil || e.refuted > worst.refuted) {
			worst = e
		}
	}
	if worst == nil {
		return nil
	}
	return []emt.Note{{Instance: worst.parts[0].State, Warning: true, Message: fmt.Sprintf(
		"a mode of %.4g Hz seemed to grow at %.3g 1/s, but a disturbed run gives %.3g 1/s, which is listed; "+
			"other modes may be as far off, and a second step would show it",
		math.Abs(worst.mode.Frequency()), worst.refuted, real(worst.mode.Value))}}
}
