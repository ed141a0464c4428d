package choose

import (
	"math"
	"reflect"
	"testing"

	"fkl/internal/kernels"
	"fkl/internal/linalg"
	"fkl/internal/solver"
)

func TestABatchInLanesMatchesItsSolversAndPassesOverUnwantedTasks(t *testing.T) {
	const tasks, rows, bins = 32, 40, 50
	var problems []*solver.Problem
	var params []solver.Params
	blank := func() solver.Gradient { return solver.Gradient{Mass: [][]float64{make([]float64, bins)}} }
	for task := range tasks {
		p := &solver.Problem{X: make([][]float64, 1), Grids: []kernels.Grid{{Step: 0.01, Count: bins}}}
		for row := range rows - task%3 {
			p.X[0], p.Y = append(p.X[0], float64(row)), append(p.Y, math.Sin(float64(row*(task+1))))
		}
		mass := make([]float64, bins)
		for i := range mass {
			mass[i] = 1 / float64(1+task+i*i)
		}
		problems, params = append(problems, p), append(params, solver.Params{Mass: [][]float64{mass}, Noise: 0.1})
	}
	params[2].Noise = math.NaN()
	plain, err := NewBatch(problems, "toeplitz")
	if err != nil {
		t.Fatal(err)
	}
	wide := InLanes(plain, tasks, 1)
	if wide.Width() != linalg.Lanes() || InLanes(plain, tasks, 4).Width() != 1 {
		t.Errorf("the width is %d for one thread, and %d for four", wide.Width(), InLanes(plain, tasks, 4).Width())
	}
	var w linalg.Workspace
	grads, values := make([]solver.Gradient, 8), make([]float64, 8)
	for i := range grads {
		grads[i] = blank()
	}
	grads[5].Unwanted = true
	if err := wide.LogLikelihoods(&w, 0, params[:8], grads, values); err != nil || !math.IsInf(values[2], -1) || values[5] != 0 {
		t.Fatalf("the values are %v, with the error %v", values, err)
	}
	for _, i := range []int{0, 1, 3, 4, 6, 7} {
		grad := blank()
		if want, err := plain.Task(i).LogLikelihood(&w, &params[i], &grad); err != nil || values[i] != want || !reflect.DeepEqual(grads[i], grad) {
			t.Errorf("task %d has %v, and %v alone (%v), or another gradient", i, values[i], want, err)
		}
	}
}
