// Package viewer serves results, sweeps and a live netlist to a page in the browser.
package viewer

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"emtsim/netlists"
	"emtsim/netlists/study"
)

// A Loader reads the netlist with overrides, each as name=value, and more signals to save.
type Loader func(path string, set, save []string, notify func(netlists.Message)) (*study.Study, error)

// Options say what to show.
type Options struct {
	Paths []string // results, and at most one sweep's folder and one netlist
	Set   []string // the first overrides
	Flags []string // others of the command line that a run depends on
	Load  Loader
}

// A Viewer is what the pages show. All of them see the same.
type Viewer struct {
	options Options

	lock    sync.Mutex
	changed chan struct{} // closed at the next change
	version int
	serial  int
	sources []*source
	notices []notice
	sweep   *sweepTable
	live    *live
}

// A notice is an error, a warning or a note on the page.
type notice struct {
	Level string `json:"level"`
	Text  string `json:"text"`
	Line  string `json:"line,omitempty"` // of the netlist, that it is about
}

// New opens the files. Close frees what it holds.
func New(o Options) (*Viewer, error) {
	v := &Viewer{options: o, changed: make(chan struct{})}
	for _, path := range o.Paths {
		if err := v.open(path); err != nil {
			v.Close()
			return nil, err
		}
	}
	return v, nil
}

func (v *Viewer) open(path string) error {
	info, err := os.Stat(path)
	switch extension := strings.ToLower(filepath.Ext(path)); {
	case err != nil:
		return fmt.Errorf("cannot read %s: %w", path, errors.Unwrap(err))
	case info.IsDir() && v.sweep == nil:
		v.sweep, err = openSweep(path)
	case extension == ".parquet" || extension == ".csv":
		var s *source
		if s, err = openSource(path); err == nil {
			v.add(s)
		}
	case !info.IsDir() && v.live == nil:
		v.live = &live{Viewer: v, path: path, set: v.options.Set, stamps: map[string]stamp{}, cancel: func() {}}
	default:
		err = fmt.Errorf("%s is one too many: it shows one netlist and one sweep, with any results", path)
	}
	return err
}

// add gives a source its number. The lock is held.
func (v *Viewer) add(s *source) {
	v.serial++
	s.ID = v.serial
	v.sources = append(v.sources, s)
}

// drop closes the sources that match. The lock is held.
func (v *Viewer) drop(match func(*source) bool) {
	v.sources = slices.DeleteFunc(v.sources, func(s *source) bool {
		if match(s) {
			go s.close() // a request may still be reading it
		}
		return match(s)
	})
}

// update makes a change, and wakes the pages.
func (v *Viewer) update(change func()) {
	v.lock.Lock()
	defer v.lock.Unlock()
	change()
	close(v.changed)
	v.version, v.changed = v.version+1, make(chan struct{})
}

// Watch runs the netlist, and follows the files until the context ends.
func (v *Viewer) Watch(ctx context.Context) {
	if v.live != nil {
		v.live.start(nil)
	}
	for ticks := time.Tick(250 * time.Millisecond); ; {
		select {
		case <-ctx.Done():
			return
		case <-ticks:
			v.lock.Lock()
			sources := slices.Clone(v.sources)
			v.lock.Unlock()
			for _, s := range sources {
				v.refresh(s)
			}
			if v.live != nil && v.live.edited() {
				v.live.start(nil)
			}
		}
	}
}

// refresh reads a result again if its file has changed. If that fails, the old one stays.
func (v *Viewer) refresh(old *source) {
	if old.path == "" || stampOf(old.path) == old.stamp {
		return
	}
	old.stamp = stampOf(old.path)
	fresh, err := openSource(old.path)
	v.update(func() {
		k := slices.Index(v.sources, old)
		if err != nil {
			v.notices = []notice{{Level: "error", Text: fmt.Sprintf("%s has changed, and cannot be read now, so the curves are the earlier ones: %v", old.path, err)}}
			return
		} else if k < 0 {
			fresh.close()
			return
		}
		v.serial++
		fresh.ID, fresh.Case, fresh.Name, v.sources[k] = v.serial, old.Case, old.Name, fresh
		v.notices = []notice{{Level: "note", Text: old.path + " was replaced, and has been read again"}}
		go old.close()
	})
}

// Close stops any run, and frees the files.
func (v *Viewer) Close() {
	if v.live != nil {
		v.live.stop()
		v.live.runs.Wait()
	}
	v.update(func() {
		for _, s := range v.sources {
			s.close()
		}
		v.sources = nil
	})
}

// A stamp changes when a file does.
type stamp struct{ size, time int64 }

func stampOf(path string) stamp {
	info, err := os.Stat(path)
	if err != nil {
		return stamp{}
	}
	return stamp{info.Size(), info.ModTime().UnixNano()}
}
