// Package report draws a model's forecasts, kernels and spectra, and writes the HTML page that
// gathers them.
package report

import (
	"bytes"
	"fmt"
	"image/color"
	"io"
	"math"
	"regexp"
	"strings"
	"unicode"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"

	"fkl/internal/fault"
)

// The colours stay distinct under the common kinds of colour blindness.
var (
	ink       = color.NRGBA{0x22, 0x2b, 0x36, 0xff}
	muted     = color.NRGBA{0x66, 0x70, 0x7d, 0xff}
	silver    = color.NRGBA{0xb4, 0xbb, 0xc4, 0xff}
	hairline  = color.NRGBA{0xe4, 0xe8, 0xed, 0xff}
	blue      = color.NRGBA{0x15, 0x65, 0xc0, 0xff}
	paleBlue  = color.NRGBA{0xc9, 0xdd, 0xf4, 0xff}
	faintBlue = color.NRGBA{0x6f, 0x9f, 0xd8, 0xff}
	orange    = color.NRGBA{0xd9, 0x5f, 0x02, 0xff}
)

const figureWidth vg.Length = 720

const (
	maxPanels   = 12
	dotsPerInch = 144
)

// figure is a grid of panels, with a legend above and a note below.
type figure struct {
	panels []*panel
	// wide, if not nil, takes a whole row above the others.
	wide *panel
	// columns and panelHeight are chosen from the number of panels when they are 0.
	columns     int
	panelHeight vg.Length
	note        string
	// narrow halves the width.
	narrow bool
}

// panel is one pair of axes.
type panel struct {
	*plot.Plot
	keys []key
}

// key is one entry of the legend.
type key struct {
	label  string
	sample plot.Thumbnailer
}

func lettering(size vg.Length, c color.Color) text.Style {
	return text.Style{Color: c, Font: font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}, Handler: plot.DefaultTextHandler}
}

// label makes the user's text fit to draw: one short line of characters that XML allows.
func label(s string) string {
	const longest = 44
	runes := []rune(strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) {
			return ' '
		}
		return r
	}, s))
	if len(runes) > longest {
		return string(runes[:longest-1]) + "…"
	}
	return string(runes)
}

func newPanel(title, xLabel, yLabel string) *panel {
	p := plot.New()
	p.BackgroundColor = nil
	p.Title.Text, p.Title.Padding, p.Title.TextStyle.Color = title, 4, ink
	p.Title.TextStyle.Font = lettering(10.5, ink).Font
	p.X.Label.Text, p.Y.Label.Text = xLabel, yLabel
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font, axis.Label.TextStyle.Color = lettering(9.5, muted).Font, muted
		axis.Tick.Label.Font, axis.Tick.Label.Color = lettering(9, muted).Font, muted
		axis.Label.Padding, axis.Padding, axis.Width = 4, 0, 0
		axis.Tick.Length, axis.Tick.Width, axis.Tick.Color = 3, 0.6, hairline
	}
	p.X.Tick.Marker, p.Y.Tick.Marker = numberTicks{}, numberTicks{}
	p.Add(grid{})
	return &panel{Plot: p}
}

// show draws a layer and, unless it is empty or has no name, lists it in the legend.
func (p *panel) show(name string, l layer) {
	if low, high, _, _ := l.DataRange(); low > high {
		return
	}
	p.Add(l)
	if name != "" {
		p.keys = append(p.keys, key{name, l})
	}
}

// pad widens the axes a little, so that nothing touches the edge.
func (p *panel) pad() *panel {
	for axis, share := range map[*plot.Axis]float64{&p.X: 0.01, &p.Y: 0.05} {
		if axis.Min > axis.Max {
			axis.Min, axis.Max = 0, 1
		}
		margin := (axis.Max - axis.Min) * share
		if size := math.Abs(axis.Max); margin <= 1e-15*size {
			margin = math.Max(size/10, 1e-3)
		}
		axis.Min, axis.Max = axis.Min-margin, axis.Max+margin
	}
	return p
}

// legend returns each distinct key of the panels once.
func (f figure) legend() []key {
	var keys []key
	seen := map[string]bool{}
	panels := f.panels
	if f.wide != nil {
		panels = append([]*panel{f.wide}, panels...)
	}
	for _, p := range panels {
		for _, k := range p.keys {
			if !seen[k.label] {
				seen[k.label], keys = true, append(keys, k)
			}
		}
	}
	return keys
}

