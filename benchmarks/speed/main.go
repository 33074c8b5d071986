// Speed measures emtsim beside its peers, and prints the tables of docs/speed.md.
// Run it from the root of the checkout, on a machine that is otherwise idle:
//
//	go run ./benchmarks/speed [--python PYTHON] [ngspice] [peers] [feeders]
package main

import (
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"time"

	"github.com/spf13/pflag"

	"emtsim/benchmarks/internal/workshop"
)

type bench struct {
	*workshop.Workshop
	python string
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
	tables := map[string]func(*bench) error{"ngspice": (*bench).ngspice, "peers": (*bench).peers, "feeders": (*bench).feeders}
	if len(names) == 0 {
		names = []string{"ngspice", "peers", "feeders"}
	}
	w, err := workshop.Open()
	if err != nil {
		return err
	}
	defer w.Close()
	b := &bench{w, python}
	for _, name := range names {
		if tables[name] == nil {
			return fmt.Errorf("there is no table %q; there are ngspice, peers and feeders", name)
		} else if err := tables[name](b); err != nil {
			return err
		}
		fmt.Println()
	}
	return nil
}

// A cost is what a whole process took.
type cost struct{ seconds, megabytes float64 }

// process runs a command in the scratch folder, and returns its median cost.
func (b *bench) process(runs int, command ...string) (cost, error) {
	var seconds, megabytes []float64
	for range runs {
		cmd := exec.Command(command[0], command[1:]...)
		cmd.Dir = b.Folder
		start := time.Now()
		if out, err := cmd.CombinedOutput(); err != nil {
			return cost{}, fmt.Errorf("%s: %w\n%s", command[0], err, out)
		}
		seconds, megabytes = append(seconds, time.Since(start).Seconds()), append(megabytes, peakMegabytes(cmd.ProcessState))
	}
	slices.Sort(seconds)
	slices.Sort(megabytes)
	return cost{seconds[runs/2], megabytes[runs/2]}, nil
}

// run times emtsim on a netlist's text, writing Parquet.
func (b *bench) run(runs int, text string) (cost, error) {
	if err := os.WriteFile(filepath.Join(b.Folder, "deck.cir"), []byte(text), 0o600); err != nil {
		return cost{}, err
	}
	return b.process(runs, b.Emtsim, "run", "deck.cir")
}

func raceDeck(name string) string {
	return filepath.Join("benchmarks", "testdata", "race", name+".cir")
}
