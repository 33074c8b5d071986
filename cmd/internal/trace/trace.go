// Package trace keeps long signals on disk, and answers for any window of them at a cost that follows the pixels and not the rows.
package trace

import (
	"fmt"
	"math"
	"os"
	"sort"
	"sync"
	"unsafe"
)

const (
	leafRows  = 64
	chunkRows = 16 * leafRows
)

// A Spool is a temporary file that holds the samples of some tracks.
type Spool struct {
	lock sync.Mutex
	file *os.File
	size int64
	err  error // the first
}

// NewSpool makes an empty one.
func NewSpool() (*Spool, error) {
	file, err := os.CreateTemp("", "emtsim-view-*")
	if err != nil {
		return nil, err
	}
	_ = os.Remove(file.Name()) // where that can be done, a crash then leaves nothing
	return &Spool{file: file}, nil
}

// Close frees the file.
func (s *Spool) Close() {
	_ = s.file.Close()
	_ = os.Remove(s.file.Name())
}

// Err returns the first failure of the disk.
func (s *Spool) Err() error {
	s.lock.Lock()
	defer s.lock.Unlock()
	return s.err
}

func (s *Spool) note(_ int, err error) {
	s.lock.Lock()
	defer s.lock.Unlock()
	if err != nil && s.err == nil {
		s.err = fmt.Errorf("cannot keep the samples in a temporary file: %w", err)
	}
}

func bytesOf(values []float64) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), 8*len(values))
}

func (s *Spool) write(values []float64) int64 {
	s.lock.Lock()
	at := s.size
	s.size += 8 * int64(len(values))
	s.lock.Unlock()
	s.note(s.file.WriteAt(bytesOf(values), at))
	return at
}

// A Summary is of the finite samples in a stretch.
type Summary struct{ Least, Most, Sum, Squares, Count float64 }

func empty() Summary { return Summary{Least: math.Inf(1), Most: math.Inf(-1)} }

func (s *Summary) add(values []float64) {
	for _, v := range values {
		if !(math.Abs(v) <= math.MaxFloat64) {
			continue
		}
		if v < s.Least {
			s.Least = v
		}
		if v > s.Most {
			s.Most = v
		}
		s.Sum, s.Squares, s.Count = s.Sum+v, s.Squares+v*v, s.Count+1
	}
}

func (s *Summary) join(leaves []Summary) {
	for k := range leaves {
		l := &leaves[k]
		if l.Least < s.Least {
			s.Least = l.Least
		}
		if l.Most > s.Most {
			s.Most = l.Most
		}
		s.Sum, s.Squares, s.Count = s.Sum+l.Sum, s.Squares+l.Squares, s.Count+l.Count
	}
}

// A Track is one signal. Once nothing more is added it is safe for concurrent use.
type Track struct {
	spool  *Spool
	chunks []int64
	leaves []Summary
	sums   []Summary // of the chunks
	tail   []float64
}

// Track starts an empty one.
func (s *Spool) Track() *Track { return &Track{spool: s} }

// Add appends a sample.
func (t *Track) Add(v float64) {
	t.tail = append(t.tail, v)
	if n := len(t.tail); n%leafRows == 0 {
		leaf := empty()
		leaf.add(t.tail[n-leafRows:])
		t.leaves = append(t.leaves, leaf)
		if n == chunkRows {
			sum := empty()
			sum.join(t.leaves[len(t.leaves)-chunkRows/leafRows:])
			t.chunks, t.sums, t.tail = append(t.chunks, t.spool.write(t.tail)), append(t.sums, sum), t.tail[:0]
		}
	}
}

// Len returns the number of rows.
func (t *Track) Len() int { return len(t.chunks)*chunkRows + len(t.tail) }

// Read returns the rows from lo up to hi.
func (t *Track) Read(lo, hi int) []float64 {
	values := make([]float64, hi-lo)
	for row := lo; row < hi; {
		chunk, at := row/chunkRows, row%chunkRows
		into := values[row-lo:][:min(hi-row, chunkRows-at)]
		if chunk == len(t.chunks) {
			copy(into, t.tail[at:])
		} else {
			t.spool.note(t.spool.file.ReadAt(bytesOf(into), t.chunks[chunk]+8*int64(at)))
		}
		row += len(into)
	}
	return values
}

// Summarise covers the rows from lo up to hi.
func (t *Track) Summarise(lo, hi int) Summary {
	s, first, last := empty(), (lo+leafRows-1)/leafRows, hi/leafRows
	if lo%chunkRows == 0 && hi%chunkRows == 0 {
		s.join(t.sums[lo/chunkRows : hi/chunkRows])
		return s
	}
	if first >= last {
		s.add(t.Read(lo, hi))
		return s
	}
	s.add(t.Read(lo, first*leafRows))
	s.join(t.leaves[first:last])
	s.add(t.Read(last*leafRows, hi))
	return s
}

// Find returns the first row of a rising track that is at least v.
func (t *Track) Find(v float64) int {
	lo := leafRows * sort.Search(len(t.leaves), func(k int) bool { return t.leaves[k].Most >= v })
	return lo + sort.SearchFloat64s(t.Read(lo, min(lo+leafRows, t.Len())), v)
}
