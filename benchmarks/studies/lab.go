package main

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"

	"emtsim/benchmarks/internal/workshop"
)

// A lab runs the command on one example. It keeps its first error and does
// nothing after it, so that a study reads as a list of commands.
type lab struct {
	*workshop.Workshop
	netlist string
	err     error
}

func newLab(w *workshop.Workshop, example string) *lab {
	l := &lab{Workshop: w}
	l.netlist = l.emtsim("example", example)
	return l
}

func (l *lab) failf(format string, args ...any) { l.err = cmp.Or(l.err, fmt.Errorf(format, args...)) }

// emtsim returns the standard output of a call.
func (l *lab) emtsim(args ...string) string {
	if l.err != nil {
		return ""
	}
	var complaint bytes.Buffer
	cmd := exec.Command(l.Emtsim, args...)
	cmd.Dir, cmd.Stderr = l.Folder, &complaint
	out, err := cmd.Output()
	if err != nil {
		l.failf("emtsim %s: %w\n%s", strings.Join(args, " "), err, &complaint)
	}
	return string(out)
}

// deck writes the example with further lines, and returns the file's name.
func (l *lab) deck(lines ...string) string {
	text := strings.TrimSuffix(strings.TrimSpace(l.netlist), ".end") + "\n" + strings.Join(lines, "\n") + "\n"
	if err := os.WriteFile(filepath.Join(l.Folder, "study.txt"), []byte(text), 0o600); err != nil {
		l.failf("%w", err)
	}
	return "study.txt"
}

// measures runs the example with flags, such as "--set k=1 --stop 3", and further
// lines, such as .meas. It returns a function that gives each measure by name.
func (l *lab) measures(flags string, lines ...string) func(name string) float64 {
	values := map[string]float64{}
	for line := range strings.Lines(l.emtsim(append([]string{"run", l.deck(lines...), "--quiet"}, strings.Fields(flags)...)...)) {
		name, text, _ := strings.Cut(strings.TrimSpace(line), " = ")
		if v, err := strconv.ParseFloat(text, 64); err == nil {
			values[name] = v
		}
	}
	return func(name string) float64 {
		v, found := values[name]
		if !found {
			l.failf("the run with %q has no value for the measure %s", flags, name)
		}
		return v
	}
}

// decode calls a command such as flow or search on the example with --json, and reads its answer into v.
func (l *lab) decode(v any, command string, args ...string) {
	out := l.emtsim(append([]string{command, l.deck(), "--json"}, args...)...)
	if err := json.Unmarshal([]byte(out), v); err != nil {
		l.failf("emtsim %s: %w", command, err)
	}
}

type mode struct{ Real, Imag, Frequency, Damping float64 }

func (m mode) String() string { return fmt.Sprintf("%.3f Hz, %.1f %%", m.Frequency, 100*m.Damping) }

// modes returns a function that gives the least damped mode between two frequencies.
func (l *lab) modes(flags string) func(lo, hi float64) mode {
	var answer struct{ Modes []mode }
	l.decode(&answer, "modes", strings.Fields(flags)...)
	return func(lo, hi float64) mode {
		least := mode{Damping: math.Inf(1)}
		for _, m := range answer.Modes {
			if m.Frequency >= lo && m.Frequency <= hi && m.Damping < least.Damping {
				least = m
			}
		}
		if math.IsInf(least.Damping, 1) {
			l.failf("with %q there is no mode from %g to %g Hz", flags, lo, hi)
		}
		return least
	}
}
