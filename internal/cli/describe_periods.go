package cli

import (
	"fmt"
	"slices"

	"fkl/internal/dataset"
	"fkl/internal/model"
	"fkl/internal/model/inspect"
	"fkl/internal/periods"
)

// describeSearch tells in one line what the search for sharp periods found.
func describeSearch(m *model.Model) []string {
	const remedy = "; --periods none leaves out the search."
	var lines [][]inspect.Period
	searched := 0
	for task := range m.Fits {
		if inspect.Finding(&m.Fits[task]) != nil {
			searched++
		}
		if own := inspect.Lines(m, task); own != nil {
			lines = append(lines, own)
		}
	}
	switch {
	case searched == 0 && m.Settings.Correlate && m.Settings.Periods == "auto" && m.IsSeries() &&
		slices.ContainsFunc(m.Data.Tasks, func(task dataset.Task) bool { return periods.Uneven(task.Train.X[0]) }):
		return []string{"The rows are unevenly spaced; without --correlate they are searched for sharp periods."}
	case searched == 0:
		return nil
	case lines == nil:
		return []string{"The rows are unevenly spaced, and show no sharp period" + remedy}
	case slices.ContainsFunc(lines, func(own []inspect.Period) bool { return own[0].Period != lines[0][0].Period }):
		return []string{"The rows are unevenly spaced, and show sharp periods in " + counted(len(lines), "task") + ", which fkl inspect lists" + remedy}
	}
	var names []string
	for _, p := range lines[0] {
		if !slices.ContainsFunc(lines, func(own []inspect.Period) bool { return len(own) < p.Line || own[p.Line-1].Period != p.Period }) {
			period, _, _ := p.Texts(m.Data.Inputs[0])
			names = append(names, fmt.Sprintf("%s (probability %s)", period, inspect.Chance(p.Probability)))
		}
	}
	where := inTask(m.Data, lines[0][0].Task)
	if len(lines) > 1 {
		where = ", shared by " + counted(len(lines), "task")
	}
	return []string{"The rows are unevenly spaced, and repeat every " + listed(names, "and") + where + remedy}
}

func describePeriods(data *dataset.Dataset, in *inspect.Inspection) []string {
	const mostPerTask, mostTasks = 6, 4
	var (
		lines []string
		tasks []string
		shown int
	)
	for _, p := range in.Periods {
		if !p.Fundamental() {
			continue
		}
		if tasks == nil || tasks[len(tasks)-1] != p.Task {
			tasks, shown = append(tasks, p.Task), 0
			if len(tasks) <= mostTasks {
				lines = append(lines, "The dominant periods of "+taskLabel(data, p.Task)+" are:")
			}
		}
		shown++
		if len(tasks) <= mostTasks && shown <= mostPerTask {
			lines = append(lines, describeFamily(data, p, in.Periods)...)
		}
	}
	if more := len(tasks) - mostTasks; more > 0 {
		lines = append(lines, "For the periods of "+counted(more, "more task")+", use --format json.")
	}
	if lines == nil {
		lines = []string{"No period stands out of the spectrum."}
	}
	empty := slices.DeleteFunc(slices.Clone(in.Searches), func(s inspect.Search) bool { return s.Lines > 0 })
	for _, s := range empty[:min(len(empty), mostTasks)] {
		lines = append(lines, s.Sentence(data.Inputs[0])+inTask(data, s.Task)+".")
	}
	if more := len(empty) - mostTasks; more > 0 {
		lines = append(lines, "There is no sharp period in "+counted(more, "more task")+".")
	}
	return lines
}

// describeFamily describes a fundamental, with its harmonics and rivals among all the periods.
func describeFamily(data *dataset.Dataset, p inspect.Period, all []inspect.Period) []string {
	lines := []string{"  " + describePeriod(data, p)}
	for _, harmonic := range p.Harmonics(all) {
		lines = append(lines, "    and its harmonic of "+describePeriod(data, harmonic))
	}
	for _, rival := range p.Rivals(all) {
		line := "    or instead " + describePeriod(data, rival)
		if kinship := rival.Kinship(data.Inputs[0]); kinship != "" {
			line += ": " + kinship
		}
		lines = append(lines, line)
	}
	return lines
}

func describePeriod(data *dataset.Dataset, p inspect.Period) string {
	var input dataset.Input
	if i := slices.IndexFunc(data.Inputs, func(in dataset.Input) bool { return in.Name == p.Input }); i >= 0 {
		input = data.Inputs[i]
	}
	text, lower, upper := p.Texts(input)
	if input.Unit() == "" || len(data.Inputs) > 1 {
		text += " along " + p.Input
	}
	if p.Lower < p.Upper {
		text += fmt.Sprintf(" (95%% interval %s to %s)", lower, upper)
	}
	share, chance := fmt.Sprintf("%.0f%% of the variance", 100*p.Share), "probability "+inspect.Chance(p.Probability)
	switch {
	case p.Line == 0 || p.HarmonicOf > 0:
		return text + ", with " + share
	case p.RivalOf > 0:
		return text + ", with " + chance
	}
	return text + ", with " + chance + " and " + share
}
