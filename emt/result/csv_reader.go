package result

import (
	"bufio"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// A csvLayout says how a CSV file was saved.
type csvLayout struct{ separator rune }

// text returns the file from its start, in UTF-8 and without a byte-order mark.
func (r *Reader) text() *bufio.Reader {
	return bufio.NewReaderSize(transform.NewReader(io.NewSectionReader(r.file, 0, math.MaxInt64), unicode.BOMOverride(transform.Nop)), 64<<10)
}

func (r *Reader) records() *csv.Reader {
	records := csv.NewReader(r.text())
	records.Comma, records.Comment, records.ReuseRecord, records.TrimLeadingSpace = r.csv.separator, '#', true, r.csv.separator != '\t'
	return records
}

var (
	quoted   = regexp.MustCompile(`"[^"]*"`)
	withUnit = regexp.MustCompile(`^(.+?) *\[(.*)\]$|^(.+?) +\((.*)\)$`)
)

// describeCSV takes the columns whose first value is a number, and counts the rows.
func (r *Reader) describeCSV(int64) (err error) {
	start, _ := r.text().Peek(64 << 10)
	first, _, _ := strings.Cut(quoted.ReplaceAllString(string(start), ""), "\n")
	r.csv, r.Metadata.Complete = &csvLayout{','}, true
	if i := strings.IndexAny(first, ";\t"); i >= 0 {
		r.csv.separator = rune(first[i])
	}
	records := r.records()
	records.ReuseRecord = false
	names, err := records.Read()
	if err != nil {
		return errForeign
	}
	cells, _ := records.Read() // the scan reports a fault
	for k, name := range names {
		if name = strings.TrimPrefix(strings.TrimSpace(name), "'"); name == "" {
			continue // the index of a data frame
		}
		if k < len(cells) {
			if _, err := r.csv.number(cells[k]); err != nil {
				continue
			}
		}
		column := Column{Name: name}
		if parts := withUnit.FindStringSubmatch(name); parts != nil && (!timeName.MatchString(parts[1]+parts[3]) || parts[2]+parts[4] == "s") {
			column = Column{parts[1] + parts[3], parts[2] + parts[4]}
		}
		r.Columns, r.places = append(r.Columns, column), append(r.places, k)
	}
	if err := r.putTimeFirst(); err != nil {
		return err
	}
	r.Rows, err = r.scanCSV(nil, func([]float64) {})
	return err
}

func (l *csvLayout) number(cell string) (float64, error) {
	if l.separator != ',' {
		cell = strings.Replace(cell, ",", ".", 1)
	}
	return strconv.ParseFloat(strings.TrimSpace(cell), 64)
}

func (r *Reader) scanCSV(columns []int, visit func([]float64)) (rows int64, err error) {
	records, row := r.records(), make([]float64, len(columns))
	for rows = -1; ; rows++ {
		cells, err := records.Read()
		if errors.Is(err, io.EOF) {
			return max(rows, 0), nil
		} else if err != nil {
			return rows, err
		}
		if rows < 0 {
			continue
		}
		for k, column := range columns {
			cell := cells[r.places[column]]
			if row[k], err = r.csv.number(cell); err != nil || row[k]-row[k] != 0 {
				line, _ := records.FieldPos(0)
				return rows, fmt.Errorf("line %d: %q in the column %q is not a finite number", line, cell, r.Columns[column].Name)
			}
		}
		visit(row)
	}
}
