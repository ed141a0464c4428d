package report

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// layer is one kind of mark. Each thins its points to what the page can resolve as it draws, so a
// figure's size does not grow with the data.
type layer interface {
	plot.Plotter
	plot.DataRanger
	plot.Thumbnailer
}

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64/4 }

// xy holds points, of which those that are not finite are left out.
type xy struct{ x, y []float64 }

func (s xy) DataRange() (xMin, xMax, yMin, yMax float64) {
	xMin, xMax, yMin, yMax = math.Inf(1), math.Inf(-1), math.Inf(1), math.Inf(-1)
	for i, y := range s.y {
		if x := s.x[i]; finite(x) && finite(y) {
			xMin, xMax, yMin, yMax = min(xMin, x), max(xMax, x), min(yMin, y), max(yMax, y)
		}
	}
	return xMin, xMax, yMin, yMax
}

// pieces returns the points on the canvas, cut wherever x jumps by more than reach (if that is not
// 0). Of the points within one column it keeps the lowest and the highest, so that no peak is lost.
// Values beyond the axes are held just outside them.
func (s xy) pieces(c draw.Canvas, p *plot.Plot, reach float64) [][]vg.Point {
	const column vg.Length = 1
	toX, toY := p.Transforms(&c)
	var pieces [][]vg.Point
	var piece, bunch []vg.Point
	flush := func() {
		if len(bunch) > 2 {
			low, high := 0, 0
			for i, point := range bunch {
				if point.Y < bunch[low].Y {
					low = i
				} else if point.Y >= bunch[high].Y {
					high = i
				}
			}
			bunch = append(bunch[:0], bunch[min(low, high)], bunch[max(low, high)])
		}
		piece, bunch = append(piece, bunch...), bunch[:0]
	}
	previous := math.NaN()
	for i, x := range s.x {
		if !finite(x) || !finite(s.y[i]) {
			continue
		}
		point := vg.Point{X: toX(x), Y: max(c.Min.Y-20, min(toY(s.y[i]), c.Max.Y+20))}
		if reach > 0 && x-previous > reach {
			flush()
			pieces, piece = append(pieces, piece), nil
		} else if len(bunch) > 0 && point.X-bunch[0].X >= column {
			flush()
		}
		bunch, previous = append(bunch, point), x
	}
	if flush(); len(piece) > 0 {
		pieces = append(pieces, piece)
	}
	return pieces
}

// line joins points of rising x. A point on its own becomes a short dash.
type line struct {
	xy
	color color.Color
	width vg.Length
	reach float64
}

const loneWidth vg.Length = 3 // half the width of a lone point

func widened(piece []vg.Point) []vg.Point {
	if first := piece[0]; piece[len(piece)-1].X-first.X < 0.1 {
		return []vg.Point{first.Add(vg.Point{X: -loneWidth}), first.Add(vg.Point{X: loneWidth})}
	}
	return piece
}

func (l line) Plot(c draw.Canvas, p *plot.Plot) {
	for _, piece := range l.pieces(c, p, l.reach) {
		c.StrokeLines(draw.LineStyle{Color: l.color, Width: l.width}, c.ClipLinesY(widened(piece))...)
	}
}

func (l line) Thumbnail(c *draw.Canvas) {
	c.StrokeLine2(draw.LineStyle{Color: l.color, Width: max(l.width, 1)}, c.Min.X, c.Center().Y, c.Max.X, c.Center().Y)
}

// band fills between two curves of rising x.
type band struct {
	x, lower, upper []float64
	reach           float64
}

func (b band) DataRange() (xMin, xMax, yMin, yMax float64) {
	xMin, xMax, yMin, _ = xy{b.x, b.lower}.DataRange()
	_, _, _, yMax = xy{b.x, b.upper}.DataRange()
	return xMin, xMax, yMin, yMax
}

func (b band) Plot(c draw.Canvas, p *plot.Plot) {
	lower, upper := xy{b.x, b.lower}.pieces(c, p, b.reach), xy{b.x, b.upper}.pieces(c, p, b.reach)
	for i := range min(len(lower), len(upper)) {
		back := widened(lower[i])
		slices.Reverse(back)
		c.FillPolygon(paleBlue, c.ClipPolygonY(append(widened(upper[i]), back...)))
	}
}

func (band) Thumbnail(c *draw.Canvas) {
	c.SetColor(paleBlue)
	c.Fill(c.Path())
}

// dots marks points in any order.
type dots struct {
	xy
	color color.Color
}

// maxDots is about how many dots a panel shows; past it, neighbours merge.
const maxDots = 3000

