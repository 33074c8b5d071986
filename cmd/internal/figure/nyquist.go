package figure

import (
	"math"

	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A Nyquist is a figure of loci about the point −1.
type Nyquist struct {
	Title string
	Loci  [][]complex128 // for positive frequencies
}

// Save draws the loci with the unit circle, and their mirror images dashed.
func (f Nyquist) Save(path string) error {
	p := New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = Label(f.Title, 60), "real", "imaginary"
	var circle plotter.XYs
	for k := range 121 {
		circle = append(circle, plotter.XY{X: math.Cos(math.Pi * float64(k) / 60), Y: math.Sin(math.Pi * float64(k) / 60)})
	}
	p.Add(&plotter.Line{XYs: circle, LineStyle: draw.LineStyle{Color: p.X.Color, Width: 0.5}})
	for k, locus := range f.Loci {
		for _, sign := range []float64{1, -1} {
			line := &plotter.Line{LineStyle: draw.LineStyle{Color: Colour(k), Width: 1.3}}
			if sign < 0 {
				line.Width, line.Dashes = 0.7, []vg.Length{3, 3}
			}
			for _, v := range locus {
				line.XYs = append(line.XYs, plotter.XY{X: real(v), Y: sign * imag(v)})
			}
			p.Add(line)
		}
	}
	p.Add(&plotter.Scatter{XYs: plotter.XYs{{X: -1}}, GlyphStyle: draw.GlyphStyle{Color: p.Title.TextStyle.Color, Radius: 5, Shape: draw.PlusGlyph{}}})
	p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = -2.5, 1.5, -2, 2
	return Save(path, 440, 440, func(c draw.Canvas) { p.Draw(draw.Crop(c, 8, -14, 8, -8)) })
}
