package cases

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
	"gonum.org/v1/gonum/stat"

	"emtsim/netlists"
)

func newReader(draws int, seed uint64) *Reader {
	return &Reader{Draws: draws, Seed: seed, Number: func(text string) (float64, error) {
		x, _, err := netlists.ParseNumber(text)
		return x, err
	}}
}

// outcome is the cases as text, or else the error.
func outcome(r *Reader, err error) string {
	if err != nil {
		return err.Error()
	}
	cases, err := r.Cases()
	if err != nil {
		return err.Error()
	}
	return fmt.Sprintf("{%v %v}", cases.Names, cases.Rows)
}

func TestVary(t *testing.T) {
	for values, want := range map[string]string{
		"1,2k, 3m":      "[[1] [2000] [0.003]]",
		"0.1:0.5:0.1":   "[[0.1] [0.2] [0.3] [0.4] [0.5]]",
		"-0.3:0.15:0.1": "[[-0.3] [-0.2] [-0.1] [0] [0.1]]",
		"300u:0:-100u":  "[[0.0003] [0.0002] [0.0001] [0]]",
		"1:2":           "lo:hi:step",
		"1:2:0":         "do not lead",
		"2:1:1":         "do not lead",
		"0:1:1n":        "the limit is",
		"0,1:0,5:0,1":   "comma",
		"1,,2":          "missing",
		"uniform(1,2)":  "--draws",
		"gauss(1,2)":    "a distribution is",
		"normal(1)":     "two numbers",
	} {
		r := newReader(0, 1)
		if got := outcome(r, r.Vary("x", values)); !strings.Contains(got, want) {
			t.Errorf("%s: got %s, want %s", values, got, want)
		}
	}
}

func TestDraws(t *testing.T) {
	draw := func(draws int, seed uint64, specs ...string) []float64 {
		r := newReader(draws, seed)
		for i, spec := range specs {
			if err := r.Vary(fmt.Sprint("x", len(specs)-i), spec); err != nil {
				t.Fatal(err)
			}
		}
		cases, _ := r.Cases()
		var last []float64
		for _, row := range cases.Rows {
			last = append(last, row[len(row)-1])
		}
		return last
	}
	for spec, want := range map[string][2]float64{
		"uniform(2,8)": {5, math.Sqrt(3)}, "normal(5,2)": {5, 2}, "loguniform(1,10)": {3.9087, 2.4940},
	} {
		x := draw(20_000, 1, spec)
		if mean, deviation := stat.MeanStdDev(x, nil); math.Abs(mean-want[0]) > 0.05 || math.Abs(deviation-want[1]) > 0.05 {
			t.Errorf("%s: mean %g and deviation %g, want %v", spec, mean, deviation, want)
		}
		if !slices.Equal(x[:9], draw(9, 1, "normal(0,1)", spec)) || slices.Equal(x[:9], draw(9, 2, spec)) {
			t.Errorf("%s: the draws do not depend on the seed alone", spec)
		}
	}
}

func TestTablesAsSpreadsheetsSaveThem(t *testing.T) {
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String("r\tc\r\n1,5\t2µ\r\n1000\t0,25\r\n")
	for _, text := range []string{
		"r,c\n1.5,2u\n1k,0.25",
		"\ufeffR;C\r\n1,5;2E-06\r\n;\r\n\r\n1000;0,25\r\n;\r\n",
		"sep=;\nr;c\n1,500;2\xb5\n1000;0,25\n",
		";;;\n;r;c;\n;1.500;2u;\n;1000;0.25;\n",
		`"r","c","# why; what"` + "\r\"1,5\", 2u,\"base, low\"\r1000,\"0,25\",\r",
		utf16,
	} {
		r := newReader(0, 1)
		if got, want := outcome(r, r.Table("t.csv", []byte(text), []string{"r", "c"})), "{[r c] [[1.5 2e-06] [1000 0.25]]}"; got != want {
			t.Errorf("%q: got %s", text, got)
		}
	}
}

func TestTableErrors(t *testing.T) {
	for text, want := range map[string]string{
		"r\n0,5\n1,5\n":           "[[0.5] [1.5]]",
		"":                        "needs a row",
		"# a, b\n#\nr;c\n1;2,5\n": "[[1 2.5]]",
		"Report,\n,\nr,c\n1,x\n":  "t.csv:4: c:",
		"# none\n1\n":             "needs a row",
		"q\n1\nr\n2\n":            `t.csv:3: "q" is no parameter`,
		"r,why\n1,checked\n":      "remarks with #",
		"r,c\n":                   "needs a row",
		"r,c\n\n1,5,2\n":          `t.csv:3: "2" is in column 3`,
		"r;c\n1;\n":               `t.csv:2: "c" has no value`,
		"r;c\n1;abc\n":            "t.csv:2: c:",
		"r;c\n1;50%\n":            "t.csv:2: c:",
		"r;c\n1;1 000\n":          "t.csv:2: c:",
		"r;r\n1;2\n":              "varied twice",
		"r;c\n1.234,5;2\n":        "between thousands",
		"r;c\n1.500;0,5\n":        "could be decimal or between thousands",
		"r,c\n\"1,500\",2\n":      "could be decimal or between thousands",
		"r;c\n1.5;0,5\n":          "has a decimal comma",
		"r,c\n\"1,2\n":            "t.csv:2:",
		"PK\x03\x04":              "workbook",
	} {
		r := newReader(0, 1)
		if got := outcome(r, r.Table("t.csv", []byte(text), []string{"r", "c"})); !strings.Contains(got, want) {
			t.Errorf("%q: got %s, want %s", text, got, want)
		}
	}
}

func TestAPowerFromSquareRootsIsThePower(t *testing.T) {
	for share := 0.0; share < 1; share += 0.0137 {
		if got, want := power(1e6, share), math.Pow(1e6, share); math.Abs(got/want-1) > 1e-13 {
			t.Errorf("got %.17g, want %.17g", got, want)
		}
	}
}
