package syntax

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// ErrTooLarge is the refusal of text past [MaxBytes].
var ErrTooLarge = fmt.Errorf("the netlist with its includes is past the limit of %d MiB", MaxBytes>>20)

// A source is a file that is being read, or one section of it.
type source struct {
	path, section string
	info          fs.FileInfo // nil for text that is not from a file
	from          Pos
}

func mainSource(path string) source {
	info, _ := os.Stat(path)
	return source{path: path, info: info}
}

// ReadFile returns the bytes of a file or a pipe, if there are at most limit.
func ReadFile(path string, limit int) (string, error) {
	f, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer func() { _ = f.Close() }() // only read
	size := int64(0)
	if info, err := f.Stat(); err == nil {
		size = info.Size()
	}
	if size > int64(limit) {
		return "", ErrTooLarge
	}
	// A pipe is read in pieces, since one growing buffer would take several times its size.
	var pieces []string
	buffer := make([]byte, 16<<10)
	for total := 0; ; size = 1 << 20 {
		var piece strings.Builder
		piece.Grow(int(size) + 1)
		n, err := io.CopyBuffer(&piece, io.LimitReader(f, size+1), buffer)
		if err != nil {
			return "", err
		}
		if total += int(n); total > limit {
			return "", ErrTooLarge
		}
		pieces = append(pieces, piece.String())
		if n <= size {
			return strings.Join(pieces, ""), nil
		}
	}
}

func (r *reader) include(command string, s Scanner) {
	name, section := includeName(command, s)
	if name.Text == "" {
		r.sayf(name.Pos, Error, "%q needs the name of a file", command)
		return
	}
	if r.files++; r.files > MaxFiles {
		r.sayf(name.Pos, Fatal, "the netlist is past the limit of %d includes", MaxFiles)
		return
	}
	src := source{section: section, from: name.Pos}
	var err error
	src.path, src.info, err = locate(filepath.Dir(name.File), name.Text)
	switch {
	case errors.Is(err, fs.ErrNotExist) && command == ".lib" && section == "":
		// LTspice names its own libraries in every export, needed or not.
		r.sayf(name.Pos, Warning, "the library %s is not found, and is skipped", name)
	case err != nil:
		r.sayf(name.Pos, Error, "cannot include %s: %v", name, cause(err))
	case !src.info.Mode().IsRegular():
		r.sayf(name.Pos, Error, "cannot include %s: it is not a regular file", name)
	case r.mayOpen(src):
		r.includeFile(name, src)
	}
}

// includeName allows spaces in a name without quotes, where no section can follow it.
func includeName(command string, s Scanner) (name Word, section string) {
	if command != ".lib" && !s.At(`"'`) {
		return s.Rest(), ""
	}
	name = s.Field()
	if rest := s.Rest(); command == ".lib" && strings.ContainsAny(rest.Text, `./\`) {
		name.Text += " " + rest.Text
	} else if command == ".lib" {
		section = rest.Lower()
	}
	return name, section
}

func (r *reader) mayOpen(src source) bool {
	first := slices.IndexFunc(r.open, func(o source) bool { return o.section == src.section && os.SameFile(o.info, src.info) })
	switch {
	case first >= 0:
		var chain []string
		for _, o := range r.open[first:] {
			chain = append(chain, o.path)
		}
		r.sayf(src.from, Fatal, "the includes form a cycle: %s → %s", strings.Join(chain, " → "), src.path)
	case len(r.open) > MaxIncludeDepth:
		r.sayf(src.from, Fatal, "includes are nested past the limit of %d levels", MaxIncludeDepth)
	}
	return !r.stopped
}

func (r *reader) includeFile(name Word, src source) {
	raw, err := ReadFile(src.path, MaxBytes-r.bytes)
	if err != nil {
		r.sayf(name.Pos, Fatal, "cannot include %s: %v", name, cause(err))
		return
	}
	if !slices.Contains(r.netlist.Included, src.path) {
		r.netlist.Included = append(r.netlist.Included, src.path)
	}
	if text, ok := r.decode(Pos{File: src.path}, raw); ok {
		r.file(src, text)
	}
}

func cause(err error) error {
	if path, ok := errors.AsType[*fs.PathError](err); ok {
		return path.Err
	}
	return err
}

// locate finds a file as it is named, or else as Windows would: with
// backslashes, and in any letter case.
func locate(folder, name string) (string, fs.FileInfo, error) {
	join := func(name string) string {
		if filepath.IsAbs(name) {
			return name
		}
		return filepath.Join(folder, name)
	}
	path := join(name)
	info, err := os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) && len(name) <= MaxName {
		path = anyCase(join(strings.ReplaceAll(name, `\`, "/")))
		info, err = os.Stat(path)
	}
	return path, info, err
}

func anyCase(path string) string {
	if _, err := os.Stat(path); err == nil || filepath.Dir(path) == path {
		return path
	}
	folder, name := anyCase(filepath.Dir(path)), filepath.Base(path)
	entries, _ := os.ReadDir(folder)
	for _, entry := range entries {
		if strings.EqualFold(entry.Name(), name) {
			return filepath.Join(folder, entry.Name())
		}
	}
	return path
}
