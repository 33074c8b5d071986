package main

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"sync/atomic"
	"time"

	"github.com/spf13/pflag"

	"emtsim/emt/sweep"
	"emtsim/netlists/format"
	"emtsim/netlists/study"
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
	*batchJob
	flags                     *pflag.FlagSet
	folder                    string
	waveforms, restart, merge bool
	shardText                 string
	slurm                     int
	sbatch                    []string

	sweep   *sweep.Sweep
	pending int // cases, before this call
	ran     atomic.Int64
}

func setupSweep(flags *pflag.FlagSet) action {
	j := &sweepJob{flags: flags}
	flags.StringVarP(&j.folder, "output", "o", "", "keep the sweep in the folder `DIR`")
	j.batchJob = addBatchFlags(flags, "vary a top-level .param, as `name=VALUES`: a,b,c or lo:hi:step, or with --draws "+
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
	j.attach(c)
	if err := j.checkFlags(); err != nil {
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
	w, err := j.open(args, shard)
	if err != nil {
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
		if err := j.run(w, shard); err != nil {
			return err
		}
		j.notef("shard %v is done; once all are, use: emtsim sweep --merge -o %s", shard, j.folder)
		return nil
	}
	if err := j.run(w, shard); err != nil {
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

// open creates the sweep in its folder, or goes on with it.
func (j *sweepJob) open(args []string, shard sweep.Shard) (*study.Sweep, error) {
	if err := j.load(args, j.vary); err != nil {
		return nil, err
	}
	inputs := append(slices.Clip(j.study.Deck().Files), j.table, j.Resume)
	if i := slices.IndexFunc(inputs, func(path string) bool {
		return sweep.Owns(filepath.Base(path)) && sameFile(filepath.Dir(path), j.folder)
	}); i >= 0 {
		return nil, usagef("the sweep would overwrite the input %s; choose another folder", inputs[i])
	}
	j.Progress = func(p study.Progress) {
		j.ran.Add(1)
		j.bar.show(p.Share, fmt.Sprintf("%d of %d cases", p.Done, j.pending))
	}
	w, err := j.study.Sweep(study.SweepOptions{Batch: j.Batch, Folder: j.folder, Waveforms: j.waveforms, Restart: j.restart, Shard: shard})
	if errors.Is(err, sweep.ErrChanged) {
		return nil, usagef("%v; choose another folder, or add --restart to delete that sweep", err)
	} else if err != nil {
		return nil, err
	}
	if len(w.Measures) == 0 && !j.waveforms {
		j.warnf("emtsim: warning: with no .meas and no --waveforms, the sweep only tells which cases run")
	}
	j.sweep, j.pending = w.Sweep, len(w.Pending(shard))
	return w, nil
}

func (j *sweepJob) run(w *study.Sweep, shard sweep.Shard) error {
	if total := len(w.Outcomes); j.pending < total && shard.Of == 1 {
		j.notef("resuming: %d of %s are already done", total-j.pending, format.Count(total, "case"))
	}
	bar, began := j.newProgress(), time.Now()
	err := w.Run(j.context())
	bar.clear()
	j.notef("ran %s in %s, %d at a time", format.Count(j.ran.Load(), "case"), format.SI(time.Since(began).Seconds(), 3, "s"), min(j.Jobs, max(j.pending, 1)))
	return err
}
