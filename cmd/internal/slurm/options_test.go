package slurm

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

func TestOptionsGoToTheJobsThatTheySuit(t *testing.T) {
	for given, want := range map[string]string{
		"--array=1-8%2 --time=5":    "{[--time=5] [--time=5] [2 3 4 7] %2 false}",
		"-a 1-9:2 --quiet":          "{[] [] [3 7 9]  false}",
		"--array=%3 --exclusive -Q": "{[--exclusive] [] [2 3 4 7 9] %3 true}",
	} {
		if got, err := sortOptions(strings.Fields(given), []int{2, 3, 4, 7, 9}); err != nil || fmt.Sprint(got) != want {
			t.Errorf("%s gives %v, %v", given, got, err)
		}
	}
}

func TestTheClusterIsAskedBeforeASubmission(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("the stand-ins are shell scripts")
	}
	bin := t.TempDir()
	t.Setenv("PATH", bin)
	for name, script := range map[string]string{"sbatch": "echo 41", "scontrol": "echo 'MaxArraySize = 5'", "squeue": "echo 41_2"} {
		if err := os.WriteFile(filepath.Join(bin, name), []byte("#!/bin/sh\n"+script), 0o755); err != nil {
			t.Fatal(err)
		}
	}
	s := Submission{Folder: t.TempDir(), Shards: 5, Pending: []int{1, 5}}
	if _, _, err := s.Submit(t.Context()); err == nil || !strings.Contains(err.Error(), "at most 4") {
		t.Errorf("too many shards give %v", err)
	}
	s.Pending = []int{1, 4}
	for _, want := range []error{nil, ErrQueued} {
		if array, _, err := s.Submit(t.Context()); array != "41" || !errors.Is(err, want) {
			t.Errorf("got %s, %v, want %v", array, err, want)
		}
	}
}
