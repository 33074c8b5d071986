package result

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"time"

	"emtsim/emt/internal/disk"
)

// A draft is a file that is being written beside the path it will take.
type draft struct {
	*bufio.Writer
	file    *os.File
	synced  bool
	durable time.Time // from when on it is worth waiting for the disk
}

// patience is the work that a power cut may cost. Waiting for the disk takes longer than a short run.
const patience = time.Second

// WriteFile writes any file the way results are written: whole or not at all.
func WriteFile(path string, write func(io.Writer) error) error {
	d, err := newDraft(path)
	if err != nil {
		return writeError(path, err)
	}
	defer d.discard()
	d.durable = time.Time{} // a snapshot or a summary is quickly written, and may hold hours of work
	if err = write(d); err == nil {
		err = d.finish()
	}
	if err == nil {
		err = d.rename(path)
	}
	return writeError(path, err)
}

// CheckWritable says why [WriteFile] could not create a path, if it could not.
func CheckWritable(path string) error {
	d, err := newDraft(path)
	if err == nil {
		d.discard()
	}
	return writeError(path, err)
}

func newDraft(path string) (*draft, error) {
	earlier, err := replaceable(path)
	if err != nil {
		return nil, err
	}
	name := filepath.Join(filepath.Dir(followLinks(path)), fmt.Sprintf("emtsim-%016x.tmp", rand.Uint64()))
	file, err := os.OpenFile(name, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o666)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, errors.New("its folder does not exist")
	} else if err != nil {
		return nil, err
	}
	if earlier != nil {
		_ = file.Chmod(earlier.Mode().Perm()) // some file systems have no modes
	}
	return &draft{Writer: bufio.NewWriterSize(file, 64<<10), file: file, durable: time.Now().Add(patience)}, nil
}

// replaceable returns the file at a path, or nil if there is none. A rename
// would replace a device or a write-protected file too, so those are refused.
func replaceable(path string) (fs.FileInfo, error) {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, nil
	case err != nil:
		return nil, err
	case info.IsDir():
		return nil, errors.New("it is a folder")
	case !info.Mode().IsRegular():
		return nil, errors.New("it is not a regular file")
	case info.Mode().Perm()&0o222 == 0:
		return nil, errors.New("it is write-protected")
	}
	return info, nil
}

func followLinks(path string) string {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		return target
	}
	return path
}

// finish closes the draft.
func (d *draft) finish() error {
	if err := d.Flush(); err != nil {
		return err
	}
	d.synced = time.Now().After(d.durable)
	if d.synced {
		if err := disk.Sync(d.file); err != nil {
			return err
		}
	}
	return d.file.Close()
}

// cut reopens a draft after a failure, and drops all but its first bytes.
func (d *draft) cut(size int64) error {
	_ = d.file.Close()
	file, err := os.OpenFile(d.file.Name(), os.O_RDWR, 0)
	if err != nil {
		return err
	}
	d.file = file
	d.Reset(file)
	if _, err := file.Seek(size, io.SeekStart); err != nil {
		return err
	}
	return file.Truncate(size)
}

func (d *draft) rename(path string) error {
	path = followLinks(path)
	if err := os.Rename(d.file.Name(), path); err != nil {
		// The draft is whole, so it is worth keeping.
		kept := d.file.Name()
		d.file = nil
		return fmt.Errorf("%w; its contents are in %s", bare(err), kept)
	}
	d.file = nil
	if d.synced {
		return disk.SyncFolder(filepath.Dir(path))
	}
	return nil
}

// discard removes a draft that was not renamed.
func (d *draft) discard() {
	if d.file != nil {
		_ = d.file.Close()
		_ = os.Remove(d.file.Name())
	}
}

func writeError(path string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("cannot write %s: %w", path, bare(err))
}

// bare strips an error of the system call and the path, which may be a draft's.
func bare(err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		return e.Err
	}
	if e, ok := errors.AsType[*os.LinkError](err); ok {
		return e.Err
	}
	return err
}
