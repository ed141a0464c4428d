package report

import (
	"image/color"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"fkl/internal/dataset"
	"fkl/internal/events"
	"fkl/internal/model"
	"fkl/internal/model/inspect"
)

var crimson = color.NRGBA{0xc2, 0x18, 0x5b, 0xff}

// eventsOf returns each task's events that are likely enough to name.
func eventsOf(m *model.Model) [][]events.Event {
	named := make([][]events.Event, len(m.Fits))
	for task := range m.Fits {
		named[task] = slices.DeleteFunc(slices.Clone(m.Fits[task].Events), func(e events.Event) bool { return !inspect.Named(e) })
	}
	return named
}

// markEvents puts a dot on each row of a wild value or an episode, and a dashed line at each step,
// from the given x on.
func markEvents(p *panel, train dataset.Rows, list []events.Event, from float64, off offScale) {
	var rows, steps xy
	for _, e := range list {
		marks := &rows
		if e.Kind == events.Step {
			marks = &steps
		}
		for i, row := range e.Rows {
			if e.At[i] >= from {
				marks.x, marks.y = append(marks.x, e.At[i]), append(marks.y, train.Y[row])
			}
		}
	}
	p.show("wild value or episode", off.around(dots{rows, crimson}, rows))
	p.show("wild value or episode, off the scale", off)
	p.show("step", rules{steps})
}

// rules are dashed lines from the bottom of a panel to its top.
type rules struct{ xy }

func (r rules) Plot(c draw.Canvas, p *plot.Plot) {
	toX, _ := p.Transforms(&c)
	for _, x := range r.x {
		r.stroke(&c, toX(x))
	}
}

func (r rules) Thumbnail(c *draw.Canvas) { r.stroke(c, c.Center().X) }

func (rules) stroke(c *draw.Canvas, x vg.Length) {
	c.StrokeLine2(draw.LineStyle{Color: crimson, Width: 1, Dashes: []vg.Length{3, 2}}, x, c.Min.Y, x, c.Max.Y)
}
