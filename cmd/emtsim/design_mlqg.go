package main

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/spf13/pflag"

	"emtsim/control/design"
)

var mlqgMethod = command{
	name: "mlqg", args: "NETLIST --input NAME --output SIGNAL [FLAGS]",
	summary: "Damp several modes by modal LQG, with delayed remote signals",
	details: "It ranks the inputs and the outputs by their residues, and finds the weights that give the damping." + loopHelp,
	setup:   setupMLQG,
}

const mlqgDamping = 0.1

type mlqgJob struct {
	*observerJob
	dampingTexts, weightTexts []string
	dampings, weights         []float64 // by --mode, or one for all
	bestInputs, bestOutputs   int
}

func setupMLQG(flags *pflag.FlagSet) action {
	j := &mlqgJob{observerJob: addObserverFlags(flags,
		"weight the mode nearest `F` hertz; may be repeated (default every swing that has less than --damping)")}
	flags.StringArrayVar(&j.dampingTexts, "damping", nil, fmt.Sprintf("aim for the damping `RATIO`; once for all modes, or once for each --mode (default %g)", mlqgDamping))
	flags.StringArrayVar(&j.weightTexts, "weight", nil, "give a --mode the weight `W` in 1/s², in place of --damping")
	flags.IntVar(&j.bestInputs, "best-inputs", 0, "use only the `N` best inputs (default all)")
	flags.IntVar(&j.bestOutputs, "best-outputs", 0, "use only the `N` best outputs (default all)")
	return j.act(flags, "mlqg", j.readAims, j.write)
}

func (j *mlqgJob) readAims() (err error) {
	switch {
	case len(j.weightTexts) > 0 && len(j.dampingTexts) > 0:
		return usagef("--weight does not go with --damping")
	case len(j.weightTexts) > 0 && len(j.targets) == 0:
		return usagef("--weight needs --mode")
	case j.bestInputs < 0 || j.bestInputs > len(j.inputs):
		return usagef("--best-inputs %d: there are %d", j.bestInputs, len(j.inputs))
	case j.bestOutputs < 0 || j.bestOutputs > len(j.outputs):
		return usagef("--best-outputs %d: there are %d", j.bestOutputs, len(j.outputs))
	}
	if j.weights, err = j.numbers("--weight", j.weightTexts, len(j.targets), "--mode"); err != nil {
		return err
	}
	if j.dampings, err = j.numbers("--damping", j.dampingTexts, max(len(j.targets), 1), "--mode"); err != nil {
		return err
	}
	j.bestInputs, j.bestOutputs = cmp.Or(j.bestInputs, len(j.inputs)), cmp.Or(j.bestOutputs, len(j.outputs))
	return cmp.Or(checkDamping(slices.Max(j.dampings)), j.check(j.bestInputs, j.bestOutputs))
}

func (j *mlqgJob) damping(k int) float64 { return cmp.Or(j.dampings[k%len(j.dampings)], mlqgDamping) }

func (j *mlqgJob) choose() ([]int, error) {
	if len(j.targets) > 0 {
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
	j.heading("A modal LQG controller")
	var wanted []float64
	for k, mode := range chosen {
		wanted = append(wanted, j.damping(k))
		j.commentf("Mode %d is %s: %s", k+1, design.FormatPole(j.pole(mode)), remark(j.system.Modes[mode]))
	}
	j.commentf("\nResidues, as shares of the largest:")
	inputs := rankByResidue(len(j.inputs), chosen, func(mode, k int) complex128 { return j.system.Modes[mode].Control[k] })
	outputs := rankByResidue(len(j.outputs), chosen, func(mode, k int) complex128 { return j.system.Modes[mode].Observe[k] })
	plant := j.prepare(chosen, j.listRanks("input", j.inputs, inputs, j.bestInputs), j.listRanks("output", j.outputs, outputs, j.bestOutputs))
	cost := design.Cost{Weights: j.weights}
	if len(j.weightTexts) == 0 {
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
	if j.table(rows); cost.Decay > 0 {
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
