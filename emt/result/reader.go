package result

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"

	"github.com/parquet-go/parquet-go"
)

var (
	errDamaged = errors.New("it is damaged")
	errForeign = errors.New("it is a Parquet file, but not a result of emtsim run")
)

// A Reader reads a Parquet result.
type Reader struct {
	Columns  []Column
	Rows     int64
	Metadata Metadata

	path    string
	file    *os.File
	parquet *parquet.File
}

// Open reads the description of a Parquet result. Damage to the samples
// themselves shows in [Reader.Scan].
func Open(path string) (*Reader, error) {
	file, size, err := openRegular(path)
	if err != nil {
		return nil, readError(path, err)
	}
	r := &Reader{path: path, file: file}
	if err := guarded(func() error { return r.describe(size) }); err != nil {
		_ = file.Close()
		return nil, readError(path, err)
	}
	return r, nil
}

// openRegular refuses a pipe or a device, which might never end.
func openRegular(path string) (*os.File, int64, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, 0, err
	}
	if !info.Mode().IsRegular() {
		return nil, 0, errors.New("it is not a regular file")
	}
	file, err := os.Open(path)
	return file, info.Size(), err
}

// Close releases the file.
func (r *Reader) Close() error { return r.file.Close() }

func readError(path string, err error) error {
	return fmt.Errorf("cannot read %s: %w", path, bare(err))
}

// guarded calls into parquet-go, which panics on some malformed files.
func guarded(read func() error) (err error) {
	defer func() {
		if recover() != nil {
			err = errDamaged
		}
	}()
	return read()
}

func (r *Reader) describe(size int64) (err error) {
	if err := checkFrame(r.file, size); err != nil {
		return err
	}
	r.parquet, err = parquet.OpenFile(r.file, size, parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return fmt.Errorf("%w: its index cannot be read", errDamaged)
	}
	text, ok := r.parquet.Lookup(metadataKey)
	if !ok {
		return errForeign
	}
	s, err := decodeMetadata(text)
	if err != nil {
		return err
	}
	r.Metadata, r.Rows = s.Metadata, r.parquet.NumRows()
	for _, field := range r.parquet.Schema().Fields() {
		if !field.Leaf() || field.Repeated() || field.Type().Kind() != parquet.Double {
			return errForeign
		}
		unit, ok := s.Units[field.Name()]
		if !ok {
			return fmt.Errorf("%w: its metadata has no column %q", errDamaged, field.Name())
		}
		r.Columns = append(r.Columns, Column{field.Name(), unit})
	}
	if checkColumns(r.Columns) != nil {
		return errForeign
	}
	return nil
}

// checkFrame looks for Parquet's mark at both ends, to tell a file that is cut
// short from one of another kind.
func checkFrame(file io.ReaderAt, size int64) error {
	var head [4]byte
	var tail [8]byte
	if _, err := file.ReadAt(head[:], 0); err != nil || string(head[:]) != "PAR1" {
		return errors.New("it is not a Parquet file; give a result that emtsim run wrote as .parquet")
	}
	if _, err := file.ReadAt(tail[:], size-8); err != nil || string(tail[4:]) != "PAR1" {
		return fmt.Errorf("%w: its end is missing", errDamaged)
	}
	if index := int64(binary.LittleEndian.Uint32(tail[:])); index > size-12 {
		return fmt.Errorf("%w: its index cannot be read", errDamaged)
	}
	return nil
}

// Scan calls visit for each row in order, with the values of the columns that
// have the given indices. The row is only valid during the call.
func (r *Reader) Scan(columns []int, visit func(row []float64)) error {
	if i := slices.IndexFunc(columns, func(c int) bool { return c < 0 || c >= len(r.Columns) }); i >= 0 {
		return readError(r.path, fmt.Errorf("it has no column %d", columns[i]))
	}
	var rows int64
	for _, group := range r.parquet.RowGroups() {
		if err := r.scanGroup(group, columns, visit); err != nil {
			return readError(r.path, err)
		}
		rows += group.NumRows()
	}
	if rows != r.Rows {
		return readError(r.path, fmt.Errorf("%w: it holds %d of its %d rows", errDamaged, rows, r.Rows))
	}
	return nil
}

func (r *Reader) scanGroup(group parquet.RowGroup, columns []int, visit func([]float64)) error {
	cursors := make([]cursor, len(columns))
	defer func() {
		for i := range cursors {
			cursors[i].close()
		}
	}()
	row := make([]float64, len(columns))
	for left := group.NumRows(); left > 0 && len(columns) > 0; left-- {
		for i := range cursors {
			c := &cursors[i]
			if len(c.values) == 0 {
				if err := guarded(func() error { return c.advance(group, columns[i]) }); err != nil {
					return fmt.Errorf("%w: the samples of %q cannot be read", errDamaged, r.Columns[columns[i]].Name)
				}
			}
			row[i], c.values = c.values[0], c.values[1:]
		}
		visit(row)
	}
	return nil
}

// A cursor walks through the pages of one column in one row group.
type cursor struct {
	pages  parquet.Pages
	page   parquet.Page
	values []float64 // what is left of the page
}

func (c *cursor) advance(group parquet.RowGroup, column int) (err error) {
	if c.pages == nil {
		c.pages = group.ColumnChunks()[column].Pages()
	}
	parquet.Release(c.page)
	if c.page, err = c.pages.ReadPage(); err != nil {
		return err
	}
	data := c.page.Data()
	if c.page.Dictionary() != nil || c.page.NumNulls() > 0 {
		return errForeign
	}
	c.values = data.Double()
	if len(c.values) == 0 || slices.ContainsFunc(c.values, func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }) {
		return errDamaged
	}
	return nil
}

func (c *cursor) close() {
	if c.pages != nil {
		parquet.Release(c.page)
		_ = c.pages.Close()
	}
}
