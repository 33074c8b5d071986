//go:build slurm

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// These tests submit to the cluster of SLURM_CONF, which .ci/slurm starts.

// submitAndWait submits a sweep, and returns the log of the job that merges it.
func submitAndWait(t *testing.T, folder string, args ...string) string {
	t.Helper()
	if os.Getenv("SLURM_CONF") == "" {
		t.Fatal("run this test under .ci/slurm")
	}
	out, err := process(t, append([]string{"sweep", "-o", folder}, args...)...).CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	_, merge, _ := strings.Cut(string(out), "merge = ")
	merge = strings.Fields(merge)[0]
	for deadline := time.Now().Add(2 * time.Minute); len(must(exec.Command("squeue", "--noheader", "--jobs", merge).Output())) > 0; {
		if time.Now().After(deadline) {
			t.Fatal("the merge never ended")
		}
		time.Sleep(200 * time.Millisecond)
	}
	if strings.Contains(folder, `\`) {
		return readText(filepath.Join(folder, "slurm", "merge.log"))
	}
	return readText(filepath.Join(folder, "slurm", "merge-"+merge+".log"))
}

func TestSlurmGivesTheSameSummary(t *testing.T) {
	const awkward = "it's \"a\" $(echo b) `echo c`; 100%j *"
	t.Chdir(t.TempDir())
	if err := os.Mkdir(awkward, 0o777); err != nil {
		t.Fatal(err)
	}
	t.Chdir(awkward)
	writeText(t, awkward+".cir", charging)
	writeText(t, awkward+".csv", "t_close\n0,001\n0,002\n")
	args := []string{awkward + ".cir", "--cases", awkward + ".csv", "--vary", "r=uniform(500, 2k)", "--draws", "5", "--seed", "7", "--dt", "3.3u"}
	emtsim(t, append([]string{"sweep", "-o", "here"}, args...)...).expect(exitDone)
	for _, folder := range []string{awkward, `back\slash`} {
		log := submitAndWait(t, folder, append(args, "--slurm", "3", "--sbatch=--time=5")...)
		if !strings.Contains(log, "10 cases, 0 failed") || readText(folder+"/summary.parquet") != readText("here/summary.parquet") {
			t.Errorf("the summary in %q differs; the merge said: %s", folder, log)
		}
	}
}

func TestSlurmRunsOnlyTheMissingShards(t *testing.T) {
	inFolder(t, "rc.cir", charging)
	args := []string{"rc.cir", "--vary", "r=1k:6k:1k"}
	emtsim(t, append([]string{"sweep", "-o", "out", "--shard", "2/3"}, args...)...).expect(exitDone)
	if log := submitAndWait(t, "out", append(args, "--slurm", "3")...); !strings.Contains(log, "6 cases, 0 failed") {
		t.Errorf("the merge said: %s", log)
	}
	if logs := must(filepath.Glob("out/slurm/shard-*.log")); len(logs) != 2 {
		t.Errorf("the shards left %v", logs)
	}
	emtsim(t, append([]string{"sweep", "-o", "other", "--slurm", "2", "--sbatch=--partition=none"}, args...)...).expect(exitFailed, "invalid partition")
}
