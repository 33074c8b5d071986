package result

import (
	"bytes"
	"encoding/binary"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"
)

var (
	awkward = []Column{{"time", "s"}, {"v(p,n)", "V"}, {`=say "a" <b>`, ""}, {"i(bus.a)", "A"}}
	done    = Metadata{
		Version: "test", Title: "=1+1, \"a\"\n<b>", Netlist: "* µ\n", Step: 1e-4, Stop: 1, Frequency: 50, Complete: true,
		Overrides: map[string]float64{"k": 2}, Measures: map[string]float64{"peak": 3},
		Events: []Event{{0.25, "xf", "fault applied"}},
	}
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func numbered(width int) []Column {
	columns := []Column{{"time", "s"}}
	for i := width - 1; i > 0; i-- { // not in the order of their names
		columns = append(columns, Column{fmt.Sprintf("v(%d)", i), "V"})
	}
	return columns
}

// randomRows spans many magnitudes, so that a lost digit shows.
func randomRows(rows, width int) [][]float64 {
	rng := rand.New(rand.NewPCG(uint64(rows), uint64(width)))
	all := make([][]float64, rows)
	for n := range all {
		all[n] = []float64{float64(n) * done.Step}
		for range width - 1 {
			all[n] = append(all[n], math.Ldexp(rng.NormFloat64(), rng.IntN(100)-50))
		}
	}
	return all
}

func write(t *testing.T, path string, columns []Column, rows [][]float64, m Metadata) string {
	t.Helper()
	w := must(Create(path, columns))
	for _, row := range rows {
		if err := w.Write(row); err != nil {
			t.Fatal(err)
		}
	}
	return must(w.Close(m))
}

func readAll(path string) (*Reader, [][]float64, error) {
	r, err := Open(path)
	if err != nil {
		return nil, nil, err
	}
	defer func() { _ = r.Close() }()
	all := make([]int, len(r.Columns))
	for i := range all {
		all[i] = i
	}
	rows := [][]float64{}
	err = r.Scan(all, func(row []float64) { rows = append(rows, slices.Clone(row)) })
	return r, rows, err
}

func names(folder string) (list []string) {
	for _, e := range must(os.ReadDir(folder)) {
		list = append(list, e.Name())
	}
	return list
}

func TestParquetKeepsEveryBit(t *testing.T) {
	for _, size := range [][2]int{{0, 2}, {1, 1}, {8192, 2}, {32768, 4}, {70_001, 5}, {9000, wideColumns + 1}, {3, 3000}} {
		folder, columns, rows := t.TempDir(), numbered(size[1]), randomRows(size[0], size[1])
		r, got, err := readAll(write(t, filepath.Join(folder, "a.parquet"), columns, rows, done))
		if err != nil {
			t.Fatalf("%v: %v", size, err)
		}
		if !slices.Equal(r.Columns, columns) || !reflect.DeepEqual(r.Metadata, done) || !slices.EqualFunc(got, rows, slices.Equal) {
			t.Errorf("%v: the result differs from what was written", size)
		}
		if left := names(folder); len(left) != 1 {
			t.Errorf("%v: the folder holds %v", size, left)
		}
	}
}

func TestCSVKeepsEveryDigitAndNamesStayText(t *testing.T) {
	rows := randomRows(3000, len(awkward))
	path := write(t, filepath.Join(t.TempDir(), "a.csv"), awkward, rows, done)
	records := must(csv.NewReader(bytes.NewReader(must(os.ReadFile(path)))).ReadAll())
	if want := []string{"time", "v(p,n)", `'=say "a" <b>`, "i(bus.a)"}; !slices.Equal(records[0], want) {
		t.Errorf("header %q, want %q", records[0], want)
	}
	same := func(text string, x float64) bool { return must(strconv.ParseFloat(text, 64)) == x }
	if !slices.EqualFunc(records[1:], rows, func(a []string, b []float64) bool { return slices.EqualFunc(a, b, same) }) {
		t.Error("the samples differ")
	}
}

func TestComtrade(t *testing.T) {
	rows := [][]float64{{0, 1.5, -2, 0}, {1e-4, 2.5, 4, 1e300}}
	path := write(t, filepath.Join(t.TempDir(), "a.cfg"), awkward, rows, done)
	want := `'=1+1; "a" <b>,emtsim,2013
3,3A,0D
1,v(p;n),,,V,1,0,0,0,2.5,1,1,P
2,'=say "a" <b>,,,NONE,1,0,0,-2,4,1,1,P
3,i(bus.a),A,,A,1,0,0,0,3.40283E+38,1,1,P
50
1
10000,2
01/01/2000,00:00:00.000000
01/01/2000,00:00:00.250000
FLOAT32
100
0,0
0,0
`
	if got := string(must(os.ReadFile(path))); got != strings.ReplaceAll(want, "\n", "\r\n") {
		t.Errorf("configuration:\n%s", got)
	}
	type record struct {
		Number, Stamp uint32
		Values        [3]float32
	}
	var got [2]record
	data := must(os.ReadFile(Files(path)[0]))
	if must(binary.Decode(data, binary.LittleEndian, &got)) != len(data) ||
		got != [2]record{{1, 0, [3]float32{1.5, -2, 0}}, {2, 1, [3]float32{2.5, 4, math.MaxFloat32}}} {
		t.Errorf("records %v", got)
	}
}

func TestAnEarlierResultSurvives(t *testing.T) {
	for _, name := range []string{"a.parquet", "a.csv", "A.CFG"} {
		folder := t.TempDir()
		path := write(t, filepath.Join(folder, name), awkward, randomRows(5, 4), done)
		earlier, files := must(os.ReadFile(path)), names(folder)

		must(Create(path, awkward)).Discard()

		broken := must(Create(path, awkward))
		_ = broken.files[0].file.Close() // every write now fails, as on a full disk
		for _, row := range randomRows(40_000, 4) {
			_ = broken.Write(row)
		}
		if _, err := broken.Close(done); err == nil || !strings.Contains(err.Error(), name) {
			t.Errorf("%s: a failed write gave %v", name, err)
		}
		if !slices.Equal(names(folder), files) {
			t.Errorf("%s: the folder holds %v", name, names(folder))
		}

		failed := done
		failed.Complete = false
		if got := write(t, path, awkward, randomRows(9, 4), failed); got != PartialPath(path) || len(names(folder)) != 2*len(files) {
			t.Errorf("%s: a failed run went to %s, beside %v", name, got, names(folder))
		}
		if !bytes.Equal(must(os.ReadFile(path)), earlier) {
			t.Errorf("%s was changed", name)
		}
	}
}

func TestCreateRefuses(t *testing.T) {
	folder := t.TempDir()
	if err := errors.Join(os.Mkdir(filepath.Join(folder, "d.csv"), 0o777), os.WriteFile(filepath.Join(folder, "kept.dat"), nil, 0o444)); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		name    string
		columns []Column
		want    string
	}{
		{"a.txt", awkward, "must end in"},
		{"none/a.csv", awkward, "folder does not exist"},
		{"d.csv", awkward, "it is a folder"},
		{"kept.cfg", awkward, "kept.dat: it is write-protected"},
		{"a.csv", awkward[1:], `must be "time"`},
		{"a.csv", append(awkward[:2:2], awkward[1]), `two columns are named "v(p,n)"`},
		{"a.parquet", numbered(70_000), "choose some with .save"},
	} {
		if _, err := Create(filepath.Join(folder, c.name), c.columns); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", c.name, err, c.want)
		}
	}
	if left := names(folder); len(left) != 2 {
		t.Errorf("the folder holds %v", left)
	}
}

