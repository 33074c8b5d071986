package netlists

import (
	"embed"
	"fmt"
	"io/fs"
	"path"
	"strings"

	"emtsim/netlists/internal/syntax"
)

//go:embed examples
var examples embed.FS

// An Example is a netlist that is built into the program.
type Example struct{ Name, Title, Text string }

// Examples returns the built-in examples, in order of name.
func Examples() []Example {
	files, _ := fs.Glob(examples, "examples/*.txt") // the pattern is valid
	list := make([]Example, len(files))
	for i, file := range files {
		data, _ := examples.ReadFile(file) // it was just listed
		first, _, _ := strings.Cut(string(data), "\n")
		list[i] = Example{strings.TrimSuffix(path.Base(file), ".txt"), titleOf(first), string(data)}
	}
	return list
}

// FindExample returns the built-in example of a name.
func FindExample(name string) (Example, error) {
	var names []string
	for _, example := range Examples() {
		if strings.EqualFold(example.Name, name) {
			return example, nil
		}
		names = append(names, example.Name)
	}
	return Example{}, fmt.Errorf("there is no example %s%s", syntax.Quote(name), suggest(name, names))
}
