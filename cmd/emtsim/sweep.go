package main

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/spf13/pflag"

	"emtsim/cmd/internal/si"
	"emtsim/emt/sweep"
)

var sweepCommand = command{
	name: "sweep", args: "NETLIST --vary name=a,b,c|lo:hi:step... -o DIR [FLAGS]",
	summary: "Run many cases of a netlist, and tabulate their measures",
	details: `
Every combination of the values is a case, and a row of DIR/summary.parquet. A case that fails is
marked there, and the others go on. The same command again finishes an interrupted sweep.`,
	setup: setupSweep,
}

// A sweepJob is one call of emtsim sweep.
type sweepJob struct {
	*study
	flags                     *pflag.FlagSet
	folder                    string
	waveforms, restart, merge bool
	shardText                 string
	slurm                     int
	sbatch                    []string

	sweep *sweep.Sweep
}

func setupSweep(flags *pflag.FlagSet) action {
	j := &sweepJob{flags: flags}
	flags.StringVarP(&j.folder, "output", "o", "", "keep the sweep in the folder `DIR`")
	j.study = addStudyFlags(flags, "vary a top-level .param, as `name=VALUES`: a,b,c or lo:hi:step, or with --draws "+
		"uniform(lo,hi), loguniform(lo,hi) or normal(mean,deviation); may be repeated")
	flags.BoolVar(&j.waveforms, "waveforms", false, "write each case's result too, as DIR/case-N.parquet")
	flags.BoolVar(&j.restart, "restart", false, "delete the sweep that DIR holds, and start again")
	flags.StringVar(&j.shardText, "shard", "", "run only shard `K/N`: case K and every Nth after it")
	flags.BoolVar(&j.merge, "merge", false, "run nothing, and write the summary of what the shards have done")
	flags.IntVar(&j.slurm, "slurm", 0, "submit `N` shards as a Slurm job array, and a job that merges them")
	flags.StringArrayVar(&j.sbatch, "sbatch", nil, "pass an `OPTION` to sbatch, as --sbatch=--time=1:00:00; may be repeated")
	return j.do
}

func (j *sweepJob) do(c *console, args []string) (err error) {
	if err := errors.Join(j.attach(c), j.checkFlags()); err != nil {
		return err
	}
	if j.merge && len(j.vary) == 0 && j.table == "" {
		if j.sweep, err = sweep.Open(j.folder); err != nil {
			return err
		}
		return j.summarise()
	}
	shard, err := parseShard(j.shardText)
	if err != nil {
		return err
	}
	if err := j.open(args); err != nil {
		return err
	}
	switch {
	case j.merge:
		return j.summarise()
	case j.slurm > 0:
		return j.submit()
	case j.shardText != "":
		if err := j.sweep.Divide(shard.Of); err != nil {
			return err
		}
		if err := j.runShard(shard); err != nil {
			return err
		}
		j.notef("shard %v is done; once all are, use: emtsim sweep --merge -o %s", shard, j.folder)
		return nil
	}
	if err := j.runShard(shard); err != nil {
		if path, failure := j.sweep.WriteSummary(); failure == nil {
			return fmt.Errorf("%w\nwhat is done is in %s, and the same command goes on from there", err, path)
		}
		return err
	}
	return j.summarise()
}

func (j *sweepJob) checkFlags() error {
	modes := slices.DeleteFunc([]string{"shard", "merge", "slurm"}, func(name string) bool { return !j.flags.Changed(name) })
	switch {
	case j.folder == "":
		return fmt.Errorf("%w: -o DIR is missing", errArguments)
	case len(j.vary) == 0 && j.table == "" && !j.merge:
		return fmt.Errorf("%w: --vary or --cases is missing", errArguments)
	case len(modes) > 1:
		return usagef("--%s and --%s do not go together", modes[0], modes[1])
	case j.restart && (j.merge || j.shardText != ""):
		return usagef("--restart with --%s would delete the work of the other shards", modes[0])
	case j.slurm < 1 && (j.flags.Changed("slurm") || len(j.sbatch) > 0):
		return usagef("--slurm needs the number of shards, from 1")
	}
	return nil
}

func parseShard(text string) (shard sweep.Shard, err error) {
	if text == "" {
		return sweep.Shard{Number: 1, Of: 1}, nil
	}
	_, err = fmt.Sscanf(text+"\n", "%d/%d\n", &shard.Number, &shard.Of)
	if err != nil || shard.Number < 1 || shard.Number > shard.Of || shard.Of > sweep.MaxCases {
		return shard, usagef("--shard %s: it must be K/N, with K from 1 to N", text)
	}
	return shard, nil
}

