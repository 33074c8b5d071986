//go:build unix

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

// signalWhen starts a process, signals it once it has written to a file that
// matches the pattern, and returns its exit status.
func signalWhen(t *testing.T, cmd *exec.Cmd, pattern string, signal os.Signal) int {
	t.Helper()
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	ended := make(chan error, 1)
	go func() { ended <- cmd.Wait() }()
	for {
		select {
		case err := <-ended:
			t.Fatalf("the process ended before the signal: %v", err)
		case <-time.After(2 * time.Millisecond):
		}
		for _, path := range must(filepath.Glob(pattern)) {
			if info, err := os.Stat(path); err == nil && info.Size() > 0 {
				_ = cmd.Process.Signal(signal)
				<-ended
				return cmd.ProcessState.ExitCode()
			}
		}
	}
}

const endless = "endless\nV1 a 0 SIN(0 1 50.123)\nR1 a b 1\nL1 b 0 1m\n.tran 1u 5k\n"

func TestSignalsLoseNothing(t *testing.T) {
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGKILL} {
		inFolder(t, "a.cir", endless, "a.parquet", "earlier")
		status := signalWhen(t, process(t, "run", "a.cir"), "*.tmp", signal)
		if readText("a.parquet") != "earlier" {
			t.Errorf("%v changed the earlier result", signal)
		}
		if signal == syscall.SIGKILL {
			continue
		}
		file, rows := readResult(t, "a.partial.parquet")
		if status != exitInterrupted || file.Metadata.Complete || len(rows) < 1000 || len(must(os.ReadDir("."))) != 3 {
			t.Errorf("%v: status %d, %d rows, %+v", signal, status, len(rows), file.Metadata)
		}
	}
}

func TestAFullDiskEndsTheRunAndKeepsTheEarlierResult(t *testing.T) {
	inFolder(t, "a.cir", endless, "a.parquet", "earlier")
	cmd := process(t, "run", "a.cir")
	cmd.Path, cmd.Args = "/bin/sh", append([]string{"sh", "-c", `ulimit -f 100; exec "$@"`, "sh"}, cmd.Args...)
	log, _ := cmd.CombinedOutput()
	if cmd.ProcessState.ExitCode() != exitFailed || strings.Count(string(log), "cannot write a.parquet") != 1 {
		t.Errorf("%v: %s", cmd.ProcessState, log)
	}
	if files := must(os.ReadDir(".")); len(files) != 2 || readText("a.parquet") != "earlier" {
		t.Errorf("the folder holds %v", files)
	}
}

func TestAnInterruptedSweepResumes(t *testing.T) {
	inFolder(t, "rc.cir", charging)
	call := func(folder string) []string {
		return []string{"sweep", "rc.cir", "--vary", "r=100:4k:100", "--stop", "1", "-j", "1", "-o", folder}
	}
	emtsim(t, call("whole")...).expect(exitDone)
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGKILL} {
		folder := signal.String()
		status := signalWhen(t, process(t, call(folder)...), folder+"/journal/*", signal)
		if signal == syscall.SIGINT && (status != exitInterrupted || readSummary(t, folder+"/summary.partial.parquet")[39].Status != "pending") {
			t.Errorf("status %d, or no pending case", status)
		}
		emtsim(t, call(folder)...).expect(exitDone, "resuming")
		if readText(folder+"/summary.parquet") != readText("whole/summary.parquet") {
			t.Errorf("after %v the summary differs", signal)
		}
	}
}
