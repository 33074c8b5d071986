package study

import (
	"fmt"
	"math"
	"slices"
)

// relieveTies is the method with --tie.
func (j *setpointsJob) relieveTies() error {
	for _, tie := range j.options.Ties {
		if slices.Contains(j.ties, tie.Signal) {
			return optionErrorf("tie %s is given twice", tie.Signal)
		} else if err := j.checkSignal(tie.Signal); err != nil {
			return fmt.Errorf("--tie %s: %w", tie.Signal, err)
		}
		j.ties, j.goals = append(j.ties, tie.Signal), append(j.goals, tie.Target)
	}
	j.title = "Set-points by transfer factors"
	if err := j.findRegion(); err != nil {
		return err
	}
	move, err := j.region.Transfer(j.goals)
	if j.ctx.Err() != nil {
		return j.ctx.Err()
	} else if err != nil {
		return err
	}

	rows := [][]string{{"input"}}
	for _, tie := range j.ties {
		rows[0] = append(rows[0], "factor of "+tie)
	}
	rows[0] = append(rows[0], "now", "step", "after")
	for i, name := range j.Inputs {
		row := []string{name}
		for _, factors := range j.region.Factors {
			row = append(row, figures(factors[i], 4))
		}
		rows = append(rows, append(row, j.stepCells(move, i)...))
	}
	j.table(rows)

	rows = [][]string{{"tie", "now", "target", "after", ""}}
	for k, tie := range j.ties {
		now, after, remark := j.region.Start.Ties[k], move.Ties[k], ""
		if math.Abs(after-j.goals[k]) > 1e-3*max(math.Abs(now), math.Abs(j.goals[k])) {
			remark = "as near as the inputs can bring it"
		}
		rows = append(rows, []string{tie, figures(now, 5), exactly(j.goals[k]), figures(after, 5), remark})
	}
	j.table(rows)
	if !slices.ContainsFunc(move.Steps, func(step float64) bool { return step != 0 }) {
		j.warn("no step within the ratings brings a tie nearer to its target")
	}
	return j.conclude(move)
}
