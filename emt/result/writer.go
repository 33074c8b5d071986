package result

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
)

// ErrFormat is the error for a file name whose extension is not a result's.
var ErrFormat = errors.New("the name of a result must end in .parquet, .csv or .cfg (COMTRADE)")

// An encoder turns rows into the bytes of a format's files.
type encoder interface {
	// encode takes whole rows, laid end to end.
	encode(rows []float64) error
	finish(Metadata) error
	// salvage ends the files after a failure, with the rows that lie wholly in
	// the given number of bytes of the first. It returns how many they are.
	salvage(size int64, m Metadata) (rows int64, err error)
}

// A format lists its files in the order in which they appear. The one that the
// user names comes last.
type format struct {
	extensions []string
	maxColumns int
	open       func(files []*draft, columns []Column) encoder
}

func formatOf(path string) (format, bool) {
	switch strings.ToLower(filepath.Ext(path)) {
	case ".parquet":
		return format{[]string{".parquet"}, maxParquetColumns, newParquet}, true
	case ".csv":
		return format{[]string{".csv"}, math.MaxInt, newCSV}, true
	case ".cfg":
		return format{[]string{".dat", ".hdr", ".cfg"}, maxComtradeColumns, newComtrade}, true
	}
	return format{}, false
}

// Files returns the files that make up the result at a path.
func Files(path string) []string {
	f, _ := formatOf(path)
	given := filepath.Ext(path)
	files := make([]string, len(f.extensions))
	for i, extension := range f.extensions {
		if strings.EqualFold(extension, given) {
			extension = given
		} else if given == strings.ToUpper(given) {
			extension = strings.ToUpper(extension)
		}
		files[i] = strings.TrimSuffix(path, given) + extension
	}
	return files
}

// PartialPath returns where a result goes if its run is not complete.
func PartialPath(path string) string {
	extension := filepath.Ext(path)
	return strings.TrimSuffix(path, extension) + ".partial" + extension
}

const (
	blockValues = 8192 // a block stays in the cache, and handing it over is cheap beside filling it
	blockRows   = 16   // at least
	blocks      = 8    // enough to ride out the encoder's pause at the end of a page
)

// A Writer streams rows to a result. It encodes them on a goroutine of its own,
// and allocates nothing for a row.
type Writer struct {
	path    string
	width   int
	files   []*draft
	encoder encoder

	block      []float64
	full, free chan []float64
	made       int // blocks
	done       chan struct{}
	failure    atomic.Pointer[error]
}

// Create starts a result, in the format that the extension of the path names:
// .parquet, .csv or .cfg. The caller must end it with Close or Discard.
func Create(path string, columns []Column) (*Writer, error) {
	f, ok := formatOf(path)
	if !ok {
		return nil, writeError(path, ErrFormat)
	}
	return create(f, path, columns)
}

// CreateComtrade1999 is [Create] for a .cfg in the revision of 1999, whose samples have 16 bits.
func CreateComtrade1999(path string, columns []Column) (*Writer, error) {
	if !strings.EqualFold(filepath.Ext(path), ".cfg") {
		return nil, writeError(path, errors.New("the name of a COMTRADE record must end in .cfg"))
	}
	f, _ := formatOf(path)
	f.open = newComtrade1999
	return create(f, path, columns)
}

func create(f format, path string, columns []Column) (*Writer, error) {
	if err := checkColumns(columns); err != nil {
		return nil, writeError(path, err)
	}
	if len(columns) > f.maxColumns {
		return nil, writeError(path, fmt.Errorf("its format holds %d columns, not %d; choose some with .save", f.maxColumns, len(columns)))
	}
	w := &Writer{
		path: path, width: len(columns),
		full: make(chan []float64, blocks), free: make(chan []float64, blocks), done: make(chan struct{}),
	}
	for _, name := range Files(path) {
		d, err := newDraft(name)
		if err != nil {
			w.discardFiles()
			return nil, writeError(name, err)
		}
		w.files = append(w.files, d)
	}
	w.block = w.nextBlock()
	go w.encode(f, columns)
	return w, nil
}

