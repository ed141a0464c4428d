package inspect

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"fkl/internal/model"
	"fkl/internal/model/method"
)

const (
	// Predictions have not settled when their Monte Carlo error passes method.PoorError of their sd,
	// or when there are under fewestRounds in all to measure it by.
	fewestRounds = 20
	// Models of version 1 have no such error, and are judged by poorRHat.
	poorRHat = 1.05
)

// Warnings returns what the user should know before trusting the model.
func Warnings(m *model.Model) []string {
	var warnings []string
	if constant := tasksWhere(m, func(f *model.TaskFit) bool { return f.Constant() }); len(constant) > 0 {
		warnings = append(warnings, fmt.Sprintf("The target is constant%s, so that one value is the prediction; check the column and its rows.", inTasks(m, constant)))
	}
	if jitter := slices.MaxFunc(m.Fits, func(a, b model.TaskFit) int { return cmp.Compare(a.Jitter, b.Jitter) }).Jitter; jitter > 0 {
		warnings = append(warnings, fmt.Sprintf("The data are all but free of noise, so a jitter of up to %.0e·k(0) was added to keep the algebra stable; bands near the data are that much wider.", jitter))
	}
	if warning := mixingWarning(m); warning != "" {
		warnings = append(warnings, warning)
	}
	return append(warnings, method.For(m.Settings).Caveats(m)...)
}

func mixingWarning(m *model.Model) string {
	worst, e := diagnostics(m), effort(m)
	fitted := method.For(m.Settings)
	if worst == nil {
		return fitted.Undiagnosed(e)
	}
	where := func(poor func(d *model.Diagnostics) bool) []int {
		return tasksWhere(m, func(f *model.TaskFit) bool { return f.Diagnostics != nil && poor(f.Diagnostics) })
	}
	common := func(tasks []int) bool { return method.ChanceTasks*len(tasks) > len(m.Fits) }
	if tasks := where(func(d *model.Diagnostics) bool { return d.Frozen > 0 }); method.ChanceTasks*len(tasks) >= len(m.Fits) {
		return fmt.Sprintf("A chain stopped moving%s, so the band leaves out some of the uncertainty; %s.", inTasks(m, tasks), fitted.Remedy(e))
	}
	if tasks := where(func(d *model.Diagnostics) bool {
		return d.PredictionError > method.PoorError || d.PredictionError == 0 && d.PredictionRHat > poorRHat || e.Chains*e.Rounds < fewestRounds
	}); common(tasks) {
		return fmt.Sprintf("The chains are too short to show that the predictions have settled%s (R-hat %.3f, %.0f effective draws); %s.",
			inTasks(m, tasks), worst.PredictionRHat, worst.PredictionEffective, fitted.Remedy(e))
	}
	return ""
}

// KernelWarnings returns what the user should know before reading the kernels or their spectra. Many
// kernels predict alike, so the chains can agree on a forecast long before they agree on these.
func KernelWarnings(m *model.Model) []string {
	tasks := tasksWhere(m, func(f *model.TaskFit) bool {
		return f.Diagnostics != nil && f.Diagnostics.KernelRHat > method.PoorKernelRHat
	})
	if method.ChanceTasks*len(tasks) <= len(m.Fits) || mixingWarning(m) != "" {
		return nil
	}
	return []string{fmt.Sprintf("The chains agree on the predictions but not on the kernel%s (R-hat %.2f); before you read much into its shape, %s.",
		inTasks(m, tasks), diagnostics(m).KernelRHat, method.For(m.Settings).Remedy(effort(m)))}
}

func tasksWhere(m *model.Model, is func(f *model.TaskFit) bool) []int {
	var tasks []int
	for task := range m.Fits {
		if is(&m.Fits[task]) {
			tasks = append(tasks, task)
		}
	}
	return tasks
}

// inTasks names the first few of some tasks, unless the model has only one.
func inTasks(m *model.Model, tasks []int) string {
	const named = 3
	if len(m.Fits) == 1 {
		return ""
	}
	var names []string
	for _, task := range tasks[:min(len(tasks), named)] {
		names = append(names, strconv.Quote(m.Data.Tasks[task].Name))
	}
	phrase := " in task " + strings.Join(names, ", ")
	if len(tasks) > named {
		phrase += fmt.Sprintf(" and %d more", len(tasks)-named)
	}
	return phrase
}
