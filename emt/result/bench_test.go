package result

import (
	"math"
	"os"
	"path/filepath"
	"testing"
)

// BenchmarkWrite writes 100,000 rows of the time, a smooth signal and a switched one.
func BenchmarkWrite(b *testing.B) {
	columns := []Column{{"time", "s"}, {"i(l1)", "A"}, {"v(sw)", "V"}}
	rows := make([][3]float64, 100_000)
	for n := range rows {
		t := float64(n) * 1e-5
		current := 100 * math.Sin(314.16*t) * (1 - math.Exp(-t))
		rows[n] = [3]float64{t, current, math.Copysign(400, math.Sin(12000*t)) - 1e-3*current}
	}
	for _, extension := range []string{"parquet", "csv", "cfg"} {
		b.Run(extension, func(b *testing.B) {
			path := filepath.Join(b.TempDir(), "out."+extension)
			b.ReportAllocs()
			for b.Loop() {
				w, err := Create(path, columns)
				if err != nil {
					b.Fatal(err)
				}
				for n := range rows {
					_ = w.Write(rows[n][:]) // Close repeats an error
				}
				if _, err := w.Close(Metadata{Complete: true, Step: 1e-5}); err != nil {
					b.Fatal(err)
				}
			}
			if info, err := os.Stat(Files(path)[0]); err == nil {
				b.ReportMetric(float64(info.Size())/float64(3*len(rows)), "B/value")
			}
		})
	}
}
