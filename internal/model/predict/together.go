package predict

import (
	"math"
	"math/rand/v2"
	"slices"

	"fkl/internal/events"
	"fkl/internal/linalg"
	"fkl/internal/model"
	"fkl/internal/sampler"
	"fkl/internal/solver"
)

const (
	// The tasks' errors are compared over at most their last comparedSteps.
	comparedSteps = 400
	// A correlation at some frequency is estimated from at least bandTerms terms, which gives the sd
	// of a sum to about 15%.
	bandTerms = 24
	// A term's weight is halved at one in taperShare of the band from the frequency in question.
	taperShare = 4
)

// commonNormals makes the standard normals of many tasks' paths, which are independent within a task, and
// move together between tasks as their past one-step errors did.
//
// A shock that lasts weighs more in a distant forecast than the one-step errors' plain correlation says,
// so they are compared frequency by frequency. Each term of the paths' cosine transform is u·g, where g
// is normal and common to all tasks, and u is the unit vector of the task's past terms near that frequency.
type commonNormals struct {
	// past and future are the rising values of x that the errors and the paths have.
	past, future           []float64
	pastBasis, futureBasis linalg.Matrix
	// common has, for each term of the future, a row of g for each path, and first the past term that it starts at.
	common []linalg.Matrix
	first  []int
	// panel has the tasks' events.
	panel *events.Panel
}

func newCommonNormals(m *model.Model, tasks []int, future []float64, paths int, seed uint64) *commonNormals {
	c := &commonNormals{future: future, panel: panelOf(m, tasks)}
	for _, task := range tasks {
		x := m.Data.Tasks[task].Train.X[0]
		c.past = append(c.past, x[max(0, len(x)-comparedSteps):]...)
	}
	c.past = slices.Compact(slices.Sorted(slices.Values(c.past)))
	c.past = c.past[max(0, len(c.past)-comparedSteps):]
	c.pastBasis, c.futureBasis = cosineBasis(len(c.past)), cosineBasis(len(future))
	n := len(c.past)
	width := min(n, max(bandTerms, n/len(future)))
	for term := range future {
		centre := term * n / len(future)
		g, rng := linalg.NewMatrix(paths, width), sampler.Stream(seed, uint64(term), commonStream)
		for i := range g.Data {
			g.Data[i] = rng.NormFloat64()
		}
		c.common, c.first = append(c.common, g), append(c.first, min(max(centre-width/2, 0), n-width))
	}
	return c
}

// commonStream sets these normals apart from a path's own.
const commonStream = extraStream + 1

// panelOf returns the events of some tasks. The fits set their rows aside, so no error shows them.
func panelOf(m *model.Model, tasks []int) *events.Panel {
	panel := new(events.Panel)
	for _, task := range tasks {
		panel.Add(m.Fits[task].Events, max(1, m.Fits[task].Rows))
	}
	return panel
}

// struckPanel is panelOf for all the tasks of a model of series. In a table, equal first inputs are no common time.
func (p *Predictor) struckPanel() *events.Panel {
	if p.panel == nil && p.model.IsSeries() {
		p.panel = panelOf(p.model, model.Places(0, len(p.model.Fits)))
	} else if p.panel == nil {
		p.panel = new(events.Panel)
	}
	return p.panel
}

// commonEvents gives a share of a task's paths the stream of events that all tasks have, in place of its own.
func commonEvents(own func(path int) *rand.Rand, share float64, seed uint64) func(path int) *rand.Rand {
	return func(path int) *rand.Rand {
		common := sampler.Stream(seed, uint64(path), commonStream, extraStream)
		if common.Float64() < share {
			return common
		}
		return own(path)
	}
}

