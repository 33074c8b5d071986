package main

import (
	"cmp"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/pflag"

	"emtsim/cmd/internal/slurm"
	"emtsim/emt/result"
	"emtsim/emt/sweep"
	"emtsim/netlists/format"
)

// submit hands the shards that have pending cases to Slurm.
func (j *sweepJob) submit() (err error) {
	s := slurm.Submission{Folder: filepath.Join(j.folder, "slurm"), Shards: min(j.slurm, len(j.sweep.Outcomes)), Options: j.sbatch}
	for number := 1; number <= s.Shards; number++ {
		if len(j.sweep.Pending(sweep.Shard{Number: number, Of: s.Shards})) > 0 {
			s.Pending = append(s.Pending, number)
		}
	}
	if len(s.Pending) == 0 {
		return j.summarise()
	}
	program, err := lastingProgram(s.Folder)
	if err != nil {
		return err
	}
	if s.WorkDir, err = os.Getwd(); err != nil {
		return err
	}
	s.Merge = []string{program, "sweep", "--merge", "--output=" + j.folder}
	s.Shard = append([]string{program, "sweep"}, j.shardArguments()...)
	array, merge, err := s.Submit(j.context())
	if errors.Is(err, slurm.ErrQueued) {
		j.printf("array = %s\nmerge = %s\n", array, merge)
		j.warnf("emtsim: warning: %v as job %s, so nothing is submitted; scancel %[2]s ends them", err, array)
		return nil
	}
	if err != nil {
		return err
	}
	if err := j.sweep.Divide(s.Shards); err != nil {
		return err
	}
	j.printf("array = %s\nmerge = %s\n", array, merge)
	j.notef("submitted %s; the logs will be in %s, and the summary in %s", format.Count(len(s.Pending), "shard"), s.Folder, j.folder)
	return nil
}

// lastingProgram returns the path of this program. One that go run has built is copied to a folder, since it will be gone when the jobs start.
func lastingProgram(folder string) (string, error) {
	program, err := os.Executable()
	if err != nil || !strings.Contains(program, "go-build") {
		return program, err
	}
	binary, err := os.ReadFile(program)
	if err != nil {
		return "", err
	}
	kept, err := filepath.Abs(filepath.Join(folder, "emtsim"))
	if err := cmp.Or(err, os.MkdirAll(folder, 0o777)); err != nil {
		return "", err
	}
	err = result.WriteFile(kept, func(w io.Writer) error {
		_, err := w.Write(binary)
		return err
	})
	return kept, cmp.Or(err, os.Chmod(kept, 0o755))
}

// shardArguments are those of this call that say what the sweep is.
func (j *sweepJob) shardArguments() []string {
	netlist := j.study.Deck().Files[0]
	if !filepath.IsAbs(netlist) {
		netlist = "." + string(filepath.Separator) + netlist // so that no name reads as a flag
	}
	args := []string{netlist}
	j.flags.Visit(func(f *pflag.Flag) {
		values := []string{f.Value.String()}
		if repeated, ok := f.Value.(pflag.SliceValue); ok {
			values = repeated.GetSlice()
		}
		switch f.Name {
		case "slurm", "sbatch", "restart", "jobs", "quiet":
		default:
			for _, value := range values {
				args = append(args, "--"+f.Name+"="+value)
			}
		}
	})
	return args
}
