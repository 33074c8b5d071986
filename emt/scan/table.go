package scan

import (
	"encoding/csv"
	"io"
	"strconv"

	"github.com/parquet-go/parquet-go"

	"emtsim/emt/internal/table"
)

// A Curve is one entry of the points' matrices: z, zdd, zdq, zqd or zqq, any of those after rest_, or damping.
type Curve struct {
	Name   string
	Values []complex128
}

func curves(points []Point, o Options) (all []Curve) {
	names := []string{"z"}
	if o.DQ {
		names = []string{"zdd", "zdq", "zqd", "zqq"}
	} else if o.Machine != "" {
		names[0] = "damping"
	}
	for side, prefix := range []string{"", "rest_"}[:1+min(len(o.Of), 1)] {
		for k, name := range names {
			c := Curve{Name: prefix + name}
			for _, p := range points {
				c.Values = append(c.Values, [2]Matrix{p.Z, p.Rest}[side][k/2][k%2])
			}
			all = append(all, c)
		}
	}
	return all
}

// heads returns the names of the columns of numbers.
func (r *Result) heads() []string {
	names := []string{"frequency"}
	for _, c := range r.Curves {
		names = append(names, c.Name+"_real", c.Name+"_imag")
	}
	return names
}

func (r *Result) numbers(point int) []float64 {
	row := []float64{r.Points[point].Frequency}
	for _, c := range r.Curves {
		row = append(row, real(c.Values[point]), imag(c.Values[point]))
	}
	return row
}

// WriteCSV writes a row for each point: the frequency, both parts of each curve, and the doubt.
func (r *Result) WriteCSV(w io.Writer) error {
	rows := [][]string{append(r.heads(), "doubt")}
	for k, p := range r.Points {
		var row []string
		for _, v := range r.numbers(k) {
			row = append(row, strconv.FormatFloat(v, 'g', -1, 64))
		}
		rows = append(rows, append(row, p.Doubt))
	}
	return csv.NewWriter(w).WriteAll(rows)
}

// WriteParquet writes the table of [Result.WriteCSV].
func (r *Result) WriteParquet(w io.Writer) error {
	var columns []table.Column
	for _, name := range r.heads() {
		columns = append(columns, table.Column{Name: name, Type: parquet.Leaf(parquet.DoubleType)})
	}
	writer := parquet.NewGenericWriter[any](w, table.Schema(append(columns, table.Column{Name: "doubt", Type: parquet.String()})))
	for k, p := range r.Points {
		var row parquet.Row
		for _, v := range r.numbers(k) {
			row = append(row, parquet.DoubleValue(v).Level(0, 0, len(row)))
		}
		if _, err := writer.WriteRows([]parquet.Row{append(row, parquet.ByteArrayValue([]byte(p.Doubt)).Level(0, 0, len(row)))}); err != nil {
			return err
		}
	}
	return writer.Close()
}
