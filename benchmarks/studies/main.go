// Studies recomputes the table of docs/studies.md with the emtsim command:
//
//	go run ./benchmarks/studies [--write] [EXAMPLE]...
//
// It prints the rows of the named examples, or of all. With --write it also puts
// them into the page, and must run from the root of the checkout.
package main

import (
	"cmp"
	"fmt"
	"log"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"emtsim/benchmarks/internal/workshop"
)

const page = "docs/studies.md"

// A row sets one of our figures beside its reference. Gap is the reason for any difference.
type row struct{ figure, reference, ours, gap string }

// studies holds what computes each example's rows. A study's file adds it.
var studies = map[string]func(*lab) []row{}

func main() {
	log.SetFlags(0)
	write := pflag.Bool("write", false, "put the rows into "+page)
	pflag.Parse()
	if err := recompute(pflag.Args(), *write); err != nil {
		log.Fatal(err)
	}
}

func recompute(names []string, write bool) error {
	all := slices.Sorted(maps.Keys(studies))
	if len(names) == 0 {
		names = all
	}
	for _, name := range names {
		if studies[name] == nil {
			return fmt.Errorf("there is no study %q; there are %s", name, strings.Join(all, ", "))
		}
	}
	w, err := workshop.Open()
	if err != nil {
		return err
	}
	defer w.Close()
	for _, name := range names {
		l := newLab(w, name)
		var lines []string
		for _, r := range studies[name](l) {
			lines = append(lines, fmt.Sprintf("| `%s` | %s | %s | %s | %s | %s |", name, r.figure, r.reference, r.kind(name), r.ours, r.gap))
		}
		if l.err != nil {
			return fmt.Errorf("%s: %w", name, l.err)
		}
		fmt.Println(strings.Join(lines, "\n"))
		if write {
			if err := replaceRows(name, lines); err != nil {
				return err
			}
		}
	}
	return nil
}

// replaceRows puts an example's rows where its old ones are, or else at the end of the page.
func replaceRows(name string, rows []string) error {
	text, err := os.ReadFile(page)
	if err != nil {
		return err
	}
	lines := strings.Split(strings.TrimRight(string(text), "\n"), "\n")
	old := func(line string) bool { return strings.HasPrefix(line, "| `"+name+"` |") }
	at := cmp.Or(slices.IndexFunc(lines, old)+1, len(lines)+1) - 1
	lines = slices.Insert(slices.DeleteFunc(lines, old), at, rows...)
	return os.WriteFile(page, []byte(strings.Join(lines, "\n")+"\n"), 0o600)
}