func (d dots) Plot(c draw.Canvas, p *plot.Plot) {
	toX, toY := p.Transforms(&c)
	radius := vg.Length(1.9)
	if vg.Length(len(d.x)) > c.Size().X/3 {
		radius = 1.2
	}
	var points []vg.Point
	for cell := radius / 2; points == nil || len(points) > maxDots; cell *= 1.5 {
		points = make([]vg.Point, 0, min(len(d.x), maxDots))
		taken := map[[2]int]bool{}
		for i := 0; i < len(d.x) && len(points) <= maxDots; i++ {
			point := vg.Point{X: toX(d.x[i]), Y: toY(d.y[i])}
			if at := [2]int{int(point.X / cell), int(point.Y / cell)}; c.Contains(point) && !taken[at] {
				taken[at], points = true, append(points, point)
			}
		}
	}
	d.fill(c, radius, points...)
}

func (d dots) fill(c draw.Canvas, radius vg.Length, points ...vg.Point) {
	var path vg.Path
	for _, point := range points {
		// Two cubic curves are close to a circle, and short in SVG.
		left, right, lift := point.Add(vg.Point{X: -radius}), point.Add(vg.Point{X: radius}), vg.Point{Y: radius * 4 / 3}
		path.Move(left)
		path.CubeTo(left.Add(lift), right.Add(lift), right)
		path.CubeTo(right.Sub(lift), left.Sub(lift), left)
	}
	c.SetColor(d.color)
	c.Fill(path)
}

func (d dots) Thumbnail(c *draw.Canvas) { d.fill(*c, 2.2, c.Center()) }

// whiskers are a band's separate bars, at points in any order.
type whiskers struct{ band }

func (b whiskers) Plot(c draw.Canvas, p *plot.Plot) {
	toX, toY := p.Transforms(&c)
	var path vg.Path
	for _, i := range evenly(len(b.x), maxDots/3) {
		if finite(b.x[i]) && finite(b.lower[i]) && finite(b.upper[i]) {
			path.Move(vg.Point{X: toX(b.x[i]), Y: toY(b.lower[i])})
			path.Line(vg.Point{X: toX(b.x[i]), Y: toY(b.upper[i])})
		}
	}
	c.SetLineStyle(draw.LineStyle{Color: paleBlue, Width: 1.6})
	c.Stroke(path)
}

// evenly returns at most so many of the numbers below n, evenly spread, the first and last among them.
func evenly(n, most int) []int {
	picked := make([]int, min(n, most))
	for i := range picked {
		picked[i] = i * (n - 1) / max(1, len(picked)-1)
	}
	return picked
}

// grid rules a faint line at every tick.
type grid struct{}

func (grid) Plot(c draw.Canvas, p *plot.Plot) {
	toX, toY := p.Transforms(&c)
	var path vg.Path
	for _, tick := range p.X.Tick.Marker.Ticks(p.X.Min, p.X.Max) {
		path.Move(vg.Point{X: toX(tick.Value), Y: c.Min.Y})
		path.Line(vg.Point{X: toX(tick.Value), Y: c.Max.Y})
	}
	for _, tick := range p.Y.Tick.Marker.Ticks(p.Y.Min, p.Y.Max) {
		path.Move(vg.Point{X: c.Min.X, Y: toY(tick.Value)})
		path.Line(vg.Point{X: c.Max.X, Y: toY(tick.Value)})
	}
	c.SetLineStyle(draw.LineStyle{Color: hairline, Width: 0.6})
	c.Stroke(path)
}

// flags names places along x, most important first. A name that would cover another is left out.
type flags struct {
	x     []float64
	names []string
}

func (f flags) Plot(c draw.Canvas, p *plot.Plot) {
	toX, _ := p.Transforms(&c)
	style := lettering(9, orange)
	style.YAlign = draw.YTop
	var taken [][2]vg.Length
	for i, name := range f.names {
		x, width := toX(f.x[i]), style.Width(name)
		left := max(c.Min.X, min(x-width/2, c.Max.X-width))
		if !c.ContainsX(x) || slices.ContainsFunc(taken, func(t [2]vg.Length) bool { return left < t[1]+5 && t[0] < left+width+5 }) {
			continue
		}
		taken = append(taken, [2]vg.Length{left, left + width})
		c.StrokeLine2(draw.LineStyle{Color: orange, Width: 0.6, Dashes: []vg.Length{1.5, 2.5}}, x, c.Min.Y, x, c.Max.Y-12)
		c.FillText(style, vg.Point{X: left, Y: c.Max.Y}, name)
	}
}
