package result

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/parquet-go/parquet-go"
	pqformat "github.com/parquet-go/parquet-go/format"
)

var (
	errDamaged = errors.New("it is damaged")
	errForeign = errors.New("it has no column of times, named time or t, with columns of numbers beside it")
)

// A Reader reads a result, or any Parquet or CSV file that has times and numbers.
// Columns of any other kind are left out.
type Reader struct {
	Columns  []Column // the first is the time
	Rows     int64
	Metadata Metadata // of a file without any, only Complete is set

	path    string
	file    *os.File
	places  []int // of each column in the file
	parquet *parquet.File
	csv     *csvLayout // or else this
}

// Open reads the description of a result. Damage to the samples
// themselves shows in [Reader.Scan].
func Open(path string) (*Reader, error) {
	file, size, err := openRegular(path)
	if err != nil {
		return nil, readError(path, err)
	}
	r := &Reader{path: path, file: file}
	describe := r.describe
	if strings.EqualFold(filepath.Ext(path), ".csv") {
		describe = r.describeCSV
	}
	if err := guarded(func() error { return describe(size) }); err != nil {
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
	s := stored{Metadata: Metadata{Complete: true}}
	if text, ok := r.parquet.Lookup(metadataKey); ok {
		if s, err = decodeMetadata(text); err != nil {
			return err
		}
	}
	r.Metadata, r.Rows = s.Metadata, r.parquet.NumRows()
	asWritten := strings.Contains(r.parquet.Metadata().CreatedBy, "parquet-go") // another program may have added columns
	for _, field := range r.parquet.Root().Columns() {
		if _, known := s.Units[field.Name()]; s.Units != nil && asWritten && (!known || field.Type().Kind() != parquet.Double) {
			return fmt.Errorf("%w: its metadata has no column %q", errDamaged, field.Name())
		}
		if isNumber(field) && !strings.HasPrefix(field.Name(), "__index_level_") {
			r.Columns, r.places = append(r.Columns, Column{field.Name(), s.Units[field.Name()]}), append(r.places, field.Index())
		}
	}
	return r.putTimeFirst()
}

func isNumber(c *parquet.Column) bool {
	if !c.Leaf() || c.Repeated() {
		return false
	}
	plain := true
	if logical := c.Type().LogicalType(); logical != nil {
		integer, ok := logical.Value.(*pqformat.IntType)
		plain = ok && integer.IsSigned
	}
	return slices.Contains([]parquet.Kind{parquet.Boolean, parquet.Int32, parquet.Int64, parquet.Float, parquet.Double}, c.Type().Kind()) &&
		plain
}

var timeName = regexp.MustCompile(`(?i)^(time|t)( ?[(\[/_ ]s(ec)?[)\]]?)?$`)

func (r *Reader) putTimeFirst() error {
	k := slices.IndexFunc(r.Columns, func(c Column) bool { return strings.EqualFold(c.Name, "time") })
	if k < 0 {
		k = slices.IndexFunc(r.Columns, func(c Column) bool { return timeName.MatchString(c.Name) })
	}
	if k < 0 {
		return errForeign
	}
	place := r.places[k]
	r.Columns = slices.Insert(slices.Delete(r.Columns, k, k+1), 0, Column{"time", "s"})
	r.places = slices.Insert(slices.Delete(r.places, k, k+1), 0, place)
	return nil
}

// checkFrame looks for Parquet's mark at both ends, to tell a file that is cut
// short from one of another kind.
func checkFrame(file io.ReaderAt, size int64) error {
	var head [4]byte
	var tail [8]byte
	if _, err := file.ReadAt(head[:], 0); err != nil || string(head[:]) != "PAR1" {
		return errors.New("it is not a Parquet file; give a result as .parquet or .csv")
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
	if r.csv != nil {
		if _, err := r.scanCSV(columns, visit); err != nil {
			return readError(r.path, err)
		}
		return nil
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
				if err := guarded(func() error { return c.advance(group, r.places[columns[i]]) }); errors.Is(err, errGap) {
					return fmt.Errorf("the column %q %w", r.Columns[columns[i]].Name, err)
				} else if err != nil {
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
	if c.page.NumNulls() > 0 {
		return errGap
	}
	if c.page.Dictionary() == nil && c.page.Type().Kind() == parquet.Double {
		data := c.page.Data()
		c.values = data.Double()
	} else if c.values, err = numbersOf(c.page); err != nil {
		return err
	}
	if len(c.values) == 0 {
		return errDamaged
	}
	if slices.ContainsFunc(c.values, func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }) {
		return errGap
	}
	return nil
}

var errGap = errors.New("is damaged, or has a value that is missing or not finite")

// numbersOf reads a page of any kind of numbers, through its dictionary if it has one.
func numbersOf(page parquet.Page) (numbers []float64, err error) {
	values, reader := make([]parquet.Value, 512), page.Values()
	for n := 1; n > 0 && err == nil; {
		n, err = reader.ReadValues(values)
		for _, v := range values[:n] {
			switch v.Kind() {
			case parquet.Double:
				numbers = append(numbers, v.Double())
			case parquet.Float:
				numbers = append(numbers, float64(v.Float()))
			case parquet.Int32:
				numbers = append(numbers, float64(v.Int32()))
			default:
				numbers = append(numbers, float64(v.Int64()))
			}
		}
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return numbers, err
}

func (c *cursor) close() {
	if c.pages != nil {
		parquet.Release(c.page)
		_ = c.pages.Close()
	}
}
