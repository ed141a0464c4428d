package report

import (
	"cmp"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"fkl/internal/dataset"
	"fkl/internal/events"
	"fkl/internal/model"
	"fkl/internal/model/components"
)

// Components are those of one task at some points, in units or percentages.
type Components struct {
	Points dataset.Points
	Parts  []components.Component
	Scale  components.Scale
	// Events are those of the task.
	Events []events.Event
}

const (
	// bandSDs on either side of a mean make a 95% band.
	bandSDs = 1.96
	// Of a season or cycle that repeats more than mostCycles times, only the last shownCycles of the data
	// and as many after are drawn, or it would be a blur.
	mostCycles, shownCycles = 40, 6
)

// PlotComponents draws a panel for each component, as "png" or "svg".
func PlotComponents(w io.Writer, format string, d *dataset.Dataset, c Components) error {
	return componentsFigure(d, c).write(w, format)
}

// curve is a mean with its band, at rising x.
type curve struct {
	title, unit string
	band
	mean []float64
	// period is that of a season or cycle, or 0.
	period float64
}

// curves returns the components to draw. Of too many, the holidays are summed, with their sds in quadrature.
func (c Components) curves(d *dataset.Dataset) []curve {
	const mostPanels = 8
	order := model.Places(0, c.Points.Len())
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(c.Points.X[0][a], c.Points.X[0][b]) })
	parts := c.Parts
	if len(parts) > mostPanels {
		parts = withHolidaysSummed(parts)
	}
	var curves []curve
	for _, part := range parts {
		if part.Name == components.Event && c.slight(part) {
			continue
		}
		own := curve{title: label(strings.Replace(part.Name, "_", ": ", 1)), unit: targetName(d), mean: pick(part.Mean, order)}
		own.x = pick(c.Points.X[0], order)
		own.reach = reachOf(own.x)
		for i, sd := range pick(part.SD, order) {
			own.lower, own.upper = append(own.lower, own.mean[i]-bandSDs*sd), append(own.upper, own.mean[i]+bandSDs*sd)
		}
		if kind, period, _ := strings.Cut(part.Name, "_"); kind == "season" || kind == "cycle" {
			own.period, _ = strconv.ParseFloat(period, 64) // the name was made from it
			own.title = kind + " of " + d.Inputs[0].Describe(own.period)
		}
		if c.Scale == components.Percentages && part.Name != components.Trend {
			own.unit = "% of the trend"
		}
		curves = append(curves, own)
	}
	return curves
}

// slight reports whether a component stays within the uncertainty of the remainder, as doubtful events do.
func (c Components) slight(part components.Component) bool {
	for i, sd := range c.Parts[len(c.Parts)-1].SD {
		if math.Abs(part.Mean[i]) > sd {
			return false
		}
	}
	return true
}

func withHolidaysSummed(parts []components.Component) []components.Component {
	var kept []components.Component
	sum := -1
	for _, part := range parts {
		switch {
		case !strings.HasPrefix(part.Name, "holiday_"):
			kept = append(kept, part)
		case sum < 0:
			sum, kept = len(kept), append(kept, components.Component{Name: "holidays", Mean: slices.Clone(part.Mean), SD: slices.Clone(part.SD)})
		default:
			for i, mean := range part.Mean {
				kept[sum].Mean[i], kept[sum].SD[i] = kept[sum].Mean[i]+mean, math.Hypot(kept[sum].SD[i], part.SD[i])
			}
		}
	}
	return kept
}

// shownRange returns the values of x between which a curve is drawn, given where the data end.
func (c curve) shownRange(end float64) (from, to float64, cut bool) {
	from, to = c.x[0], c.x[len(c.x)-1]
	if c.period == 0 || to-from <= mostCycles*c.period {
		return from, to, false
	}
	end = min(max(end, from), to)
	low, high := max(from, end-shownCycles*c.period), min(to, end+shownCycles*c.period)
	first, _ := slices.BinarySearch(c.x, low)
	if last, _ := slices.BinarySearch(c.x, high); last-first < shownCycles*3/2 { // a sharp line is faster than the rows
		return from, to, false
	}
	return low, high, true
}

func componentsFigure(d *dataset.Dataset, c Components) figure {
	task := d.Tasks[c.Points.Task[0]]
	end := task.Train.X[0][task.Train.Len()-1]
	fig := figure{columns: 1, panelHeight: 135}
	for k, own := range c.curves(d) {
		p := newPanel(own.title, "", own.unit)
		p.X.Tick.Marker = inputTicks{d.Inputs[0]}
		from, to, cut := own.shownRange(end)
		first, _ := slices.BinarySearch(own.x, from)
		last, _ := slices.BinarySearch(own.x, to)
		within := func(values []float64) []float64 { return values[first:min(last+1, len(values))] }
		if cut {
			p.Title.Text += ", about the end of the data"
		}
		p.show("95% band", band{within(own.x), within(own.lower), within(own.upper), own.reach})
		if k == 0 {
			rows, off := xy{task.Train.X[0], task.Train.Y}, offScaleFrom(task.Train, c.Events, math.Inf(-1))
			p.show("data", off.around(observations(rows.x, rows.y, silver, false), rows))
			p.show("off the scale", off)
		}
		p.show("component", line{xy{within(own.x), within(own.mean)}, blue, 1.2, own.reach})
		if from < end && end < to {
			p.show("end of the data", rules{xy{[]float64{end}, own.mean[first:][:1]}})
		}
		fig.panels = append(fig.panels, p.pad())
	}
	if len(d.Tasks) > 1 {
		fig.note = "Task " + label(task.Name) + "."
	}
	return fig
}
