package result

import (
	"bytes"
	"encoding/csv"
	"strconv"
	"strings"
)

type csvEncoder struct {
	file   *draft
	width  int
	header int // its line ends
}

func newCSV(files []*draft, columns []Column) encoder {
	names := make([]string, len(columns))
	for i, c := range columns {
		names[i] = asText(c.Name)
	}
	header := csv.NewWriter(files[0])
	header.UseCRLF = true
	_ = header.WriteAll([][]string{names}) // a draft repeats its first error at every later write
	return &csvEncoder{files[0], len(columns), 1 + strings.Count(strings.Join(names, ""), "\n")}
}

// asText puts an apostrophe before what a spreadsheet would run as a formula.
func asText(s string) string {
	if t := strings.TrimLeft(s, " \t\r\n"); t != "" && strings.IndexByte("=+-@", t[0]) >= 0 {
		return "'" + s
	}
	return s
}

func (c *csvEncoder) encode(rows []float64) error {
	for ; len(rows) > 0; rows = rows[c.width:] {
		line := c.file.AvailableBuffer()
		for _, x := range rows[:c.width] {
			line = append(strconv.AppendFloat(line, x, 'g', -1, 64), ',')
		}
		if _, err := c.file.Write(append(line[:len(line)-1], '\r', '\n')); err != nil {
			return err
		}
	}
	return nil
}

func (c *csvEncoder) finish(Metadata) error { return nil }

func (c *csvEncoder) salvage(size int64, _ Metadata) (int64, error) {
	if err := c.file.cut(size); err != nil {
		return 0, err
	}
	var lines, end int64
	chunk := make([]byte, 1<<20)
	for at := int64(0); at < size; at += int64(len(chunk)) {
		chunk = chunk[:min(int64(len(chunk)), size-at)]
		if _, err := c.file.file.ReadAt(chunk, at); err != nil {
			return 0, err
		}
		if last := bytes.LastIndexByte(chunk, '\n'); last >= 0 {
			lines, end = lines+int64(bytes.Count(chunk, []byte{'\n'})), at+int64(last)+1
		}
	}
	return max(lines-int64(c.header), 0), c.file.cut(end)
}
