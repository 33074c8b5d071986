package result

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
	"unicode"
)

// maxComtradeColumns is the time and the most channels that the standard allows.
const maxComtradeColumns = 1 + 999_999

// A comtradeEncoder writes IEEE C37.111-2013 with FLOAT32 samples, which need
// no scale factor and so can be written before their range is known.
type comtradeEncoder struct {
	data, header, config *draft

	columns   []Column
	low, high []float32 // by column
	rows      uint32
	start     float64 // s
}

func newComtrade(files []*draft, columns []Column) encoder {
	return &comtradeEncoder{
		data: files[0], header: files[1], config: files[2], columns: columns,
		low: make([]float32, len(columns)), high: make([]float32, len(columns)),
	}
}

func (c *comtradeEncoder) encode(rows []float64) error {
	for width := len(c.columns); len(rows) > 0; rows = rows[width:] {
		switch c.rows {
		case 0:
			c.start = rows[0]
		case math.MaxUint32:
			return errors.New("COMTRADE holds at most 2³² − 1 rows")
		}
		// The sample's number, then its time stamp in steps.
		record := binary.LittleEndian.AppendUint32(c.data.AvailableBuffer(), c.rows+1)
		record = binary.LittleEndian.AppendUint32(record, c.rows)
		for i := 1; i < width; i++ {
			// Only a diverging run saturates, and its partial result must be readable.
			x := float32(min(max(rows[i], -math.MaxFloat32), math.MaxFloat32))
			c.low[i], c.high[i] = min(c.low[i], x), max(c.high[i], x)
			record = binary.LittleEndian.AppendUint32(record, math.Float32bits(x))
		}
		if _, err := c.data.Write(record); err != nil {
			return err
		}
		c.rows++
	}
	return nil
}

func (c *comtradeEncoder) finish(m Metadata) error {
	if !(m.Step > 0) {
		return errors.New("COMTRADE needs the step between rows")
	}
	text, err := encodeMetadata(c.columns, m)
	if err != nil {
		return err
	}
	if _, err := c.header.Write(append(text, '\r', '\n')); err != nil {
		return err
	}
	_, err = c.config.WriteString(strings.Join(c.configLines(m), "\r\n") + "\r\n")
	return err
}

func (c *comtradeEncoder) configLines(m Metadata) []string {
	channels := len(c.columns) - 1
	lines := []string{
		comtradeField(m.Title, 64) + ",emtsim,2013",
		fmt.Sprintf("%d,%dA,0D", channels, channels),
	}
	for i := 1; i <= channels; i++ {
		name := c.columns[i].Name
		// Number, name, phase, component, unit, gain, offset, skew, range, ratio, primary values.
		lines = append(lines, fmt.Sprintf("%d,%s,%s,,%s,1,0,0,%.6G,%.6G,1,1,P",
			i, comtradeField(name, 128), phaseOf(name), comtradeUnit(c.columns[i].Unit), c.low[i], c.high[i]))
	}
	trigger := c.start
	for _, e := range m.Events {
		if e.Time > c.start {
			trigger = e.Time
			break
		}
	}
	return append(lines,
		comtradeNumber(m.Frequency),
		"1", // sampling rates
		fmt.Sprintf("%s,%d", comtradeNumber(1/m.Step), c.rows),
		comtradeTime(c.start),
		comtradeTime(trigger),
		"FLOAT32",
		comtradeNumber(m.Step*1e6), // µs in a unit of the time stamps
		"0,0",                      // UTC
		"0,0",                      // a perfect clock, no leap second
	)
}

func comtradeNumber(x float64) string { return strconv.FormatFloat(x, 'G', 15, 64) }

// comtradeTime dates a run from the start of 2000, so equal runs give equal files.
func comtradeTime(seconds float64) string {
	origin := time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC)
	return origin.Add(time.Duration(math.Round(seconds*1e6)) * time.Microsecond).Format("02/01/2006,15:04:05.000000")
}

// comtradeField fits text into a field. The format has no quoting, so a comma
// becomes a semicolon.
func comtradeField(text string, limit int) string {
	field := []rune(asText(strings.TrimSpace(strings.Map(func(r rune) rune {
		switch {
		case r == ',':
			return ';'
		case unicode.IsControl(r) || unicode.IsSpace(r):
			return ' '
		}
		return r
	}, text))))
	return string(field[:min(len(field), limit)])
}

// comtradeUnit fills the unit's field, which the standard does not let be empty.
func comtradeUnit(unit string) string {
	if unit == "" {
		return "NONE"
	}
	return comtradeField(unit, 32)
}

// phaseOf lets a viewer group the phases of a bus: v(bus.a) is phase A.
func phaseOf(name string) string {
	for _, phase := range []string{"a", "b", "c"} {
		if strings.HasSuffix(name, "."+phase+")") && !strings.Contains(name, ",") {
			return strings.ToUpper(phase)
		}
	}
	return ""
}
