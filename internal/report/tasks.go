package report

import (
	"fmt"
	"html/template"
	"math"
	"strconv"

	"fkl/internal/likelihood"
	"fkl/internal/model/inspect"
)

// taskTable lists the tasks, which open to their figures.
type taskTable struct {
	Columns []string
	Rows    []taskRow
	Note    string
}

type taskRow struct {
	Name     string
	Cells    []cell
	Forecast *drawing
	Spectrum template.HTML
}

// cell has the Value that it is sorted by, if its Text does not start with that.
type cell struct{ Text, Value string }

// taskCells returns the cells of a task's row, each under its column's name.
func (a author) taskCells(task int, scores map[string]likelihood.Scores) (columns []string, cells []cell) {
	add := func(column string, c cell) { columns, cells = append(columns, column), append(cells, c) }
	period := cell{Text: "–"}
	if periods := a.periodsOf(task, 0); len(periods) > 0 {
		period = cell{a.data.Inputs[0].Describe(periods[0].Period), strconv.FormatFloat(periods[0].Period, 'g', 4, 64)}
	}
	add("Main period", period)
	if a.anomalies != nil {
		add("Anomalies", cell{Text: strconv.Itoa(len(a.anomalies[task]))})
	}
	if a.evaluation != nil {
		own, scored := scores[a.data.Tasks[task].Name]
		for _, f := range a.briefScores(own) {
			if !scored {
				f.Value = number(math.NaN())
			}
			add(f.Name, cell{Text: f.Value})
		}
	}
	if r := a.options.Backtest; r != nil {
		add("Back-test MASE", cell{Text: number(r.Tasks[task].MASE)})
	}
	return columns, cells
}

func (a author) addTasks(content *page) error {
	d := a.data
	if len(d.Tasks) == 1 {
		return nil
	}
	scores, table := map[string]likelihood.Scores{}, &content.Tasks
	if a.evaluation != nil {
		for _, s := range a.evaluation.Tasks {
			scores[s.Task] = s
		}
	}
	byTask := a.forecast.byTask(len(d.Tasks))
	for t, task := range d.Tasks[:min(len(d.Tasks), listedTasks)] {
		row := taskRow{Name: task.Name}
		table.Columns, row.Cells = a.taskCells(t, scores)
		if len(d.Tasks) > overviewTasks && len(byTask[t]) > 0 {
			if err := a.drawTask(content, &row, t, byTask[t]); err != nil {
				return err
			}
		}
		table.Rows = append(table.Rows, row)
	}
	switch {
	case len(d.Tasks) > detailedTasks:
		table.Note = fmt.Sprintf("Of %s, the first %d are listed and the first %d drawn", count(len(d.Tasks), "task"), len(table.Rows), detailedTasks)
		if a.hasCharts() {
			table.Note += ", or with scripts all that are listed"
		}
		table.Note += ". The commands fkl predict and fkl evaluate cover them all."
	case len(d.Tasks) > overviewTasks:
		table.Note = "Open a task to see its forecast and spectrum."
	}
	return nil
}

// drawTask gives a row its chart, and if it is among the first its static figures.
func (a author) drawTask(content *page, row *taskRow, task int, points []int) error {
	const height = 190
	var charts []*chart
	if listed := min(len(a.data.Tasks), listedTasks); a.hasCharts() {
		charts = append(charts, a.seriesChart(task, points, taskHistoryPoints/listed, taskAheadPoints/listed, height))
	}
	var static figure
	if task < detailedTasks {
		spectrum, err := a.curvePanel(inspect.KernelRequest{Task: task, Input: a.leadingInputs()[0], Spectrum: true}, "", 0)
		if err != nil {
			return err
		}
		forecast := taskPanel(a.data, task, a.forecast, points)
		forecast.Title.Text, spectrum.Title.Text, forecast.keys, spectrum.keys = "", "", nil, nil
		static = figure{panels: []*panel{forecast}, columns: 1, panelHeight: height, narrow: true}
		row.Spectrum = figure{panels: []*panel{spectrum}, columns: 1, panelHeight: height, narrow: true}.html()
	}
	row.Forecast = new(content.drawing(static, "The prediction of "+row.Name, charts))
	return nil
}
