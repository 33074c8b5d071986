package sweep

import (
	"cmp"
	"encoding/json"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/parquet-go/parquet-go"

	"emtsim/emt/internal/table"
	"emtsim/emt/result"
)

// WriteSummary writes a row for each case, and returns the path of the file.
// That is summary.parquet, or summary.partial.parquet while cases are pending.
func (s *Sweep) WriteSummary() (string, error) {
	path := filepath.Join(s.folder, summaryFile)
	partial := result.PartialPath(path)
	if !s.complete() {
		return partial, result.WriteFile(partial, s.encodeSummary)
	}
	if err := result.WriteFile(path, s.encodeSummary); err != nil {
		return "", err
	}
	_ = os.Remove(partial) // the whole one holds all that it did
	return path, nil
}

func (s *Sweep) encodeSummary(file io.Writer) error {
	metadata, err := json.Marshal(map[string]any{
		"format": formatVersion, "complete": s.complete(), "inputs": s.Inputs, "parameters": s.Cases.Names, "measures": s.Measures,
	})
	if err != nil {
		return err
	}
	w := parquet.NewGenericWriter[any](file, table.Schema(s.columns()),
		parquet.Compression(&parquet.Snappy), parquet.KeyValueMetadata("emtsim.sweep", string(metadata)))
	for index := range s.Outcomes {
		if _, err := w.WriteRows([]parquet.Row{s.row(index)}); err != nil {
			return err
		}
	}
	return w.Close()
}

// columns gives a suffix to a user's name that another column has taken.
func (s *Sweep) columns() []table.Column {
	taken := []string{"case", "status", "error", "warning"}
	named := func(names []string, suffix string, node parquet.Node) (columns []table.Column) {
		for _, name := range names {
			for slices.Contains(taken, name) {
				name += suffix
			}
			taken = append(taken, name)
			columns = append(columns, table.Column{Name: name, Type: node})
		}
		return columns
	}
	double, text := parquet.Leaf(parquet.DoubleType), parquet.String()
	parameters := named(s.Cases.Names, "_parameter", double)
	for k, name := range s.Cases.Names {
		if s.Cases.Words[name] != nil {
			parameters[k].Type = text
		}
	}
	return slices.Concat(
		[]table.Column{{Name: "case", Type: parquet.Int(64)}},
		parameters,
		[]table.Column{{Name: "status", Type: text}, {Name: "error", Type: text}, {Name: "warning", Type: text}},
		named(s.Measures, "_measure", parquet.Optional(double)),
		named([]string{"step_check"}, "_", text),
	)
}

func (s *Sweep) row(index int) parquet.Row {
	var row parquet.Row
	add := func(v parquet.Value, definition int) { row = append(row, v.Level(0, definition, len(row))) }
	add(parquet.Int64Value(int64(index+1)), 0)
	for k, x := range s.Cases.Rows[index] {
		if s.Cases.Words[s.Cases.Names[k]] != nil {
			add(parquet.ByteArrayValue([]byte(s.Cases.Text(index, k, -1))), 0)
		} else {
			add(parquet.DoubleValue(x), 0)
		}
	}
	outcome := cmp.Or(s.Outcomes[index], &Outcome{})
	for _, text := range []string{s.Outcomes[index].Status(), outcome.Error, outcome.Warning} {
		add(parquet.ByteArrayValue([]byte(text)), 0)
	}
	for _, name := range s.Measures {
		if x, ok := outcome.Measures[name]; ok {
			add(parquet.DoubleValue(x), 1)
		} else {
			add(parquet.NullValue(), 0)
		}
	}
	add(parquet.ByteArrayValue([]byte(outcome.StepCheck)), 0)
	return row
}