func TestWriteFileKeepsLinksAndFailsWhole(t *testing.T) {
	folder := t.TempDir()
	target, link := filepath.Join(folder, "target"), filepath.Join(folder, "link")
	if err := errors.Join(os.WriteFile(target, []byte("old"), 0o600), os.Symlink(target, link)); err != nil {
		t.Skip(err)
	}
	for _, c := range []struct {
		err  error
		want string
	}{{io.ErrShortWrite, "old"}, {nil, "new"}} {
		err := WriteFile(link, func(w io.Writer) error { must(io.WriteString(w, "new")); return c.err })
		if got := string(must(os.ReadFile(target))); !errors.Is(err, c.err) || got != c.want || len(names(folder)) != 2 {
			t.Errorf("got %q and %v in %v, want %q", got, err, names(folder), c.want)
		}
	}
}

func TestMemoryDoesNotGrowWithTheRun(t *testing.T) {
	w := must(Create(filepath.Join(t.TempDir(), "a.parquet"), numbered(4)))
	defer w.Discard()
	rows := randomRows(1000, 4)
	heapAfter := func(thousands int) int64 {
		for range thousands {
			for _, row := range rows {
				_ = w.Write(row)
			}
		}
		var m runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&m)
		return int64(m.HeapAlloc)
	}
	if short, long := heapAfter(150), heapAfter(1350); long-short > 3<<20 {
		t.Errorf("the heap grew from %d to %d bytes over 43 MB of samples", short, long)
	}
}

func TestRowGroupsGrowSoThatTheLongestRunFits(t *testing.T) {
	rows := 0.0
	for groups, length := 1, minGroupRows; groups <= math.MaxInt16; groups++ {
		rows, length = rows+float64(length), nextGroupRows(groups, length)
	}
	if rows < 1e10 {
		t.Errorf("a file holds %g rows", rows)
	}
}
