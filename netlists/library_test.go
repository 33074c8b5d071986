package netlists

import (
	"flag"
	"os"
	"strings"
	"testing"

	"emtsim/netlists/internal/manual"
	"emtsim/netlists/internal/syntax"
)

var update = flag.Bool("update", false, "write the model reference")

func TestModelReferenceIsCurrent(t *testing.T) {
	var sections []manual.Section
	for _, s := range library() {
		sections = append(sections, manual.Section{Title: s.title, Models: s.models})
	}
	for page, want := range manual.Pages(sections) {
		path := "../docs/" + page
		if *update {
			if err := os.WriteFile(path, []byte(want), 0o644); err != nil {
				t.Fatal(err)
			}
		}
		if got, err := os.ReadFile(path); err != nil || strings.ReplaceAll(string(got), "\r\n", "\n") != want {
			t.Errorf("%s is out of date: run go generate ./netlists", path)
		}
	}
}

func TestEveryModelCanBeCalledAndIsDocumented(t *testing.T) {
	seen := map[string]bool{}
	for _, m := range Models() {
		names := []string{m.Name}
		if seen[m.Name] || m.Doc == "" {
			t.Errorf("model %s is declared twice, or has no Doc", m.Name)
		}
		seen[m.Name] = true
		for _, p := range m.Params {
			names = append(names, p.Name)
			if p.Doc == "" {
				t.Errorf("parameter %s of %s has no Doc", p.Name, m.Name)
			}
		}
		for _, out := range m.Outputs {
			names = append(names, out.Name)
		}
		for _, name := range names {
			if !syntax.IsName(name) || name != strings.ToLower(name) {
				t.Errorf("a netlist cannot write the name %q of model %s", name, m.Name)
			}
		}
	}
}
