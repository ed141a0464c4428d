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

// A task's predictions have not settled when their R-hat passes poorPredictionRHat, or there are
// fewer than fewestEffective independent draws of them.
const (
	poorPredictionRHat = 1.05
	fewestEffective    = 20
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

// mixingWarning allows one task in twenty a poor R-hat of k(τ), which chance alone gives.
func mixingWarning(m *model.Model) string {
	worst, remedy := diagnostics(m), method.For(m.Settings).Remedy(effort(m))
	if worst == nil {
		return method.For(m.Settings).Undiagnosed(effort(m))
	}
	where := func(poor func(d *model.Diagnostics) bool) []int {
		return tasksWhere(m, func(f *model.TaskFit) bool { return f.Diagnostics != nil && poor(f.Diagnostics) })
	}
	if tasks := where(func(d *model.Diagnostics) bool {
		return d.PredictionRHat > poorPredictionRHat || d.PredictionEffective < fewestEffective
	}); len(tasks) > 0 {
		return fmt.Sprintf("The chains are too short to show that the predictions have settled%s (R-hat %.3f, %.0f effective draws); %s.",
			inTasks(m, tasks), worst.PredictionRHat, worst.PredictionEffective, remedy)
	}
	if tasks := where(func(d *model.Diagnostics) bool { return d.KernelRHat > method.PoorKernelRHat }); 20*len(tasks) > len(m.Fits) {
		return fmt.Sprintf("The chains agree on the predictions but not on the kernel%s (R-hat %.2f); before you read much into its shape, %s.",
			inTasks(m, tasks), worst.KernelRHat, remedy)
	}
	return ""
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
