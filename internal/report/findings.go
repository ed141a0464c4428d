package report

import (
	"fmt"
	"html/template"
	"slices"
	"strings"

	"fkl/internal/dataset"
	"fkl/internal/fault"
	"fkl/internal/model"
	"fkl/internal/model/anomaly"
	"fkl/internal/model/components"
)

const (
	// A page should not take much longer than its fit, so it decomposes no task of more than
	// decomposedRows, and seeks no anomalies among more than judgedRows.
	decomposedRows, judgedRows = 25_000, 1_000_000
	listedAnomalies            = 50
)

// decomposed is one task's components.
type decomposed struct {
	Task   string
	Figure drawing
}

// addComponents draws those of the tasks in the overview, or of the first if there are more.
func (a author) addComponents(content *page) error {
	if components.Check(a.model) != nil {
		return nil
	}
	tasks, scale := len(a.data.Tasks), components.Units
	content.ComponentsNote = "They add up to the prediction. Each band should hold 95% of its component."
	if components.Fitted(a.model) == components.Logarithms {
		scale, content.ComponentsNote = components.Percentages, "Each is a percentage of the trend, with a 95% band."
	}
	if tasks > overviewTasks {
		tasks = 1
		content.ComponentsNote += " The command fkl components gives those of the other tasks."
	}
	for task, places := range a.forecast.byTask(len(a.data.Tasks))[:tasks] {
		x := a.data.Tasks[task].Train.X[0]
		if len(x) > decomposedRows {
			content.ComponentsNote = "Those of a series this long are left to the command fkl components."
			continue
		}
		later := slices.DeleteFunc(places, func(n int) bool { return a.forecast.Points.X[0][n] <= x[len(x)-1] })
		c := Components{Points: components.AfterPast(a.model, task, model.PickPoints(a.forecast.Points, later)), Scale: scale, Events: a.model.Fits[task].Events}
		var err error
		c.Parts, err = components.Of(a.model, a.predictor, c.Points, scale)
		if fault.IsInput(err) {
			content.ComponentsNote = "Some are left out: " + err.Error() + "."
			continue
		}
		if err != nil {
			return err
		}
		fig := componentsFigure(a.data, c)
		fig.note = ""
		drawn := content.drawing(fig, "The components of the prediction", componentCharts(a.data, c, componentPoints/tasks))
		content.Components = append(content.Components, decomposed{a.data.Tasks[task].Name, drawn})
	}
	return nil
}

// findAnomalies returns those of the listed tasks, and reports whether they were sought.
func (a author) findAnomalies() (found []anomaly.Anomaly, sought bool, err error) {
	tasks, rows := min(len(a.data.Tasks), listedTasks), 0
	for _, task := range a.data.Tasks[:tasks] {
		rows += task.Train.Len()
	}
	if a.data.Image != nil || rows > judgedRows || anomaly.CheckPast(a.model) != nil {
		return nil, false, nil
	}
	found, err = anomaly.Past(a.model, a.predictor, tasks, anomaly.DefaultThreshold)
	return found, true, err
}

type anomalyTable struct {
	Note     string
	HasTasks bool
	Rows     []anomalyRow
}

type anomalyRow struct{ Task, At, Observed, Expected, Kind, Probability string }

func (a author) anomalyTable(found []anomaly.Anomaly) *anomalyTable {
	table := &anomalyTable{HasTasks: len(a.data.Tasks) > 1, Note: "No row is surprising."}
	if len(found) > 0 {
		table.Note = fmt.Sprintf("Surprising: %s. Chance alone puts one row in %.0f here.", count(len(found), "row"), 1/anomaly.DefaultThreshold)
	}
	if len(found) > listedAnomalies || len(a.data.Tasks) > listedTasks {
		table.Note += " The command fkl anomalies lists them all."
	}
	for _, own := range found[:min(len(found), listedAnomalies)] {
		table.Rows = append(table.Rows, anomalyRow{
			a.data.Tasks[own.Task].Name, inputsText(a.data.Inputs, own.X), number(own.Observed), number(own.Expected), own.Kind, fmt.Sprintf("%.1g", own.Probability),
		})
	}
	return table
}

// inputsText writes the first few inputs of a row.
func inputsText(inputs []dataset.Input, x []float64) string {
	if len(inputs) == 1 {
		return inputs[0].Format(x[0])
	}
	var texts []string
	for d, in := range inputs[:min(len(inputs), shownInputs)] {
		texts = append(texts, in.Name+" "+in.Format(x[d]))
	}
	return strings.Join(texts, ", ")
}

type backtestSection struct {
	Note   string
	Scores []fact
	Figure template.HTML
}

func (a author) addBacktest(content *page) error {
	r := a.options.Backtest
	if r == nil {
		return nil
	}
	s, fig := r.Overall, backtestFigure(a.data, r)
	fig.note = ""
	content.Backtest = &backtestSection{
		Note:   fmt.Sprintf("The model was fitted at %s in the past, and forecast %s from each.", count(r.Windows, "origin"), count(r.Horizon, "step")),
		Figure: fig.html(),
		Scores: []fact{
			{"MAE", number(s.MAE), "seasonal naive: " + number(s.NaiveMAE)},
			{"MASE", number(s.MASE), "seasonal naive: " + number(s.NaiveMASE)},
			{"WQL", number(s.WQL), "seasonal naive: " + number(s.NaiveWQL)},
			{"CRPS", number(s.CRPS), "error of the whole distribution"},
			{"Coverage", percent(s.Coverage), "truth within the 95% band"},
		},
	}
	return nil
}
