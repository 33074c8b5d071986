package main

import (
	"fmt"
	"math/cmplx"
	"slices"

	"github.com/spf13/pflag"

	"emtsim/control/design"
)

var placeMethod = command{
	name: "place", args: "NETLIST --input NAME --output SIGNAL --pole POLE... [FLAGS]",
	summary: "Move modes to given poles, with several inputs",
	details: "It names the modes that the inputs cannot move, and leaves those that are not chosen where they are." + loopHelp,
	setup:   setupPlace,
}

type placeJob struct {
	*observerJob
	texts []string
	poles []complex128
	count int // of the poles, with a pair as two
}

func setupPlace(flags *pflag.FlagSet) action {
	j := &placeJob{observerJob: addObserverFlags(flags,
		"move the mode nearest `F` hertz, or nearest an eigenvalue such as -0.7; may be repeated (default the least damped swings)")}
	flags.StringArrayVar(&j.texts, "pole", nil, "ask for the `POLE` in 1/s, such as -5, or -3+9j for a pair; a swing takes two, or a pair")
	return j.act(flags, "place", j.readPoles, j.write)
}

func (j *placeJob) readPoles() error {
	if len(j.texts) == 0 {
		return fmt.Errorf("%w: --pole is missing", errArguments)
	}
	for _, text := range j.texts {
		pole, err := j.parseComplex(text)
		if err != nil {
			return usagef("--pole %s: %v", text, err)
		} else if real(pole) >= 0 {
			return usagef("--pole %s: its real part must be negative", text)
		}
		j.poles, j.count = append(j.poles, pole), j.count+polesIn(pole)
	}
	return j.check(len(j.inputs), len(j.outputs))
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
	j.heading("A controller by pole placement")
	have := 0
	for _, mode := range chosen {
		have += polesIn(j.pole(mode))
		j.commentf("It moves %s: %s", design.FormatPole(j.pole(mode)), remark(j.system.Modes[mode]))
	}
	if have != j.count {
		return usagef("--pole gives %s, and the chosen modes have %d; a complex pole stands for its pair", count(j.count, "pole"), have)
	}
	j.listFixed()
	c, err := j.prepare(chosen, upTo(len(j.inputs)), upTo(len(j.outputs))).Place(j.spec, j.poles)
	if err != nil {
		return err
	}
	rows, missed := [][]string{{"asked for", "in the whole linear model", "error"}}, 0.0
	for k, pole := range j.poles {
		share := cmplx.Abs(c.Poles[k]-pole) / cmplx.Abs(pole)
		rows, missed = append(rows, []string{design.FormatPole(pole), design.FormatPole(c.Poles[k]), percent(share)}), max(missed, share)
	}
	if j.table(rows); missed > 0.02 {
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
		j.commentf("\nThe inputs can move all %s.", count(len(j.system.Modes), "mode"))
		return
	}
	j.commentf("\nThe inputs cannot move %d of the %s:", len(fixed), count(len(j.system.Modes), "mode"))
	for _, mode := range fixed[:min(len(fixed), most)] {
		j.commentf("  %s: %s", design.FormatPole(j.pole(mode)), remark(j.system.Modes[mode]))
	}
	if len(fixed) > most {
		j.commentf("  and %d more, whose controllability emtsim modes --input gives as 0", len(fixed)-most)
	}
}
