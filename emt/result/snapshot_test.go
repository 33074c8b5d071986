package result

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"emtsim/emt"
)

func TestSnapshot(t *testing.T) {
	snap := &emt.Snapshot{
		Step: 12, Interval: 5e-5, Instances: map[string]string{"r1": "resistor a 0 : r=1"},
		Elements: map[string]string{"r1": "a 0 ×1"}, Columns: map[string]float64{"v(a)": 1.0 / 3},
		State:  map[string][]float64{"x": {math.Pi, math.Copysign(0, -1), math.Inf(-1), math.NaN(), 5e-324}, "empty": {}},
		Events: []emt.Event{{Time: 1e-4, Source: "x1", Text: "opens"}},
	}
	path := filepath.Join(t.TempDir(), "a.snapshot")
	if err := WriteSnapshot(path, snap); err != nil {
		t.Fatal(err)
	}
	if got, want := fmt.Sprint(must(ReadSnapshot(path))), fmt.Sprint(snap); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	good := must(os.ReadFile(path))
	for want, data := range map[string][]byte{
		"not a snapshot":          []byte("PAR1"),
		"it has format 2":         bytes.Replace(good, []byte("format 1"), []byte("format 2"), 1),
		"checksum does not match": bytes.Replace(good, []byte("3.14"), []byte("3.15"), 1),
		"damaged":                 good[:len(good)-9],
	} {
		if err := os.WriteFile(path, data, 0o666); err != nil {
			t.Fatal(err)
		}
		if _, err := ReadSnapshot(path); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
