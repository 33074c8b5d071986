// Package reference compares waveforms with tables of reference values.
package reference

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"strconv"
	"strings"

	"emtsim/emt"
)

// A Table holds reference values at some times.
type Table struct {
	Tolerance float64 // of Error
	Times     []float64
	Names     []string
	Values    [][]float64 // by name; NaN lies too near a jump to compare
}

// Read reads the table that stands beside a deck: DECK.expected.csv for DECK.cir.
func Read(deck string) (*Table, error) {
	text, err := os.ReadFile(strings.TrimSuffix(deck, ".cir") + ".expected.csv")
	if err != nil {
		return nil, err
	}
	var t Table
	first, rest, _ := strings.Cut(string(text), "\n")
	if _, err := fmt.Sscanf(first, "# tolerance %g", &t.Tolerance); err != nil {
		return nil, fmt.Errorf("the tolerance of %s: %w", deck, err)
	}
	rows, err := csv.NewReader(strings.NewReader(rest)).ReadAll()
	if err != nil || len(rows) < 2 {
		return nil, fmt.Errorf("the table of %s has %d rows: %w", deck, len(rows), err)
	}
	columns := make([][]float64, len(rows[0]))
	for _, row := range rows[1:] {
		for k, cell := range row {
			v := math.NaN()
			if cell != "" {
				if v, err = strconv.ParseFloat(cell, 64); err != nil {
					return nil, err
				}
			}
			columns[k] = append(columns[k], v)
		}
	}
	t.Times, t.Names, t.Values = columns[0], rows[0][1:], columns[1:]
	return &t, nil
}

// Sample returns a record's signals at the table's times.
func (t *Table) Sample(r *emt.Record) [][]float64 {
	samples := make([][]float64, len(t.Names))
	for k, name := range t.Names {
		for _, time := range t.Times {
			samples[k] = append(samples[k], r.Signal(name)[int(math.Round(time/r.Values[0][1]))])
		}
	}
	return samples
}

// Error returns the largest deviation of any signal, as a share of that signal's peak.
func (t *Table) Error(samples [][]float64) (worst float64) {
	for k, values := range t.Values {
		var peak, deviation float64
		for n, want := range values {
			if !math.IsNaN(want) {
				peak, deviation = max(peak, math.Abs(want)), max(deviation, math.Abs(samples[k][n]-want))
			}
		}
		worst = max(worst, deviation/peak)
	}
	return worst
}