func (j *sweepJob) open(args []string) error {
	if err := j.load(args); err != nil {
		return err
	}
	plan, err := j.plan()
	if err != nil {
		return err
	}
	if len(plan.Measures) == 0 && !j.waveforms {
		j.warnf("emtsim: warning: with no .meas and no --waveforms, the sweep only tells which cases run")
	}
	inputs := append(slices.Clip(j.deck.Files), j.table, j.resume)
	if i := slices.IndexFunc(inputs, func(path string) bool {
		return sweep.Owns(filepath.Base(path)) && sameFile(filepath.Dir(path), j.folder)
	}); i >= 0 {
		return usagef("the sweep would overwrite the input %s; choose another folder", inputs[i])
	}
	if j.restart {
		if err := sweep.Remove(j.folder); err != nil {
			return err
		}
	}
	if j.sweep, err = sweep.Create(j.folder, plan); errors.Is(err, sweep.ErrChanged) {
		return usagef("%v; choose another folder, or add --restart to delete that sweep", err)
	}
	return err
}

func (j *sweepJob) plan() (plan sweep.Plan, err error) {
	if plan.Cases, err = j.cases(j.vary); err != nil {
		return plan, err
	}
	for _, m := range j.deck.Measures {
		if !m.Hidden {
			plan.Measures = append(plan.Measures, m.Name)
		}
	}
	options := j.netlist.options
	plan.Inputs = map[string]string{
		"the netlist":           j.deck.Text,
		"the version of emtsim": version(),
		"--set":                 strings.TrimPrefix(fmt.Sprint(options.Set), "map"),
		"--dt":                  fmt.Sprint(options.Step),
		"--stop":                fmt.Sprint(options.Stop),
		"--waveforms":           fmt.Sprint(j.waveforms),
	}
	if j.snapshot != nil {
		plan.Inputs["the snapshot"] = fmt.Sprintf("%x", sha256.Sum256(fmt.Append(nil, *j.snapshot)))
	}
	for i, path := range j.deck.Files[1:] { // not by path, which depends on the current folder
		plan.Inputs[fmt.Sprintf("the netlist's included file %d (%s)", i+1, filepath.Base(path))] = j.includes[path]
	}
	return plan, nil
}

func (j *sweepJob) runShard(shard sweep.Shard) error {
	pending, total := j.sweep.Pending(shard), len(j.sweep.Outcomes)
	if done := total - len(j.sweep.Pending(sweep.Shard{Number: 1, Of: 1})); done > 0 && shard.Of == 1 {
		j.notef("resuming: %d of %s are already done", done, count(total, "case"))
	}
	bar, began := j.newProgress(), time.Now()
	var done atomic.Int64
	err := j.sweep.Run(j.context(), pending, j.jobs, func(ctx context.Context, index int) (sweep.Outcome, error) {
		outcome, err := j.runCase(ctx, index)
		if err == nil {
			n := done.Add(1)
			bar.show(float64(n)/float64(len(pending)), fmt.Sprintf("%d of %d cases", n, len(pending)))
		}
		return outcome, err
	})
	bar.clear()
	j.notef("ran %s in %s, %d at a time", count(done.Load(), "case"), si.Format(time.Since(began).Seconds(), 3, "s"), min(j.jobs, max(len(pending), 1)))
	return err
}

// runCase returns an error only for what is not the case's own fault.
func (j *sweepJob) runCase(ctx context.Context, index int) (sweep.Outcome, error) {
	// Without the folder, so that the summary does not depend on where the sweep was started.
	local := strings.NewReplacer(j.deck.Files[0], filepath.Base(j.deck.Files[0])).Replace
	var warnings []string
	failed := func(err error) (sweep.Outcome, error) {
		if errors.Is(err, context.Canceled) || errors.Is(err, errEdited) {
			return sweep.Outcome{}, err
		}
		return sweep.Outcome{Failed: true, Error: local(err.Error()), Warning: local(strings.Join(warnings, "\n"))}, nil
	}
	deck, overrides, err := j.elaborate(j.sweep.Cases.Parameters(index))
	if err != nil {
		return failed(err)
	}
	program, _, err := deck.Compile()
	if err != nil {
		return failed(err)
	}
	record, err := newRecording(deck, program)
	if err != nil {
		return failed(err)
	}
	if j.waveforms {
		if err := record.createFile(j.sweep.WaveformPath(index), deck, overrides); err != nil {
			return sweep.Outcome{}, err
		}
		defer record.file.Discard()
	}
	run, warnings, failure := j.start(ctx, deck, program)
	if failure == nil {
		record.metadata.Resumed = run.Time()
		failure = run.Stream(ctx, record.add)
	}
	if j.waveforms && !errors.Is(failure, context.Canceled) {
		if _, err := record.closeFile(run, failure); err != nil {
			return sweep.Outcome{}, err
		}
	}
	if failure != nil {
		return failed(failure)
	}
	outcome := record.outcome()
	outcome.Warning = local(strings.Join(warnings, "\n"))
	return outcome, nil
}

func (r *recording) outcome() sweep.Outcome {
	results := r.measures.Results()
	var missing []string
	for _, m := range results {
		if m.Err != nil {
			missing = append(missing, fmt.Sprintf("%s: %v", m.Name, m.Err))
		}
	}
	return sweep.Outcome{Measures: taken(results), Error: strings.Join(missing, "; ")}
}
