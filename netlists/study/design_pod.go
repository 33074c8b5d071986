package study

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"emtsim/control/design"
	"emtsim/netlists/format"
)

// PODOptions say how one mode is to be damped.
type PODOptions struct {
	LoopOptions
	Damping float64  // the ratio to aim for; 0 for 0.15
	LowPass float64  // s, of a filter; 0 for none
	Angle   *float64 // degrees of lead at the mode; nil to take it from the residue
}

type podJob struct {
	*loopJob
	spec design.PODSpec
}

// POD damps one mode with lead-lag stages, by the residue method.
func (s *Study) POD(ctx context.Context, o PODOptions) (*Design, error) {
	const usualDamping = 0.15
	switch {
	case len(o.Modes) > 1:
		return nil, misfitf("pod damps one --mode; emtsim design mlqg damps several")
	case o.LowPass < 0:
		return nil, optionErrorf("lowpass must not be negative")
	case o.Angle != nil && math.Abs(*o.Angle) > 180:
		return nil, optionErrorf("angle %g: it must lie between -180 and 180", *o.Angle)
	}
	if err := checkDamping(o.Damping); err != nil {
		return nil, err
	}
	j := &podJob{&loopJob{LoopOptions: o.LoopOptions, study: s, ctx: ctx}, design.PODSpec{Damping: cmp.Or(o.Damping, usualDamping), LowPass: o.LowPass, Angle: o.Angle}}
	return j.run("pod", j.write)
}

func (j *podJob) write() error {
	chosen, err := j.named()
	if err == nil && chosen == nil {
		chosen, err = j.swings()
	}
	if err != nil {
		return err
	}
	j.spec.Mode, j.spec.Washout = chosen[0], j.washoutFor(chosen[0])
	j.title = "A damping controller by the residue method"
	j.commentf("The mode is %s: %s", design.FormatPole(j.pole(j.spec.Mode)), j.system.Modes[j.spec.Mode].Remark())
	j.choosePair()
	c, err := j.plant.POD(j.spec)
	if err != nil {
		return err
	}
	j.explain(c)

	bounds := ""
	if limit := at(j.Limits, j.spec.Input); limit > 0 {
		bounds = fmt.Sprintf(" min=%s max=%s", exactly(-limit), exactly(limit))
	}
	j.linef("%s pod in={%s} k=%s tw=%s tm=%s t1=%s t2=%s stages=%d%s", j.element(""), j.received(j.spec.Output, ""),
		figures(c.Gain, 4), exactly(j.spec.Washout), exactly(j.spec.LowPass), figures(c.T1, 4), figures(c.T2, 4), c.Stages, bounds)
	j.drive(j.spec.Input, "out")
	j.expected = []complex128{c.Pole}
	return nil
}

// choosePair ranks the pairs of an input and an output by residue, and takes the first.
func (j *podJob) choosePair() {
	var pairs [][2]int
	for input := range j.Inputs {
		for output := range j.Outputs {
			pairs = append(pairs, [2]int{input, output})
		}
	}
	residue := func(pair [2]int) complex128 { return j.plant.Residue(j.spec.Mode, pair[0], pair[1]) }
	slices.SortStableFunc(pairs, func(a, b [2]int) int { return cmp.Compare(cmplx.Abs(residue(b)), cmplx.Abs(residue(a))) })
	rows := [][]string{{"input", "output", "residue"}}
	for _, pair := range pairs {
		rows = append(rows, []string{j.Inputs[pair[0]], j.Outputs[pair[1]], format.Polar(residue(pair))})
	}
	j.table(rows)
	j.spec.Input, j.spec.Output = pairs[0][0], pairs[0][1]
}

func (j *podJob) explain(c *design.POD) {
	turn := "lead"
	if c.Angle < 0 {
		turn = "lag"
	}
	j.commentf("\nThe stages %s by %.2f degrees at the mode, which moves to %s.", turn, math.Abs(c.Angle), design.FormatPole(c.Pole))
	if dampingOf(c.Pole) < j.spec.Damping {
		j.warn("no gain gives %s without spoiling another mode; this one gives %s", percent(j.spec.Damping), percent(dampingOf(c.Pole)))
	}
	if len(c.Beyond) == 0 {
		return
	}
	rows := [][]string{{"k", "the mode", ""}}
	add := func(p design.LocusPoint, text string) {
		rows = append(rows, []string{figures(p.Gain, 3), design.FormatPole(p.Pole), text})
	}
	add(c.Best, "the best gain")
	last := c.Beyond[len(c.Beyond)-1]
	if k := slices.IndexFunc(c.Beyond, func(p design.LocusPoint) bool { return p.Spoilt != 0 }); k >= 0 && c.Beyond[k] != last {
		add(c.Beyond[k], "spoils "+design.FormatPole(c.Beyond[k].Spoilt))
	}
	switch {
	case real(last.Spoilt) > 0:
		add(last, "unstable at "+design.FormatPole(last.Spoilt))
	case real(last.Pole) > 0:
		add(last, "unstable")
	default:
		add(last, "")
	}
	j.table(rows)
}
