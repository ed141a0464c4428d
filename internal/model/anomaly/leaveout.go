package anomaly

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"fkl/internal/augment"
	"fkl/internal/events"
	"fkl/internal/linalg"
	"fkl/internal/model"
	"fkl/internal/model/inspect"
	"fkl/internal/parallel"
	"fkl/internal/solver"
	"fkl/internal/solver/choose"
)

const (
	// mostDraws kernels are averaged over: a row's neighbours leave little to the kernel's detail.
	mostDraws = 12
	// A task of more than windowRows is judged a window at a time, given windowMargin more rows on each side.
	windowRows, windowMargin = 1024, 192
	// A row that is suspectZ sds from its prediction is not used to judge the others, which it would make
	// look odd too. At most one row in suspectShare is.
	suspectZ, suspectShare = 3.5, 10
)

// leftOut holds the distribution of each kept row's latent value given the other rows: a row of mean
// and sd for each draw.
type leftOut struct {
	fit      *model.TaskFit
	draws    []model.Draw
	mean, sd linalg.Matrix
	// stepScores has, for each of the fit's events that is a step, its size in sds under each draw.
	stepScores [][]float64
}

func leaveOneOut(m *model.Model, task, threads int) (*leftOut, error) {
	fit := &m.Fits[task]
	kernels := fit.Kernels()
	kernels = kernels[:min(len(kernels), mostDraws)]
	l := &leftOut{fit: fit, draws: make([]model.Draw, len(kernels))}
	copy(l.draws, fit.Draws) // a baseline's is the zero value
	var latent []*augment.Task
	var neighbours []solver.Solver
	for variant := range fit.Scalings() {
		latent = append(latent, m.Latent(task, variant))
		s, err := neighbourSolver(latent[variant])
		if err != nil {
			return nil, err
		}
		neighbours = append(neighbours, s)
	}
	n := len(latent[0].Problem.Y)
	l.mean, l.sd = linalg.NewMatrix(len(kernels), n), linalg.NewMatrix(len(kernels), n)
	for range fit.Events {
		l.stepScores = append(l.stepScores, make([]float64, len(kernels)))
	}
	workspaces := make([]linalg.Workspace, threads)
	values := make([][]float64, len(kernels))
	err := parallel.Try(threads, len(kernels), func(worker, j int) error {
		rows, draw := latent[l.draws[j].Variant], l.draws[j]
		problem, kernel := rows.At(draw.State), l.withoutDoubts(kernels[j])
		values[j] = problem.Y
		var err error
		if s := neighbours[draw.Variant]; s != nil {
			err = l.judgeScattered(&workspaces[worker], j, s, problem, kernel)
		} else {
			err = l.judgeRuns(&workspaces[worker], j, problem, kernel)
		}
		if err != nil {
			return fmt.Errorf("conditioning on kernel %d: %w", j+1, err)
		}
		for i, sd := range l.sd.Row(j) { // a row's own heavy tail is no excuse for it
			if draw.Tails != nil {
				l.sd.Row(j)[i] = math.Sqrt(max(sd*sd-rows.TailUnit*augment.TailVariances[draw.Tails[i]], kernel.Noise))
			}
		}
		return nil
	})
	for variant := range latent {
		l.removeOwnPull(variant, values)
	}
	return l, err
}

// removeOwnPull allows for the kernels having been learned from every row, the one left out too. If a
// row's mean has the variance κσ² over the kernels, where σ is its sd under one, then the row has pulled
// the mean a share κ of the way to itself. A few draws tell κ only on average over the rows.
func (l *leftOut) removeOwnPull(variant int, values [][]float64) {
	const mostPull = 0.25 // more is chains that disagree
	var draws []int
	for j, draw := range l.draws {
		if draw.Variant == variant {
			draws = append(draws, j)
		}
	}
	if len(draws) < 2 {
		return
	}
	pull, means, sds := 0.0, make([]float64, len(draws)), make([]float64, len(draws))
	for i := range l.mean.Cols {
		for k, j := range draws {
			means[k], sds[k] = l.mean.At(j, i), l.sd.At(j, i)
		}
		pull += min(stat.Variance(means, nil)*float64(len(draws))/linalg.Dot(sds, sds), mostPull) / float64(l.mean.Cols)
	}
	for _, j := range draws {
		for i, y := range values[j] {
			l.mean.Set(j, i, y-(y-l.mean.At(j, i))/(1-pull))
		}
	}
}

// eachEvent visits the fit's events that have features, with the place of the first.
func (l *leftOut) eachEvent(visit func(k int, e events.Event, column int)) {
	column := l.fit.Features().Len()
	for k, e := range l.fit.Events {
		if e.Width() > 0 {
			visit(k, e, column)
		}
		column += e.Width()
	}
}

