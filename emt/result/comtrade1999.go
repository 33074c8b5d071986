package result

import (
	"bufio"
	"encoding/binary"
	"io"
	"math"
	"strings"
	"unicode"
)

// fullScale is the largest sample of the 1999 revision. One below its negative marks a gap.
const fullScale = math.MaxInt16

func newComtrade1999(files []*draft, columns []Column) encoder {
	c := newComtrade(files, columns).(*comtradeEncoder)
	c.old = true
	return c
}

// gain is the value of one count of a channel. There is no offset, so that 0 stays 0.
func (c *comtradeEncoder) gain(column int) float64 {
	if peak := max(-c.low[column], c.high[column]); peak > 0 {
		return float64(peak) / fullScale
	}
	return 1
}

// pack turns the samples into integers. Records shrink, so it works in place and needs no more of the disk.
func (c *comtradeEncoder) pack() error {
	if err := c.data.Flush(); err != nil {
		return err
	}
	record := make([]byte, c.recordSize())
	in := bufio.NewReader(io.NewSectionReader(c.data.file, 0, math.MaxInt64))
	out := bufio.NewWriter(io.NewOffsetWriter(c.data.file, 0))
	rows := c.rows
	c.packed, c.rows = true, 0 // a failure from here on leaves nothing to salvage
	for range rows {
		if _, err := io.ReadFull(in, record); err != nil {
			return err
		}
		packed := record[:recordHead]
		for i := 1; i < len(c.columns); i++ {
			x := math.Float32frombits(binary.LittleEndian.Uint32(record[recordHead+4*(i-1):]))
			packed = binary.LittleEndian.AppendUint16(packed, uint16(int16(math.Round(float64(x)/c.gain(i)))))
		}
		_, _ = out.Write(packed) // Flush repeats its error
	}
	if err := out.Flush(); err != nil {
		return err
	}
	c.rows = rows
	return c.data.cut(int64(rows) * c.recordSize())
}

var spelled = strings.NewReplacer("Ω", "Ohm", "µ", "u", "°", "deg", "²", "2", "·", ".")

// ascii keeps to the characters that the 1999 revision allows.
func ascii(text string) string {
	return strings.Map(func(r rune) rune {
		if r > unicode.MaxASCII {
			return '?'
		}
		return r
	}, spelled.Replace(text))
}
