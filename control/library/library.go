// Package library runs makers' controllers that come as shared libraries with the IEEE/CIGRE interface.
//
// On Linux and macOS, importing it links a program dynamically, unless the build tag static leaves the loader out.
package library

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"

	"emtsim/emt"
)

// A Library is a controller's code, and what it says of itself.
type Library struct {
	Name, Version, Description  string
	SampleTime                  float64 // s
	Inputs, Outputs, Parameters []Field
	States                      int

	path   string
	sizes  [6]int // in bytes: of the inputs, outputs and parameters, and of each kind of state
	states []Field

	lock     sync.Mutex // a library has one buffer for its messages, so one call goes at a time
	shared   *instance
	copies   []*private
	serial   float64
	messages []string
	secrets  map[string]bool // by the parameters: whether it keeps memory of its own
}

// A Field is a port, an element of a wide port, or a parameter.
type Field struct {
	Name              string // in a netlist
	Unit, Description string
	Default           any // a float64 or a string; nil for a port
	Min, Max          float64
	Fixed             bool // it cannot change in a run

	kind          kind
	block, offset int
}

// Allowed loads the libraries that a user has named, and no other.
type Allowed struct {
	Paths []string
	// Refusal says how to allow a path.
	Refusal func(path string) string

	lock   sync.Mutex
	loaded map[string]*Library
}

// Model is for netlists.Options.Library.
func (a *Allowed) Model(path string, texts map[string]string) (*emt.Model, error) {
	file, err := stat(path)
	if err != nil {
		return nil, err
	}
	k := slices.IndexFunc(a.Paths, func(allowed string) bool {
		other, err := os.Stat(allowed)
		return err == nil && os.SameFile(file, other)
	})
	if k < 0 {
		advice := ""
		if a.Refusal != nil {
			advice = "; " + a.Refusal(path)
		}
		return nil, fmt.Errorf("%s is native code, which can do anything that you can, and a netlist alone does not load it%s", path, advice)
	}
	a.lock.Lock()
	defer a.lock.Unlock()
	l := a.loaded[a.Paths[k]]
	if l == nil {
		if l, err = Open(a.Paths[k]); err != nil {
			return nil, err
		} else if a.loaded == nil {
			a.loaded = map[string]*Library{}
		}
		a.loaded[a.Paths[k]] = l
	}
	return l.Model(texts), nil
}

// Close closes what was loaded.
func (a *Allowed) Close() {
	a.lock.Lock()
	defer a.lock.Unlock()
	for _, l := range a.loaded {
		l.Close()
	}
	a.loaded = nil
}

func stat(path string) (fs.FileInfo, error) {
	file, err := os.Stat(path)
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, fmt.Errorf("cannot read the library %s: %w", path, cause.Err)
	} else if err == nil && !file.Mode().IsRegular() {
		return nil, fmt.Errorf("the library %s is not a file", path)
	}
	return file, err
}

// Open loads a library, which runs its code.
func Open(path string) (*Library, error) {
	if _, err := stat(path); err != nil {
		return nil, err
	}
	whole, err := filepath.Abs(path) // a bare name would be looked for among the system's libraries
	if err != nil {
		return nil, err
	}
	c, err := loadCode(whole)
	if err != nil {
		return nil, fmt.Errorf("%s is no controller that can be loaded here: %w", path, err)
	}
	l := &Library{path: whole, secrets: map[string]bool{}}
	if err := l.describe(c); err != nil {
		return nil, fmt.Errorf("%s describes itself wrongly: %w", path, err)
	}
	l.shared = l.newInstance(c)
	return l, nil
}

// Close terminates the controllers. No run of the library's models may go on afterwards.
func (l *Library) Close() {
	l.lock.Lock()
	defer l.lock.Unlock()
	for _, p := range l.copies {
		p.close()
	}
	if l.shared.begun {
		l.shared.call(l.shared.terminate)
	}
	l.copies, l.shared.begun = nil, false
}

// names hands out those of the netlist, in which case does not count.
type names map[string]bool

func (n names) take(name string, element, width int) string {
	name = strings.ToLower(name)
	if width > 1 {
		name += strconv.Itoa(element + 1)
	}
	for n[name] {
		name += "_"
	}
	n[name] = true
	return name
}

// code returns the number of a text for an [emt.Report]. The lock is held.
func (l *Library) code(text string) int {
	const most = 10_000
	k := slices.Index(l.messages, text)
	if k < 0 && len(l.messages) >= most {
		k, l.messages[most-1] = most-1, text
	} else if k < 0 {
		k, l.messages = len(l.messages), append(l.messages, text)
	}
	return k + 1
}

func (l *Library) message(code int) string {
	l.lock.Lock()
	defer l.lock.Unlock()
	return l.messages[code-1]
}
