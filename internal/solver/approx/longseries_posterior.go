package approx

import (
	"math"
	"slices"
	"sync"

	"fkl/internal/linalg"
	"fkl/internal/solver"
	"fkl/internal/solver/internal/jitter"
	"fkl/internal/solver/internal/lagtable"
	"fkl/internal/solver/internal/regression"
)

const (
	// A point between cells is interpolated from this many, with weights tabulated at this many phases.
	krigingTaps   = 32
	krigingPhases = 64
	// keptPages bounds the cache of pages.
	keptPages = 8
)

// seriesPosterior predicts from effects on a long lattice. It predicts a whole page (a block of
// consecutive cells, inside the data or beyond) by FFT when one of its cells is first needed.
type seriesPosterior struct {
	regression.CoefficientPosterior
	params  solver.Params
	series  *longSeries
	inverse linalg.LongToeplitz
	weights linalg.Matrix
	fft     *linalg.RealFFT
	k0      float64

	guard   sync.Mutex
	pages   []*seriesPage
	kriging linalg.Matrix // by phase: the weights, then the variance that they leave
}

// seriesPage holds, for each cell from start on, the effects that involve the features (the mean is
// the first), and last the variance that all the others leave.
type seriesPage struct {
	start  int
	values linalg.Matrix
}

func newSeriesPosterior(w *linalg.Workspace, p *solver.Params, series *longSeries, inverse seriesInverse, e regression.Effects) *seriesPosterior {
	return &seriesPosterior{
		CoefficientPosterior: regression.NewCoefficientPosterior(e, inverse.jitter), params: p.Clone(), series: series,
		inverse: inverse.Clone(), weights: linalg.CloneMatrix(e.Weights), k0: series.kernel.Variance(w, p),
		fft: linalg.NewRealFFT(linalg.FFTSize(2*series.cells + 2048)),
	}
}

// tabulated counts the effects that a page holds.
func (s *seriesPosterior) tabulated() int { return 1 + s.Shifts.Cols }

func (s *seriesPosterior) pageCells() int { return s.fft.Len() - s.series.cells }

// pageStart returns the first cell of a cell's page. One page holds the data and a little on each side.
func (s *seriesPosterior) pageStart(cell int) int {
	length := s.pageCells()
	return cell - ((cell+krigingTaps)%length+length)%length
}

// lagFunction returns a function that fills dst with the kernel at first, first + spacing, … cells.
func (s *seriesPosterior) lagFunction(w *linalg.Workspace) func(dst []float64, first, spacing float64) {
	kernel := s.series.kernel
	evaluate := func(lags []float64) { kernel.ClosedForm(w, s.params.Kernel, lags) }
	if !kernel.Parametric() {
		sampled := lagtable.NewSampledKernel(w, kernel.Grid, s.params.Mass[0])
		evaluate = func(lags []float64) { sampled.Covariances(w, lags, lags) }
	}
	return func(dst []float64, first, spacing float64) {
		for i := range dst {
			dst[i] = (first + float64(i)*spacing) * kernel.Step
		}
		for chunk := range slices.Chunk(dst, 4096) {
			evaluate(chunk)
		}
	}
}

// pageKernel is the transform of the kernel at every lag between a page and the data.
type pageKernel struct {
	start  int
	re, im []float64
}

func (s *seriesPosterior) newPageKernel(w *linalg.Workspace, atLags func([]float64, float64, float64), start int) pageKernel {
	k := pageKernel{start, w.Floats(s.fft.Bins()), w.Floats(s.fft.Bins())}
	defer w.Release(w.Mark())
	covariances := w.Floats(s.fft.Len())
	atLags(covariances, float64(start-s.series.cells), 1)
	s.fft.Forward(w, k.re, k.im, covariances)
	return k
}

// convolve sets dst_i = Σ_j weights_j·k(start + i − j), for at most one more weight than cells.
func (s *seriesPosterior) convolve(w *linalg.Workspace, dst []float64, k pageKernel, weights []float64) {
	defer w.Release(w.Mark())
	re, im, full := w.Floats(len(k.re)), w.Floats(len(k.re)), w.Floats(s.fft.Len())
	s.fft.Forward(w, re, im, weights)
	linalg.MulComplex(re, im, re, im, k.re, k.im)
	s.fft.Inverse(w, full, re, im)
	copy(dst, full[s.series.cells:])
}

// displacement returns the filters a and b for which, with k_x the covariances of cell x with the data,
//
//	k_xᵀT⁻¹k_y − k_{x−1}ᵀT⁻¹k_{y−1} = (a∗k)(x)·(a∗k)(y) − (b∗k)(x)·(b∗k)(y).
func (s *seriesPosterior) displacement(w *linalg.Workspace) (a, b []float64) {
	b = w.Zeros(s.series.cells + 1)
	copy(b, s.inverse.Filter)
	slices.Reverse(b)
	return s.inverse.Filter, b
}

