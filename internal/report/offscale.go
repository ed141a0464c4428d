package report

import (
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"fkl/internal/dataset"
	"fkl/internal/events"
	"fkl/internal/model/inspect"
)

// offScaleRows returns the rows of the wild values that would flatten the others if they set the y axis:
// those beyond the others' range by more than half of it. A very short episode counts as wild values.
func offScaleRows(train dataset.Rows, list []events.Event) []int {
	const longestEpisode, reach = 3, 0.5
	var wild []int
	others := slices.Clone(train.Y)
	for _, e := range list {
		if inspect.Named(e) && e.Kind != events.Step && len(e.Rows) <= longestEpisode {
			wild = append(wild, e.Rows...)
		}
	}
	for _, row := range wild {
		others[row] = math.NaN()
	}
	_, _, low, high := xy{others, others}.DataRange()
	margin := reach * (high - low)
	return slices.DeleteFunc(wild, func(row int) bool { return !(margin > 0 && (train.Y[row] < low-margin || train.Y[row] > high+margin)) })
}

// offScale is the points of those rows. They are drawn as arrowheads at the panel's edge, with their values.
type offScale struct{ xy }

// offScaleFrom returns those that lie at the given x or after it.
func offScaleFrom(train dataset.Rows, list []events.Event, from float64) (o offScale) {
	for _, row := range offScaleRows(train, list) {
		if x := train.X[0][row]; x >= from {
			o.x, o.y = append(o.x, x), append(o.y, train.Y[row])
		}
	}
	return o
}

// DataRange leaves the y axis to the other layers.
func (o offScale) DataRange() (xMin, xMax, yMin, yMax float64) {
	xMin, xMax, _, _ = o.xy.DataRange()
	return xMin, xMax, math.Inf(1), math.Inf(-1)
}

func (o offScale) Plot(c draw.Canvas, p *plot.Plot) {
	const gap, digits = 6, 6
	toX, _ := p.Transforms(&c)
	style := lettering(8.5, crimson)
	var taken []vg.Rectangle
	for _, i := range evenly(len(o.x), maxDots/3) {
		tip, inward := vg.Point{X: toX(o.x[i]), Y: c.Max.Y}, vg.Length(-1)
		style.YAlign = draw.YTop
		if o.y[i] < p.Y.Min {
			tip.Y, inward, style.YAlign = c.Min.Y, 1, draw.YBottom
		} else if o.y[i] <= p.Y.Max { // a wide band has made room for it
			dots{xy{o.x[i:][:1], o.y[i:][:1]}, crimson}.Plot(c, p)
			continue
		}
		arrowhead(&c, tip, inward)
		value := strconv.FormatFloat(significant(o.y[i], digits), 'f', -1, 64)
		if len(value) > 2*digits {
			value = strconv.FormatFloat(o.y[i], 'g', digits/2, 64)
		}
		start, width := tip.Add(vg.Point{X: gap}), style.Width(value)
		if start.X+width > c.Max.X {
			start.X = tip.X - gap - width
		}
		covers := func(r vg.Rectangle) bool {
			return r.Min.Y == start.Y && start.X < r.Max.X+gap && r.Min.X < start.X+width+gap
		}
		if !slices.ContainsFunc(taken, covers) {
			taken = append(taken, vg.Rectangle{Min: start, Max: start.Add(vg.Point{X: width})})
			c.FillText(style, start, value)
		}
	}
}

func (offScale) Thumbnail(c *draw.Canvas) { arrowhead(c, c.Center().Add(vg.Point{Y: 3}), -1) }

func arrowhead(c *draw.Canvas, tip vg.Point, inward vg.Length) {
	c.FillPolygon(crimson, []vg.Point{tip, tip.Add(vg.Point{X: -3.5, Y: 7 * inward}), tip.Add(vg.Point{X: 3.5, Y: 7 * inward})})
}

// around returns a layer of some points, whose range leaves out those that are off the scale.
func (o offScale) around(l layer, points xy) layer {
	if len(o.x) == 0 {
		return l
	}
	isOff := map[[2]float64]bool{}
	for i, x := range o.x {
		isOff[[2]float64{x, o.y[i]}] = true
	}
	within := xy{points.x, slices.Clone(points.y)}
	for i, x := range points.x {
		if isOff[[2]float64{x, points.y[i]}] {
			within.y[i] = math.NaN()
		}
	}
	return ranged{l, within}
}

// ranged is a layer with the range of other points.
type ranged struct {
	layer
	points xy
}

func (r ranged) DataRange() (xMin, xMax, yMin, yMax float64) { return r.points.DataRange() }