const stripHeight vg.Length = 18 // of the legend, and of the note

func (f figure) width() vg.Length {
	if f.narrow {
		return figureWidth / 2
	}
	return figureWidth
}

func (f figure) layout() (tiles draw.Tiles, height vg.Length) {
	columns, panelHeight := 3, vg.Length(170)
	switch n := len(f.panels); {
	case n <= 1:
		columns, panelHeight = 1, 320
	case n == 2:
		columns, panelHeight = 1, 210
	case n <= 6:
		columns, panelHeight = 2, 200
	}
	if f.columns > 0 {
		columns, panelHeight = f.columns, f.panelHeight
	}
	tiles = draw.Tiles{
		Cols: columns, Rows: max(1, (len(f.panels)+columns-1)/columns),
		PadX: 16, PadY: 10, PadLeft: 6, PadRight: 10, PadTop: 6, PadBottom: 6,
	}
	if f.wide != nil {
		tiles.Rows++
	}
	if len(f.legend()) > 0 {
		tiles.PadTop += stripHeight
	}
	if f.note != "" {
		tiles.PadBottom += stripHeight
	}
	return tiles, vg.Length(tiles.Rows)*panelHeight + tiles.PadTop + tiles.PadBottom
}

func (f figure) draw(c draw.Canvas, tiles draw.Tiles) {
	c.SetColor(color.White)
	c.Fill(c.Path())
	firstRow := 0
	if f.wide != nil {
		row := tiles.At(c, 0, 0)
		row.Max.X = tiles.At(c, tiles.Cols-1, 0).Max.X
		f.wide.Draw(row)
		firstRow++
	}
	for i, p := range f.panels {
		p.Draw(tiles.At(c, i%tiles.Cols, firstRow+i/tiles.Cols))
	}
	style := lettering(9.5, ink)
	style.YAlign = draw.YCenter
	at := vg.Point{X: c.Min.X + 44, Y: c.Max.Y - 11}
	for _, k := range f.legend() {
		swatch := vg.Rectangle{Min: at.Add(vg.Point{Y: -4}), Max: at.Add(vg.Point{X: 16, Y: 4})}
		k.sample.Thumbnail(&draw.Canvas{Canvas: c.Canvas, Rectangle: swatch})
		c.FillText(style, at.Add(vg.Point{X: 20}), k.label)
		at.X += 36 + style.Width(k.label)
	}
	if f.note != "" {
		c.FillText(lettering(9, muted), c.Min.Add(vg.Point{X: 8, Y: 7}), f.note)
	}
}

func (f figure) write(w io.Writer, format string) error {
	switch format {
	case "png":
		tiles, height := f.layout()
		canvas := vgimg.NewWith(vgimg.UseWH(f.width(), height), vgimg.UseDPI(dotsPerInch))
		f.draw(draw.New(canvas), tiles)
		_, err := vgimg.PngCanvas{Canvas: canvas}.WriteTo(w)
		return err
	case "svg":
		_, err := fmt.Fprintf(w, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n%s", f.svg())
		return err
	}
	return fault.Inputf("cannot draw a plot as %q: give the file the extension .png or .svg", format)
}

// These match markup only, as the quotes and angle brackets of any text are escaped.
var (
	textStyle = regexp.MustCompile(`\s+style="font-family:[^"]*?(font-size:[^"]*)"`)
	pathData  = regexp.MustCompile(`<path d="[^"]*"`)
	extraFine = regexp.MustCompile(`(\.\d)\d+`)
)

// svg returns the figure as one element. It names the font once, with look-alikes for computers
// that lack it, and keeps coordinates to a tenth of a point.
func (f figure) svg() []byte {
	tiles, height := f.layout()
	canvas := vgsvg.New(f.width(), height)
	f.draw(draw.New(canvas), tiles)
	var document bytes.Buffer
	_, _ = canvas.WriteTo(&document) // a Buffer does not fail
	_, element, _ := bytes.Cut(document.Bytes(), []byte("<svg"))
	element = textStyle.ReplaceAll(element, []byte(` style="$1"`))
	element = pathData.ReplaceAllFunc(element, func(path []byte) []byte { return extraFine.ReplaceAll(path, []byte("$1")) })
	return append([]byte(`<svg font-family="Liberation Sans,Arial,Helvetica,sans-serif"`), element...)
}
