// Package slurm submits the shards of a sweep as a job array, and their merge
// as a job that follows it.
package slurm

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"emtsim/emt/result"
)

// A Submission describes the jobs of one sweep.
type Submission struct {
	Folder  string   // takes the scripts and the logs
	WorkDir string   // where the commands run
	Shard   []string // the command that runs a shard, less --shard and --jobs
	Merge   []string // the command that merges
	Shards  int
	Pending []int    // the numbers of the shards to run, rising
	Options []string // for sbatch
}

// ErrQueued says that an earlier submission of the sweep has not ended.
var ErrQueued = errors.New("the sweep's shards are still queued or running")

// jobsFile, in the folder, holds the numbers of the last submission.
const jobsFile = "jobs"

// Submit returns the numbers of the job array and of the merging job. With
// [ErrQueued] they are those of the earlier submission.
func (s Submission) Submit(ctx context.Context) (array, merge string, err error) {
	if _, err := exec.LookPath("sbatch"); err != nil {
		return "", "", errors.New("sbatch is not on the PATH; --slurm needs a cluster's login node")
	}
	if array, merge = s.queued(ctx); array != "" {
		return array, merge, ErrQueued
	}
	o, err := sortOptions(s.Options, s.Pending)
	if err != nil {
		return "", "", err
	}
	if err := cmp.Or(checkArraySize(ctx, slices.Max(o.shards)), os.MkdirAll(s.Folder, 0o777)); err != nil {
		return "", "", err
	}
	cores := "${SLURM_CPUS_PER_TASK:-1}"
	if o.wholeNode {
		cores = "${SLURM_CPUS_ON_NODE:-1}"
	}
	shard := fmt.Sprintf(`%s --shard "$SLURM_ARRAY_TASK_ID/%d" --jobs "%s"`, quoteAll(s.Shard), s.Shards, cores)
	if array, err = s.submit(ctx, "shard", "%A_%a", shard, o.forShards, "--array="+ranges(o.shards)+o.throttle); err != nil {
		return "", "", err
	}
	// After any end, so that the merge names the shards that failed.
	merge, err = s.submit(ctx, "merge", "%j", quoteAll(s.Merge), o.forMerge, "--dependency=afterany:"+array)
	if err != nil {
		err = fmt.Errorf("the shards are job %s, but their merge was not submitted: %w", array, err)
	}
	return array, merge, errors.Join(err, os.WriteFile(filepath.Join(s.Folder, jobsFile), []byte(array+" "+merge), 0o666))
}

// queued returns the jobs of the last submission, if Slurm still has a shard of it.
func (s Submission) queued(ctx context.Context) (array, merge string) {
	text, _ := os.ReadFile(filepath.Join(s.Folder, jobsFile))
	array, merge, _ = strings.Cut(string(text), " ")
	if _, err := strconv.ParseUint(array, 10, 64); err != nil {
		return "", ""
	}
	// A job that is long gone is an error of squeue.
	out, _ := exec.CommandContext(ctx, "squeue", "--noheader", "--jobs="+array, "--states=PD,R,S,CF", "--format=%i").Output()
	if len(bytes.TrimSpace(out)) == 0 {
		return "", ""
	}
	return array, merge
}

// checkArraySize refuses an index that the cluster would, if it tells its limit.
func checkArraySize(ctx context.Context, index int) error {
	config, _ := exec.CommandContext(ctx, "scontrol", "show", "config").Output()
	found := regexp.MustCompile(`(?m)^MaxArraySize\s*=\s*(\d+)`).FindSubmatch(config)
	if found == nil {
		return nil
	}
	if size, _ := strconv.Atoi(string(found[1])); index >= size {
		return fmt.Errorf("the cluster's MaxArraySize is %d, so --slurm may be at most %d; a shard runs any number of cases", size, max(size-1, 0))
	}
	return nil
}

func (s Submission) submit(ctx context.Context, name, logPattern, command string, options []string, option string) (job string, err error) {
	folder, err := filepath.Abs(s.Folder)
	if err != nil {
		return "", err
	}
	// A user's text is on no #SBATCH line, where quoting would not protect it.
	script := filepath.Join(folder, name+".sh")
	err = result.WriteFile(script, func(w io.Writer) error {
		_, err := fmt.Fprintf(w, "#!/bin/sh\ncd %s || exit 1\nexec %s\n", Quote(s.WorkDir), command)
		return err
	})
	if err != nil {
		return "", err
	}
	args := slices.Concat([]string{"--job-name=emtsim-" + name}, options,
		[]string{"--parsable", "--output=" + logPath(folder, name, logPattern), option, script})
	var complaint bytes.Buffer
	sbatch := exec.CommandContext(ctx, "sbatch", args...)
	sbatch.Stderr = &complaint
	out, err := sbatch.Output()
	// A site's wrapper may print before the number, and a cluster's name may follow it.
	lines := strings.Split(strings.TrimSpace(string(out)), "\n")
	job, _, _ = strings.Cut(lines[len(lines)-1], ";")
	if _, notNumber := strconv.ParseUint(job, 10, 64); notNumber != nil {
		return "", fmt.Errorf("sbatch did not take %s: %w", script, errors.Join(err, errors.New(strings.TrimSpace(string(out)+complaint.String()))))
	}
	return job, nil // with --wait, sbatch also fails if the job did, which the merge reports
}

// logPath keeps Slurm from reading a folder's name as a pattern. One backslash
// turns all patterns off, and the shards then share a log.
func logPath(folder, name, pattern string) string {
	if strings.Contains(folder, `\`) {
		return filepath.Join(strings.ReplaceAll(folder, `\`, `\\`), name+".log")
	}
	return filepath.Join(strings.ReplaceAll(folder, "%", "%%"), name+"-"+pattern+".log")
}

// Quote makes any text one word for a POSIX shell.
func Quote(word string) string { return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'" }

func quoteAll(words []string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		quoted[i] = Quote(word)
	}
	return strings.Join(quoted, " ")
}

// ranges writes rising numbers as "1-3,7".
func ranges(numbers []int) string {
	var parts []string
	for i := 0; i < len(numbers); i++ {
		part, first := strconv.Itoa(numbers[i]), i
		for i+1 < len(numbers) && numbers[i+1] == numbers[i]+1 {
			i++
		}
		if i > first {
			part += "-" + strconv.Itoa(numbers[i])
		}
		parts = append(parts, part)
	}
	return strings.Join(parts, ",")
}
