package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"emtsim/cmd/internal/figure"
	"emtsim/emt/result"
	"emtsim/netlists/format"
	"emtsim/netlists/study"
)

var runCommand = command{
	name: "run", args: "NETLIST [-o FILE] [FLAGS]",
	summary: "Simulate a netlist and write its waveforms",
	details: `
Measures go to standard output. A run that fails or is interrupted leaves what it computed in
STEM.partial.parquet, and an earlier result stays as it was.`,
	setup: setupRun,
}

// besideResult is the value of a --plot that names no file.
const besideResult = "FIGURE"

// A figureName is a string flag that the help shows as --plot[=FIGURE].
type figureName string

func (f *figureName) Set(text string) error { *f = figureName(text); return nil }
func (f *figureName) String() string        { return string(*f) }
func (f *figureName) Type() string          { return "" }

// plotFlag declares --plot[=FIGURE]. It returns what finds NETLIST among the arguments, where FIGURE may stand too.
func plotFlag(flags *pflag.FlagSet, name *string, usage string) func(args []string) (string, error) {
	flags.Var((*figureName)(name), "plot", usage)
	flags.Lookup("plot").NoOptDefVal = besideResult
	return func(args []string) (string, error) {
		if len(args) == 2 && *name == besideResult && figure.CheckName(args[1]) == nil {
			*name, args = args[1], args[:1] // --plot FIGURE, with a space
		}
		return oneArgument(args, "NETLIST")
	}
}

// A runJob is one call of emtsim run.
type runJob struct {
	*console
	study.RunOptions
	netlist *netlistFlags
	plot    string
	figure  *figure.Waveforms // or nil
}

func setupRun(flags *pflag.FlagSet) action {
	j := &runJob{}
	var snapshotAt float64
	flags.StringVarP(&j.Output, "output", "o", "", "write the result to `FILE`: .parquet, .csv or .cfg for COMTRADE (default STEM.parquet)")
	flags.BoolVar(&j.Comtrade1999, "comtrade-1999", false, "write the .cfg in the revision of 1999, for older readers")
	j.netlist = addNetlistFlags(flags).withStepCheck(flags).withStop(flags)
	flags.StringArrayVar(&j.netlist.options.Save, "save", nil, "save this `SIGNAL` too, written as in .save; may be repeated")
	netlistArgument := plotFlag(flags, &j.plot, "draw the result too, as a PNG beside it or in the .png, .svg or .pdf named")
	flags.StringVar(&j.Snapshot, "snapshot", "", "save the state at the end of the run to `FILE`")
	numberVar(flags, &snapshotAt, "snapshot-at", "save it at the time `T` instead, and run on")
	flags.StringVar(&j.Resume, "resume", "", "go on from the snapshot in `FILE`")
	quiet := flags.BoolP("quiet", "q", false, "print only measures, warnings and errors")
	return func(c *console, args []string) error {
		j.console, c.quiet = c, *quiet
		path, err := netlistArgument(args)
		if err != nil {
			return err
		}
		if flags.Changed("snapshot-at") {
			if j.Snapshot == "" || snapshotAt < 0 {
				return usagef("--snapshot-at needs a time of 0 or more, and --snapshot FILE")
			}
			j.SnapshotAt = &snapshotAt
		}
		return j.do(path)
	}
}

func (j *runJob) do(path string) error {
	began := time.Now()
	delayFirstCollection()
	s, err := j.netlist.load(j.console, path)
	if err != nil {
		return err
	}
	if err := j.checkOutputs(s.Deck().Files); err != nil {
		return err
	}
	j.Rows = j.begin
	bar := j.newProgress()
	if bar != nil {
		j.Progress = func(p study.Progress) { bar.show(p.Share, "t = "+format.SI(p.At, 3, "s")) }
	}
	r, err := s.Run(j.ctx, j.RunOptions)
	bar.clear()
	if r == nil {
		return err
	}
	if j.Resume != "" {
		j.notef("resuming at %s: the result and the measures start there", format.SI(r.Metadata.Resumed, 6, "s"))
	}
	j.printMeasures(r.Measures, r.Metadata.Complete)
	if r.Output == "" || r.Metadata.Complete && r.Output != j.Output { // the writer has failed, and says what it kept
		return err
	}
	j.summarise(r, s.Deck().Saved, time.Since(began))
	return j.conclude(r, err)
}

