package model

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// A task's chains disagree when an R-hat passes these, or fewestEffective predictions are not to be had.
const (
	poorPredictionRHat = 1.05
	poorKernelRHat     = 1.2
	fewestEffective    = 20
)

// Inspect describes the model.
func (m *Model) Inspect() *Inspection {
	r := &Inspection{Tasks: len(m.Fits), Settings: m.Settings, Diagnostics: m.diagnostics(), Warnings: m.Warnings()}
	var err error
	if r.Relevance, err = m.relevance(); err != nil {
		r.Warnings = append(r.Warnings, fmt.Sprintf("The inputs could not be ranked: %v.", err))
	}
	for _, input := range m.Data.Inputs {
		r.Inputs = append(r.Inputs, input.Name)
	}
	for task := range m.Fits {
		fit := &m.Fits[task]
		r.Rows += fit.Rows
		r.HeldOut += m.Data.Tasks[task].HeldOut.Len()
		r.Solvers, r.Approximations = appendNew(r.Solvers, fit.Solver), appendNew(r.Approximations, fit.Approximation)
		if fit.Scaling.Log {
			r.LogTasks++
		}
		for d := range fit.Axes {
			r.Periods = append(r.Periods, m.periods(task, d)...)
		}
	}
	e, s := m.effort(), &r.Settings
	s.Chains, s.Rounds, s.OptimSteps, s.ESSSteps, s.Draws = e.Chains, e.Rounds, e.OptimSteps, e.ESSSteps, e.Draws
	return r
}

func appendNew(list []string, item string) []string {
	if item == "" || slices.Contains(list, item) {
		return list
	}
	return append(list, item)
}

// effort returns the schedule of the task with the most rounds.
func (m *Model) effort() Effort {
	return slices.MaxFunc(m.Fits, func(a, b TaskFit) int { return a.Effort.Rounds - b.Effort.Rounds }).Effort
}

// diagnostics returns the worst over all tasks, or nil if there are none.
func (m *Model) diagnostics() *Diagnostics {
	var worst *Diagnostics
	count := 1.0
	for i := range m.Fits {
		switch d := m.Fits[i].Diagnostics; {
		case d == nil:
		case worst == nil:
			worst = new(*d)
		default:
			worst.PredictionRHat, worst.KernelRHat = max(worst.PredictionRHat, d.PredictionRHat), max(worst.KernelRHat, d.KernelRHat)
			worst.PredictionEffective = min(worst.PredictionEffective, d.PredictionEffective)
			worst.KernelEffective = min(worst.KernelEffective, d.KernelEffective)
			worst.Rejected += d.Rejected
			count++
			worst.Acceptance += (d.Acceptance - worst.Acceptance) / count
		}
	}
	return worst
}

// Warnings returns what the user should know before trusting the model.
func (m *Model) Warnings() []string {
	var warnings []string
	if constant := m.tasksWhere(func(f *TaskFit) bool { return f.constant() }); len(constant) > 0 {
		warnings = append(warnings, fmt.Sprintf("The target is constant%s, so that one value is the prediction; check the column and its rows.", m.inTasks(constant)))
	}
	if jitter := slices.MaxFunc(m.Fits, func(a, b TaskFit) int { return cmp.Compare(a.Jitter, b.Jitter) }).Jitter; jitter > 0 {
		warnings = append(warnings, fmt.Sprintf("The data are all but free of noise, so a jitter of up to %.0e·k(0) was added to keep the algebra stable; bands near the data are that much wider.", jitter))
	}
	if warning := m.mixingWarning(); warning != "" {
		warnings = append(warnings, warning)
	}
	if m.Settings.byPaper() && m.Settings.MaxFrequency == 0 && len(m.Data.Inputs) == 1 {
		warnings = append(warnings, "The paper's kernel repeats after 1.27 spans, so a long forecast replays the start of the data; --method auto does not.")
	}
	return warnings
}

// mixingWarning allows one task in twenty a poor R-hat of k(τ), which chance alone gives.
func (m *Model) mixingWarning() string {
	worst, remedy := m.diagnostics(), fmt.Sprintf("train again with --rounds %d", 4*m.effort().Rounds)
	if m.Settings.byPaper() {
		remedy = "train again with more --ess-steps and --draws, or with --method auto"
	}
	if worst == nil && !m.Settings.byPaper() && m.effort().Draws > 0 {
		return "The chains are too short to show that the predictions have settled; train again without --rounds."
	}
	where := func(poor func(d *Diagnostics) bool) []int {
		return m.tasksWhere(func(f *TaskFit) bool { return f.Diagnostics != nil && poor(f.Diagnostics) })
	}
	if tasks := where(func(d *Diagnostics) bool {
		return d.PredictionRHat > poorPredictionRHat || d.PredictionEffective < fewestEffective
	}); len(tasks) > 0 {
		return fmt.Sprintf("The chains are too short to show that the predictions have settled%s (R-hat %.3f, %.0f effective draws); %s.",
			m.inTasks(tasks), worst.PredictionRHat, worst.PredictionEffective, remedy)
	}
	if tasks := where(func(d *Diagnostics) bool { return d.KernelRHat > poorKernelRHat }); 20*len(tasks) > len(m.Fits) {
		return fmt.Sprintf("The chains agree on the predictions but not on the kernel%s (R-hat %.2f); before you read much into its shape, %s.",
			m.inTasks(tasks), worst.KernelRHat, remedy)
	}
	return ""
}

func (m *Model) tasksWhere(is func(f *TaskFit) bool) []int {
	var tasks []int
	for task := range m.Fits {
		if is(&m.Fits[task]) {
			tasks = append(tasks, task)
		}
	}
	return tasks
}

// inTasks names the first few of some tasks, unless the model has only one.
func (m *Model) inTasks(tasks []int) string {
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
