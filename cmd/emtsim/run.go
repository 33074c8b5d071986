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
	"emtsim/cmd/internal/si"
	"emtsim/emt"
	"emtsim/emt/result"
	"emtsim/netlists"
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

// A runJob is one call of emtsim run.
type runJob struct {
	*console
	netlist    *netlistFlags
	output     string
	plot       string
	snapshot   string
	snapshotAt float64 // s; negative for the end
	resume     string

	deck    *netlists.Deck
	program *emt.Program
	record  *recording
	run     *emt.Run // nil until it has started
}

func setupRun(flags *pflag.FlagSet) action {
	j := &runJob{}
	flags.StringVarP(&j.output, "output", "o", "", "write the result to `FILE`: .parquet, .csv or .cfg for COMTRADE (default STEM.parquet)")
	j.netlist = addNetlistFlags(flags).withStep(flags).withStop(flags)
	flags.Var((*figureName)(&j.plot), "plot", "draw the result too, as a PNG beside it or in the .png, .svg or .pdf named")
	flags.Lookup("plot").NoOptDefVal = besideResult
	flags.StringVar(&j.snapshot, "snapshot", "", "save the state at the end of the run to `FILE`")
	numberVar(flags, &j.snapshotAt, "snapshot-at", "save it at the time `T` instead, and run on")
	flags.StringVar(&j.resume, "resume", "", "go on from the snapshot in `FILE`")
	quiet := flags.BoolP("quiet", "q", false, "print only measures, warnings and errors")
	return func(c *console, args []string) error {
		j.console, c.quiet = c, *quiet
		if len(args) == 2 && j.plot == besideResult && figure.CheckName(args[1]) == nil {
			j.plot, args = args[1], args[:1] // --plot FIGURE, with a space
		}
		path, err := oneArgument(args, "NETLIST")
		switch timed := flags.Changed("snapshot-at"); {
		case err != nil:
			return err
		case timed && (j.snapshot == "" || j.snapshotAt < 0):
			return usagef("--snapshot-at needs a time of 0 or more, and --snapshot FILE")
		case !timed:
			j.snapshotAt = -1
		}
		return j.do(path)
	}
}

