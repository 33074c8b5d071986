package main

import (
	"cmp"
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"emtsim/cmd/internal/figure"
	"emtsim/emt/result"
	"emtsim/netlists/format"
)

var plotCommand = command{
	name: "plot", args: "FILE... [SIGNAL]... [--panel SIGNALS]... [-o FIGURE] [--from T] [--to T]",
	summary: "Draw the signals of one result or several, as Parquet or CSV",
	details: `
Signals of one unit share a panel, and events are marked. With no SIGNAL, all are drawn. In a name,
* stands for any text. Quote names with brackets or * for the shell: 'v(bus.*)'.
Several results are overlaid, with the events of the first.`,
	setup: setupPlot,
}

func setupPlot(flags *pflag.FlagSet) action {
	output := flags.StringP("output", "o", "", "write the figure to `FIGURE`: .png, .svg or .pdf (default FILE as .png)")
	var from, to float64
	numberVar(flags, &from, "from", "start at the time `T`")
	positiveVar(flags, &to, "to", "end at the time `T`")
	panels := flags.StringArray("panel", nil, "draw the `SIGNALS`, with spaces or commas between, in a panel of their own; may be repeated")
	return func(c *console, args []string) error {
		path, err := oneArgument(args[:min(len(args), 1)], "FILE")
		if err != nil {
			return err
		}
		j := plotJob{console: c, paths: args[:1:1], from: from, to: cmp.Or(to, math.Inf(1))}
		for _, arg := range args[1:] {
			if isCSV(arg) || strings.EqualFold(filepath.Ext(arg), ".parquet") {
				j.paths = append(j.paths, arg)
			} else {
				j.patterns = append(j.patterns, arg)
			}
		}
		for _, text := range *panels {
			j.panels = append(j.panels, signalName.FindAllString(text, -1))
		}
		if j.from >= j.to {
			return usagef("--from %g is not before --to %g", j.from, j.to)
		}
		*output = cmp.Or(*output, withExtension(path, ".png"))
		if err := cmp.Or(figure.CheckName(*output), refuseOverwrite(j.paths, []string{*output})); err != nil {
			return usageError{err}
		}
		return j.draw(*output)
	}
}

// signalName finds a name in a list, with any comma in its brackets.
var signalName = regexp.MustCompile(`(?:\([^)]*\)|[^\s,])+`)

// A plotJob is one call of emtsim plot.
type plotJob struct {
	*console
	paths, patterns []string
	panels          [][]string // patterns
	from, to        float64
}

func (j *plotJob) draw(output string) error {
	var all figure.Waveforms
	var first result.Metadata
	for k, path := range j.paths {
		r, err := result.Open(path)
		if err != nil {
			return err
		}
		waveforms, err := j.read(r)
		_ = r.Close()
		if err == nil {
			err = result.CheckWritable(output)
		}
		if err != nil && len(j.paths) > 1 {
			return fmt.Errorf("%s: %w", path, err)
		} else if err != nil {
			return err
		}
		if k == 0 {
			first = r.Metadata
		}
		first.Complete = first.Complete && r.Metadata.Complete
		all.Overlay(waveforms, j.label(k))
	}
	if len(j.paths) > 1 {
		first.Overrides, first.Words = nil, nil
	}
	return j.saveFigure(&all, output, first)
}

// label returns what tells a result from the others in the legend.
func (j *plotJob) label(k int) string {
	switch name := stem(j.paths[k]); {
	case len(j.paths) == 1:
		return ""
	case slices.ContainsFunc(j.paths, func(other string) bool { return other != j.paths[k] && stem(other) == name }):
		return j.paths[k]
	default:
		return name
	}
}

func (j *plotJob) read(r *result.Reader) (*figure.Waveforms, error) {
	var chosen, panels []int
	for k, patterns := range append([][]string{j.patterns}, j.panels...) {
		if len(patterns) == 0 && len(j.panels) > 0 {
			continue
		}
		some, err := chooseSignals(r.Columns, patterns)
		if err != nil {
			return nil, err
		}
		chosen, panels = append(chosen, some...), append(panels, slices.Repeat([]int{k}, len(some))...)
	}
	chosen = chosen[:j.drawable(len(chosen))]
	signals := make([]result.Column, len(chosen))
	for k, i := range chosen {
		signals[k] = r.Columns[i]
	}
	waveforms, rows, last := figure.NewWaveforms(signals), 0, 0.0
	copy(waveforms.Panels, panels)
	slack := 1e-6 * r.Metadata.Step
	err := r.Scan(append([]int{0}, chosen...), func(row []float64) {
		if last = row[0]; last >= j.from-slack && last <= j.to+slack {
			waveforms.Add(row)
			rows++
		}
	})
	if err == nil && rows < 2 && r.Rows >= 2 {
		err = usagef("--from and --to leave %s to draw; the result has one every %g s, up to %.9g s", format.Count(rows, "row"), cmp.Or(r.Metadata.Step, last/float64(r.Rows-1)), last)
	}
	return waveforms, err
}

// chooseSignals returns the indices of the columns that the patterns name, in their order.
func chooseSignals(columns []result.Column, patterns []string) ([]int, error) {
	var names []string
	for _, c := range columns[1:] {
		names = append(names, c.Name)
	}
	if len(patterns) == 0 && len(names) > 0 {
		patterns = []string{"*"}
	}
	var chosen []int
	seen := make([]bool, len(names))
	for _, pattern := range patterns {
		matches := matchNames(names, pattern)
		if len(matches) == 0 {
			return nil, usagef("the result has no signal %q%s", pattern, suggest(pattern, names, "; emtsim info lists its signals"))
		}
		for _, i := range matches {
			if !seen[i] {
				chosen, seen[i] = append(chosen, i+1), true
			}
		}
	}
	return chosen, nil
}

// matchNames prefers an exact name, which may hold a * of its own, and takes a node for its voltage.
func matchNames(names []string, pattern string) (matches []int) {
	if i := slices.Index(names, pattern); i >= 0 {
		return []int{i}
	}
	pattern = strings.ToValidUTF8(strings.ToLower(strings.Join(strings.Fields(pattern), "")), "?")
	for _, exact := range []string{pattern, "v(" + pattern + ")"} {
		if i := slices.Index(names, exact); i >= 0 {
			return []int{i}
		}
	}
	wildcard, err := regexp.Compile("(?i)^" + strings.ReplaceAll(regexp.QuoteMeta(pattern), `\*`, ".*") + "$")
	for i, name := range names {
		if err == nil && wildcard.MatchString(name) {
			matches = append(matches, i)
		}
	}
	return matches
}

// drawable returns how many of the given number of signals a figure takes.
func (c *console) drawable(signals int) int {
	if signals > figure.MaxSignals {
		c.warnf("emtsim: warning: only the first %d of %d signals are drawn; name others to emtsim plot", figure.MaxSignals, signals)
	}
	return min(signals, figure.MaxSignals)
}

func (c *console) saveFigure(waveforms *figure.Waveforms, path string, m result.Metadata) error {
	title := cmp.Or(m.Title, stem(path))
	if set := overrides(m); len(set) > 0 {
		title = fmt.Sprintf("%s (%s)", title, strings.Join(set, ", "))
	}
	if !m.Complete {
		title = "Partial result: " + title
	}
	if err := waveforms.Save(path, title, m.Events); err != nil {
		return err
	}
	c.notef("wrote %s", path)
	return nil
}