// cosineBasis returns the orthogonal matrix of the discrete cosine transform, a row for each term.
func cosineBasis(n int) linalg.Matrix {
	basis := linalg.NewMatrix(n, n)
	for term := range n {
		size := math.Sqrt(float64(min(term, 1)+1) / float64(n))
		for i := range n {
			basis.Set(term, i, size*math.Cos(math.Pi*float64(term)*(float64(i)+0.5)/float64(n)))
		}
	}
	return basis
}

// fill replaces independent normals, paths[path][i] at the rising x[i], by common ones, given the task's
// errors at each of c.past. A task without errors, and a repeat of an x, keep their own.
func (c *commonNormals) fill(w *linalg.Workspace, paths [][]float64, x, errors []float64) {
	defer w.Release(w.Mark())
	if linalg.Dot(errors, errors) == 0 {
		return
	}
	past, terms, normals := w.Floats(len(errors)), w.Matrix(len(paths), len(c.future)), w.Matrix(len(paths), len(c.future))
	for term := range past {
		past[term] = linalg.Dot(c.pastBasis.Row(term), errors)
	}
	for term, g := range c.common {
		// Tasks tend to agree more the lower the frequency, so the band's terms count less with their distance.
		u, own := w.Floats(g.Cols), term*len(past)/len(c.future)
		for k := range u {
			distance := taperShare * float64(c.first[term]+k-own) / float64(g.Cols)
			u[k] = past[c.first[term]+k] / math.Sqrt(1+distance*distance)
		}
		length := max(math.Sqrt(linalg.Dot(u, u)), math.SmallestNonzeroFloat64)
		for path := range paths {
			terms.Set(path, term, linalg.Dot(u, g.Row(path))/length)
		}
	}
	linalg.Gemm(w, false, false, 1, terms, c.futureBasis, 0, normals)
	for i, at := range x {
		step, _ := slices.BinarySearch(c.future, at)
		for path := 0; path < len(paths) && (i == 0 || at > x[i-1]); path++ {
			paths[path][i] = normals.At(path, step)
		}
	}
}

// oneStepErrors returns, at each of the rising values clock, the standardised error of predicting the task's
// row from those before it, or 0 where it has none. They are L⁻¹y, for the Cholesky factor L of the covariance.
func (p *Predictor) oneStepErrors(w *linalg.Workspace, task int, clock []float64) ([]float64, error) {
	defer w.Release(w.Mark())
	fit, train, errors := p.model.Fits[task], p.model.Data.Tasks[task].Train, make([]float64, len(clock))
	if fit.Constant() {
		return errors, nil
	}
	draw, kernel := model.Draw{}, fit.Kernels()[0]
	if len(fit.Draws) > 0 {
		draw = fit.Draws[0]
	}
	fit.Summary = nil // a summarised task has a sample of its rows
	kept, x := fit.Kept(train), train.X[0]
	rows := fit.Latent(fit.Likelihood(p.model.Settings), train, kept, fit.Scalings()[draw.Variant]).At(draw.State)
	if kept != nil {
		x = linalg.Pick(x, kept)
	}
	n := min(len(x), comparedSteps)
	rows, x = rows.Slice(len(x)-n, len(x)), x[len(x)-n:]

	covariance, prior, centred := w.Matrix(n, n), solver.NewPriorKernel(w, rows.Grids, kernel), w.Floats(n)
	for i := range n {
		row := covariance.Row(i)
		prior.Row(w, row, rows.X, i, rows.X)
		for j, column := range rows.Features {
			linalg.Axpy(kernel.FeatureVariance[j]*column[i], column, row)
		}
		row[i] += kernel.Noise
		if rows.KnownNoise != nil {
			row[i] += rows.KnownNoise[i]
		}
		centred[i] = rows.Y[i] - kernel.Offset
	}
	factor, err := factorJittered(w, covariance)
	if err != nil {
		return nil, err
	}
	factor.ForwardVec(centred)
	for i, at := range x {
		if step, found := slices.BinarySearch(clock, at); found {
			errors[step] += centred[i]
		}
	}
	return errors, nil
}
