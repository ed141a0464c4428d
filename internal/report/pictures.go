package report

import (
	"fmt"
	"image"
	"math"

	xdraw "golang.org/x/image/draw"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"fkl/internal/dataset"
)

// maxSide is the most pixels that a picture has along a side. A larger image is shown at a stride.
const maxSide = 600

// picture is an image of the data or the prediction. Pixels with no value are transparent.
type picture struct {
	title string
	*image.NRGBA
}

// easel turns pixels' coordinates into those of pictures of one size.
type easel struct {
	bounds   image.Rectangle
	stride   float64
	channels int
}

func strideFor(width, height float64) float64 { return math.Ceil(max(width, height) / maxSide) }

func newEasel(d *dataset.Dataset, points dataset.Points) easel {
	width, height := float64(d.Image.Width), float64(d.Image.Height)
	for n := range points.Task {
		width, height = max(width, points.X[0][n]+1), max(height, points.X[1][n]+1)
	}
	stride := strideFor(width, height)
	return easel{image.Rect(0, 0, int(math.Ceil(width/stride)), int(math.Ceil(height/stride))), stride, len(d.Tasks)}
}

func (e easel) blank(title string) picture { return picture{title, image.NewNRGBA(e.bounds)} }

// paint sets one channel of a pixel, or all three of a grey image.
func (e easel) paint(p picture, channel int, column, row, value float64) {
	if !finite(value) {
		return
	}
	x, y := int(math.Floor(column/e.stride)), int(math.Floor(row/e.stride))
	c, level := p.NRGBAAt(x, y), uint8(math.Round(max(0, min(value, 255))))
	for i, component := range []*uint8{&c.R, &c.G, &c.B} {
		if i == channel || e.channels == 1 {
			*component = level
		}
	}
	c.A = 255
	p.SetNRGBA(x, y, c)
}

// pictures returns the training pixels, the same with the prediction, the truth if it is known,
// and the prediction's standard deviation.
func pictures(d *dataset.Dataset, f Forecast) []picture {
	e := newEasel(d, f.Points)
	train, predicted, truth := e.blank("training pixels"), e.blank("with the prediction"), e.blank("the truth")
	largest, hasTruth := 0.0, false
	for _, sd := range f.Prediction.SD {
		largest = max(largest, sd)
	}
	spread := e.blank(fmt.Sprintf("sd, from 0 (white) to %.3g", largest))
	for n, channel := range f.Points.Task {
		column, row := f.Points.X[0][n], f.Points.X[1][n]
		e.paint(predicted, channel, column, row, f.Prediction.Mean[n])
		e.paint(spread, channel, column, row, 255*(1-f.Prediction.SD[n]/largest))
		if len(f.Points.Y) > 0 && finite(f.Points.Y[n]) {
			e.paint(truth, channel, column, row, f.Points.Y[n])
			hasTruth = true
		}
	}
	for channel, task := range d.Tasks {
		for n, value := range task.Train.Y {
			for _, p := range []picture{train, predicted, truth} {
				e.paint(p, channel, task.Train.X[0][n], task.Train.X[1][n], value)
			}
		}
	}
	if hasTruth {
		return []picture{train, predicted, truth, spread}
	}
	return []picture{train, predicted, spread}
}

func pictureFigure(pictures []picture) figure {
	fig := figure{columns: 3}
	if len(pictures) == 4 {
		fig.columns = 2
	}
	size := pictures[0].Rect.Size()
	width := figureWidth/vg.Length(fig.columns) - 16
	fig.panelHeight = 24 + width*min(1, vg.Length(size.Y)/vg.Length(size.X))
	for _, picture := range pictures {
		p := newPanel(picture.title, "", "")
		p.HideAxes()
		p.Add(picture)
		fig.panels = append(fig.panels, p.pad())
	}
	return fig
}

// Plot draws the picture with square, sharp pixels, on pale blue where it has none.
func (p picture) Plot(c draw.Canvas, _ *plot.Plot) {
	size := p.Rect.Size()
	scale := min(c.Size().X/vg.Length(size.X), c.Size().Y/vg.Length(size.Y))
	half := vg.Point{X: vg.Length(size.X), Y: vg.Length(size.Y)}.Scale(scale / 2)
	enlarged := image.NewNRGBA(image.Rectangle{Max: size.Mul(int(math.Ceil(float64(scale) * dotsPerInch / 72)))})
	xdraw.Draw(enlarged, enlarged.Rect, image.NewUniform(paleBlue), image.Point{}, xdraw.Src)
	xdraw.NearestNeighbor.Scale(enlarged, enlarged.Rect, p.NRGBA, p.Rect, xdraw.Over, nil)
	c.DrawImage(vg.Rectangle{Min: c.Center().Sub(half), Max: c.Center().Add(half)}, enlarged)
}
