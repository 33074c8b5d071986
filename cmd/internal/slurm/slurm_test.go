package slurm

import (
	"os/exec"
	"slices"
	"strings"
	"testing"
)

func TestQuotedWordsReachTheCommandUnchanged(t *testing.T) {
	if _, err := exec.LookPath("sh"); err != nil {
		t.Skip(err)
	}
	words := []string{"a b", "it's", `"x"`, "$HOME", "$(echo no)", "`echo no`", "a;b&c|d", "*", "", "two\n#SBATCH lines", `\`, "-n"}
	out, err := exec.Command("sh", "-c", `printf '%s\0' `+quoteAll(words)).Output()
	if got := strings.Split(strings.TrimSuffix(string(out), "\x00"), "\x00"); err != nil || !slices.Equal(got, words) {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestRanges(t *testing.T) {
	if got := ranges([]int{1, 2, 3, 5, 7, 8}); got != "1-3,5,7-8" {
		t.Errorf("got %s", got)
	}
}
