package main

import (
	"fmt"
	"math"
	"regexp"
	"slices"
)

// tieTarget splits SIGNAL=X, and leaves the comparisons of an expression alone.
var tieTarget = regexp.MustCompile(`^(.*[^=<>!])=([^=(){}?]*)$`)

func (j *setpointsJob) readTies() (err error) {
	for _, text := range j.tied {
		signal, target := text, 0.0
		if parts := tieTarget.FindStringSubmatch(text); parts != nil {
			signal = parts[1]
			if target, err = j.parseNumber(parts[2]); err != nil {
				return usagef("--tie %s: %v", text, err)
			}
		}
		if signal = bare(signal); slices.Contains(j.ties, signal) {
			return usagef("--tie %s is given twice", signal)
		}
		j.ties, j.targets = append(j.ties, signal), append(j.targets, target)
	}
	return nil
}

// relieveTies is the method with --tie.
func (j *setpointsJob) relieveTies() error {
	for _, tie := range j.ties {
		if err := j.checkSignal(tie); err != nil {
			return fmt.Errorf("--tie %s: %w", tie, err)
		}
	}
	j.heading("Set-points by transfer factors")
	if err := j.findRegion(); err != nil {
		return err
	}
	move, err := j.region.Transfer(j.targets)
	if j.context().Err() != nil {
		return j.context().Err()
	} else if err != nil {
		return err
	}

	rows := [][]string{{"input"}}
	for _, tie := range j.ties {
		rows[0] = append(rows[0], "factor of "+tie)
	}
	rows[0] = append(rows[0], "now", "step", "after")
	for i, name := range j.inputs {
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
		if math.Abs(after-j.targets[k]) > 1e-3*max(math.Abs(now), math.Abs(j.targets[k])) {
			remark = "as near as the inputs can bring it"
		}
		rows = append(rows, []string{tie, figures(now, 5), exactly(j.targets[k]), figures(after, 5), remark})
	}
	j.table(rows)
	if !slices.ContainsFunc(move.Steps, func(step float64) bool { return step != 0 }) {
		j.warn("no step within the ratings brings a tie nearer to its target")
	}
	return j.conclude(move)
}