func (j *runJob) do(path string) (err error) {
	began := time.Now()
	delayFirstCollection()
	if j.deck, err = j.netlist.load(j.console, path); err != nil {
		return err
	}
	if err := j.checkOutputs(path); err != nil {
		return err
	}
	if j.program, err = compile(j.console, j.deck); err != nil {
		return err
	}
	if j.record, err = newRecording(j.deck, j.program); err != nil {
		return err
	}
	if err := j.resumeRun(); err != nil {
		return err
	}
	if j.plot != "" {
		j.record.figure = figure.NewWaveforms(j.record.columns[1:][:j.drawable(j.deck.Saved)])
	}
	ctx := j.context()
	if err := j.record.createFile(j.output, j.deck, j.netlist.options.Set); err != nil {
		return err
	}
	failure := j.simulate(ctx)
	written, err := j.record.closeFile(j.run, failure)
	j.printMeasures(j.record.measures.Results(), failure == nil)
	if err != nil {
		if errors.Is(failure, err) {
			return err
		}
		return errors.Join(failure, err)
	}
	j.summarise(written, time.Since(began))
	return j.conclude(written, failure)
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
func (j *runJob) checkOutputs(path string) error {
	j.output = cmp.Or(j.output, stem(path)+".parquet")
	outputs := slices.Concat(result.Files(j.output), result.Files(result.PartialPath(j.output)))
	if len(outputs) == 0 {
		return usagef("-o %s: %v", j.output, result.ErrFormat)
	}
	if j.plot == besideResult {
		j.plot = withExtension(j.output, ".png")
	}
	if j.plot != "" {
		if err := figure.CheckName(j.plot); err != nil {
			return usageError{err}
		}
	}
	if stop := j.deck.Settings.Stop; j.snapshotAt > stop {
		return usagef("--snapshot-at %g is after the run's end at %g s", j.snapshotAt, stop)
	}
	extras := slices.DeleteFunc([]string{j.plot, j.snapshot}, func(path string) bool { return path == "" })
	if err := refuseOverwrite(j.deck.Files, slices.Concat(outputs, extras)); err != nil {
		return err
	}
	for _, path := range extras {
		if err := result.CheckWritable(path); err != nil {
			return err
		}
	}
	if j.resume == "" {
		return nil
	}
	return refuseOverwrite([]string{j.resume}, outputs)
}

// resumeFile begins a run from the snapshot in a file.
func resumeFile(program *emt.Program, path string) (*emt.Snapshot, *emt.Run, error) {
	snap, err := result.ReadSnapshot(path)
	if err != nil {
		return nil, nil, err
	}
	run, err := program.Resume(snap)
	if err != nil {
		return nil, nil, usagef("cannot resume from %s: %v", path, err)
	}
	return snap, run, nil
}

func (j *runJob) resumeRun() (err error) {
	if j.resume == "" {
		return nil
	}
	if _, j.run, err = resumeFile(j.program, j.resume); err != nil {
		return err
	}
	j.report(j.deck.Annotate(j.run.Notes()))
	at := j.run.Time()
	if j.snapshotAt >= 0 && j.snapshotAt < at-j.program.Interval()/2 {
		return usagef("--snapshot-at %g is before the run's start at %g s", j.snapshotAt, at)
	}
	j.record.metadata.Resumed = at
	j.notef("resuming at %s: the result and the measures start there", si.Format(at, 6, "s"))
	return nil
}

func (j *runJob) simulate(ctx context.Context) error {
	if j.run == nil {
		run, notes, err := startRun(ctx, j.program)
		j.report(j.deck.Annotate(notes))
		if err != nil {
			return j.deck.Explain(err)
		}
		j.run = run
	}
	bar, start, stop := j.newProgress(), j.run.Time(), j.program.Settings().Stop
	defer bar.clear()
	streamTo := func(end float64) error {
		const stages = 2000
		for k := 1.0; bar != nil && k < stages; k++ {
			if t := start + (stop-start)*k/stages; t < end {
				if err := j.run.StreamTo(ctx, t, j.record.add); err != nil {
					return err
				}
				bar.show((j.run.Time()-start)/(stop-start), "t = "+si.Format(j.run.Time(), 3, "s"))
			}
		}
		return j.run.StreamTo(ctx, end, j.record.add)
	}
	if j.snapshotAt >= 0 {
		if err := streamTo(j.snapshotAt); err != nil {
			return err
		}
		if err := j.saveSnapshot(); err != nil {
			return err
		}
	}
	return streamTo(stop)
}

func (j *runJob) saveSnapshot() error {
	j.snapshotAt = j.run.Time()
	return result.WriteSnapshot(j.snapshot, j.run.Snapshot())
}

// conclude writes what comes after the result. A figure helps most when a run has failed.
func (j *runJob) conclude(written string, failure error) (err error) {
	if j.snapshot != "" && failure == nil {
		if j.snapshotAt < 0 {
			err = j.saveSnapshot()
		}
		if err == nil {
			j.notef("wrote %s: the state at %s", j.snapshot, si.Format(j.snapshotAt, 6, "s"))
		}
	}
	if j.plot != "" && (failure == nil || j.record.rows > 1) {
		if failure != nil {
			j.plot = result.PartialPath(j.plot)
		}
		err = errors.Join(err, j.saveFigure(j.record.figure, j.plot, j.record.metadata))
	}
	if errors.Is(failure, context.Canceled) {
		failure = fmt.Errorf("%w at t = %.9g s", failure, j.record.last)
	}
	if failure != nil {
		failure = fmt.Errorf("%w\nwhat was computed is in %s", failure, written)
	}
	return errors.Join(failure, err)
}

func (j *runJob) summarise(written string, took time.Duration) {
	const mostEvents = 12
	events, s := j.record.metadata.Events, j.program.Settings()
	if len(events) > 0 {
		j.notef("%s", strings.TrimSuffix(aligned(eventRows(events[:min(len(events), mostEvents)])), "\n"))
	}
	if len(events) > mostEvents {
		j.notef("  and %s in all", count(len(events), "event"))
	}
	if j.record.metadata.Complete {
		span := s.Stop - j.record.metadata.Resumed
		j.notef("simulated %s at a step of %s in %s (%.3g times real time)",
			si.Format(span, 6, "s"), si.Format(j.program.Interval(), 6, "s"), si.Format(took.Seconds(), 3, "s"), span/took.Seconds())
		j.notef("wrote %s: %s of %s", written, count(j.record.rows, "row"), count(j.deck.Saved, "signal"))
	}
}
