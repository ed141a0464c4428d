package report

import (
	"fmt"
	"html/template"
	"slices"

	"fkl/internal/likelihood"
	"fkl/internal/model/inspect"
)

// taskTable lists the tasks, of which the first open to a figure.
type taskTable struct {
	Columns []string
	Rows    []taskRow
	Note    string
}

type taskRow struct {
	Name   string
	Cells  []string
	Figure template.HTML
}

func (a author) addTasks(content *page) error {
	d := a.data
	if len(d.Tasks) == 1 {
		return nil
	}
	scores, table := map[string]likelihood.Scores{}, &content.Tasks
	table.Columns = []string{"Main period"}
	if a.evaluation != nil {
		for _, s := range a.evaluation.Tasks {
			scores[s.Task] = s
		}
		for _, f := range a.briefScores(a.evaluation.Scores) {
			table.Columns = append(table.Columns, f.Name)
		}
	}
	byTask := a.forecast.byTask(len(d.Tasks))
	for t, task := range d.Tasks[:min(len(d.Tasks), listedTasks)] {
		row := taskRow{Name: task.Name, Cells: slices.Repeat([]string{"–"}, len(table.Columns))}
		if periods := a.periodsOf(t, 0); len(periods) > 0 {
			row.Cells[0] = d.Inputs[0].Describe(periods[0].Period)
		}
		if s, ok := scores[task.Name]; ok {
			for i, f := range a.briefScores(s) {
				row.Cells[1+i] = f.Value
			}
		}
		if len(d.Tasks) > overviewTasks && len(byTask[t]) > 0 {
			spectrum, err := a.curvePanel(inspect.KernelRequest{Task: t, Input: a.leadingInputs()[0], Spectrum: true}, "", 0)
			if err != nil {
				return err
			}
			forecast := taskPanel(d, t, a.forecast, byTask[t])
			forecast.Title.Text, spectrum.Title.Text, forecast.keys, spectrum.keys = "", "", nil, nil
			row.Figure = figure{panels: []*panel{forecast, spectrum}, columns: 2, panelHeight: 190}.html()
		}
		table.Rows = append(table.Rows, row)
	}
	if len(d.Tasks) > detailedTasks {
		table.Note = fmt.Sprintf("Of %s, the first %d are listed and the first %d drawn. The commands fkl predict and fkl evaluate cover them all.",
			count(len(d.Tasks), "task"), len(table.Rows), detailedTasks)
	} else if len(d.Tasks) > overviewTasks {
		table.Note = "Open a task to see its forecast and spectrum."
	}
	return nil
}
