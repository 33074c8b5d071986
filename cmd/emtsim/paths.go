package main

import (
	"os"
	"path/filepath"
	"strings"
)

// stem returns a file's name without its folder and extension.
func stem(path string) string { return filepath.Base(withExtension(path, "")) }

// withExtension replaces a path's extension. A name such as ".cir" has none.
func withExtension(path, extension string) string {
	if old := filepath.Ext(path); old != filepath.Base(path) {
		path = strings.TrimSuffix(path, old)
	}
	return path + extension
}

// refuseOverwrite refuses outputs that are one of the inputs, by any name or
// link, or that are each other.
func refuseOverwrite(inputs, outputs []string) error {
	for i, output := range outputs {
		for _, input := range inputs {
			if sameFile(output, input) {
				return usagef("writing %s would overwrite the input %s; choose another name", output, input)
			}
		}
		for _, other := range outputs[:i] {
			if sameFile(output, other) {
				return usagef("two outputs are both %s; choose another name for one", output)
			}
		}
	}
	return nil
}

// sameFile also knows files that are yet to be written.
func sameFile(a, b string) bool {
	same := func(a, b string) bool {
		x, errX := os.Stat(a)
		y, errY := os.Stat(b)
		return errX == nil && errY == nil && os.SameFile(x, y)
	}
	return same(a, b) || filepath.Base(a) == filepath.Base(b) && same(filepath.Dir(a), filepath.Dir(b))
}
