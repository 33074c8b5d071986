package figure

import (
	"fmt"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"emtsim/emt/result"
	"emtsim/netlists/format"
)

const (
	maxListed  = 12    // events under a figure
	markSpread = 0.02  // share of the time axis within which events share a number
	lineSpread = 0.004 // and within which they share a line
)

// marks shows events as dashed lines, numbered above the panels and listed below.
type marks struct {
	axis    timeAxis
	lines   []float64 // s
	numbers []float64 // s
	list    []listed
}

type listed struct{ number, time, text string }

func newMarks(events []result.Event, axis timeAxis) marks {
	m := marks{axis: axis}
	apart := func(times []float64, t, share float64) bool {
		return len(times) == 0 || t-times[len(times)-1] > share*(axis.to-axis.from)
	}
	unlisted := 0
	for _, e := range merged(events) {
		if e.Time < axis.from || e.Time > axis.to {
			continue
		}
		if apart(m.lines, e.Time, lineSpread) {
			m.lines = append(m.lines, e.Time)
		}
		if len(m.list) == maxListed {
			unlisted++
			continue
		}
		line := listed{time: format.SI(e.Time/axis.scale, 6, "") + " " + axis.unit, text: strings.TrimPrefix(e.Source+": "+e.Message, ": ")}
		if apart(m.numbers, e.Time, markSpread) {
			m.numbers = append(m.numbers, e.Time)
			line.number = strconv.Itoa(len(m.numbers))
		}
		m.list = append(m.list, line)
	}
	if unlisted > 0 {
		m.list = append(m.list, listed{text: fmt.Sprintf("and %d more, which emtsim info lists", unlisted)})
	}
	return m
}

// merged makes one event of those that differ only in their source, such as the phases of a fault.
func merged(events []result.Event) []result.Event {
	var all []result.Event
	for _, e := range events {
		if last := len(all) - 1; last >= 0 && all[last].Time == e.Time && all[last].Message == e.Message {
			all[last].Source = Label(all[last].Source+", "+e.Source, 70)
		} else {
			all = append(all, e)
		}
	}
	return all
}

func (m marks) headHeight() vg.Length { return markerHeight * vg.Length(min(len(m.list), 1)) }

func (m marks) listHeight() vg.Length { return lineHeight * vg.Length(len(m.list)) }

func (m marks) x(area draw.Canvas, t float64) vg.Length {
	return area.X((t - m.axis.from) / (m.axis.to - m.axis.from))
}

// Plot draws the lines across a panel.
func (m marks) Plot(area draw.Canvas, _ *plot.Plot) {
	style := draw.LineStyle{Color: faint, Width: 0.6, Dashes: []vg.Length{3, 2}}
	for _, t := range m.lines {
		area.StrokeLine2(style, m.x(area, t), area.Min.Y, m.x(area, t), area.Max.Y)
	}
}

func (m marks) drawNumbers(area draw.Canvas) {
	style := Style(9)
	style.XAlign = text.XCenter
	for i, t := range m.numbers {
		area.FillText(style, vg.Point{X: m.x(area, t), Y: area.Max.Y + 2}, strconv.Itoa(i+1))
	}
}

func (m marks) drawList(page draw.Canvas, left vg.Length) {
	style := Style(9)
	for i, line := range m.list {
		y := page.Min.Y + margin + m.listHeight() - lineHeight*vg.Length(i+1)
		page.FillText(style, vg.Point{X: left, Y: y}, line.number)
		page.FillText(style, vg.Point{X: left + 18, Y: y}, line.time)
		page.FillText(style, vg.Point{X: left + 80, Y: y}, Label(line.text, 130))
	}
}