// begin returns what takes the rows for the figure.
func (j *runJob) begin(columns []result.Column) func(row []float64) error {
	j.context() // from here on, Ctrl-C has something to save
	if j.plot == "" {
		return nil
	}
	j.figure = figure.NewWaveforms(columns[1:][:j.drawable(len(columns)-1)])
	return func(row []float64) error {
		j.figure.Add(row)
		return nil
	}
}

// delayFirstCollection lets a short run end before the garbage collector starts,
// which would take a tenth of its time.
func delayFirstCollection() {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(250) // the first collection comes at 4 MB for each 100
		runtime.AddCleanup(new(*byte), func(usual int) { debug.SetGCPercent(usual) }, 100)
	}
}

// checkOutputs names the outputs, and refuses before the run those that would fail after it.
func (j *runJob) checkOutputs(inputs []string) error {
	j.Output = cmp.Or(j.Output, stem(inputs[0])+".parquet")
	outputs := slices.Concat(result.Files(j.Output), result.Files(result.PartialPath(j.Output)))
	if len(outputs) == 0 {
		return usagef("-o %s: %v", j.Output, result.ErrFormat)
	}
	if j.plot == besideResult {
		j.plot = withExtension(j.Output, ".png")
	}
	if j.plot != "" {
		if err := figure.CheckName(j.plot); err != nil {
			return usageError{err}
		}
	}
	extras := slices.DeleteFunc([]string{j.plot, j.Snapshot}, func(path string) bool { return path == "" })
	if err := refuseOverwrite(inputs, slices.Concat(outputs, extras)); err != nil {
		return err
	}
	for _, path := range extras {
		if err := result.CheckWritable(path); err != nil {
			return err
		}
	}
	if j.Resume == "" {
		return nil
	}
	return refuseOverwrite([]string{j.Resume}, outputs)
}

// conclude tells of what comes after the result. A figure helps most when a run has failed.
func (j *runJob) conclude(r *study.RunReport, err error) error {
	complete := r.Metadata.Complete
	if j.Snapshot != "" && err == nil {
		j.notef("wrote %s: the state at %s", j.Snapshot, format.SI(r.SnapshotAt, 6, "s"))
	}
	if errors.Is(err, context.Canceled) {
		err = fmt.Errorf("%w at t = %.9g s", err, r.End)
	}
	if !complete {
		err = fmt.Errorf("%w\nwhat was computed is in %s", err, r.Output)
	}
	switch {
	case j.plot == "" || !complete && r.Rows <= 1:
		return err
	case !complete:
		j.plot = result.PartialPath(j.plot)
	}
	return errors.Join(err, j.saveFigure(j.figure, j.plot, r.Metadata))
}

func (j *runJob) summarise(r *study.RunReport, signals int, took time.Duration) {
	const mostEvents = 12
	events := r.Metadata.Events
	if len(events) > 0 {
		j.notef("%s", strings.TrimSuffix(format.Table(eventRows(events[:min(len(events), mostEvents)])), "\n"))
	}
	if len(events) > mostEvents {
		j.notef("  and %s in all", format.Count(len(events), "event"))
	}
	if r.Metadata.Complete {
		span := r.Metadata.Stop - r.Metadata.Resumed
		j.notef("simulated %s at a step of %s in %s (%.3g times real time)",
			format.SI(span, 6, "s"), format.SI(r.SolverStep, 6, "s"), format.SI(took.Seconds(), 3, "s"), span/took.Seconds())
		j.notef("wrote %s: %s of %s", r.Output, format.Count(r.Rows, "row"), format.Count(signals, "signal"))
	}
}
