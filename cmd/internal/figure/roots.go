package figure

import (
	"fmt"
	"image/color"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"emtsim/emt/modes"
)

// Roots is a figure of eigenvalues: one set, or a root locus with a set for each value of a parameter.
type Roots struct {
	Title     string
	Parameter string
	Values    []float64
	Sets      [][]modes.Mode
}

// Save draws the upper half of the plane, with lines of equal damping.
func (r Roots) Save(path string) error {
	p := New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = Label(r.Title, 90), "real part (1/s)", "frequency (Hz)"
	p.Legend.Top, p.Legend.Left, p.Legend.Padding = true, true, 3
	var reals, frequencies []float64
	for _, m := range slices.Concat(r.Sets...) {
		reals, frequencies = append(reals, real(m.Value)), append(frequencies, m.Frequency())
	}
	x, y := spanOf(reals, -1), spanOf(frequencies, 1)
	if err := addDampingLines(p, x, y); err != nil {
		return err
	}
	for k := range r.Sets {
		if err := r.addSet(p, k); err != nil {
			return err
		}
	}
	x.apply(&p.X)
	y.apply(&p.Y)
	// The legend stands beside the plane, any part of which may hold modes.
	legend := p.Legend
	p.Legend = plot.NewLegend()
	return Save(path, 740, 440, func(c draw.Canvas) {
		margin := legend.Rectangle(c).Size().X + 20
		p.Draw(draw.Crop(c, 8, -margin, 8, -8))
		legend.Draw(draw.Crop(c, c.Size().X-margin+10, 0, 0, -34))
	})
}

func (r Roots) addSet(p *plot.Plot, k int) error {
	const mostLabels = 10
	for group, name := range []string{"mode", string(modes.Offset), "structural"} {
		var points plotter.XYs
		for _, m := range r.Sets[k] {
			if [...]bool{m.Kind == "", m.Kind == modes.Offset, m.Structural()}[group] {
				points = append(points, plotter.XY{X: real(m.Value), Y: m.Frequency()})
			}
		}
		if len(points) == 0 {
			continue
		}
		marks, err := plotter.NewScatter(points)
		if err != nil {
			return err
		}
		marks.Shape = [...]draw.GlyphDrawer{draw.CircleGlyph{}, draw.RingGlyph{}, draw.CrossGlyph{}}[group]
		marks.Color, marks.Radius = Colour(group), 2.8
		if r.Parameter != "" {
			marks.Color, name = ramp(k, len(r.Sets)), fmt.Sprintf("%s = %g", Label(r.Parameter, 24), r.Values[k])
		}
		p.Add(marks)
		if r.Parameter == "" || group == 0 && (k%(1+len(r.Sets)/mostLabels) == 0 || k == len(r.Sets)-1) {
			p.Legend.Add(name, marks)
		}
	}
	return nil
}

// ramp runs from dark blue through green to orange.
func ramp(k, n int) color.Color {
	stops := [...]color.RGBA{{0x33, 0x22, 0x88, 0xff}, palette[0], palette[2], palette[4], palette[1]}
	at := float64(k) / float64(max(n-1, 1)) * float64(len(stops)-1)
	i := min(int(at), len(stops)-2)
	mix := func(a, b uint8) uint8 { return uint8(float64(a) + (at-float64(i))*(float64(b)-float64(a))) }
	return color.RGBA{mix(stops[i].R, stops[i+1].R), mix(stops[i].G, stops[i+1].G), mix(stops[i].B, stops[i+1].B), 0xff}
}

func addDampingLines(p *plot.Plot, x, y span) error {
	for k, ratio := range []float64{0, 0.05, 0.2} {
		slope := -2 * math.Pi * ratio / math.Sqrt(1-ratio*ratio)
		top := y.high
		if ratio > 0 {
			top = min(top, x.low/slope)
		}
		points := plotter.XYs{{}}
		for f := top * 1e-9; f < top*1.05; f *= 1.1 {
			points = append(points, plotter.XY{X: slope * min(f, top), Y: min(f, top)})
		}
		line, err := plotter.NewLine(points)
		if err != nil {
			return err
		}
		line.Color, line.Width, line.Dashes = faint, 0.6, [][]vg.Length{nil, {5, 3}, {1.5, 2.5}}[k]
		p.Add(line)
		if ratio > 0 {
			p.Legend.Add(fmt.Sprintf("%g %% damping", 100*ratio), line)
		}
	}
	return nil
}

// A span is the range of an axis that holds zero. If it has a knee, it is linear
// below that and logarithmic above, so that slow and fast modes both show.
type span struct{ low, high, knee float64 }

// spanOf returns the span of some values, which reaches to otherwise if they are all zero.
func spanOf(values []float64, otherwise float64) span {
	var s span
	least := math.Inf(1)
	for _, v := range values {
		s.low, s.high = min(s.low, v), max(s.high, v)
		if v != 0 {
			least = min(least, math.Abs(v))
		}
	}
	largest := max(-s.low, s.high)
	if largest == 0 {
		s.low, s.high, largest = min(otherwise, 0), max(otherwise, 0), 1
	}
	const wide, decades = 20, 5
	if largest > wide && largest > wide*least {
		s.knee = math.Pow(10, math.Floor(math.Log10(max(least, 0.1, largest*math.Pow10(-decades)))))
		margin := 0.04 * (math.Asinh(s.high/s.knee) - math.Asinh(s.low/s.knee))
		s.low, s.high = s.knee*math.Sinh(math.Asinh(s.low/s.knee)-margin), s.knee*math.Sinh(math.Asinh(s.high/s.knee)+margin)
		return s
	}
	margin := 0.05 * (s.high - s.low)
	s.low, s.high = s.low-margin, s.high+margin
	return s
}

func (s span) apply(axis *plot.Axis) {
	axis.Min, axis.Max = s.low, s.high
	if s.knee > 0 {
		axis.Scale, axis.Tick.Marker = s, s
	}
}

// Normalize implements [plot.Normalizer].
func (s span) Normalize(low, high, x float64) float64 {
	bend := func(v float64) float64 { return math.Asinh(v / s.knee) }
	return (bend(x) - bend(low)) / (bend(high) - bend(low))
}

// Ticks implements [plot.Ticker].
func (s span) Ticks(low, high float64) []plot.Tick {
	ticks := []plot.Tick{{Label: "0"}}
	for v := s.knee; v <= max(high, -low); v *= 10 {
		for _, at := range [2]float64{-v, v} {
			if at >= low && at <= high {
				ticks = append(ticks, plot.Tick{Value: at, Label: strings.Replace(strconv.FormatFloat(at, 'g', 5, 64), "-", "−", 1)})
			}
		}
	}
	return ticks
}
