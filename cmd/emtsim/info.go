package main

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"emtsim/emt/result"
	"emtsim/netlists/format"
)

var infoCommand = command{
	name: "info", args: "FILE [--netlist]",
	summary: "Show the signals, units, events and provenance of a result, as Parquet or CSV",
	setup:   setupInfo,
}

func setupInfo(flags *pflag.FlagSet) action {
	netlist := flags.Bool("netlist", false, "print the netlist that gave the result, and nothing else")
	return func(c *console, args []string) error {
		path, err := oneArgument(args, "FILE")
		if err != nil {
			return err
		}
		r, err := result.Open(path)
		if err != nil {
			return err
		}
		defer func() { _ = r.Close() }()
		if *netlist {
			c.printf("%s", r.Metadata.Netlist)
			return nil
		}
		return c.printInfo(r)
	}
}

func (c *console) printInfo(r *result.Reader) error {
	// Reading every sample gives the ranges, and also finds any damage.
	extents, err := scanExtents(r)
	if err != nil {
		return err
	}
	c.printTable(provenance(r, extents[0]))
	signals := [][]string{{"  name", "unit", "least", "greatest", "last"}}
	for i, column := range r.Columns[1:] {
		row := []string{"  " + column.Name, column.Unit}
		if e := extents[i+1]; r.Rows > 0 {
			row = append(row, fmt.Sprintf("%.6g", e.low), fmt.Sprintf("%.6g", e.high), fmt.Sprintf("%.6g", e.last))
		}
		signals = append(signals, row)
	}
	c.printf("\nsignals\n%s", format.Table(signals))
	if events := r.Metadata.Events; len(events) > 0 {
		c.printf("\nevents\n%s", format.Table(eventRows(events)))
	}
	if measures := assignments(r.Metadata.Measures, " = "); len(measures) > 0 {
		c.printf("\nmeasures\n  %s\n", format.Printable(strings.Join(measures, "\n  ")))
	}
	return nil
}

type extent struct{ low, high, last float64 }

func scanExtents(r *result.Reader) ([]extent, error) {
	const atOnce = 64 // columns, to bound the memory for a wide result
	extents := make([]extent, len(r.Columns))
	all := make([]int, len(r.Columns))
	for i := range all {
		all[i], extents[i] = i, extent{low: math.Inf(1), high: math.Inf(-1)}
	}
	for columns := range slices.Chunk(all, atOnce) {
		err := r.Scan(columns, func(row []float64) {
			for k, x := range row {
				e := &extents[columns[k]]
				*e = extent{min(e.low, x), max(e.high, x), x}
			}
		})
		if err != nil {
			return nil, err
		}
	}
	return extents, nil
}

func provenance(r *result.Reader, times extent) [][]string {
	m := r.Metadata
	rows := fmt.Sprint(r.Rows)
	if r.Rows > 0 {
		rows += fmt.Sprintf(", from %s to %s", format.SI(times.low, 9, "s"), format.SI(times.high, 9, "s"))
	}
	if m.Step == 0 {
		return [][]string{{"rows", rows}} // it has no metadata
	}
	if r.Rows > 1 {
		rows += ", every " + format.SI((times.high-times.low)/float64(r.Rows-1), 9, "s")
	}
	complete := "yes"
	if !m.Complete {
		complete = "no, this is a partial result: " + m.Error
	}
	lines := [][]string{
		{"title", m.Title},
		{"complete", complete},
		{"rows", rows},
		{"written by", "emtsim " + m.Version},
		{"netlist", fmt.Sprintf("%s, SHA-256 %.6x; --netlist prints it", format.Count(strings.Count(m.Netlist, "\n"), "line"), sha256.Sum256([]byte(m.Netlist)))},
		{"includes", strings.Join(slices.Sorted(maps.Keys(m.Includes)), ", ")},
		{"overrides", strings.Join(overrides(m), " ")},
	}
	if m.Resumed > 0 {
		lines = append(lines, []string{"resumed", "from a snapshot at " + format.SI(m.Resumed, 9, "s")})
	}
	return slices.DeleteFunc(lines, func(line []string) bool { return line[1] == "" })
}

func overrides(m result.Metadata) []string {
	all := assignments(m.Overrides, "=")
	for _, name := range slices.Sorted(maps.Keys(m.Words)) {
		all = append(all, name+"="+m.Words[name])
	}
	return all
}

// assignments writes each value after its name and a sign, in order of name.
func assignments(values map[string]float64, sign string) []string {
	var all []string
	for _, name := range slices.Sorted(maps.Keys(values)) {
		all = append(all, name+sign+formatValue(values[name]))
	}
	return all
}

func eventRows(events []result.Event) [][]string {
	rows := make([][]string, len(events))
	for i, e := range events {
		rows[i] = []string{fmt.Sprintf("  %.7g s", e.Time), e.Source, e.Message}
	}
	return rows
}
