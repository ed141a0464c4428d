package approx

import (
	"math"
	"slices"

	"fkl/internal/linalg"
	"fkl/internal/solver"
	"fkl/internal/solver/internal/matrixfree"
)

// newWhittle prepares the likelihood of a series on a lattice. Gaps and ends leak power from the
// strong frequencies into the weak ones, and hide them. So short gaps are imputed, a short
// autoregression flattens the spectrum, and the window fades out around the long gaps.
func newWhittle(p *solver.Problem, lattice longLattice, series *longSeries) *whittle {
	var w linalg.Workspace
	stretches := lattice.stretches()
	y := lattice.interpolate(p.Y)
	if len(stretches) < len(lattice.runs) {
		impute(&w, y, lattice, stretches, series.schur)
	}
	order := prewhiteningOrder(stretches)
	filter, window := fitAutoregression(&w, y, stretches, order), stretchWindow(lattice.Size, stretches, order)
	s := &whittle{periodogram: newPeriodogram(autocorrelation(&w, filter), autocorrelation(&w, window)), kernel: series.kernel}

	bins := s.fft.Bins()
	s.weights = slices.Repeat([]float64{2}, bins)
	s.weights[0], s.weights[bins-1] = 1, 1
	linalg.Scale(float64(max(1, len(p.Y)-order*len(stretches)))/float64(s.fft.Len()), s.weights)

	s.columns = linalg.NewMatrix(len(p.Features)+2, 2*bins)
	transform := func(row int, column []float64) {
		defer w.Release(w.Mark())
		filtered := w.Zeros(len(window))
		for j, weight := range filter {
			linalg.Axpy(weight, column[order-j:][:len(window)], filtered)
		}
		linalg.Mul(filtered, filtered, window)
		s.fft.Forward(&w, s.columns.Row(row)[:bins], s.columns.Row(row)[bins:], filtered)
	}
	transform(0, y)
	for j, feature := range p.Features {
		transform(1+j, lattice.interpolate(feature))
	}
	transform(s.columns.Rows-1, slices.Repeat([]float64{1}, lattice.Size))
	return s
}

// stretches joins the runs across short gaps.
func (l longLattice) stretches() []cellRun {
	const minShortGap, shortGapsPerSpan = 4, 256 // a short gap is up to 4 cells, or 1/256 of the span
	short, joined := max(minShortGap, l.Size/shortGapsPerSpan), []cellRun{l.runs[0]}
	for _, run := range l.runs[1:] {
		if last := &joined[len(joined)-1]; run.cell-last.cell-last.length <= short {
			last.length = run.cell + run.length - last.cell
		} else {
			joined = append(joined, run)
		}
	}
	return joined
}

// interpolate returns a column by cell, with straight lines across the gaps.
func (l longLattice) interpolate(column []float64) []float64 {
	values := make([]float64, l.Size)
	l.Scatter(values, column, 0)
	for _, run := range l.runs[1:] {
		last := l.Site(run.row - 1)
		slope := (values[run.cell] - values[last]) / float64(run.cell-last)
		for cell := last + 1; cell < run.cell; cell++ {
			values[cell] = values[last] + slope*float64(cell-last)
		}
	}
	return values
}

// stretchWindow returns a window of unit length on the cells at which a filter of the given order
// starts, and stays within a stretch.
func stretchWindow(cells int, stretches []cellRun, order int) []float64 {
	window := make([]float64, cells-order)
	for _, stretch := range stretches {
		for i := range stretch.length - order {
			window[stretch.cell+i] = taper((float64(i) + 0.5) / float64(stretch.length-order))
		}
	}
	linalg.Scale(1/math.Sqrt(linalg.Dot(window, window)), window)
	return window
}

// impute replaces y in the gaps by a draw given the rest, under a smoothed periodogram of y itself.
// Each round improves the periodogram, as in stochastic EM.
func impute(w *linalg.Workspace, y []float64, lattice longLattice, stretches []cellRun, schur *linalg.SchurPlan) {
	// The pilot's covariance fades at this fraction of the span, and its error shrinks about by the
	// share of imputed cells in a round.
	const resolution, finalError, maxRounds = 1.0 / 32, 1e-9, 32
	covered, rows := 0, 0
	for _, stretch := range stretches {
		covered += stretch.length
	}
	for _, run := range lattice.runs {
		rows += run.length
	}
	rounds := min(maxRounds, 1+int(math.Log(finalError)/math.Log1p(-float64(rows)/float64(covered))))
	n, window, source := len(y), stretchWindow(len(y), stretches, 0), matrixfree.FixedProbes()
	mean := linalg.Sum(y) / float64(n)
	addConstant(y, -mean)
	defer addConstant(y, mean)
	round := func() {
		defer w.Release(w.Mark())
		windowed := w.Floats(n)
		linalg.Mul(windowed, y, window)
		pilot := autocorrelation(w, windowed)
		for lag := range pilot {
			fraction := float64(lag) / float64(n) / resolution
			pilot[lag] *= math.Exp(-min(100, fraction*fraction/2))
		}
		pilot[0] *= 1 + 1e-9
		inverse, ok := schur.Factor(w, pilot)
		if !ok { // y is constant, and the straight lines are right
			return
		}
		diagonals := w.Floats(inverse.FFT().Bins())
		inverse.DiagonalSpectrum(w, diagonals)
		if gaps, err := newGapSystem(w, lattice, inverse, diagonals); err == nil {
			gaps.simulate(w, y, source)
		}
	}
	for range rounds {
		round()
	}
}

func addConstant(x []float64, constant float64) {
	for i := range x {
		x[i] += constant
	}
}

// prewhiteningOrder returns the longest filter that leaves most of the rows clear of gaps.
// The first difference helps so much that it may cost more of them.
func prewhiteningOrder(stretches []cellRun) int {
	for _, choice := range [...]struct{ order, percentKept int }{{8, 95}, {4, 85}, {2, 70}, {1, 35}} {
		rows, kept := 0, 0
		for _, run := range stretches {
			rows += run.length
			kept += max(0, run.length-choice.order)
		}
		if 100*kept >= choice.percentKept*rows && kept > 10*choice.order {
			return choice.order
		}
	}
	return 0
}

// fitAutoregression returns the filter (1, φ_1, …, φ_order) with the least output, or nearly.
func fitAutoregression(w *linalg.Workspace, y []float64, stretches []cellRun, order int) []float64 {
	defer w.Release(w.Mark())
	centred, mean := w.Floats(len(y)), linalg.Sum(y)/float64(len(y))
	for i := range y {
		centred[i] = y[i] - mean
	}
	products := linalg.NewMatrix(order+1, order+1)
	for _, run := range stretches {
		if count := run.length - order; count > 0 {
			for i := range order + 1 {
				for j := range i + 1 {
					products.Row(i)[j] += linalg.Dot(centred[run.cell+order-i:][:count], centred[run.cell+order-j:])
				}
			}
		}
	}
	// The ridge bounds the filter's gain, and with it the rounding error of the filtered covariance.
	for i := range order + 1 {
		products.Row(i)[i] *= 1 + 1e-6
	}
	filter := make([]float64, order+1)
	filter[0] = 1
	if factor, ok := linalg.Factor(w, products); ok {
		factor.SolveVec(filter)
		linalg.Scale(1/filter[0], filter)
	}
	return filter
}
