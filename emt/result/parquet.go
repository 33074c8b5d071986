package result

import (
	"cmp"
	"encoding/binary"
	"io"
	"path/filepath"

	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go"
	pqzstd "github.com/parquet-go/parquet-go/compress/zstd"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	pqformat "github.com/parquet-go/parquet-go/format"

	"emtsim/emt/internal/table"
)

// parquetMark stands at both ends of a file.
const parquetMark = "PAR1"

// maxParquetColumns is the most that parquet-go can number.
const maxParquetColumns = parquet.MaxColumnIndex + 1

// parquet-go holds a page for each column, the compressed pages of one row
// group, and an entry for each page and column chunk until the file is closed.
const (
	pageValues   = 2 << 20 // in the open pages of all columns
	minPageRows  = 256
	maxPageRows  = 8192
	groupValues  = 128 << 10 // so that little is left to write when a run ends
	minGroupRows = 16384     // so that the entries stay small beside the data

	// The row groups of a wider result wait on disk, and so can be long.
	wideColumns   = 128
	wideGroupRows = 65536

	// A file holds 32,767 row groups. Doubling their length as it grows makes that 3·10¹⁰ rows.
	groupsToDouble = 256
	maxGroupRows   = 1 << 20
)

type parquetEncoder struct {
	columns []Column
	writer  *parquet.GenericWriter[any]
	file    *draft
	spill   spill
	values  []parquet.Value

	pageRows, groupRows int
	rows                int // in the open group
	groups              int // that are written
}

func newParquet(files []*draft, columns []Column) encoder {
	width := len(columns)
	p := &parquetEncoder{
		columns:  columns,
		file:     files[0],
		spill:    spill{memory: parquet.NewChunkBufferPool(16 << 10), folder: filepath.Dir(files[0].file.Name()), large: width > wideColumns},
		values:   make([]parquet.Value, 512),
		pageRows: min(max(pageValues/width, minPageRows), maxPageRows),
	}
	leaves := make([]table.Column, width)
	double := parquet.Encoded(parquet.Leaf(parquet.DoubleType), &parquet.ByteStreamSplit)
	for i, c := range columns {
		leaves[i] = table.Column{Name: c.Name, Type: double}
	}
	p.groupRows = max(groupValues/width, minGroupRows)
	if p.spill.large {
		p.groupRows = wideGroupRows
	}
	p.groupRows -= p.groupRows % p.pageRows
	p.writer = parquet.NewGenericWriter[any](files[0], table.Schema(leaves),
		parquet.Compression(&quickZstd{}),
		parquet.ColumnPageBuffers(&p.spill),
		parquet.PageBufferSize(8*p.pageRows*33/32), // room to spare: encode ends the pages itself
		parquet.DataPageStatistics(false),
		parquet.WriteBufferSize(0),
	)
	return p
}

func (p *parquetEncoder) encode(rows []float64) error {
	width := len(p.columns)
	for len(rows) > 0 {
		n := min(len(rows)/width, len(p.values), p.pageRows-p.rows%p.pageRows)
		if err := p.encodeRows(rows, n); err != nil {
			return err
		}
		rows = rows[n*width:]
		if p.rows == p.groupRows {
			if err := p.endGroup(); err != nil {
				return err
			}
		}
	}
	return nil
}

func (p *parquetEncoder) endGroup() error {
	if err := p.writer.Flush(); err != nil {
		return err
	}
	p.rows = 0
	p.groups++
	p.groupRows = nextGroupRows(p.groups, p.groupRows)
	p.spill.large = p.groupRows*len(p.columns) > minGroupRows*wideColumns
	return nil
}

// nextGroupRows returns the length of the row group that follows the given number of groups.
func nextGroupRows(groups, latest int) int {
	if groups%groupsToDouble == 0 && latest < maxGroupRows {
		return 2 * latest
	}
	return latest
}

// encodeRows adds the first n rows, which fit in the open pages.
func (p *parquetEncoder) encodeRows(rows []float64, n int) error {
	width, values := len(p.columns), p.values[:n]
	p.rows += n
	for c, column := range p.writer.ColumnWriters() {
		for r := range values {
			values[r] = parquet.DoubleValue(rows[r*width+c])
		}
		if _, err := column.WriteRowValues(values); err != nil {
			return err
		}
		if p.rows%p.pageRows == 0 {
			if err := column.Flush(); err != nil {
				return err
			}
		}
	}
	return nil
}

func (p *parquetEncoder) finish(m Metadata) error {
	text, err := encodeMetadata(p.columns, m)
	if err != nil {
		return err
	}
	p.writer.SetKeyValueMetadata(metadataKey, string(text))
	return p.writer.Close()
}

// salvage has the library finish its index with nowhere to write to, and
// writes the part of it that describes the row groups on the disk.
func (p *parquetEncoder) salvage(size int64, m Metadata) (int64, error) {
	if !p.spill.muted {
		p.spill.muted = true
		p.spill.remove()
		p.file.Reset(io.Discard)
		if err := guarded(p.writer.Close); err != nil {
			return 0, err
		}
	}
	text, err := encodeMetadata(p.columns, m)
	if err != nil {
		return 0, err
	}
	index := *p.writer.File().Metadata()
	groups := index.RowGroups
	index.RowGroups, index.NumRows = nil, 0
	index.KeyValueMetadata = []pqformat.KeyValue{{Key: metadataKey, Value: string(text)}}
	end := int64(len(parquetMark))
	for _, g := range groups[:min(len(groups), p.groups)] {
		if end+g.TotalCompressedSize > size {
			break
		}
		for i := range g.Columns {
			g.Columns[i] = pqformat.ColumnChunk{MetaData: g.Columns[i].MetaData} // without the pages' index, which is lost
		}
		index.RowGroups = append(index.RowGroups, g)
		index.NumRows += g.NumRows
		end += g.TotalCompressedSize
	}
	footer, err := thrift.Marshal(new(thrift.CompactProtocol), &index)
	if err := cmp.Or(err, p.file.cut(end)); err != nil {
		return 0, err
	}
	footer = binary.LittleEndian.AppendUint32(footer, uint32(len(footer)))
	_, err = p.file.Write(append(footer, parquetMark...))
	return index.NumRows, err
}

func (p *parquetEncoder) discard() { p.spill.remove() }

// quickZstd is zstd with a window of one page. The stock codec sets up
// megabytes of history, which costs more than a short run.
type quickZstd struct {
	pqzstd.Codec
	encoder *zstd.Encoder
}

func (z *quickZstd) Encode(dst, src []byte) (_ []byte, err error) {
	if z.encoder == nil {
		z.encoder, err = zstd.NewWriter(nil,
			zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(1), zstd.WithEncoderCRC(false),
			zstd.WithWindowSize(8*maxPageRows), zstd.WithLowerEncoderMem(true), zstd.WithNoEntropyCompression(true))
		if err != nil {
			return nil, err
		}
	}
	return z.encoder.EncodeAll(src, dst[:0]), nil
}