// withoutDoubts returns a kernel in which wild values, and events that are too unlikely to name, explain nothing.
func (l *leftOut) withoutDoubts(kernel *solver.Params) *solver.Params {
	const negligible = 1e-12
	plain := *kernel
	plain.FeatureVariance = slices.Clone(kernel.FeatureVariance)
	l.eachEvent(func(_ int, e events.Event, column int) {
		for c := column; c < column+e.Width() && (e.Kind == events.Wild || !inspect.Named(e)); c++ {
			plain.FeatureVariance[c] = negligible
		}
	})
	return &plain
}

// judgeRuns fills all the rows of draw j, a run at a time.
func (l *leftOut) judgeRuns(w *linalg.Workspace, j int, p *solver.Problem, kernel *solver.Params) (err error) {
	n, core := len(p.Y), len(p.Y)
	if n > windowRows {
		core = windowRows - 2*windowMargin
	}
	for first := 0; first < n && err == nil; first += core {
		err = l.judgeWindow(w, j, p, kernel, first, min(n, first+core))
	}
	return err
}

// judgeWindow fills the rows [first, end) of draw j.
func (l *leftOut) judgeWindow(w *linalg.Workspace, j int, whole *solver.Problem, kernel *solver.Params, first, end int) error {
	defer w.Release(w.Mark())
	from := max(0, min(first-windowMargin, len(whole.Y)-windowRows))
	p := whole.Slice(from, min(len(whole.Y), from+windowRows))
	inverter, err := choose.NewInverter(p)
	if err != nil {
		return err
	}
	n := len(p.Y)
	precision, alpha, centred := w.Matrix(n, n), w.Floats(n), w.Floats(n)
	if err := inverter.Precision(w, kernel, precision); err != nil {
		return err
	}
	for i, y := range p.Y {
		centred[i] = y - kernel.Offset
	}
	linalg.MulSymmetric(alpha, precision, centred)
	l.scoreSteps(w, j, whole, kernel, precision, alpha, from, first, end)
	l.judge(j, whole.Y, precision, alpha, func(i int) (int, bool) { return from + i, from+i >= first && from+i < end })
	return nil
}

// judge fills those of a window's rows that rowOf calls its own. With A the precision matrix and α = Ay,
// row i given the others has the mean y_i − α_i/A_ii and the variance 1/A_ii.
func (l *leftOut) judge(j int, y []float64, precision linalg.Matrix, alpha []float64, rowOf func(i int) (row int, own bool)) {
	n := len(alpha)
	left := model.Places(0, n)
	record := func(i int) {
		if row, own := rowOf(i); own {
			l.mean.Set(j, row, y[row]-alpha[i]/precision.At(i, i))
			l.sd.Set(j, row, 1/math.Sqrt(precision.At(i, i)))
		}
	}
	score := func(i int) float64 { return math.Abs(alpha[i]) / math.Sqrt(precision.At(i, i)) }
	for range n / suspectShare {
		worst := slices.MaxFunc(left, func(a, b int) int { return cmp.Compare(score(a), score(b)) })
		if !(score(worst) > suspectZ) {
			break
		}
		record(worst)
		left = slices.DeleteFunc(left, func(i int) bool { return i == worst })
		// Leaving a row out is a rank-one change of the precision matrix.
		column, pivot := slices.Clone(precision.Row(worst)), precision.At(worst, worst)
		linalg.Axpy(-alpha[worst]/pivot, column, alpha)
		for _, i := range left {
			linalg.Axpy(-column[i]/pivot, column, precision.Row(i))
		}
	}
	for _, i := range left {
		record(i)
	}
}

// scoreSteps records the size, in sds, of each step among the rows [first, end) of a window that starts
// at from. For a feature h of variance v that is hᵀα/√(hᵀAh·(1 − v·hᵀAh)), in which v cancels.
func (l *leftOut) scoreSteps(w *linalg.Workspace, j int, whole *solver.Problem, kernel *solver.Params, precision linalg.Matrix, alpha []float64, from, first, end int) {
	l.eachEvent(func(k int, e events.Event, column int) {
		h := whole.Features[column]
		if start := slices.IndexFunc(h, func(v float64) bool { return v != h[0] }); e.Kind != events.Step || start < first || start >= end {
			return
		}
		h, pulled := h[from:][:len(alpha)], w.Floats(len(alpha))
		linalg.MulSymmetric(pulled, precision, h)
		weight := linalg.Dot(h, pulled)
		const leastShare = 1e-12 // of the prior variance that the data leave, which rounding can make 0
		l.stepScores[k][j] = linalg.Dot(h, alpha) / math.Sqrt(weight*max(1-kernel.FeatureVariance[column]*weight, leastShare))
	})
}