func (s *seriesPosterior) newPage(w *linalg.Workspace, start int) *seriesPage {
	defer w.Release(w.Mark())
	page := &seriesPage{start, linalg.NewMatrix(s.tabulated()+1, s.pageCells())}
	atLags := s.lagFunction(w)
	kernel := s.newPageKernel(w, atLags, start)

	before, solved := w.Floats(s.series.cells), w.Floats(s.series.cells)
	atLags(before, float64(start-1), -1)
	s.inverse.Solve(w, solved, before)
	remaining, variance := s.k0-linalg.Dot(before, solved), page.values.Row(s.tabulated())
	a, b := s.displacement(w)
	lost, gained := w.Floats(len(variance)), w.Floats(len(variance))
	s.convolve(w, lost, kernel, a)
	s.convolve(w, gained, kernel, b)
	for i := range variance {
		remaining += (gained[i] - lost[i]) * (gained[i] + lost[i])
		variance[i] = max(0, remaining)
	}
	for j := range s.weights.Rows {
		if j < s.tabulated() {
			s.convolve(w, page.values.Row(j), kernel, s.weights.Row(j))
			continue
		}
		s.convolve(w, gained, kernel, s.weights.Row(j))
		linalg.MulAdd(variance, gained, gained)
	}
	return page
}

func (s *seriesPosterior) page(w *linalg.Workspace, cell int) *seriesPage {
	start := s.pageStart(cell)
	s.guard.Lock()
	defer s.guard.Unlock()
	for _, page := range s.pages {
		if page.start == start {
			return page
		}
	}
	s.pages = slices.Insert(s.pages[:min(len(s.pages), keptPages-1)], 0, s.newPage(w, start))
	return s.pages[0]
}

// krigingTable returns the best linear weights for a point from the cells around it, by its phase.
func (s *seriesPosterior) krigingTable(w *linalg.Workspace) (linalg.Matrix, error) {
	s.guard.Lock()
	defer s.guard.Unlock()
	if s.kriging.Rows > 0 {
		return s.kriging, nil
	}
	defer w.Release(w.Mark())
	atLags, among, cross := s.lagFunction(w), w.Matrix(krigingTaps, krigingTaps), w.Floats(krigingTaps)
	factor, _, err := jitter.Cholesky(w, among, 1, func() {
		for i := range krigingTaps {
			atLags(among.Row(i), float64(i), -1)
			linalg.Scale(1/max(s.k0, 1e-300), among.Row(i))
			among.Row(i)[i] += 1e-11
		}
	})
	if err != nil {
		return linalg.Matrix{}, err
	}
	s.kriging = linalg.NewMatrix(krigingPhases+1, krigingTaps+1)
	for phase := range s.kriging.Rows {
		row := s.kriging.Row(phase)
		atLags(cross, krigingTaps/2-1+float64(phase)/krigingPhases, -1)
		linalg.Axpy(1/max(s.k0, 1e-300), cross, row)
		factor.SolveVec(row[:krigingTaps])
		row[krigingTaps] = max(0, s.k0-linalg.Dot(cross, row))
	}
	return s.kriging, nil
}

// locate returns the cell at or before x, and how far x is on the way to the next.
func (s *seriesPosterior) locate(x float64) (cell int, phase float64) {
	const farthest = 1 << 52
	position := max(-farthest, min(farthest, (x-s.series.origin)/s.series.kernel.Step))
	if nearest := math.Round(position); !(math.Abs(position-nearest) > 1e-6) {
		return int(nearest), 0
	}
	return int(math.Floor(position)), position - math.Floor(position)
}

// visit calls each with every point, its tabulated effects, and the variance that the others leave.
func (s *seriesPosterior) visit(w *linalg.Workspace, q solver.Query, each func(point int, effects []float64, variance float64)) error {
	defer w.Release(w.Mark())
	var kriging linalg.Matrix
	page, last := &seriesPage{}, s.tabulated()
	around, effects, weights := w.Matrix(last+1, krigingTaps), w.Floats(last), w.Floats(krigingTaps+1)
	read := func(cell, count int) {
		for done := 0; done < count; {
			at := cell + done - page.start
			if at < 0 || at >= page.values.Cols {
				page = s.page(w, cell+done)
				continue
			}
			for j := range around.Rows {
				copy(around.Row(j)[done:count], page.values.Row(j)[at:])
			}
			done += page.values.Cols - at
		}
	}
	for point, x := range q.X[0] {
		cell, phase := s.locate(x)
		if phase == 0 {
			read(cell, 1)
			for j := range effects {
				effects[j] = around.At(j, 0) + s.Shift(j, q, point)
			}
			each(point, effects, around.At(last, 0))
			continue
		}
		if kriging.Rows == 0 {
			var err error
			kriging, err = s.krigingTable(w)
			if err != nil {
				return err
			}
		}
		below, beyond := math.Modf(phase * krigingPhases)
		clear(weights)
		linalg.Axpy(1-beyond, kriging.Row(int(below)), weights)
		linalg.Axpy(beyond, kriging.Row(int(below)+1), weights)
		const middle = krigingTaps/2 - 1
		read(cell-middle, krigingTaps)
		for j := range effects {
			effects[j] = linalg.Dot(around.Row(j), weights) + s.Shift(j, q, point)
		}
		each(point, effects, (1-phase)*around.At(last, middle)+phase*around.At(last, middle+1)+weights[krigingTaps])
	}
	return nil
}

func (s *seriesPosterior) Predict(w *linalg.Workspace, q solver.Query, mean, variance []float64) error {
	return s.visit(w, q, func(point int, effects []float64, rest float64) {
		mean[point], variance[point] = s.params.Offset+effects[0], rest+linalg.Dot(effects[1:], effects[1:])
	})
}
