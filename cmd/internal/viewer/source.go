package viewer

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"emtsim/cmd/internal/trace"
	"emtsim/emt/result"
)

// A source is one result. A file's signals are read when they are first wanted.
type source struct {
	ID        int                `json:"id"`
	Name      string             `json:"name"`
	Title     string             `json:"title"`
	Role      string             `json:"role"` // "file", "run", or "ghost" for the run before
	Case      int                `json:"case"` // in the sweep, from 1
	Signals   []signalName       `json:"signals"`
	From      float64            `json:"from"`
	To        float64            `json:"to"`
	Frequency float64            `json:"frequency"`
	Events    []result.Event     `json:"events"`
	Measures  map[string]float64 `json:"measures"`
	Partial   string             `json:"partial"` // why the run did not end

	path  string
	stamp stamp

	lock   sync.Mutex
	reader *result.Reader // nil for a run
	spool  *trace.Spool
	time   *trace.Track
	tracks map[string]*trace.Track
}

type signalName struct {
	Name string `json:"name"`
	Unit string `json:"unit"`
}

func newSource(name string, columns []result.Column) (*source, error) {
	spool, err := trace.NewSpool()
	if err != nil {
		return nil, err
	}
	s := &source{Name: name, Signals: []signalName{}, spool: spool, time: spool.Track(), tracks: map[string]*trace.Track{}}
	for _, c := range columns[1:] {
		s.Signals = append(s.Signals, signalName(c))
	}
	return s, nil
}

func openSource(path string) (*source, error) {
	stamp := stampOf(path)
	r, err := result.Open(path)
	if err != nil {
		return nil, err
	}
	s, err := newSource(path, r.Columns)
	if err != nil {
		return nil, errors.Join(err, r.Close())
	}
	s.Role, s.path, s.stamp, s.reader = "file", path, stamp, r
	last, rising := math.Inf(-1), true
	err = r.Scan([]int{0}, func(row []float64) {
		rising, last = rising && row[0] >= last && !math.IsInf(row[0], 0), row[0]
		s.time.Add(row[0])
	})
	if err == nil && !rising {
		err = fmt.Errorf("the times in %s do not rise", path)
	}
	if err = cmp.Or(err, s.spool.Err()); err != nil {
		s.close()
		return nil, err
	}
	s.describe(r.Metadata)
	return s, nil
}

func (s *source) describe(m result.Metadata) {
	s.Title, s.Frequency, s.Events, s.Measures = m.Title, cmp.Or(m.Frequency, 50), append([]result.Event{}, m.Events...), m.Measures
	if !m.Complete {
		s.Partial = m.Error
	}
	if n := s.time.Len(); n > 0 {
		s.From, s.To = s.time.Read(0, 1)[0], s.time.Read(n-1, n)[0]
	}
}

func (s *source) close() {
	s.lock.Lock()
	defer s.lock.Unlock()
	if s.reader != nil {
		_ = s.reader.Close()
	}
	s.spool.Close()
}

// signal returns one by name, less that of another source unless that is nil.
func (s *source) signal(name string, minus *source) (trace.Signal, error) {
	if minus == nil {
		return s.cached(name, func() (*trace.Track, error) { return s.read(name) })
	}
	own, err := s.signal(name, nil)
	if err != nil {
		return own, err
	}
	other, err := minus.signal(name, nil)
	if err != nil {
		return own, err
	}
	return s.cached(fmt.Sprint(name, "\n", minus.ID), func() (*trace.Track, error) { return own.Minus(other).Value, nil })
}

func (s *source) cached(key string, load func() (*trace.Track, error)) (trace.Signal, error) {
	s.lock.Lock()
	defer s.lock.Unlock()
	if s.tracks[key] == nil {
		track, err := load()
		if err != nil {
			return trace.Signal{}, err
		}
		s.tracks[key] = track
	}
	return trace.Signal{Time: s.time, Value: s.tracks[key]}, s.spool.Err()
}

func (s *source) read(name string) (*trace.Track, error) {
	k := slices.IndexFunc(s.Signals, func(n signalName) bool { return n.Name == name })
	if k < 0 || s.reader == nil {
		return nil, fmt.Errorf("%s has no signal %q", s.Name, name)
	}
	track := s.spool.Track()
	err := s.reader.Scan([]int{k + 1}, func(row []float64) { track.Add(row[0]) })
	if err == nil && track.Len() != s.time.Len() {
		err = fmt.Errorf("%s has changed while it was being read", s.Name)
	}
	return track, err
}
