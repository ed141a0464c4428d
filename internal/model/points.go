package model

import (
	"cmp"
	"math"

	"fkl/internal/dataset"
	"fkl/internal/fault"
)

// maxForecastPoints bounds what Forecast holds at once. A file of points has no such bound.
const maxForecastPoints = 20_000_000

// Forecast returns the next steps after each task's training rows, along its schedule if it has one.
// Horizon 0 is the trained one.
func (m *Model) Forecast(horizon int) (dataset.Points, error) {
	total := 0.0
	for i := range m.Fits {
		total += float64(cmp.Or(horizon, m.Fits[i].Horizon))
	}
	if horizon < 0 || total > maxForecastPoints {
		return dataset.Points{}, fault.Inputf("--horizon asks for %.0f points; give one that makes from 1 to %d in all, or use --at FILE", total, maxForecastPoints)
	}
	return m.stepsWhile(func(fit *TaskFit, step int, last, x float64) bool {
		// The default horizon is a share of the data's span, which a schedule covers in fewer steps.
		pastDefault := horizon == 0 && m.Settings.Horizon == 0 && step > 1 && x > last+(float64(fit.Horizon)+0.5)*fit.Step
		return step <= cmp.Or(horizon, fit.Horizon) && !pastDefault
	})
}

// ForecastUntil is Forecast up to and including a date, or a value of the input, as the user writes it.
func (m *Model) ForecastUntil(end string) (dataset.Points, error) {
	in := m.Data.Inputs[0]
	limit, ok := in.LastValue(end)
	latest := m.Data.Tasks[0].Train.X[0]
	example := in.Format(latest[len(latest)-1] + m.Fits[0].Step)
	if !ok && m.hasSteps() {
		return dataset.Points{}, fault.Inputf("--until is %q, which is no value of the input %q; write it as %s", end, in.Name, example)
	}
	points, err := m.stepsWhile(func(_ *TaskFit, _ int, _, x float64) bool {
		const rounding = 1e-15
		return x <= limit+rounding*math.Abs(limit)
	})
	if err == nil && points.Len() == 0 {
		err = fault.Inputf("--until %s is before the first step after the data, which end at %s; give a later one", end, in.Format(latest[len(latest)-1]))
	}
	return points, err
}

func (m *Model) hasSteps() bool { return len(m.Data.Inputs) == 1 && m.Data.Inputs[0].Categories == nil }

// stepsWhile returns each task's steps, counted from 1 after its last training row, as long as they are wanted.
func (m *Model) stepsWhile(wanted func(fit *TaskFit, step int, last, x float64) bool) (dataset.Points, error) {
	if !m.hasSteps() {
		return dataset.Points{}, fault.Inputf("only a model of one ordered input has next steps; give the points to predict with --at FILE")
	}
	points := dataset.Points{X: make([][]float64, 1)}
	for task := range m.Fits {
		train, step := m.Data.Tasks[task].Train.X[0], 0
		last := train[len(train)-1]
		for x := range m.Data.StepsAfter(task, last, m.Fits[task].Step) {
			step++
			if !wanted(&m.Fits[task], step, last, x) {
				break
			}
			if points.Len() == maxForecastPoints {
				return dataset.Points{}, fault.Inputf("--until asks for more than %d points; give an earlier one, or use --at FILE", maxForecastPoints)
			}
			points.Task, points.X[0] = append(points.Task, task), append(points.X[0], x)
		}
	}
	return points, nil
}

// DefaultPoints returns the held-out rows, or else those that have regressors but no target, or else the trained horizon.
func (m *Model) DefaultPoints() (dataset.Points, error) {
	if points := m.Data.HeldOutPoints(); len(points.Task) > 0 {
		return points, nil
	}
	if points := m.Data.FuturePoints(); points.Len() > 0 {
		return points, nil
	}
	return m.Forecast(0)
}
