package result

import (
	"cmp"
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
// no scale factor and so can be written before their range is known. The
// revision of 1999 has only integers, to which they are turned at the end.
type comtradeEncoder struct {
	data, header, config *draft
	old, packed          bool // the revision is that of 1999; the samples are its integers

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

// recordHead is the bytes of a sample's number and time stamp.
const recordHead = 8

func (c *comtradeEncoder) recordSize() int64 {
	if c.packed {
		return recordHead + 2*int64(len(c.columns)-1)
	}
	return recordHead + 4*int64(len(c.columns)-1)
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
	if c.old && !c.packed {
		if err := c.pack(); err != nil {
			return err
		}
	}
	if _, err := c.header.Write(append(text, '\r', '\n')); err != nil {
		return err
	}
	_, err = c.config.WriteString(strings.Join(c.configLines(m), "\r\n") + "\r\n")
	return err
}

func (c *comtradeEncoder) salvage(size int64, m Metadata) (int64, error) {
	rows := min(int64(c.rows), size/c.recordSize())
	c.rows = uint32(rows)
	if err := errors.Join(c.header.cut(0), c.config.cut(0), c.data.cut(rows*c.recordSize())); err != nil {
		return 0, err
	}
	return rows, c.finish(m)
}

func (c *comtradeEncoder) configLines(m Metadata) []string {
	channels := len(c.columns) - 1
	revision, samples := "2013", "FLOAT32"
	if c.old {
		revision, samples = "1999", "BINARY"
	}
	lines := []string{c.field(m.Title, 64) + ",emtsim," + revision, fmt.Sprintf("%d,%dA,0D", channels, channels)}
	for i := 1; i <= channels; i++ {
		lines = append(lines, c.channelLine(i))
	}
	trigger := c.start
	for _, e := range m.Events {
		if e.Time > c.start {
			trigger = e.Time
			break
		}
	}
	// The time stamps count in the last digit of the dates, which is a microsecond where that will do.
	tick := time.Microsecond
	if !c.old && (duration(c.start)%tick != 0 || duration(trigger)%tick != 0) {
		tick = time.Nanosecond
	}
	lines = append(lines,
		comtradeNumber(m.Frequency),
		"1", // sampling rates
		fmt.Sprintf("%s,%d", comtradeNumber(1/m.Step), c.rows),
		comtradeTime(duration(c.start).Truncate(tick), tick),
		comtradeTime(duration(trigger).Round(tick), tick),
		samples,
		comtradeNumber(m.Step/tick.Seconds()),
	)
	if c.old {
		return lines
	}
	return append(lines, "0,0", "0,0") // UTC; a perfect clock, no leap second
}

// channelLine has the number, name, phase, component, unit, gain, offset, skew, range, ratio and "primary values".
func (c *comtradeEncoder) channelLine(i int) string {
	column := c.columns[i]
	longestName, scale := 128, "1,0,0,"+outwards(c.low[i])+","+outwards(c.high[i])
	if c.old {
		skew := duration(c.start) % time.Microsecond // what the date cannot hold
		longestName, scale = 64, fmt.Sprintf("%s,0,%s,%d,%d", comtradeNumber(c.gain(i)), comtradeNumber(skew.Seconds()*1e6), -fullScale, fullScale)
	}
	unit := cmp.Or(c.field(column.Unit, 32), "NONE") // it may not be empty
	return fmt.Sprintf("%d,%s,%s,,%s,%s,1,1,P", i, c.field(column.Name, longestName), phaseOf(column.Name), unit, scale)
}

// outwards rounds an end of a range, which holds 0, to what its field holds, so that no sample lies beyond it.
func outwards(x float32) string {
	const digits = 6
	text := strconv.FormatFloat(float64(x), 'G', digits, 64)
	shown, _ := strconv.ParseFloat(text, 64)
	if math.Abs(shown) >= math.Abs(float64(x)) {
		return text
	}
	unit := math.Pow(10, math.Floor(math.Log10(math.Abs(float64(x))))+1-digits)
	return strconv.FormatFloat(shown+math.Copysign(unit, shown), 'G', digits, 64)
}

func comtradeNumber(x float64) string { return strconv.FormatFloat(x, 'G', 15, 64) }

func duration(seconds float64) time.Duration { return time.Duration(math.Round(seconds * 1e9)) }

// comtradeTime dates a run from the start of 2000, so equal runs give equal files.
func comtradeTime(t, tick time.Duration) string {
	layout := "02/01/2006,15:04:05.000000"
	if tick == time.Nanosecond {
		layout += "000"
	}
	return time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC).Add(t).Format(layout)
}

// field fits text into a field. The format has no quoting, so a comma
// becomes a semicolon.
func (c *comtradeEncoder) field(text string, limit int) string {
	if c.old {
		text = ascii(text)
	}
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

// phaseOf lets a viewer group the phases of a bus: v(bus.a) is phase A.
func phaseOf(name string) string {
	for _, phase := range []string{"a", "b", "c"} {
		if strings.HasSuffix(name, "."+phase+")") && !strings.Contains(name, ",") {
			return strings.ToUpper(phase)
		}
	}
	return ""
}
