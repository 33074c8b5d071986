package main

import (
	"flag"
	"fmt"
	"go/types"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/pflag"
	"golang.org/x/tools/go/packages"

	"emtsim/emt"
	"emtsim/netlists"
)

const promisesFile = "testdata/promises.txt"

var promise = flag.Bool("promise", false, "add what is new to "+promisesFile)

// What a release offered must stay, so the listing may grow and never shrink.
func TestPromisesAreKept(t *testing.T) {
	promised := strings.Split(strings.TrimSpace(strings.ReplaceAll(readText(promisesFile), "\r", "")), "\n")
	offered := slices.Concat(commandPromises("", commands), commandPromises("design ", designMethods), languagePromises(), examplePromises(t), goPromises(t))
	for _, line := range without(promised, offered) {
		if !slices.ContainsFunc(offered, func(now string) bool { return needsNoMore(now, line) }) {
			t.Errorf("a promise is broken: %s", line)
		}
	}
	fresh := without(offered, promised)
	if *promise {
		writeText(t, promisesFile, strings.Join(slices.Compact(slices.Sorted(slices.Values(append(promised, fresh...)))), "\n")+"\n")
	} else if len(fresh) > 0 {
		t.Errorf("these are new; if they are to stay for good, run this test with -promise:\n%s", strings.Join(fresh, "\n"))
	}
}

func without(lines, others []string) []string {
	others = slices.Sorted(slices.Values(others))
	return slices.DeleteFunc(slices.Clone(lines), func(line string) bool {
		_, found := slices.BinarySearch(others, line)
		return found || line == ""
	})
}

func commandPromises(prefix string, all []command) (lines []string) {
	for _, cmd := range all {
		head, flags := "command "+prefix+cmd.name, pflag.NewFlagSet("", pflag.ContinueOnError)
		cmd.setup(flags)
		lines = append(lines, head)
		flags.VisitAll(func(f *pflag.Flag) {
			lines = append(lines, head+" --"+f.Name)
			if f.Shorthand != "" {
				lines = append(lines, head+" -"+f.Shorthand+" is --"+f.Name)
			}
		})
	}
	return lines
}

func languagePromises() (lines []string) {
	for _, name := range emt.Functions() {
		lines = append(lines, "function "+name)
	}
	for _, m := range netlists.Models() {
		add := func(format string, args ...any) {
			lines = append(lines, strings.TrimSpace("model "+m.Name+" "+fmt.Sprintf(format, args...)))
		}
		var required []string // on one line, so that one more breaks it
		for k, terminal := range m.Terminals {
			add("terminal %d %s bus=%v", k+1, terminal.Name, terminal.Bus)
			if !terminal.Optional {
				required = append(required, terminal.Name)
			}
		}
		for _, p := range m.Params {
			add("param %s %s", p.Name, p.Unit)
			switch {
			case p.Default != nil:
				add("param %s=%v", p.Name, p.Default)
			case !p.Optional:
				required = append(required, p.Name+"=")
			}
			if p.Kind == emt.Input {
				add("input %s", p.Name)
			}
			for _, word := range p.Words {
				add("param %s takes %s", p.Name, word)
			}
		}
		for _, o := range m.Outputs {
			add("output %s %s", o.Name, o.Unit)
		}
		add("needs only %v", required)
	}
	return lines
}

func examplePromises(t *testing.T) (lines []string) {
	for _, example := range netlists.Examples() {
		deck, err := netlists.Parse(example.Name, example.Text, netlists.Options{})
		if err != nil {
			t.Fatal(err)
		}
		head := "example " + example.Name
		for name := range deck.Params {
			lines = append(lines, head+" param "+name)
		}
		for _, c := range deck.Columns[:deck.Saved] {
			lines = append(lines, head+" column "+c.Name)
		}
		for _, m := range deck.Measures {
			lines = append(lines, head+" measure "+m.Name)
		}
	}
	return lines
}

func goPromises(t *testing.T) (lines []string) {
	all, err := packages.Load(&packages.Config{Mode: packages.NeedName | packages.NeedTypes}, "emtsim/emt/...", "emtsim/switches", "emtsim/control/...", "emtsim/converters", "emtsim/netlists")
	if err != nil || packages.PrintErrors(all) > 0 {
		t.Fatal("the packages do not load: ", err)
	}
	for _, p := range all {
		for _, name := range p.Types.Scope().Names() {
			if object := p.Types.Scope().Lookup(name); object.Exported() && !strings.Contains(p.PkgPath, "/internal") {
				for _, text := range declarations(object) {
					lines = append(lines, "go "+p.PkgPath+"."+name+text)
				}
			}
		}
	}
	return lines
}

// declarations describes an object, and the exported fields and methods of a type.
func declarations(object types.Object) []string {
	named, isNamed := object.Type().(*types.Named)
	if _, isType := object.(*types.TypeName); !isType || !isNamed {
		return []string{" " + typeText(object.Type())}
	}
	lines := []string{" type " + typeText(named.Underlying())}
	if fields, ok := named.Underlying().(*types.Struct); ok {
		lines[0] = " type struct"
		for f := range fields.Fields() {
			if f.Exported() {
				lines = append(lines, "."+f.Name()+" "+typeText(f.Type()))
			}
		}
	}
	for m := range types.NewMethodSet(types.NewPointer(named)).Methods() {
		if m.Obj().Exported() {
			lines = append(lines, "."+m.Obj().Name()+" "+typeText(m.Type()))
		}
	}
	return lines
}

// typeText leaves out the names of a function's parameters, which no caller depends on.
func typeText(typ types.Type) string {
	if f, ok := typ.(*types.Signature); ok {
		bare := func(list *types.Tuple) *types.Tuple {
			var vars []*types.Var
			for v := range list.Variables() {
				vars = append(vars, types.NewParam(0, nil, "", v.Type()))
			}
			return types.NewTuple(vars...)
		}
		typ = types.NewSignatureType(nil, nil, nil, bare(f.Params()), bare(f.Results()), f.Variadic())
	}
	return types.TypeString(typ, (*types.Package).Name)
}

// needsNoMore reports whether both lines list what one model needs, with the same terminals and no new parameter.
func needsNoMore(now, promised string) bool {
	model, needs, _ := strings.Cut(now, " needs only ")
	needed, same := strings.CutPrefix(promised, model+" needs only ")
	list := func(text string) []string { return strings.Fields(strings.Trim(text, "[]")) }
	dropped := without(list(needed), list(needs))
	return same && len(without(list(needs), list(needed))) == 0 && !slices.ContainsFunc(dropped, func(word string) bool { return !strings.HasSuffix(word, "=") })
}
