// Package inspect describes a fitted model: its kernels, periods, relevant inputs and warnings.
package inspect

import (
	"cmp"
	"fmt"
	"slices"

	"fkl/internal/model"
	"fkl/internal/parallel"
)

// Describe gathers all that there is to say about the model, on the given number of threads.
func Describe(m *model.Model, threads int) *Inspection {
	r := Outline(m)
	r.Warnings = append(r.Warnings, KernelWarnings(m)...)
	var err error
	r.Relevance, err = relevance(m, threads)
	if err != nil {
		r.Warnings = append(r.Warnings, fmt.Sprintf("The inputs could not be ranked: %v.", err))
	}
	r.Effects, err = Effects(m, threads)
	if err != nil {
		r.Warnings = append(r.Warnings, fmt.Sprintf("The effects could not be measured: %v.", err))
	}
	byTask := make([][]Period, len(m.Fits))
	parallel.For(threads, len(m.Fits), func(_, task int) {
		for d := range m.Fits[task].Axes {
			byTask[task] = append(byTask[task], Periods(m, task, d)...)
		}
	})
	r.Periods = slices.Concat(byTask...)
	return r
}

// Outline is Describe without the effects, the periods and the relevance of the inputs, which take time.
func Outline(m *model.Model) *Inspection {
	r := &Inspection{Tasks: len(m.Fits), Settings: m.Settings, Diagnostics: diagnostics(m), Warnings: Warnings(m)}
	for _, input := range m.Data.Inputs {
		r.Inputs = append(r.Inputs, input.Name)
	}
	for _, regressor := range m.Data.Regressors {
		r.Regressors = append(r.Regressors, regressor.Name)
	}
	for task := range m.Fits {
		fit := &m.Fits[task]
		r.Rows += fit.Rows
		r.HeldOut += m.Data.Tasks[task].HeldOut.Len()
		r.Solvers, r.Approximations = appendNew(r.Solvers, fit.Solver), appendNew(r.Approximations, fit.Approximation)
		r.addTreatment(m, task)
		r.addSearch(m, task)
	}
	slices.SortStableFunc(r.Events, func(a, b Event) int { return cmp.Compare(b.weight, a.weight) })
	e, s := effort(m), &r.Settings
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
func effort(m *model.Model) model.Effort {
	return slices.MaxFunc(m.Fits, func(a, b model.TaskFit) int { return a.Effort.Rounds - b.Effort.Rounds }).Effort
}

// diagnostics returns the worst over all tasks, or nil if there are none.
func diagnostics(m *model.Model) *model.Diagnostics {
	var worst *model.Diagnostics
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
			worst.PredictionError = max(worst.PredictionError, d.PredictionError)
			worst.Rejected, worst.Frozen = worst.Rejected+d.Rejected, worst.Frozen+d.Frozen
			count++
			worst.Acceptance += (d.Acceptance - worst.Acceptance) / count
		}
	}
	return worst
}
