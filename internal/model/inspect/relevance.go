package inspect

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/stat"

	"fkl/internal/augment"
	"fkl/internal/dataset"
	"fkl/internal/linalg"
	"fkl/internal/model"
	"fkl/internal/sampler"
	"fkl/internal/solver"
	"fkl/internal/solver/choose"
)

// Relevance is measured at relevanceRows rows, under relevanceKernels kernels spread over the tasks.
const relevanceRows, relevanceKernels = 200, 12

// flatVariance stands in for the variance of a fitted function that is constant.
const flatVariance = 1e-30

// relevance ranks the inputs, if there are several.
func relevance(m *model.Model, threads int) ([]Relevance, error) {
	fitted := tasksWhere(m, func(f *model.TaskFit) bool { return !f.Constant() })
	if len(m.Data.Inputs) < 2 || len(fitted) == 0 {
		return nil, nil
	}
	effects, w := make([][]float64, len(m.Data.Inputs)), &linalg.Workspace{Threads: threads}
	tasks := min(len(fitted), relevanceKernels)
	for i := range tasks {
		task := fitted[i*len(fitted)/tasks]
		if err := addTaskEffects(m, w, effects, task, relevanceKernels/tasks); err != nil {
			return nil, err
		}
	}
	ranking := make([]Relevance, len(effects))
	for d := range ranking {
		ranking[d].Input = m.Data.Inputs[d].Name
		ranking[d].Lower, ranking[d].Value, ranking[d].Upper = interval(effects[d])
	}
	slices.SortStableFunc(ranking, func(a, b Relevance) int { return cmp.Compare(b.Value, a.Value) })
	return ranking, nil
}

// addEffects appends each input's total effect (Sobol): half the mean squared change of the fitted
// function when that input is swapped for another row's, over the function's variance.
func addEffects(effects [][]float64, values []float64) {
	fitted := values[:relevanceRows]
	variance := max(stat.Variance(fitted, nil), flatVariance)
	for d := range effects {
		changed := values[(d+1)*relevanceRows:][:relevanceRows]
		linalg.Axpy(-1, fitted, changed)
		effects[d] = append(effects[d], linalg.Dot(changed, changed)/(2*relevanceRows*variance))
	}
}

// swappedRows returns a sample of a task's inputs, and then a copy for each input with that one swapped.
func swappedRows(rows dataset.Rows) [][]float64 {
	rng := sampler.Stream()
	sample := func() [][]float64 {
		places := make([]int, relevanceRows)
		for i := range places {
			places[i] = rng.IntN(rows.Len())
		}
		return model.PickColumns(rows.X, places)
	}
	x, others := sample(), sample()
	for d := range x {
		x[d] = slices.Repeat(x[d], 1+len(x))
		copy(x[d][(d+1)*relevanceRows:], others[d])
	}
	return x
}

// addTaskEffects appends the effects under each of a task's first few kernels.
func addTaskEffects(m *model.Model, w *linalg.Workspace, effects [][]float64, task, count int) error {
	fit := &m.Fits[task]
	kernels, q := fit.Kernels(), fit.Query(swappedRows(m.Data.Tasks[task].Train))
	values, unused := make([]float64, len(q.X[0])), make([]float64, len(q.X[0]))
	latents, bases := make([]*augment.Task, len(fit.Scalings())), make([]solver.Solver, len(fit.Scalings()))
	for j, kernel := range kernels[:min(len(kernels), count)] {
		var draw model.Draw
		if fit.Baseline == nil {
			draw = fit.Draws[j]
		}
		v := draw.Variant
		var err error
		if bases[v] == nil {
			latents[v] = m.Latent(task, v)
			if bases[v], err = choose.New(latents[v].Problem, m.Settings.SolverFor(len(effects))); err != nil {
				return err
			}
		}
		s, err := latents[v].Solver(bases[v], draw.State)
		if err == nil {
			_, err = solver.PredictFew(w, s, kernel, q, values, unused)
		}
		if err != nil {
			return err
		}
		addEffects(effects, values)
	}
	return nil
}
