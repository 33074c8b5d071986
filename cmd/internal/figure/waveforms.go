package figure

import (
	"errors"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"emtsim/emt/result"
	"emtsim/netlists/format"
)

// MaxSignals is the most signals that one figure draws.
const MaxSignals = 40

// The layout, in points.
const (
	pageWidth    = 760
	margin       = 12
	titleHeight  = 20
	markerHeight = 14
	lineHeight   = 12 // of the legend and of the list of events
	keyWidth     = 16 // of a legend's stroke
)

// Waveforms collects rows and draws them, with a panel for each unit. Its
// memory does not depend on the number of rows.
type Waveforms struct {
	// Panels has, by signal, a number from 1 that it shares with the others of its panel, or 0 to go by its unit.
	Panels  []int
	signals []result.Column
	traces  []trace
}

// NewWaveforms prepares a figure of the signals, of which the time is not one.
func NewWaveforms(signals []result.Column) *Waveforms {
	return &Waveforms{make([]int, len(signals)), signals, make([]trace, len(signals))}
}

// Overlay adds the signals of another figure, with a label before their names unless that is empty.
func (w *Waveforms) Overlay(other *Waveforms, label string) {
	for _, s := range other.signals {
		// A file without units takes those of the same signals in another.
		if k := slices.IndexFunc(w.signals, func(c result.Column) bool { return strings.HasSuffix(c.Name, ": "+s.Name) }); k >= 0 && s.Unit == "" {
			s.Unit = w.signals[k].Unit
		}
		if label != "" {
			s.Name = label + ": " + s.Name
		}
		w.signals = append(w.signals, s)
	}
	w.Panels, w.traces = append(w.Panels, other.Panels...), append(w.traces, other.traces...)
}

// Add takes a row: the time, then the signals. Further values are ignored.
func (w *Waveforms) Add(row []float64) {
	const largest = 1e300 // keeps the range of a diverging run finite
	for i := range w.traces {
		w.traces[i].add(plotter.XY{X: row[0], Y: min(max(row[i+1], -largest), largest)})
	}
}

// Save draws the rows so far and marks the events among them.
func (w *Waveforms) Save(path, title string, events []result.Event) error {
	if len(w.traces) == 0 || w.traces[0].first.X >= w.traces[0].last.X {
		return errors.New("a figure needs a signal and at least two rows")
	}
	from, to := w.traces[0].first.X, w.traces[0].last.X
	for _, t := range w.traces {
		from, to = min(from, t.first.X), max(to, t.last.X)
	}
	axis := newTimeAxis(from, to)
	marks := newMarks(events, axis)
	panels := w.panels()
	plots, labels := make([][]*plot.Plot, len(panels)), make([]string, len(panels))
	var legendWidth vg.Length
	panelHeight := max(135, 330/vg.Length(len(panels)))
	for i, members := range panels {
		plots[i] = make([]*plot.Plot, 1)
		plots[i][0], labels[i] = w.panel(members, axis, marks, i == len(panels)-1)
		panelHeight = max(panelHeight, lineHeight*vg.Length(len(members)+1))
		for _, k := range members {
			legendWidth = max(legendWidth, margin+keyWidth+4+Style(9).Width(w.legendText(k)))
		}
	}
	tiles := draw.Tiles{
		Rows: len(panels), Cols: 1, PadY: 2, PadLeft: margin + lineHeight + 4, PadRight: margin + legendWidth,
		PadTop: margin + titleHeight + marks.headHeight(), PadBottom: margin + marks.listHeight(),
	}
	height := tiles.PadTop + tiles.PadBottom + 30 + panelHeight*vg.Length(len(panels))
	return Save(path, pageWidth, height, func(page draw.Canvas) {
		var top draw.Canvas
		for i, row := range plot.Align(plots, tiles, page) {
			plots[i][0].Draw(row[0])
			area := plots[i][0].DataCanvas(row[0])
			drawAxisLabel(area, labels[i])
			w.drawLegend(area, panels[i])
			if i == 0 {
				top = area
			}
		}
		page.FillText(Style(12), vg.Point{X: top.Min.X, Y: page.Max.Y - margin - 13}, Label(title, 115))
		marks.drawNumbers(top)
		marks.drawList(page, top.Min.X)
	})
}

