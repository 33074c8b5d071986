package figure

import (
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"
)

// A Bode is a figure of frequency responses.
type Bode struct {
	Title       string
	Frequencies []float64 // Hz, rising from above 0
	Curves      []Response
}

// A Response has a gain, and a phase in degrees, at each frequency.
type Response struct {
	Name        string
	Gain, Phase []float64
}

// Save draws the gains above the phases.
func (b Bode) Save(path string) error {
	const floor = 1e-30
	gain, phase := New(), New()
	gain.Title.Text, gain.Y.Label.Text, gain.Legend.Top = Label(b.Title, 90), "gain (dB)", true
	phase.X.Label.Text, phase.Y.Label.Text = "frequency (Hz)", "phase (deg)"
	for k, curve := range b.Curves {
		for _, p := range []*plot.Plot{gain, phase} {
			points := make(plotter.XYs, len(b.Frequencies))
			for i, f := range b.Frequencies {
				if points[i] = (plotter.XY{X: f, Y: curve.Phase[i]}); p == gain {
					points[i].Y = 20 * math.Log10(max(curve.Gain[i], floor))
				}
			}
			line, err := plotter.NewLine(points)
			if err != nil {
				return err
			}
			line.Color, line.Width = Colour(k), 1.1
			if p.Add(line); p == gain {
				p.Legend.Add(Label(curve.Name, 50), line)
			}
		}
	}
	for _, p := range []*plot.Plot{gain, phase} {
		p.X.Scale, p.X.Tick.Marker = plot.LogScale{}, plot.LogTicks{Prec: -1}
		margin := max(0.05*(p.Y.Max-p.Y.Min), 0.5)
		p.Y.Min, p.Y.Max = p.Y.Min-margin, p.Y.Max+margin
	}
	return Save(path, 620, 480, func(c draw.Canvas) {
		tiles := draw.Tiles{Rows: 2, Cols: 1, PadTop: 8, PadBottom: 8, PadLeft: 8, PadRight: 14, PadY: 8}
		panels := plot.Align([][]*plot.Plot{{gain}, {phase}}, tiles, c)
		gain.Draw(panels[0][0])
		phase.Draw(panels[1][0])
	})
}
