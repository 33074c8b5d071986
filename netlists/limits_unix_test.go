//go:build unix

package netlists_test

import (
	"syscall"
	"testing"
)

func TestEndlessFilesAreRefused(t *testing.T) {
	expectRefusal(t, "/dev/zero", "64 MiB")
	expectRefusal(t, write(t, "a", "t\n.include /dev/zero"), "not a regular file")
	path := write(t, "a", "t\n.include a.fifo")
	if err := syscall.Mkfifo(path+".fifo", 0o600); err != nil {
		t.Fatal(err)
	}
	expectRefusal(t, path, "not a regular file")
}
