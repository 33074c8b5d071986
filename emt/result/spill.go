package result

import (
	"errors"
	"io"
	"path/filepath"

	"github.com/parquet-go/parquet-go"
)

// A spill keeps the pages of a large row group in one scratch file. It is a
// parquet.BufferPool; the library's own would open a file for every column.
type spill struct {
	memory parquet.BufferPool // for the small groups
	large  bool
	muted  bool // the pages are no longer wanted

	folder string
	file   *draft
	size   int64
	open   int // buffers
}

// A spillBuffer is the pages of one column. It is written, rewound and read once.
type spillBuffer struct {
	spill   *spill
	extents []extent
}

type extent struct{ offset, size int64 }

func (s *spill) GetBuffer() io.ReadWriteSeeker {
	if !s.large {
		return s.memory.GetBuffer()
	}
	s.open++
	return &spillBuffer{spill: s}
}

func (s *spill) PutBuffer(b io.ReadWriteSeeker) {
	if _, own := b.(*spillBuffer); !own {
		s.memory.PutBuffer(b)
		return
	}
	if s.open--; s.open == 0 {
		s.remove()
	}
}

func (s *spill) remove() {
	if s.file != nil {
		s.file.discard()
	}
	s.file, s.size = nil, 0
}

func (b *spillBuffer) Write(data []byte) (_ int, err error) {
	s := b.spill
	if s.muted {
		return len(data), nil
	}
	if s.file == nil {
		if s.file, err = newDraft(filepath.Join(s.folder, "emtsim-pages.tmp")); err != nil {
			return 0, err
		}
	}
	n, err := s.file.Write(data)
	if last := len(b.extents) - 1; last >= 0 && b.extents[last].offset+b.extents[last].size == s.size {
		b.extents[last].size += int64(n)
	} else if n > 0 {
		b.extents = append(b.extents, extent{s.size, int64(n)})
	}
	s.size += int64(n)
	return n, err
}

func (b *spillBuffer) Seek(offset int64, whence int) (int64, error) {
	if offset != 0 || whence != io.SeekStart {
		return 0, errors.ErrUnsupported
	}
	if b.spill.file == nil {
		return 0, nil
	}
	return 0, b.spill.file.Flush()
}

func (b *spillBuffer) Read(data []byte) (int, error) {
	if len(b.extents) == 0 || b.spill.muted {
		return 0, io.EOF
	}
	e := &b.extents[0]
	n, err := b.spill.file.file.ReadAt(data[:min(int64(len(data)), e.size)], e.offset)
	e.offset, e.size = e.offset+int64(n), e.size-int64(n)
	if e.size == 0 {
		b.extents = b.extents[1:]
	}
	return n, err
}
