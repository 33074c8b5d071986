// Package figure draws the command's figures in one style, as PNG, SVG or PDF.
package figure

import (
	"fmt"
	"image/color"
	"io"
	"path/filepath"
	"strings"
	"unicode"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"

	"emtsim/emt/result"
)

var (
	ink   = color.Gray{Y: 0x22}
	faint = color.Gray{Y: 0x70}
	rule  = color.Gray{Y: 0xe2}
)

// palette starts with Okabe and Ito's colours, which colour-blind readers can tell apart.
var palette = []color.RGBA{
	{0x00, 0x72, 0xb2, 0xff}, {0xd5, 0x5e, 0x00, 0xff}, {0x00, 0x9e, 0x73, 0xff}, {0xcc, 0x79, 0xa7, 0xff},
	{0xe6, 0x9f, 0x00, 0xff}, {0x56, 0xb4, 0xe9, 0xff}, {0x33, 0x33, 0x33, 0xff}, {0x88, 0x22, 0x55, 0xff},
	{0x99, 0x99, 0x33, 0xff}, {0x55, 0x44, 0xaa, 0xff},
}

// Colour returns the colour of the i-th curve of a plot.
func Colour(i int) color.Color { return palette[i%len(palette)] }

// Style returns the style of text of the given size in points.
func Style(size vg.Length) text.Style {
	return text.Style{
		Color: ink, Handler: plot.DefaultTextHandler,
		Font: font.Font{Typeface: "Liberation", Variant: "Sans", Size: size},
	}
}

// New returns an empty plot with a grid, in the common style.
func New() *plot.Plot {
	p := plot.New()
	p.BackgroundColor = nil
	p.Title.TextStyle.Font = Style(12).Font
	p.Legend.TextStyle.Font = Style(9).Font
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font, axis.Label.TextStyle.Color = Style(10).Font, ink
		axis.Tick.Label.Font, axis.Tick.Label.Color = Style(9).Font, ink
		axis.Color, axis.Tick.Color = faint, faint
		axis.Tick.Length, axis.Label.Padding, axis.Padding = 3, 4, 0
		axis.Tick.Marker = roundTicks{count: 6}
	}
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = rule, rule
	grid.Vertical.Width, grid.Horizontal.Width = 0.5, 0.5
	p.Add(grid)
	return p
}

// Label makes a user's text one printable line of at most the given length.
func Label(s string, limit int) string {
	line := []rune(strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) {
			return ' '
		}
		return r
	}, s))
	if len(line) > limit {
		return string(line[:limit-1]) + "…"
	}
	return string(line)
}

// CheckName refuses a file name whose extension is not that of a figure.
func CheckName(path string) error {
	_, err := newCanvas(path, 1, 1)
	return err
}

func newCanvas(path string, width, height vg.Length) (vg.CanvasWriterTo, error) {
	switch strings.ToLower(filepath.Ext(path)) {
	case ".png":
		return vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(144))}, nil
	case ".svg":
		return vgsvg.New(width, height), nil
	case ".pdf":
		return pdfCanvas{vgpdf.New(width, height)}, nil
	}
	return nil, fmt.Errorf("the name of a figure must end in .png, .svg or .pdf, and %q does not", path)
}

// Save writes what paint draws, whole or not at all, in the format that the
// extension names. The size is in points.
func Save(path string, width, height vg.Length, paint func(draw.Canvas)) error {
	canvas, err := newCanvas(path, width, height)
	if err != nil {
		return err
	}
	page := draw.New(canvas)
	page.SetColor(color.White)
	page.Fill(page.Path())
	paint(page)
	return result.WriteFile(path, func(w io.Writer) error {
		_, err := canvas.WriteTo(w)
		return err
	})
}

// A pdfCanvas gives text to vgpdf in Windows-1252, the encoding of its fonts.
type pdfCanvas struct{ *vgpdf.Canvas }

// spelled holds the signs of the field that Windows-1252 lacks.
var spelled = strings.NewReplacer("−", "-", "Ω", "Ohm", "μ", "µ", "α", "alpha", "γ", "gamma", "ω", "omega")

func (c pdfCanvas) FillString(face font.Face, at vg.Point, s string) {
	s, _ = encoding.ReplaceUnsupported(charmap.Windows1252.NewEncoder()).String(spelled.Replace(s))
	c.Canvas.FillString(face, at, strings.ReplaceAll(s, "\x1a", "?"))
}
