package study

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"emtsim/control/design"
)

const mlqgDamping = 0.1

// MLQGOptions say how several modes are to be damped.
type MLQGOptions struct {
	LoopOptions
	Observer
	Dampings []float64 // the ratios to aim for: by mode, or one for all; nil for 0.1
	Weights  []float64 // 1/s², by mode, in place of those
	// BestInputs and BestOutputs say how many to use, of those with the largest residues; 0 for all.
	BestInputs, BestOutputs int
}

type mlqgJob struct {
	*observerJob
	dampings, weights       []float64
	bestInputs, bestOutputs int
}

// MLQG damps several modes by modal LQG, with delayed remote signals.
func (s *Study) MLQG(ctx context.Context, o MLQGOptions) (*Design, error) {
	switch {
	case len(o.Weights) > 0 && len(o.Dampings) > 0:
		return nil, optionErrorf("weight does not go with --damping")
	case len(o.Weights) > 0 && len(o.Weights) != len(o.Modes):
		return nil, optionErrorf("weight needs --mode")
	case o.BestInputs < 0 || o.BestInputs > len(o.Inputs):
		return nil, optionErrorf("best-inputs %d: there are %d", o.BestInputs, len(o.Inputs))
	case o.BestOutputs < 0 || o.BestOutputs > len(o.Outputs):
		return nil, optionErrorf("best-outputs %d: there are %d", o.BestOutputs, len(o.Outputs))
	case len(o.Dampings) == 0:
		o.Dampings = []float64{mlqgDamping}
	}
	j := &mlqgJob{
		s.newObserverJob(ctx, o.LoopOptions, o.Observer), o.Dampings, o.Weights,
		cmp.Or(o.BestInputs, len(o.Inputs)), cmp.Or(o.BestOutputs, len(o.Outputs)),
	}
	if err := cmp.Or(checkDamping(slices.Max(j.dampings)), j.check(j.bestInputs, j.bestOutputs)); err != nil {
		return nil, err
	}
	return j.run("mlqg", j.write)
}

func (j *mlqgJob) damping(k int) float64 { return j.dampings[k%len(j.dampings)] }

func (j *mlqgJob) choose() ([]int, error) {
	if len(j.Modes) > 0 {
		return j.named()
	}
	swings, err := j.swings()
	if err != nil {
		return nil, err
	}
	least := j.pole(swings[0])
	if swings = slices.DeleteFunc(swings, func(mode int) bool { return dampingOf(j.pole(mode)) >= j.damping(0) }); len(swings) == 0 {
		return nil, fmt.Errorf("every swing has a damping of %s already; the least damped is %s", percent(j.damping(0)), design.FormatPole(least))
	}
	return swings, nil
}

func (j *mlqgJob) write() error {
	chosen, err := j.choose()
	if err != nil {
		return err
	}
	j.title = "A modal LQG controller"
	var wanted []float64
	for k, mode := range chosen {
		wanted = append(wanted, j.damping(k))
		j.commentf("Mode %d is %s: %s", k+1, design.FormatPole(j.pole(mode)), j.system.Modes[mode].Remark())
	}
	j.commentf("\nResidues, as shares of the largest:")
	inputs := rankByResidue(len(j.Inputs), chosen, func(mode, k int) complex128 { return j.system.Modes[mode].Control[k] })
	outputs := rankByResidue(len(j.Outputs), chosen, func(mode, k int) complex128 { return j.system.Modes[mode].Observe[k] })
	plant := j.prepare(chosen, j.listRanks("input", j.Inputs, inputs, j.bestInputs), j.listRanks("output", j.Outputs, outputs, j.bestOutputs))
	cost := design.Cost{Weights: j.weights}
	if len(j.weights) == 0 {
		if cost, err = plant.CostFor(j.spec, wanted); err != nil {
			return err
		}
	}
	c, err := plant.MLQG(j.spec, cost)
	if err != nil {
		return err
	}
	rows := [][]string{{"mode", "weight", "under state feedback", "in the whole linear model"}}
	for k, pole := range c.Poles {
		rows = append(rows, []string{fmt.Sprint(k + 1), figures(cost.Weights[k], 4), percent(dampingOf(c.Designed[k])), design.FormatPole(pole)})
	}
	j.table(rows)
	if cost.Decay > 0 {
		j.commentf("Weights alone do not give that damping, so the cost also grows as exp(%s t).", figures(2*cost.Decay, 4))
	}
	j.writeController(c)
	return nil
}

// listRanks returns the best few, in the order of the call.
func (j *mlqgJob) listRanks(kind string, names []string, ranks []rank, best int) (used []int) {
	rows := [][]string{{kind}}
	for k := range ranks[0].shares {
		rows[0] = append(rows[0], fmt.Sprint("mode ", k+1))
	}
	for n, r := range ranks {
		row := []string{names[r.index]}
		for _, share := range r.shares {
			row = append(row, fmt.Sprintf("%.3f", share))
		}
		if n < best {
			row, used = append(row, "used"), append(used, r.index)
		}
		rows = append(rows, row)
	}
	j.table(rows)
	slices.Sort(used)
	return used
}
