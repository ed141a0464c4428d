package coupling

import (
	"slices"

	"fkl/internal/linalg"
	"fkl/internal/solver"
)

// series is one task on the cells, with what its own kernel says about its gaps. Replicates are
// averaged, and the task's offset is taken off.
type series struct {
	Task
	cells          *cells
	kernel         solver.PriorKernel
	observed, gaps []int
	y              []float64 // at the observed cells

	// By cell: the number of rows, which is 0 at a gap, and the known part of the noise variance.
	count, known []float64
	// By cell: the value and its prediction from the other cells. At a gap both are the prediction.
	filled, smoothed []float64
	// localMean is a local average of filled. Tasks may share their low frequencies and not their seasons.
	localMean []float64
	// innovations holds each cell's standardised prediction error given the earlier ones, and 0 at a gap.
	innovations []float64

	ownPrediction gaussian // of the gaps
	gapCovariance linalg.Matrix
}

func newSeries(w *linalg.Workspace, c *cells, task Task) (*series, error) {
	s := &series{Task: task, cells: c, kernel: solver.NewPriorKernel(w, task.Problem.Grids, task.Params)}
	s.place()
	factor, err := factorise(w, s.ownCovariance(w, slices.Concat(s.observed, s.gaps)))
	if err != nil {
		return nil, err
	}
	s.ownPrediction = conditional(factor, s.y)
	s.gapCovariance = s.ownPrediction.covariance(w)
	for i, cell := range s.gaps {
		s.filled[cell] = s.ownPrediction.mean[i]
	}

	s.localMean = c.localAverage(s.filled)

	own := leading(factor, len(s.y))
	solved := slices.Clone(s.y)
	own.ForwardVec(solved)
	s.innovations = make([]float64, c.len())
	for i, cell := range s.observed {
		s.innovations[cell] = solved[i]
	}
	own.BackwardVec(solved)
	inverse := own.Invert(w)
	s.smoothed = slices.Clone(s.filled)
	for i, cell := range s.observed {
		s.smoothed[cell] -= solved[i] / inverse.At(i, i)
	}
	return s, nil
}

// place puts the task's rows on the cells. A gap gets the median of the known noise.
func (s *series) place() {
	p, n := s.Problem, s.cells.len()
	s.count, s.known, s.filled = make([]float64, n), make([]float64, n), make([]float64, n)
	typical := 0.0
	for row, cell := range s.cells.of(p.X) {
		s.count[cell]++
		s.filled[cell] += p.Y[row] - s.Params.Offset
		if p.KnownNoise != nil {
			s.known[cell] += p.KnownNoise[row]
		}
	}
	if p.KnownNoise != nil {
		typical = slices.Sorted(slices.Values(p.KnownNoise))[len(p.Y)/2]
	}
	for cell, count := range s.count {
		if count == 0 {
			s.gaps, s.known[cell] = append(s.gaps, cell), typical
			continue
		}
		s.filled[cell] /= count
		s.known[cell] /= count * count
		s.observed, s.y = append(s.observed, cell), append(s.y, s.filled[cell])
	}
}

// ownCovariance returns the covariance of the task's values at the listed cells, noise included.
func (s *series) ownCovariance(w *linalg.Workspace, rows []int) linalg.Matrix {
	k := zeros(w, len(rows))
	s.addKernel(w, k, rows, 1)
	s.addTrend(k, rows, 1)
	s.addNoise(k, rows, s.Params.Noise)
	s.addKnownNoise(k, rows)
	return k
}

func (s *series) addKernel(w *linalg.Workspace, dst linalg.Matrix, rows []int, weight float64) {
	defer w.Release(w.Mark())
	x, row := pickRows(s.cells.X, rows), w.Floats(len(rows))
	for i := range rows {
		s.kernel.Row(w, row[:i+1], x, i, x)
		linalg.Axpy(weight, row[:i+1], dst.Row(i)[:i+1])
	}
}

func (s *series) addTrend(dst linalg.Matrix, rows []int, weight float64) {
	for f, h := range pickRows(s.cells.Features, rows) {
		for i := range rows {
			linalg.Axpy(weight*s.Params.FeatureVariance[f]*h[i], h[:i+1], dst.Row(i)[:i+1])
		}
	}
}

func (s *series) addNoise(dst linalg.Matrix, rows []int, variance float64) {
	for i, cell := range rows {
		dst.Row(i)[i] += variance / max(1, s.count[cell])
	}
}

func (s *series) addKnownNoise(dst linalg.Matrix, rows []int) {
	for i, cell := range rows {
		dst.Row(i)[i] += s.known[cell]
	}
}

// addGapCovariance adds the uncertainty of the filled values. at gives each cell's row of dst, or −1.
func (s *series) addGapCovariance(dst linalg.Matrix, at []int, weight float64) {
	for a, cell := range s.gaps {
		i := at[cell]
		if i < 0 {
			continue
		}
		for b, covariance := range s.gapCovariance.Row(a)[:a+1] {
			if j := at[s.gaps[b]]; j >= 0 {
				dst.Row(max(i, j))[min(i, j)] += weight * covariance
			}
		}
	}
}
