package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"emtsim/emt/sweep"
	"emtsim/netlists/format"
)

// summarise writes the summary, and tells of the cases that need a look.
func (j *sweepJob) summarise() error {
	path, err := j.sweep.WriteSummary()
	if err != nil {
		return err
	}
	const mostShown = 10
	failed, incomplete, total := 0, 0, len(j.sweep.Outcomes)
	for i, o := range j.sweep.Outcomes {
		if o != nil && o.Failed {
			if failed++; failed <= mostShown {
				first, _, _ := strings.Cut(o.Error, "\n")
				j.warnf("case %d (%s) failed: %s", i+1, j.sweep.Cases.Describe(i), first)
			}
		} else if o != nil && o.Error != "" {
			incomplete++
		}
	}
	if incomplete > 0 {
		j.warnf("emtsim: warning: in %s a measure could not be taken; the summary's column \"error\" says why", format.Count(incomplete, "case"))
	}
	j.warnOfCases()
	if missing := j.sweep.Missing(); len(missing) > 0 {
		return missingError(j.sweep, missing, path)
	}
	j.printSummary()
	if j.sweep.Cases.Drawn {
		j.printStatistics()
	}
	j.notef("wrote %s: %s, %d failed", path, format.Count(total, "case"), failed)
	if failed == total {
		return errors.New("every case failed")
	}
	return nil
}

func (j *sweepJob) warnOfCases() {
	var starts, steps []int
	for i, o := range j.sweep.Outcomes {
		switch {
		case o == nil || o.Warning == "":
		case o.StepCheck == "too long":
			steps = append(steps, i)
		default:
			starts = append(starts, i)
		}
	}
	warn := func(what string, cases []int) {
		if len(cases) > 0 {
			j.warnf("emtsim: warning: the %s of %s drew a warning, which is in the summary's column \"warning\". In case %d: %s",
				what, format.Count(len(cases), "case"), cases[0]+1, j.sweep.Outcomes[cases[0]].Warning)
		}
	}
	warn("start", starts)
	warn("step", steps)
}

func missingError(s *sweep.Sweep, missing []sweep.Shard, path string) error {
	names, cases := make([]string, len(missing)), 0
	for i, shard := range missing {
		names[i], cases = shard.String(), cases+len(s.Pending(shard))
	}
	return fmt.Errorf("%d of %s are missing, in %s: %s\nthe others are in %s",
		cases, format.Count(len(s.Outcomes), "case"), format.Count(len(missing), "shard"), strings.Join(names, ", "), path)
}

// printSummary shows a sweep that fits on a screen.
func (j *sweepJob) printSummary() {
	s := j.sweep
	if len(s.Outcomes) > 50 {
		return
	}
	rows := [][]string{slices.Concat([]string{"case"}, s.Cases.Names, []string{"status"}, s.Measures)}
	for i, o := range s.Outcomes {
		row := []string{fmt.Sprint(i + 1)}
		for k := range s.Cases.Names {
			row = append(row, s.Cases.Text(i, k, 6))
		}
		row = append(row, o.Status())
		for _, name := range s.Measures {
			if x, ok := o.Measures[name]; ok {
				row = append(row, fmt.Sprintf("%.6g", x))
			} else {
				row = append(row, "-")
			}
		}
		rows = append(rows, row)
	}
	if slices.ContainsFunc(s.Outcomes, func(o *sweep.Outcome) bool { return remarkable(o.StepCheck) }) {
		rows[0] = append(rows[0], "step")
		for i, o := range s.Outcomes {
			rows[i+1] = append(rows[i+1], cmp.Or(o.StepCheck, "-"))
		}
	}
	j.printTable(rows)
}

// remarkable reports whether a verdict on the step earns a column in a printed table.
func remarkable(verdict string) bool { return verdict == "refined" || verdict == "too long" }

// printStatistics gives each measure's distribution over the cases that have it.
// The 2 % value is the one that 2 % of them exceed, as in insulation co-ordination.
func (j *sweepJob) printStatistics() {
	rows := [][]string{{"measure", "cases", "mean", "deviation", "2 % value", "least", "greatest"}}
	for _, name := range j.sweep.Measures {
		var values []float64
		for _, o := range j.sweep.Outcomes {
			if x, ok := o.Measures[name]; ok {
				values = append(values, x)
			}
		}
		if len(values) < 2 {
			continue
		}
		slices.Sort(values)
		mean, deviation := stat.MeanStdDev(values, nil)
		place := 0.98 * float64(len(values)-1)
		below := values[int(place)]
		row := []string{name, fmt.Sprint(len(values))}
		for _, x := range []float64{mean, deviation, below + (place-math.Floor(place))*(values[int(place)+1]-below), values[0], values[len(values)-1]} {
			row = append(row, fmt.Sprintf("%.6g", x))
		}
		rows = append(rows, row)
	}
	if len(rows) > 1 {
		j.printf("\n%s", format.Table(rows))
	}
}
