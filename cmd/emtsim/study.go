package main

import (
	"cmp"
	"context"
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
	"emtsim/emt"
	"emtsim/emt/sweep"
	"emtsim/netlists"
)

// A study is what sweep and search share: a netlist, and cases of its parameters.
type study struct {
	*console
	netlist *netlistFlags
	vary    []string
	table   string
	resume  string
	reader  cases.Reader
	jobs    int
	hush    *bool

	deck     *netlists.Deck // with the netlist's own values
	includes map[string]string
	snapshot *emt.Snapshot // or nil
}

func addStudyFlags(flags *pflag.FlagSet, varyUsage string) *study {
	s := &study{}
	flags.StringArrayVar(&s.vary, "vary", nil, varyUsage)
	flags.StringVar(&s.table, "cases", "", "take cases from the CSV table in `FILE`, with a column for each parameter")
	flags.IntVar(&s.reader.Draws, "draws", 0, "draw `N` sets of values from the distributions")
	flags.Uint64Var(&s.reader.Seed, "seed", 1, "seed the draws with `N`")
	s.netlist = addNetlistFlags(flags).withStep(flags).withStop(flags)
	flags.StringVar(&s.resume, "resume", "", "start each run from the snapshot in `FILE`")
	flags.IntVarP(&s.jobs, "jobs", "j", 0, "run `N` cases at once (default one for each core)")
	s.hush = flags.BoolP("quiet", "q", false, "print only results, warnings and errors")
	return s
}

// attach gives the study its console once the flags are parsed.
func (s *study) attach(c *console) error {
	s.console, c.quiet, s.reader.Number = c, *s.hush, c.parseNumber
	if s.jobs < 0 {
		return usagef("--jobs must be at least 1")
	}
	s.jobs = cmp.Or(s.jobs, runtime.GOMAXPROCS(0))
	return nil
}

func (s *study) load(args []string) error {
	path, err := oneArgument(args, "NETLIST")
	if err != nil {
		return err
	}
	if s.deck, err = s.netlist.load(s.console, path); err != nil {
		return err
	}
	program, err := compile(s.console, s.deck)
	if err != nil {
		return err
	}
	if s.resume != "" {
		if s.snapshot, _, err = resumeFile(program, s.resume); err != nil {
			return err
		}
	}
	// Each case compiles anew, and collecting a small heap that often would take a core.
	debug.SetGCPercent(400)
	s.includes, err = includes(s.deck)
	return err
}

// start begins the run of a case. The warnings are those of its start, such as
// a steady state that was not found.
func (s *study) start(ctx context.Context, deck *netlists.Deck, program *emt.Program) (run *emt.Run, warnings []string, err error) {
	var notes []emt.Note
	if s.snapshot == nil {
		run, notes, err = startRun(ctx, program)
	} else if run, err = program.Resume(s.snapshot); err == nil {
		notes = run.Notes()
	}
	for _, m := range deck.Annotate(notes) {
		if m.Warning {
			warnings = append(warnings, m.String())
		}
	}
	return run, warnings, deck.Explain(err)
}

// cases combines the table with the given --vary flags.
func (s *study) cases(vary []string) (sweep.Cases, error) {
	if s.table != "" {
		data, err := readAtMost(s.table, cases.MaxTableBytes+1)
		if err != nil {
			return sweep.Cases{}, err
		}
		if err := s.reader.Table(s.table, data, slices.Collect(maps.Keys(s.deck.Params))); err != nil {
			return sweep.Cases{}, usageError{err}
		}
	}
	for _, text := range vary {
		name, values, err := cutAssignment(text)
		if err == nil {
			err = s.reader.Vary(name, values)
		}
		if err != nil {
			return sweep.Cases{}, usagef("--vary %s: %v", text, err)
		}
	}
	all, err := s.reader.Cases()
	if err != nil {
		return all, usageError{err}
	}
	for _, name := range all.Names {
		if err := s.checkParameter(name); err != nil {
			return all, err
		}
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

func (s *study) checkParameter(name string) error {
	if _, ok := s.deck.Params[name]; !ok {
		return usagef("%s has no top-level .param %q to vary%s", s.deck.Files[0], name, suggest(name, slices.Collect(maps.Keys(s.deck.Params)), ""))
	}
	if _, ok := s.netlist.options.Set[name]; ok {
		return usagef("%q is both set and varied", name)
	}
	return nil
}

var errEdited = errors.New("an included file has changed since the start")

// elaborate returns the deck of a case, with all its overrides. The netlist is
// not read again, so it may be edited while the cases run.
func (s *study) elaborate(parameters map[string]float64) (*netlists.Deck, map[string]float64, error) {
	options := s.netlist.options
	options.Set = maps.Clone(options.Set)
	maps.Copy(options.Set, parameters)
	deck, err := netlists.Parse(s.deck.Files[0], s.deck.Text, options)
	if now, _ := includes(s.deck); !maps.Equal(now, s.includes) {
		return nil, nil, errEdited
	}
	return deck, options.Set, err
}
