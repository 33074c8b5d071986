package figure

import (
	"bytes"
	"encoding/xml"
	"errors"
	"image/png"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/plot/plotter"

	"emtsim/emt/result"
)

func TestThinningKeepsPeaks(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, rows := range []int{2, maxBins, maxBins + 1, 777_777} {
		var tr trace
		var spikes []plotter.XY
		for n := range rows {
			p := plotter.XY{X: float64(n), Y: rng.Float64()}
			if n%5003 == 0 || n == rows-1 {
				p.Y = math.Copysign(2, p.Y-0.5)
				spikes = append(spikes, p)
			}
			tr.add(p)
		}
		points := tr.points(1, 1)
		if len(points) > 2*maxBins+2 || rows <= maxBins && len(points) != rows {
			t.Errorf("%d rows gave %d points", rows, len(points))
		}
		if !slices.IsSortedFunc(points, func(a, b plotter.XY) int { return int(a.X - b.X) }) {
			t.Errorf("%d rows: the points are out of order", rows)
		}
		joined := points[:1:1]
		for _, stroke := range strokes(points, 4) {
			joined = append(joined[:len(joined)-1], stroke...)
		}
		if !slices.Equal(joined, points) {
			t.Errorf("%d rows: the strokes do not make up the curve", rows)
		}
		for _, p := range spikes {
			if !slices.Contains(points, p) {
				t.Errorf("%d rows: the spike %v is lost", rows, p)
			}
		}
	}
}

func TestTicksTellANarrowRangeApart(t *testing.T) {
	for _, r := range [][2]float64{{0, 1}, {-3, 7e4}, {499.99991, 500.00003}, {1e-9, 3e-9}, {-1e30, 1e30}} {
		ticks := roundTicks{count: 5}.Ticks(r[0], r[1])
		labels := map[string]bool{}
		for _, tick := range ticks {
			labels[tick.Label] = true
		}
		if len(ticks) < 3 || len(labels) != len(ticks) {
			t.Errorf("%v: %v", r, ticks)
		}
	}
}

func TestFormatsAndText(t *testing.T) {
	const title, name = `=a "b", <script>&c`, "</text><g>"
	w := NewWaveforms([]result.Column{{Name: name, Unit: "V"}, {Name: "flat", Unit: "A"}, {Name: "wild"}, {Name: "v2", Unit: "V"}})
	for n := range 200 {
		x := float64(n)
		w.Add([]float64{x * 1e-6, 5e5 * math.Sin(x/9), 0, math.Pow(-35, x), 1})
	}
	saved := map[string][]byte{}
	for _, extension := range []string{".png", ".svg", ".pdf"} {
		path := filepath.Join(t.TempDir(), "a"+extension)
		err := w.Save(path, title+"\x00", []result.Event{{Time: 1e-4, Source: "x1", Message: "opens"}, {Time: 1, Message: "late"}})
		if err == nil {
			saved[extension], err = os.ReadFile(path)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	if _, err := png.Decode(bytes.NewReader(saved[".png"])); err != nil || !bytes.HasPrefix(saved[".pdf"], []byte("%PDF")) {
		t.Errorf("a figure is not of its format: %v", err)
	}
	texts := svgTexts(t, saved[".svg"])
	for text, want := range map[string]bool{title + " ": true, name: true, "Voltage (kV)": true, "Time (µs)": true, "x1: opens": true, "late": false} {
		if texts[text] == 1 != want {
			t.Errorf("the SVG holds %q %d times", text, texts[text])
		}
	}
	if CheckName("a.jpeg") == nil || NewWaveforms(w.signals).Save("a.png", "", nil) == nil {
		t.Error("an unknown format or an empty figure was accepted")
	}
}

func svgTexts(t *testing.T, svg []byte) map[string]int {
	texts := map[string]int{}
	for decoder := xml.NewDecoder(bytes.NewReader(svg)); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return texts
		} else if err != nil {
			t.Fatal(err)
		}
		if text, ok := token.(xml.CharData); ok {
			texts[string(text)]++
		}
	}
}
