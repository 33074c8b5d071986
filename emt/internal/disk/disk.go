// Package disk waits until files would survive a power cut.
package disk

import (
	"errors"
	"io/fs"
	"os"
	"runtime"
	"syscall"
)

// Sync waits for the contents of a file, where its file system can.
func Sync(file *os.File) error {
	err := file.Sync()
	if errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.EINVAL) {
		return nil
	}
	return err
}

// SyncFile is Sync for a file that is closed. There need be none.
func SyncFile(path string) error { return syncPath(path, os.O_WRONLY, fs.ErrNotExist) }

// SyncFolder waits for the names in a folder, where the user may list it.
func SyncFolder(path string) error {
	if runtime.GOOS == "windows" {
		return nil // it cannot flush a folder, and NTFS journals names
	}
	return syncPath(path, os.O_RDONLY, fs.ErrPermission)
}

func syncPath(path string, mode int, harmless error) error {
	file, err := os.OpenFile(path, mode, 0)
	if errors.Is(err, harmless) {
		return nil
	} else if err != nil {
		return err
	}
	return errors.Join(Sync(file), file.Close())
}
