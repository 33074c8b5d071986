package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"emtsim/cmd/internal/cases"
	"emtsim/netlists/format"
	"emtsim/netlists/study"
)

var searchCommand = command{
	name: "search", args: "NETLIST --vary name=lo:hi --while CONDITION [FLAGS]",
	summary: "Find the limit at which a condition on the measures stops holding",
	details: `
It prints the last value at which the condition holds, such as a critical clearing time:

  emtsim search grid.txt --vary clear_time=50m:500m --while 'spread < 180' --tolerance 1m

With further --vary lists or --cases, as in a sweep, it prints a table with a limit for each case.`,
	setup: setupSearch,
}

// A searchJob is one call of emtsim search.
type searchJob struct {
	*batchJob
	options study.SearchOptions
	json    bool
}

func setupSearch(flags *pflag.FlagSet) action {
	j := &searchJob{}
	flags.StringVar(&j.options.While, "while", "", "the `CONDITION`: an expression over measures and parameters")
	positiveVar(flags, &j.options.Tolerance, "tolerance", "find the limit to within `X` (default a power of ten, at most 1/1000 of the range)")
	j.batchJob = addBatchFlags(flags, "the top-level .param to search, as `name=lo:hi`; repeat it as for sweep to make cases")
	flags.BoolVar(&j.json, "json", false, "print JSON")
	return j.do
}

func (j *searchJob) do(c *console, args []string) error {
	j.attach(c)
	others, err := j.readRange()
	if err != nil {
		return err
	}
	if err := j.load(args, others); err != nil {
		return err
	}
	bar, conclude := j.newProgress(), j.concludeMany
	if len(j.Cases.Names) == 0 {
		j.options.Tried, conclude = j.printTrial, j.concludeOne
	} else {
		j.Progress = func(p study.Progress) { bar.show(p.Share, format.Count(p.Done, "run")) }
	}
	j.options.Batch = j.Batch
	r, err := j.study.Search(j.context(), j.options)
	bar.clear()
	if r == nil {
		return err
	}
	if j.json {
		if err := j.printJSON(r); err != nil {
			return err
		}
	}
	return conclude(r.Limits)
}

// readRange takes the range out of the --vary flags, and returns the others.
func (j *searchJob) readRange() (others []string, err error) {
	isRange := func(text string) bool { return strings.Count(text, ":") == 1 }
	others, o := slices.DeleteFunc(slices.Clone(j.vary), isRange), &j.options
	if len(j.vary)-len(others) != 1 {
		return nil, fmt.Errorf("%w: exactly one --vary must be name=lo:hi", errArguments)
	} else if o.While == "" {
		return nil, fmt.Errorf("%w: --while is missing", errArguments)
	}
	o.Parameter, o.Lo, o.Hi, err = j.cutRange("--vary", j.vary[slices.IndexFunc(j.vary, isRange)])
	return others, err
}

// cutRange reads name=lo:hi.
func (c *console) cutRange(flag, text string) (name string, lo, hi float64, err error) {
	name, values, err := cutAssignment(text)
	var ends []float64
	if err == nil {
		ends, err = (&cases.Reader{Number: c.parseNumber}).Numbers(values, ":")
	}
	if err == nil && (len(ends) != 2 || ends[0] == ends[1] || math.IsInf(ends[1]-ends[0], 0)) {
		err = errors.New("the range needs two different ends, as lo:hi")
	}
	if err != nil {
		return "", 0, 0, usagef("%s %s: %v", flag, text, err)
	}
	return name, ends[0], ends[1], nil
}

func (j *searchJob) printTrial(t study.Trial) {
	j.notef("  %-24s %s  (ran from %s to %s)", j.options.Parameter+" = "+formatValue(t.Value),
		map[bool]string{true: "holds", false: "fails"}[t.Holds], format.SI(t.From, 4, "s"), format.SI(t.To, 4, "s"))
}

func (j *searchJob) concludeOne(limits []study.Limit) error {
	l := limits[0]
	if l.Err == nil && !j.json {
		j.printf("%s = %s\n", j.options.Parameter, formatValue(*l.Holds))
		j.notef("the condition holds at %s and fails at %s", formatValue(*l.Holds), formatValue(*l.Fails))
	}
	return l.Err
}

// concludeMany takes a case with no crossing as an answer, as a published table does.
func (j *searchJob) concludeMany(limits []study.Limit) error {
	rows := [][]string{append(slices.Clip(j.Cases.Names), j.options.Parameter, "status")}
	answered := 0
	for i, l := range limits {
		var row []string
		for k := range j.Cases.Names {
			row = append(row, j.Cases.Text(i, k, 10))
		}
		value := "-"
		if l.Err == nil {
			value = formatValue(*l.Holds)
		} else if l.Status != "pending" {
			j.warnf("%s: %s", j.Cases.Describe(i), l.Error)
		}
		if l.Status != "failed" {
			answered++
		}
		rows = append(rows, append(row, value, l.Status))
	}
	if slices.ContainsFunc(limits, func(l study.Limit) bool { return remarkable(l.StepCheck) }) {
		rows[0] = append(rows[0], "step")
		for i, l := range limits {
			rows[i+1] = append(rows[i+1], cmp.Or(l.StepCheck, "-"))
		}
	}
	if !j.json {
		j.printTable(rows)
	}
	if err := j.ctx.Err(); err != nil || answered == len(limits) {
		return err
	}
	return fmt.Errorf("%d of %s failed", len(limits)-answered, format.Count(len(limits), "search"))
}
