package study

import (
	"context"
	"math/cmplx"
	"slices"

	"emtsim/control/design"
	"emtsim/netlists/format"
)

// PlaceOptions say where modes are to go.
type PlaceOptions struct {
	LoopOptions
	Observer
	Poles []complex128 // 1/s; a complex one stands for its pair
}

type placeJob struct {
	*observerJob
	poles []complex128
	count int // of the poles, with a pair as two
}

// Place moves modes to given poles, with several inputs.
func (s *Study) Place(ctx context.Context, o PlaceOptions) (*Design, error) {
	j := &placeJob{observerJob: s.newObserverJob(ctx, o.LoopOptions, o.Observer), poles: o.Poles}
	for _, pole := range o.Poles {
		if real(pole) >= 0 {
			return nil, optionErrorf("pole %s: its real part must be negative", design.FormatPole(pole))
		}
		j.count += polesIn(pole)
	}
	if j.count == 0 {
		return nil, optionErrorf("pole is missing")
	}
	if err := j.check(len(o.Inputs), len(o.Outputs)); err != nil {
		return nil, err
	}
	return j.run("place", j.write)
}

func polesIn(pole complex128) int {
	if imag(pole) != 0 {
		return 2
	}
	return 1
}

func (j *placeJob) write() error {
	chosen, err := j.named()
	if err == nil && chosen == nil {
		chosen, err = j.swings()
		chosen = chosen[:min(len(chosen), (j.count+1)/2)]
	}
	if err != nil {
		return err
	}
	j.title = "A controller by pole placement"
	have := 0
	for _, mode := range chosen {
		have += polesIn(j.pole(mode))
		j.commentf("It moves %s: %s", design.FormatPole(j.pole(mode)), j.system.Modes[mode].Remark())
	}
	if have != j.count {
		return optionErrorf("pole gives %s, and the chosen modes have %d; a complex pole stands for its pair", format.Count(j.count, "pole"), have)
	}
	j.listFixed()
	c, err := j.prepare(chosen, upTo(len(j.Inputs)), upTo(len(j.Outputs))).Place(j.spec, j.poles)
	if err != nil {
		return err
	}
	rows, missed := [][]string{{"asked for", "in the whole linear model", "error"}}, 0.0
	for k, pole := range j.poles {
		share := cmplx.Abs(c.Poles[k]-pole) / cmplx.Abs(pole)
		rows, missed = append(rows, []string{design.FormatPole(pole), design.FormatPole(c.Poles[k]), percent(share)}), max(missed, share)
	}
	j.table(rows)
	if missed > 0.02 {
		j.warn("a pole is missed by %s; poles that lie apart, and nearer to the modes, are less sensitive", percent(missed))
	}
	j.writeController(c)
	return nil
}

// listFixed names the modes outside the controllable subspace, the least damped first.
func (j *placeJob) listFixed() {
	const most = 12
	fixed := slices.DeleteFunc(upTo(len(j.system.Modes)), j.plant.Movable)
	if len(fixed) == 0 {
		j.commentf("\nThe inputs can move all %s.", format.Count(len(j.system.Modes), "mode"))
		return
	}
	j.commentf("\nThe inputs cannot move %d of the %s:", len(fixed), format.Count(len(j.system.Modes), "mode"))
	for _, mode := range fixed[:min(len(fixed), most)] {
		j.commentf("  %s: %s", design.FormatPole(j.pole(mode)), j.system.Modes[mode].Remark())
	}
	if len(fixed) > most {
		j.commentf("  and %d more, whose controllability emtsim modes --input gives as 0", len(fixed)-most)
	}
}
