package vecchia

import (
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/stat"

	"fkl/internal/kernels"
	"fkl/internal/linalg"
	"fkl/internal/solver"
)

// lagBins divide an input's range, for the bounds on its correlation.
const lagBins = 1024

// metric says how near two points are, by their correlation under a product kernel.
type metric []factor

// factor is the correlation along one input.
type factor struct {
	spline *linalg.Spline
	table  []float64
	// peaks[k][i] is the largest correlation in the 2^k bins of lags from i on.
	peaks       [][]float32
	binsPerUnit float64
}

// newMetric returns that of a kernel, which may be nil or empty.
func newMetric(p *solver.Problem, guide *solver.Params) *metric {
	var w linalg.Workspace
	spans := make([]float64, len(p.X))
	for d, x := range p.X {
		spans[d] = slices.Max(x) - slices.Min(x)
		if !(spans[d] > 0) {
			spans[d] = 1
		}
	}
	grids, masses := p.Grids, [][]float64(nil)
	if guide != nil && guide.Mass != nil {
		masses = guide.Mass
	} else {
		grids, masses = quadraticKernel(p.X, spans, guide)
	}
	m := make(metric, len(p.X))
	for d := range m {
		m[d] = newFactor(&w, grids[d], masses[d], spans[d])
	}
	return &m
}

// quadraticKernel returns one whose correlation falls with about the squared distance. Each input is
// measured by the fall of the guide's closed form along it, or without one in standard deviations.
func quadraticKernel(x [][]float64, spans []float64, guide *solver.Params) (grids []kernels.Grid, masses [][]float64) {
	const periodInSpans, largestShare = 4, 0.5
	rates := make([]float64, len(x))
	for d, column := range x {
		_, sd := stat.PopMeanStdDev(column, nil)
		if !(sd > 0) {
			continue
		}
		rates[d] = spans[d] * spans[d] / (sd * sd)
		if guide != nil && guide.Kernel != nil {
			lag := make([]float64, len(x))
			k0 := guide.Kernel.Covariance(lag)
			lag[d] = sd / 2
			rates[d] *= -math.Log(max(guide.Kernel.Covariance(lag)/k0, 1e-12))
		}
	}
	fastest := max(slices.Max(rates), math.SmallestNonzeroFloat64)
	for d, rate := range rates {
		share := largestShare * (rate / fastest)
		grids, masses = append(grids, kernels.Grid{Step: 1 / (periodInSpans * spans[d]), Count: 2}), append(masses, []float64{1 - share, share})
	}
	return grids, masses
}

func newFactor(w *linalg.Workspace, grid kernels.Grid, mass []float64, span float64) factor {
	f := factor{spline: linalg.NewSpline(grid.Count, grid.Step, splineCells(grid, false)), binsPerUnit: lagBins / span}
	f.table = make([]float64, f.spline.Len())
	f.spline.Tabulate(w, f.table, mass)
	linalg.Scale(1/linalg.Sum(mass), f.table)

	const samplesPerCycle = 4
	samples := 1 + int(samplesPerCycle*grid.Frequency(grid.Count-1)/f.binsPerUnit)
	level := make([]float32, lagBins)
	for i := range level {
		for s := range samples + 1 {
			lag := (float64(i) + float64(s)/float64(samples)) / f.binsPerUnit
			level[i] = max(level[i], math.Nextafter32(float32(math.Abs(f.spline.At(f.table, lag))), 2))
		}
	}
	for run := 1; run <= lagBins; run *= 2 {
		f.peaks = append(f.peaks, level)
		level = slices.Clone(level)
		for i := range lagBins - run {
			level[i] = max(level[i], level[i+run])
		}
	}
	return f
}

// bound returns about the largest correlation of at with any value from low to high.
func (f *factor) bound(at, low, high float64) float64 {
	near, far := low-at, high-at
	if near <= 0 {
		if far >= 0 {
			return 1
		}
		near, far = -far, -near
	}
	first, last := f.bin(near), f.bin(far)
	k := bits.Len(uint(last-first+1)) - 1
	a, b := f.peaks[k][first], f.peaks[k][last+1-1<<k]
	if a > b {
		return float64(a)
	}
	return float64(b)
}

func (f *factor) bin(lag float64) int {
	if position := lag * f.binsPerUnit; position < lagBins {
		return int(position)
	}
	return lagBins - 1
}

// widest returns the input along which some rows are least correlated.
func (m metric) widest(x [][]float64, rows []int32) int {
	const sampledPairs, prime = 32, 7919
	best, least := 0, math.Inf(1)
	for d := range m {
		total := 0.0
		for i := range sampledPairs {
			a := i * len(rows) / sampledPairs
			b := (a + 1 + (i+1)*prime%(len(rows)-1)) % len(rows)
			total += m[d].spline.At(m[d].table, x[d][rows[a]]-x[d][rows[b]])
		}
		if total < least {
			best, least = d, total
		}
	}
	return best
}
