package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"runtime"
	"runtime/debug"
	"slices"

	"github.com/spf13/pflag"

	"emtsim/cmd/internal/cases"
	"emtsim/emt/sweep"
	"emtsim/netlists/study"
)

// A batchJob is what sweep and search share: a netlist, and cases of its parameters.
type batchJob struct {
	*console
	study.Batch
	netlist *netlistFlags
	vary    []string
	table   string
	reader  cases.Reader
	hush    *bool

	study *study.Study // once it is loaded
}

func addBatchFlags(flags *pflag.FlagSet, varyUsage string) *batchJob {
	b := &batchJob{}
	flags.StringArrayVar(&b.vary, "vary", nil, varyUsage)
	flags.StringVar(&b.table, "cases", "", "take cases from the CSV table in `FILE`, with a column for each parameter")
	flags.IntVar(&b.reader.Draws, "draws", 0, "draw `N` sets of values from the distributions")
	flags.Uint64Var(&b.reader.Seed, "seed", 1, "seed the draws with `N`")
	b.netlist = addNetlistFlags(flags).withStepCheck(flags).withStop(flags)
	flags.StringVar(&b.Resume, "resume", "", "start each run from the snapshot in `FILE`")
	flags.IntVarP(&b.Jobs, "jobs", "j", 0, "run `N` cases at once (default one for each core)")
	b.hush = flags.BoolP("quiet", "q", false, "print only results, warnings and errors")
	return b
}

// attach gives the job its console once the flags are parsed.
func (b *batchJob) attach(c *console) {
	b.console, c.quiet, b.reader.Number = c, *b.hush, c.parseNumber
	b.Jobs = cmp.Or(b.Jobs, runtime.GOMAXPROCS(0))
}

// load reads the netlist, and combines the table with the given --vary flags.
func (b *batchJob) load(args, vary []string) error {
	path, err := oneArgument(args, "NETLIST")
	if err != nil {
		return err
	}
	if b.study, err = b.netlist.load(b.console, path); err != nil {
		return err
	}
	// Each case compiles anew, and collecting a small heap that often would take a core.
	debug.SetGCPercent(400)
	deck := b.study.Deck()
	b.reader.Words = deck.Words
	if b.table != "" {
		data, err := readAtMost(b.table, cases.MaxTableBytes+1)
		if err != nil {
			return err
		}
		if err := b.reader.Table(b.table, data, slices.AppendSeq(slices.Collect(maps.Keys(deck.Params)), maps.Keys(deck.Words))); err != nil {
			return usageError{err}
		}
	}
	b.Cases, err = readCases(&b.reader, vary)
	return err
}

// readCases adds --vary flags to what a reader has, and returns every combination.
func readCases(reader *cases.Reader, vary []string) (sweep.Cases, error) {
	for _, text := range vary {
		name, values, err := cutAssignment(text)
		if err == nil {
			err = reader.Vary(name, values)
		}
		if err != nil {
			return sweep.Cases{}, usagef("--vary %s: %v", text, err)
		}
	}
	all, err := reader.Cases()
	if err != nil {
		return all, usageError{err}
	}
	return all, nil
}

func readAtMost(path string, limit int64) (data []byte, err error) {
	file, err := os.Open(path)
	if err == nil {
		data, err = io.ReadAll(io.LimitReader(file, limit))
		_ = file.Close()
	}
	if unread, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, fmt.Errorf("cannot read %s: %w", path, unread.Err)
	}
	return data, err
}
