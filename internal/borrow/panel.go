package borrow

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"fkl/internal/linalg"
	"fkl/internal/parallel"
)

const (
	// A task is new if its span is under newShare of the longest, and it has under fewestCycles of a
	// season or under fewestSteps. It borrows those seasons, and the trend.
	newShare, fewestCycles, fewestSteps = 1.0 / 3, 1.5, 8
	// A relative has at least relativeShare of the longest span. Its latest recentCycles of the
	// longest season are read, or without seasons its latest recentSteps.
	relativeShare, recentCycles, recentSteps = 0.5, 4, 24
	// fewestRelatives can show whether they agree.
	fewestRelatives = 3
	maxHarmonics    = 12
)

// Panel pools the patterns of a group's long tasks. Its sums are exact, so their order does not matter.
type Panel struct {
	// Span is the longest task's, and Step and Seasons are the group's, in units of x.
	Span, Step float64
	Seasons    []float64
	// Unit, if not 0, is what every pattern is measured in. Otherwise that is its task's level, which must be positive.
	Unit float64
	// Sums has the count of the relatives, the sum of their sds, and then each coefficient's sum and sum of squares.
	Sums parallel.Tally
}

// IsNew reports whether a task of the given span borrows.
func (p *Panel) IsNew(span float64) bool {
	return span < newShare*p.Span && (span < fewestSteps*p.Step || len(p.Seasons) > 0 && span < fewestCycles*slices.Max(p.Seasons))
}

func (p *Panel) harmonics(period float64) int { return min(maxHarmonics, int(period/p.Step/2+1e-6)) }

// width counts the coefficients: the slope's, and then each season's.
func (p *Panel) width() int {
	width := 1
	for _, period := range p.Seasons {
		width += 2 * p.harmonics(period)
	}
	return width
}

// NewSums returns the sums of no tasks.
func (p *Panel) NewSums() parallel.Tally { return parallel.NewTally(2 + 2*p.width()) }

// Add adds a task's pattern to some sums, if it is long enough to be a relative.
func (p *Panel) Add(w *linalg.Workspace, sums parallel.Tally, x, y []float64) {
	end, recent := x[len(x)-1], recentSteps*p.Step
	if end-x[0] < relativeShare*p.Span {
		return
	}
	if len(p.Seasons) > 0 {
		recent = max(recent, recentCycles*slices.Max(p.Seasons))
	}
	level, sd := stat.PopMeanStdDev(y, nil)
	first, _ := slices.BinarySearch(x, end-recent+p.Step/2)
	x, y = x[first:], y[first:]
	recentLevel := stat.Mean(y, nil)
	if p.Unit > 0 {
		level, recentLevel = p.Unit, p.Unit
	}
	coefficients, ok := p.regress(w, x, y)
	if !ok || !(recentLevel > 0) {
		return
	}
	sums.Add(0, 1, sd/level)
	for j, c := range coefficients {
		sums.Add(2+2*j, c/recentLevel, c*c/(recentLevel*recentLevel))
	}
}

// regress returns the least-squares rise over a Span, and the harmonics. A faint ridge settles those that the step cannot show.
func (p *Panel) regress(w *linalg.Workspace, x, y []float64) ([]float64, bool) {
	const ridge = 1e-4
	defer w.Release(w.Mark())
	n, span := p.width()+1, max(x[len(x)-1]-x[0], p.Step)
	gram, pull, row := w.Matrix(n, n), make([]float64, n), make([]float64, 0, n)
	clear(gram.Data)
	for i, at := range x {
		row = append(row[:0], 1, (at-x[0])/span-0.5)
		for _, period := range p.Seasons {
			for k := range p.harmonics(period) {
				sin, cos := harmonic(at, period, k+1)
				row = append(row, cos, sin)
			}
		}
		linalg.Axpy(y[i], row, pull)
		for j, value := range row {
			linalg.Axpy(value, row, gram.Row(j))
		}
	}
	for j := 1; j < n; j++ {
		gram.Row(j)[j] += ridge * float64(len(x))
	}
	factor, ok := linalg.Factor(w, gram)
	if !ok {
		return nil, false
	}
	factor.SolveVec(pull)
	pull[1] *= p.Span / span
	return pull[1:], true
}

// pooled returns the relatives' mean of some coefficients, shrunk by James and Stein's rule as far as
// their disagreement could have made it by chance.
func (p *Panel) pooled(first, count int) []float64 {
	const doubt = 2 // times the squared standard error
	n, means, chance := p.Sums.Sum(0), make([]float64, count), 0.0
	for j := range means {
		means[j] = p.Sums.Sum(2+2*(first+j)) / n
		chance += max(0, p.Sums.Sum(3+2*(first+j))/n-means[j]*means[j]) / (n - 1)
	}
	if size := linalg.Dot(means, means); size > 0 {
		linalg.Scale(max(0, 1-doubt*chance/size), means)
	}
	return means
}

// Lend returns what a task borrows, or nil if it is not new or has too few relatives.
func (p *Panel) Lend(x, y []float64) *Mean {
	span := x[len(x)-1] - x[0]
	if !p.IsNew(span) || p.Sums.Sum(0) < fewestRelatives {
		return nil
	}
	m := &Mean{Level: stat.Mean(y, nil), Origin: stat.Mean(x, nil), Slope: p.pooled(0, 1)[0] / p.Span, SD: p.Sums.Sum(1) / p.Sums.Sum(0)}
	first := 1
	for _, period := range p.Seasons {
		count := 2 * p.harmonics(period)
		if span < fewestCycles*period {
			m.Seasons = append(m.Seasons, Season{period, p.pooled(first, count)})
		}
		first += count
	}
	seen := 0.0
	for _, at := range x {
		seen += m.At(at) / float64(len(x))
	}
	// A few rows in the high season lie above the task's level, by the pattern's share.
	const leastShare = 0.2
	scale := m.Level / math.Max(1+seen, leastShare)
	if p.Unit > 0 {
		scale = p.Unit
	}
	m.Intercept, m.Slope, m.SD = -scale*seen, scale*m.Slope, scale*m.SD
	for _, season := range m.Seasons {
		linalg.Scale(scale, season.Coefficients)
	}
	return m
}
