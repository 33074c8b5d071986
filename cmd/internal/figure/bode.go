package figure

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Spectra is a figure of panels over one logarithmic axis of frequency.
type Spectra struct {
	Title       string
	Frequencies []float64 // Hz, above 0
	Panels      []Panel
}

// A Panel is curves in one unit.
type Panel struct {
	Label       string
	Logarithmic bool
	Curves      []Curve
}

// A Curve has a value at each frequency.
type Curve struct {
	Name   string
	Values []float64
}

// Save draws the panels one above the other. A panel has a legend if its curves differ from those above.
func (f Spectra) Save(path string) error {
	var column [][]*plot.Plot
	for n, panel := range f.Panels {
		p, err := f.plot(panel, n == 0 || f.Panels[n-1].Curves[0].Name != panel.Curves[0].Name)
		if err != nil {
			return err
		}
		column = append(column, []*plot.Plot{p})
	}
	column[0][0].Title.Text, column[len(column)-1][0].X.Label.Text = Label(f.Title, 90), "frequency (Hz)"
	return Save(path, 620, vg.Length(200+140*len(column)), func(c draw.Canvas) {
		tiles := draw.Tiles{Rows: len(column), Cols: 1, PadTop: 8, PadBottom: 8, PadLeft: 8, PadRight: 14, PadY: 8}
		for n, row := range plot.Align(column, tiles, c) {
			column[n][0].Draw(row[0])
		}
	})
}

func (f Spectra) plot(panel Panel, legend bool) (*plot.Plot, error) {
	p := New()
	p.Y.Label.Text, p.Legend.Top = panel.Label, true
	for k, curve := range panel.Curves {
		points := make(plotter.XYs, len(f.Frequencies))
		for i, x := range f.Frequencies {
			points[i] = (plotter.XY{X: x, Y: curve.Values[i]})
			if panel.Logarithmic {
				points[i].Y = max(points[i].Y, 1e-30)
			}
		}
		slices.SortFunc(points, func(a, b plotter.XY) int { return cmp.Compare(a.X, b.X) })
		line, dots, err := plotter.NewLinePoints(points)
		if err != nil {
			return nil, err
		}
		line.Color, line.Width, dots.Color, dots.Shape, dots.Radius = Colour(k), 1.1, Colour(k), draw.CircleGlyph{}, 1.5
		p.Add(line)
		if len(points) <= 40 {
			p.Add(dots)
		}
		if legend {
			p.Legend.Add(Label(curve.Name, 50), line)
		}
	}
	logarithmic(&p.X, 1.001)
	p.X.Max *= math.Pow(p.X.Max/p.X.Min, 0.16) // room for the legend
	if margin := max(0.05*(p.Y.Max-p.Y.Min), 1e-3*math.Abs(p.Y.Max), 1e-30); panel.Logarithmic {
		logarithmic(&p.Y, 1.2)
	} else {
		p.Y.Min, p.Y.Max = p.Y.Min-margin, p.Y.Max+margin
	}
	return p, nil
}

func logarithmic(axis *plot.Axis, margin float64) {
	axis.Scale, axis.Min, axis.Max = plot.LogScale{}, axis.Min/margin, axis.Max*margin
	if axis.Max > 20*axis.Min {
		axis.Tick.Marker = plot.LogTicks{Prec: -1}
	}
}

// A Bode is a figure of frequency responses.
type Bode struct {
	Title       string
	Frequencies []float64 // Hz, above 0
	Curves      []Response
}

// A Response has a gain, and a phase in degrees, at each frequency.
type Response struct {
	Name        string
	Gain, Phase []float64
}

// Save draws the gains above the phases.
func (b Bode) Save(path string) error {
	gain, phase := Panel{Label: "gain (dB)"}, Panel{Label: "phase (deg)"}
	for _, curve := range b.Curves {
		decibels := make([]float64, len(curve.Gain))
		for i, g := range curve.Gain {
			decibels[i] = 20 * math.Log10(max(g, 1e-30))
		}
		gain.Curves, phase.Curves = append(gain.Curves, Curve{curve.Name, decibels}), append(phase.Curves, Curve{curve.Name, curve.Phase})
	}
	return Spectra{b.Title, b.Frequencies, []Panel{gain, phase}}.Save(path)
}
