package main

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"emtsim/cmd/internal/figure"
	"emtsim/emt/result"
	"emtsim/netlists/format"
)

var plotCommand = command{
	name: "plot", args: "FILE [SIGNAL]... [-o FIGURE] [--from T] [--to T]",
	summary: "Draw the signals of a Parquet result",
	details: `
Signals of one unit share a panel, and events are marked. With no SIGNAL, all are drawn. In a name,
* stands for any text. Quote names with brackets or * for the shell: 'v(bus.*)'.`,
	setup: setupPlot,
}

func setupPlot(flags *pflag.FlagSet) action {
	output := flags.StringP("output", "o", "", "write the figure to `FIGURE`: .png, .svg or .pdf (default FILE as .png)")
	var from, to float64
	numberVar(flags, &from, "from", "start at the time `T`")
	positiveVar(flags, &to, "to", "end at the time `T`")
	return func(c *console, args []string) error {
		path, err := oneArgument(args[:min(len(args), 1)], "FILE")
		if err != nil {
			return err
		}
		*output, to = cmp.Or(*output, withExtension(path, ".png")), cmp.Or(to, math.Inf(1))
		if from >= to {
			return usagef("--from %g is not before --to %g", from, to)
		}
		if err := cmp.Or(figure.CheckName(*output), refuseOverwrite(args[:1], []string{*output})); err != nil {
			return usageError{err}
		}
		r, err := result.Open(path)
		if err != nil {
			return err
		}
		defer func() { _ = r.Close() }()
		if err := result.CheckWritable(*output); err != nil {
			return err
		}
		waveforms, err := c.readWaveforms(r, args[1:], from, to)
		if err != nil {
			return err
		}
		return c.saveFigure(waveforms, *output, r.Metadata)
	}
}

func (c *console) readWaveforms(r *result.Reader, patterns []string, from, to float64) (*figure.Waveforms, error) {
	chosen, err := chooseSignals(r.Columns, patterns)
	if err != nil {
		return nil, err
	}
	chosen = chosen[:c.drawable(len(chosen))]
	signals := make([]result.Column, len(chosen))
	for k, i := range chosen {
		signals[k] = r.Columns[i]
	}
	waveforms, rows, last := figure.NewWaveforms(signals), 0, 0.0
	slack := 1e-6 * r.Metadata.Step
	err = r.Scan(append([]int{0}, chosen...), func(row []float64) {
		if last = row[0]; last >= from-slack && last <= to+slack {
			waveforms.Add(row)
			rows++
		}
	})
	if err == nil && rows < 2 && r.Rows >= 2 {
		err = usagef("--from and --to leave %s to draw; the result has one every %g s, up to %.9g s", format.Count(rows, "row"), r.Metadata.Step, last)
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
	pattern = strings.ToValidUTF8(strings.ToLower(strings.Join(strings.Fields(pattern), "")), "?")
	for _, exact := range []string{pattern, "v(" + pattern + ")"} {
		if i := slices.Index(names, exact); i >= 0 {
			return []int{i}
		}
	}
	wildcard, err := regexp.Compile("^" + strings.ReplaceAll(regexp.QuoteMeta(pattern), `\*`, ".*") + "$")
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
	if len(m.Overrides) > 0 {
		title = fmt.Sprintf("%s (%s)", title, strings.Join(assignments(m.Overrides, "="), ", "))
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
