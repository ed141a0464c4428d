package cli

import (
	"slices"
	"strings"

	"fkl/internal/dataset"
	"fkl/internal/effects"
	"fkl/internal/model"
	"fkl/internal/model/inspect"
)

// describeCalendar tells which calendar effects are in use.
func describeCalendar(m *model.Model) []string {
	const most = 6
	var names []string
	for i := range m.Fits {
		own := m.Fits[i].Effects
		components := own.Components()
		for _, c := range own.Closures() {
			components = append(components, c.Component)
		}
		for _, component := range components {
			if name, is := strings.CutPrefix(component, effects.HolidayPrefix); is {
				names = append(names, name)
			}
		}
	}
	names = slices.Compact(slices.Sorted(slices.Values(names)))
	switch {
	case names == nil && m.Settings.GivesHolidays():
		return []string{"None of the --holidays shows an effect in these data."}
	case names == nil:
		return nil
	case len(names) > most:
		names = append(names[:most], counted(len(names)-most, "other"))
	}
	return []string{"The calendar has effects (" + listed(names, "and") + "), which fkl inspect measures; --holidays none leaves them out."}
}

// describeEffects gives the first tasks' effects.
func describeEffects(data *dataset.Dataset, list []inspect.Effect) []string {
	const mostPerTask, mostTasks = 24, 4
	var lines []string
	tasks, shown, hidden := 0, 0, 0
	for i, e := range list {
		if i == 0 || e.Task != list[i-1].Task {
			tasks, shown = tasks+1, 0
			if tasks <= mostTasks {
				lines = append(lines, "The effects on a typical value of "+taskLabel(data, e.Task)+", with 95% intervals, are:")
			}
		}
		shown++
		if tasks > mostTasks || shown > mostPerTask {
			hidden++
			continue
		}
		lines = append(lines, "  "+e.Subject()+": "+e.Size())
	}
	if hidden > 0 {
		lines = append(lines, "For "+counted(hidden, "more effect")+", use inspect --format json.")
	}
	return lines
}

// describeRegressors is describeEffects for the regressors of a lone task, which take little time to measure.
func describeRegressors(m *model.Model) []string {
	if len(m.Fits) > 1 || len(m.Data.Regressors) == 0 {
		return nil
	}
	list, err := inspect.Effects(m, 1)
	if err != nil { // fkl inspect will tell why
		return nil
	}
	return describeEffects(m.Data, slices.DeleteFunc(list, func(e inspect.Effect) bool { return !e.IsRegressor() }))
}