func checkColumns(columns []Column) error {
	if len(columns) == 0 || columns[0].Name != "time" {
		return errors.New(`the first column must be "time"`)
	}
	seen := make(map[string]bool, len(columns))
	for _, c := range columns {
		if seen[c.Name] {
			return fmt.Errorf("two columns are named %q", c.Name)
		}
		seen[c.Name] = true
	}
	return nil
}

func (w *Writer) nextBlock() []float64 {
	if len(w.free) == 0 && w.made < blocks {
		w.made++
		return make([]float64, 0, max(blockValues/w.width, blockRows)*w.width)
	}
	return <-w.free
}

func (w *Writer) encode(f format, columns []Column) {
	defer close(w.done)
	w.encoder = f.open(w.files, columns)
	for block := range w.full {
		if w.failure.Load() == nil {
			if err := w.encoder.encode(block); err != nil {
				w.fail(err)
			}
		}
		w.free <- block[:0]
	}
}

func (w *Writer) fail(cause error) {
	err := writeError(w.path, cause)
	w.failure.Store(&err)
}

func (w *Writer) err() error {
	if err := w.failure.Load(); err != nil {
		return *err
	}
	return nil
}

// Write adds a row. Values past the result's columns are ignored. A failure of
// the disk shows some rows later, and again in Close.
func (w *Writer) Write(row []float64) error {
	w.block = append(w.block, row[:w.width]...)
	if len(w.block) < cap(w.block) {
		return nil
	}
	w.full <- w.block
	w.block = w.nextBlock()
	return w.err()
}

// drain waits for the encoder, and reports whether the writer was still open.
func (w *Writer) drain() bool {
	if w.block == nil {
		return false
	}
	w.full <- w.block
	w.block = nil
	close(w.full)
	<-w.done
	return true
}

// Close finishes the result and returns its path. That is the [PartialPath] if
// the metadata is not Complete, and an earlier result then stays as it was.
// If writing has failed, the rows that reached the disk go to the partial path,
// which is then returned beside the error.
func (w *Writer) Close(m Metadata) (string, error) {
	if !w.drain() {
		return "", writeError(w.path, errors.New("it is already closed"))
	}
	defer w.discardFiles()
	if w.err() == nil {
		if err := cmp.Or(w.encoder.finish(m), w.finishFiles()); err != nil {
			w.fail(err)
		}
	}
	if err := w.err(); err != nil {
		return w.salvage(m, err)
	}
	path := w.path
	if !m.Complete {
		path = PartialPath(path)
	}
	if err := w.rename(path); err != nil {
		return "", writeError(path, err)
	}
	return path, nil
}

// salvage makes a partial result of what is on the disk. If that is full, rows make room for the metadata.
func (w *Writer) salvage(m Metadata, failure error) (string, error) {
	const firstRoom = 4 << 10 // bytes
	m.Complete, m.Error = false, failure.Error()
	info, err := os.Stat(w.files[0].file.Name())
	if err != nil {
		return "", failure
	}
	path := PartialPath(w.path)
	for room := int64(0); room < info.Size(); room = max(2*room, firstRoom) {
		rows, err := w.encoder.salvage(info.Size()-room, m)
		if err != nil || w.finishFiles() != nil {
			continue
		}
		if rows == 0 || w.rename(path) != nil {
			break
		}
		return path, fmt.Errorf("%w; its first %d rows are in %s", failure, rows, path)
	}
	return "", failure
}

func (w *Writer) finishFiles() error {
	for _, d := range w.files {
		if err := d.finish(); err != nil {
			return err
		}
	}
	return nil
}

func (w *Writer) rename(path string) error {
	for i, name := range Files(path) {
		if err := w.files[i].rename(name); err != nil {
			return err
		}
	}
	return nil
}

// Discard gives the result up and leaves no file. After Close it does nothing.
func (w *Writer) Discard() {
	if w.drain() {
		w.discardFiles()
	}
}

func (w *Writer) discardFiles() {
	for _, d := range w.files {
		d.discard()
	}
	if scratch, ok := w.encoder.(interface{ discard() }); ok {
		scratch.discard()
	}
}
