package main

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/spf13/pflag"
	"golang.org/x/sync/errgroup"

	"emtsim/cmd/internal/search"
	"emtsim/cmd/internal/si"
	"emtsim/emt"
	"emtsim/emt/sweep"
	"emtsim/netlists"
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
	*study
	template search.Search // less what depends on the case
	json     bool
	warned   sync.Once
}

// A limit is the outcome of the search for one case.
type limit struct {
	Parameters map[string]float64 `json:"parameters"`
	Status     string             `json:"status"` // ok, always, never, failed or pending
	Holds      *float64           `json:"holds"`
	Fails      *float64           `json:"fails"`
	Error      string             `json:"error,omitempty"`

	err error
}

func setupSearch(flags *pflag.FlagSet) action {
	j := &searchJob{}
	flags.StringVar(&j.template.While, "while", "", "the `CONDITION`: an expression over measures and parameters")
	positiveVar(flags, &j.template.Tolerance, "tolerance", "find the limit to within `X` (default a power of ten, at most 1/1000 of the range)")
	j.study = addStudyFlags(flags, "the top-level .param to search, as `name=lo:hi`; repeat it as for sweep to make cases")
	flags.BoolVar(&j.json, "json", false, "print JSON")
	return j.do
}

func (j *searchJob) do(c *console, args []string) error {
	if err := j.attach(c); err != nil {
		return err
	}
	others, err := j.readRange()
	if err != nil {
		return err
	}
	if err := j.load(args); err != nil {
		return err
	}
	cases, err := j.cases(others)
	if err != nil {
		return err
	}
	if err := j.checkParameter(j.template.Name); err != nil {
		return err
	} else if slices.Contains(cases.Names, j.template.Name) {
		return usagef("%q is varied twice", j.template.Name)
	}
	if err := search.Check(j.deck, j.template.While); err != nil {
		return usagef("--while %s: %v", j.template.While, err)
	}
	limits := j.searchAll(j.context(), cases)
	if j.json {
		err = j.printJSON(map[string]any{"parameter": j.template.Name, "tolerance": j.template.Tolerance, "limits": limits})
	}
	if len(cases.Names) == 0 {
		return errors.Join(err, j.concludeOne(limits[0]))
	}
	return errors.Join(err, j.concludeMany(cases, limits))
}

// readRange takes the range out of the --vary flags, and returns the others.
func (j *searchJob) readRange() (others []string, err error) {
	isRange := func(text string) bool { return strings.Count(text, ":") == 1 }
	others = slices.DeleteFunc(slices.Clone(j.vary), isRange)
	if len(j.vary)-len(others) != 1 {
		return nil, fmt.Errorf("%w: exactly one --vary must be name=lo:hi", errArguments)
	} else if j.template.While == "" {
		return nil, fmt.Errorf("%w: --while is missing", errArguments)
	}
	text, t := j.vary[slices.IndexFunc(j.vary, isRange)], &j.template
	name, values, err := cutAssignment(text)
	var ends []float64
	if err == nil {
		ends, err = j.reader.Numbers(values, ":")
	}
	if err == nil && (len(ends) != 2 || ends[0] == ends[1] || math.IsInf(ends[1]-ends[0], 0)) {
		err = errors.New("the range needs two different ends")
	}
	if err != nil {
		return nil, usagef("--vary %s: %v", text, err)
	}
	t.Name, t.Lo, t.Hi = name, ends[0], ends[1]
	width := math.Abs(t.Hi - t.Lo)
	if t.Tolerance == 0 {
		t.Tolerance = math.Pow10(int(math.Floor(math.Log10(width)+1e-9)) - 3)
	}
	if t.Tolerance < 1e-14*max(math.Abs(t.Lo), math.Abs(t.Hi)) {
		return nil, usagef("a tolerance of %g is finer than the numbers of the range can hold", t.Tolerance)
	}
	return others, nil
}

func (j *searchJob) searchAll(ctx context.Context, cases sweep.Cases) []limit {
	limits, bar, t := make([]limit, len(cases.Rows)), j.newProgress(), j.template
	defer bar.clear()
	expected := float64(len(limits)) * (2 + math.Ceil(math.Log2(1+math.Abs(t.Hi-t.Lo)/t.Tolerance)))
	var runs atomic.Int64
	report := func(trial search.Trial) {
		if n := runs.Add(1); len(cases.Names) > 0 {
			bar.show(float64(n)/expected, count(n, "run"))
		} else {
			j.notef("  %-24s %s  (ran from %s to %s)", t.Name+" = "+formatValue(trial.Value),
				map[bool]string{true: "holds", false: "fails"}[trial.Holds], si.Format(trial.From, 4, "s"), si.Format(trial.To, 4, "s"))
		}
	}
	var group errgroup.Group
	group.SetLimit(j.jobs)
	for i := range limits {
		group.Go(func() error {
			limits[i] = j.searchCase(ctx, cases.Parameters(i), report)
			return nil
		})
	}
	_ = group.Wait() // each limit has its own error
	return limits
}

func (j *searchJob) searchCase(ctx context.Context, parameters map[string]float64, report func(search.Trial)) limit {
	s := j.template
	s.Report = report
	s.Load = func(value float64) (*netlists.Deck, error) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		set := maps.Clone(parameters)
		set[s.Name] = value
		deck, _, err := j.elaborate(set)
		return deck, err
	}
	s.Start = func(ctx context.Context, deck *netlists.Deck, program *emt.Program) (*emt.Run, error) {
		run, warnings, err := j.start(ctx, deck, program)
		if len(warnings) > 0 {
			j.warned.Do(func() {
				j.warnf("emtsim: warning: at the start of a run, and perhaps of others: %s", strings.Join(warnings, "\n"))
			})
		}
		return run, err
	}
	bracket, err := s.Run(ctx)
	if err == nil {
		return limit{Parameters: parameters, Status: "ok", Holds: &bracket.Holds, Fails: &bracket.Fails}
	}
	l := limit{Parameters: parameters, Status: "failed", Error: describe(err), err: err}
	if none, ok := errors.AsType[*search.NoCrossing](err); ok && none.Holds {
		l.Status = "always"
	} else if ok {
		l.Status = "never"
	} else if errors.Is(err, context.Canceled) {
		l.Status = "pending"
	}
	return l
}

func (j *searchJob) concludeOne(l limit) error {
	if l.err == nil && !j.json {
		j.printf("%s = %s\n", j.template.Name, formatValue(*l.Holds))
		j.notef("the condition holds at %s and fails at %s", formatValue(*l.Holds), formatValue(*l.Fails))
	}
	return l.err
}

// concludeMany takes a case with no crossing as an answer, as a published table does.
func (j *searchJob) concludeMany(cases sweep.Cases, limits []limit) error {
	rows := [][]string{append(slices.Clip(cases.Names), j.template.Name, "status")}
	answered := 0
	for i, l := range limits {
		var row []string
		for _, x := range cases.Rows[i] {
			row = append(row, formatValue(x))
		}
		value := "-"
		if l.err == nil {
			value = formatValue(*l.Holds)
		} else if l.Status != "pending" {
			j.warnf("%s: %s", cases.Describe(i), l.Error)
		}
		if l.Status != "failed" {
			answered++
		}
		rows = append(rows, append(row, value, l.Status))
	}
	if !j.json {
		j.printTable(rows)
	}
	if err := j.ctx.Err(); err != nil || answered == len(limits) {
		return err
	}
	return fmt.Errorf("%d of %s failed", len(limits)-answered, count(len(limits), "search"))
}
