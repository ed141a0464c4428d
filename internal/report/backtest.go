package report

import (
	"fmt"
	"io"
	"math"
	"slices"

	"fkl/internal/dataset"
	"fkl/internal/model/backtest"
)

// PlotBacktest draws the first task's forecasts from each origin, and all tasks' errors and coverage by
// step ahead, as "png" or "svg".
func PlotBacktest(w io.Writer, format string, d *dataset.Dataset, r *backtest.Result) error {
	return backtestFigure(d, r).write(w, format)
}

func backtestFigure(d *dataset.Dataset, r *backtest.Result) figure {
	var steps, errors, naive, coverage []float64
	for i, s := range r.Steps {
		steps, coverage = append(steps, float64(i+1)), append(coverage, 100*s.Coverage)
		if len(d.Tasks) > 1 { // their units may differ
			s.MAE, s.NaiveMAE = s.MASE, s.NaiveMASE
		}
		errors, naive = append(errors, s.MAE), append(naive, s.NaiveMAE)
	}
	byError := newPanel("Error", "steps ahead", "mean absolute error")
	if len(d.Tasks) > 1 {
		byError.Y.Label.Text = "mean absolute scaled error"
	}
	byError.show("seasonal naive", line{xy{steps, naive}, orange, 1.2, 0})
	byError.show("forecast", line{xy{steps, errors}, blue, 1.5, 0})
	byError.Y.Min = 0

	byCoverage := newPanel("Coverage", "steps ahead", "% of rows within the band")
	byCoverage.show("aim", line{xy{steps, slices.Repeat([]float64{100 * backtest.Level}, len(steps))}, muted, 0.8, 0})
	byCoverage.show("forecast", line{xy{steps, coverage}, blue, 1.5, 0})
	byCoverage.Y.Min, byCoverage.Y.Max = math.Min(byCoverage.Y.Min, 50), 100
	for _, p := range []*panel{byError, byCoverage} {
		p.X.Tick.Marker = wholeTicks{}
	}

	s := r.Overall
	return figure{
		wide: windowsPanel(d, r), panels: []*panel{byError.pad(), byCoverage.pad()}, columns: 2, panelHeight: 200,
		note: fmt.Sprintf("%s in %s: MASE %s, against the seasonal naive forecast's %s. The band held %s.",
			count(s.N, "forecast"), count(r.Windows, "window"), number(s.MASE), number(s.NaiveMASE), percent(s.Coverage)),
	}
}

// windowsPanel draws the first scored task's forecasts over its data.
func windowsPanel(d *dataset.Dataset, r *backtest.Result) *panel {
	task, in := max(0, slices.IndexFunc(r.Tasks, func(s backtest.Scores) bool { return s.N > 0 })), d.Inputs[0]
	p := newPanel(label(d.Tasks[task].Name), label(in.Name), targetName(d))
	p.X.Tick.Marker = inputTicks{in}
	bands, medians := make([]band, r.Windows), make([][]float64, r.Windows)
	first := math.Inf(1)
	for _, row := range r.Rows {
		if b := &bands[row.Window]; row.Task == task {
			b.x, b.lower, b.upper = append(b.x, row.X), append(b.lower, row.Lower), append(b.upper, row.Upper)
			medians[row.Window], first = append(medians[row.Window], row.Median), min(first, row.X)
		}
	}
	for _, b := range bands {
		p.show(Forecast{Level: backtest.Level}.bandName(), b)
	}
	for window, b := range bands {
		p.show("forecast", line{xy{b.x, medians[window]}, blue, 1.5, 0})
	}
	// Half as much again is shown before the first origin as after it.
	rows := d.Tasks[task].Train
	from, _ := slices.BinarySearch(rows.X[0], first)
	from = max(0, from-max(r.Horizon, (rows.Len()-from)/2))
	p.show("data", observations(rows.X[0][from:], rows.Y[from:], ink, false))
	return p.pad()
}
