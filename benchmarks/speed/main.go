// Speed measures emtsim beside its peers, and prints the tables of docs/speed.md.
// Run it from the root of the checkout, on a machine that is otherwise idle:
//
//	go run ./benchmarks/speed [--python PYTHON] [ngspice] [peers] [release] [converters] [sweep] [feeders]
package main

import (
	"cmp"
	"fmt"
	"log"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"emtsim/benchmarks/internal/workshop"
)

type bench struct {
	*workshop.Workshop
	python string
	err    error // of writing a netlist
}

func main() {
	log.SetFlags(0)
	python := pflag.String("python", "python3", "a Python that has the packages of benchmarks/speed/requirements.txt")
	pflag.Parse()
	if err := measure(*python, pflag.Args()); err != nil {
		log.Fatal(err)
	}
}

func measure(python string, names []string) error {
	tables := map[string]func(*bench) error{
		"ngspice": (*bench).ngspice, "peers": (*bench).peers, "release": (*bench).release, "converters": (*bench).converters,
		"sweep": (*bench).sweep, "feeders": (*bench).feeders,
	}
	if len(names) == 0 {
		names = []string{"ngspice", "peers", "release", "converters", "sweep", "feeders"}
	}
	w, err := workshop.Open()
	if err != nil {
		return err
	}
	defer w.Close()
	b := &bench{Workshop: w, python: python}
	for _, name := range names {
		if tables[name] == nil {
			return fmt.Errorf("there is no table %q; there are %s", name, strings.Join(slices.Sorted(maps.Keys(tables)), ", "))
		} else if err := tables[name](b); err != nil {
			return err
		}
		fmt.Println()
	}
	return nil
}

// A cost is what a whole process took.
type cost struct{ seconds, megabytes float64 }

// race runs the commands in turn in the scratch folder, so that a busy spell slows
// all alike, and returns the median cost of each over the rounds.
func (b *bench) race(rounds int, commands ...[]string) ([]cost, error) {
	if b.err != nil {
		return nil, b.err
	}
	all := make([][]cost, len(commands))
	for range rounds {
		for k, command := range commands {
			cmd := exec.Command(command[0], command[1:]...)
			cmd.Dir = b.Folder
			start := time.Now()
			if out, err := cmd.CombinedOutput(); err != nil {
				return nil, fmt.Errorf("%s: %w\n%s", command[0], err, out)
			}
			all[k] = append(all[k], cost{time.Since(start).Seconds(), peakMegabytes(cmd.ProcessState)})
		}
	}
	var medians []cost
	for _, costs := range all {
		slices.SortFunc(costs, func(a, b cost) int { return cmp.Compare(a.seconds, b.seconds) })
		medians = append(medians, costs[rounds/2])
	}
	return medians, nil
}

// runOf writes a netlist as NAME.cir, and returns the command that runs it to Parquet.
func (b *bench) runOf(name, text string) []string {
	b.err = cmp.Or(b.err, os.WriteFile(filepath.Join(b.Folder, name+".cir"), []byte(text), 0o600))
	return []string{b.Emtsim, "run", name + ".cir"}
}

func raceDeck(name string) string {
	return filepath.Join("benchmarks", "testdata", "race", name+".cir")
}
