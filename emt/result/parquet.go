package result

import (
	"path/filepath"

	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go"
	pqzstd "github.com/parquet-go/parquet-go/compress/zstd"

	"emtsim/emt/internal/table"
)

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
)

type parquetEncoder struct {
	columns []Column
	writer  *parquet.GenericWriter[any]
	spill   spill
	values  []parquet.Value

	pageRows, groupRows int
	rows                int // in the open group
}

func newParquet(files []*draft, columns []Column) encoder {
	width := len(columns)
	p := &parquetEncoder{
		columns:  columns,
		values:   make([]parquet.Value, 512),
		pageRows: min(max(pageValues/width, minPageRows), maxPageRows),
	}
	leaves := make([]table.Column, width)
	double := parquet.Encoded(parquet.Leaf(parquet.DoubleType), &parquet.ByteStreamSplit)
	for i, c := range columns {
		leaves[i] = table.Column{Name: c.Name, Type: double}
	}
	pages := parquet.NewChunkBufferPool(16 << 10)
	p.groupRows = max(groupValues/width, minGroupRows)
	if width > wideColumns {
		p.spill.folder = filepath.Dir(files[0].file.Name())
		pages, p.groupRows = &p.spill, wideGroupRows
	}
	p.groupRows -= p.groupRows % p.pageRows
	p.writer = parquet.NewGenericWriter[any](files[0], table.Schema(leaves),
		parquet.Compression(&quickZstd{}),
		parquet.ColumnPageBuffers(pages),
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
			p.rows = 0
			if err := p.writer.Flush(); err != nil {
				return err
			}
		}
	}
	return nil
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
