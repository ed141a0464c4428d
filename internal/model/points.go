package model

import (
	"cmp"

	"fkl/internal/dataset"
	"fkl/internal/fault"
)

// maxForecastPoints bounds what Forecast holds at once. A file of points has no such bound.
const maxForecastPoints = 20_000_000

// Forecast returns the next steps after each task's training rows. Horizon 0 is the trained one.
func (m *Model) Forecast(horizon int) (dataset.Points, error) {
	if len(m.Data.Inputs) > 1 || m.Data.Inputs[0].Categories != nil {
		return dataset.Points{}, fault.Inputf("only a model of one ordered input has next steps; give the points to predict with --at FILE")
	}
	total := 0.0
	for i := range m.Fits {
		total += float64(cmp.Or(horizon, m.Fits[i].Horizon))
	}
	if horizon < 0 || total > maxForecastPoints {
		return dataset.Points{}, fault.Inputf("--horizon asks for %.0f points; give one that makes from 1 to %d in all, or use --at FILE", total, maxForecastPoints)
	}
	tasks, x := make([]int, 0, int(total)), make([]float64, 0, int(total))
	for task, fit := range m.Fits {
		train := m.Data.Tasks[task].Train.X[0]
		for step := range cmp.Or(horizon, fit.Horizon) {
			tasks, x = append(tasks, task), append(x, train[len(train)-1]+float64(step+1)*fit.Step)
		}
	}
	return dataset.Points{Task: tasks, X: [][]float64{x}}, nil
}

// DefaultPoints returns the held-out rows, or else the trained horizon.
func (m *Model) DefaultPoints() (dataset.Points, error) {
	if points := m.Data.HeldOutPoints(); len(points.Task) > 0 {
		return points, nil
	}
	return m.Forecast(0)
}
