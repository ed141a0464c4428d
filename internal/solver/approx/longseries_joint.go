package approx

import (
	"math"
	"slices"

	"fkl/internal/linalg"
	"fkl/internal/solver"
)

// maxStride is the widest space between a query's cells that the recursion walks across. A wider
// one starts it afresh, with a solve.
const maxStride = 16

// Joint gives points between cells the correlations of a line drawn between those cells.
func (s *seriesPosterior) Joint(w *linalg.Workspace, q solver.Query, mean []float64, covariance linalg.Matrix) error {
	n := len(mean)
	if n == 0 {
		return nil
	}
	defer w.Release(w.Mark())
	uncertain, scale := w.Matrix(n, s.tabulated()), w.Floats(n)
	err := s.visit(w, q, func(point int, effects []float64, variance float64) {
		mean[point], effects[0], scale[point] = s.params.Offset+effects[0], 0, variance
		copy(uncertain.Row(point), effects)
	})
	if err != nil {
		return err
	}
	cells, below, phases := []int(nil), make([]int, n), w.Floats(n)
	for point, x := range q.X[0] {
		below[point], phases[point] = s.locate(x)
		cells = append(cells, below[point], below[point]+1)
	}
	slices.Sort(cells)
	cells = slices.Compact(cells)
	among := s.covarianceOf(w, cells)

	for point, cell := range below {
		below[point], _ = slices.BinarySearch(cells, cell)
	}
	blended := w.Floats(len(cells))
	for i := range n {
		clear(blended)
		linalg.Axpy(1-phases[i], among.Row(below[i]), blended)
		linalg.Axpy(phases[i], among.Row(below[i]+1), blended)
		row := covariance.Row(i)[:i+1]
		for j := range row {
			row[j] = (1-phases[j])*blended[below[j]] + phases[j]*blended[below[j]+1]
		}
		// From here on scale[i] turns the blend's standard deviation into the point's own.
		scale[i] = math.Sqrt(scale[i] / row[i])
		if !linalg.IsFinite(scale[i]) {
			scale[i] = 0
		}
		linalg.Mul(row, row, scale)
		linalg.Scale(scale[i], row)
	}
	linalg.Syrk(w, false, 1, uncertain, 1, covariance)
	linalg.MirrorLower(covariance)
	return nil
}

// cellWalk is sorted cells with the small spaces between them filled in.
type cellWalk struct {
	cells  []int
	asked  []int // the places in cells of those that were asked for
	starts []int // the places where a run of consecutive cells begins
}

func newCellWalk(asked []int) (walk cellWalk) {
	for i, cell := range asked {
		if i == 0 || cell-asked[i-1] > maxStride {
			walk.starts = append(walk.starts, len(walk.cells))
		} else {
			for between := asked[i-1] + 1; between < cell; between++ {
				walk.cells = append(walk.cells, between)
			}
		}
		walk.asked, walk.cells = append(walk.asked, len(walk.cells)), append(walk.cells, cell)
	}
	return walk
}

// convolveAt is convolve at sorted cells of any pages, whose kernels are given in order.
func (s *seriesPosterior) convolveAt(w *linalg.Workspace, dst []float64, cells []int, kernels []pageKernel, weights []float64) {
	defer w.Release(w.Mark())
	page, i := w.Floats(s.pageCells()), 0
	for _, kernel := range kernels {
		s.convolve(w, page, kernel, weights)
		for ; i < len(cells) && cells[i] < kernel.start+len(page); i++ {
			dst[i] = page[cells[i]-kernel.start]
		}
	}
}

// covarianceOf returns the posterior covariance of sorted cells in full, less the features' share.
func (s *seriesPosterior) covarianceOf(w *linalg.Workspace, cells []int) linalg.Matrix {
	among := w.Matrix(len(cells), len(cells))
	defer w.Release(w.Mark())
	atLags, walk := s.lagFunction(w), newCellWalk(cells)
	var kernels []pageKernel
	for _, cell := range walk.cells {
		if start := s.pageStart(cell); len(kernels) == 0 || start != kernels[len(kernels)-1].start {
			kernels = append(kernels, s.newPageKernel(w, atLags, start))
		}
	}
	// Solves give the rows at which the runs start, and so by symmetry the columns.
	size := len(walk.cells)
	edges, solved, explained := w.Matrix(len(walk.starts), size), w.Floats(s.series.cells), w.Floats(size)
	for run, start := range walk.starts {
		atLags(solved, float64(walk.cells[start]), -1)
		s.inverse.Solve(w, solved, solved)
		s.convolveAt(w, explained, walk.cells, kernels, solved)
		end := size
		for _, first := range slices.Backward(walk.starts) {
			atLags(edges.Row(run)[first:end], float64(walk.cells[first]-walk.cells[start]), 1)
			end = first
		}
		linalg.Axpy(-1, explained, edges.Row(run))
	}
	a, b := s.displacement(w)
	lost, gained, row := w.Floats(size), w.Floats(size), explained
	s.convolveAt(w, lost, walk.cells, kernels, a)
	s.convolveAt(w, gained, walk.cells, kernels, b)
	for place := range size {
		if run, starts := slices.BinarySearch(walk.starts, place); starts {
			copy(row, edges.Row(run))
		} else {
			copy(row[1:], row)
			linalg.Axpy(-lost[place], lost, row)
			linalg.Axpy(gained[place], gained, row)
			for run, start := range walk.starts {
				row[start] = edges.At(run, place)
			}
		}
		if i, asked := slices.BinarySearch(walk.asked, place); asked {
			for j, other := range walk.asked {
				among.Set(i, j, row[other])
			}
		}
	}
	probe := w.Floats(len(cells))
	for j := s.tabulated(); j < s.weights.Rows; j++ {
		s.convolveAt(w, probe, cells, kernels, s.weights.Row(j))
		for i, value := range probe {
			linalg.Axpy(value, probe, among.Row(i))
		}
	}
	return among
}