// panels groups the signals by unit, in the order of their first appearance.
func (w *Waveforms) panels() [][]int {
	var panels [][]int
	for k, s := range w.signals {
		if i := slices.IndexFunc(panels, func(p []int) bool {
			return w.Panels[p[0]] == w.Panels[k] && (w.Panels[k] > 0 || w.signals[p[0]].Unit == s.Unit)
		}); i >= 0 {
			panels[i] = append(panels[i], k)
		} else {
			panels = append(panels, []int{k})
		}
	}
	return panels
}

type timeAxis struct {
	from, to float64 // s
	unit     string
	scale    float64
}

func newTimeAxis(from, to float64) timeAxis {
	unit, scale := format.Scale(to, "s")
	return timeAxis{from, to, unit, scale}
}

type curve struct {
	strokes []plotter.XYs
	style   draw.LineStyle
}

func (w *Waveforms) panel(members []int, axis timeAxis, marks marks, lowest bool) (_ *plot.Plot, label string) {
	low, high := math.Inf(1), math.Inf(-1)
	for _, k := range members {
		for _, b := range w.traces[k].bins {
			low, high = min(low, b.low.Y), max(high, b.high.Y)
		}
	}
	size := max(-low, high)
	common := w.signals[members[0]].Unit
	if slices.ContainsFunc(members, func(k int) bool { return w.signals[k].Unit != common }) {
		common = ""
	}
	unit, scale := format.Scale(size, common)
	room := 0.06 * (high - low)
	if size < 1e-200 {
		room = scale
	} else if room < 1e-10*size { // a constant, apart from rounding
		room = 0.1 * size
	}

	p := New()
	p.Add(marks)
	var curves []curve
	for i, k := range slices.Backward(members) {
		curves = append(curves, curve{strokes(w.traces[k].points(axis.scale, scale), (high-low+2*room)/scale), curveStyle(i)})
	}
	// A dense curve would hide the others, so it goes below. Otherwise the first comes out on top.
	slices.SortStableFunc(curves, func(a, b curve) int { return len(b.strokes) - len(a.strokes) })
	for _, c := range curves {
		for _, stroke := range c.strokes {
			p.Add(&plotter.Line{XYs: stroke, LineStyle: c.style})
		}
	}
	p.X.Min, p.X.Max = axis.from/axis.scale, axis.to/axis.scale
	p.Y.Min, p.Y.Max = (low-room)/scale, (high+room)/scale
	p.X.Tick.Marker, p.Y.Tick.Marker = roundTicks{count: 9, unlabelled: !lowest}, roundTicks{count: 5}
	if lowest {
		p.X.Label.Text = "Time (" + axis.unit + ")"
	}
	return p, axisLabel(unit, common)
}

var quantities = map[string]string{
	"V": "Voltage", "A": "Current", "W": "Power", "var": "Reactive power", "VA": "Apparent power", "Hz": "Frequency",
	"deg": "Angle", "rad": "Angle", "s": "Time", "J": "Energy", "Ω": "Impedance", "rad/s": "Speed",
}

func axisLabel(scaled, unit string) string {
	if unit == "pu" {
		return "Per unit"
	} else if quantity, ok := quantities[unit]; ok {
		return quantity + " (" + scaled + ")"
	}
	return strings.TrimSpace(Label(scaled, 20))
}

// drawAxisLabel keeps to the margin, so that the labels of all panels line up.
func drawAxisLabel(area draw.Canvas, label string) {
	style := Style(10)
	style.Rotation, style.XAlign, style.YAlign = math.Pi/2, text.XCenter, text.YTop
	area.FillText(style, vg.Point{X: margin, Y: area.Center().Y}, label)
}

func curveStyle(i int) draw.LineStyle {
	dashes := [][]vg.Length{nil, {5, 2}, {1, 2}, {5, 2, 1, 2}}
	return draw.LineStyle{Color: Colour(i), Width: 0.9, Dashes: dashes[i/len(palette)%len(dashes)]}
}

func (w *Waveforms) legendText(k int) string { return Label(w.signals[k].Name, 32) }

// drawLegend puts the legend beside the panel, where it hides no curve.
func (w *Waveforms) drawLegend(area draw.Canvas, members []int) {
	style := Style(9)
	style.YAlign = text.YCenter
	for i, k := range members {
		x, y := area.Max.X+margin, area.Max.Y-lineHeight*(vg.Length(i)+0.5)
		key := curveStyle(i)
		key.Width = 1.8
		area.StrokeLine2(key, x, y, x+keyWidth, y)
		area.FillText(style, vg.Point{X: x + keyWidth + 4, Y: y}, w.legendText(k))
	}
}
