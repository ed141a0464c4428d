package solver

import (
	"math/rand/v2"

	"fkl/internal/linalg"
)

// iterative solves a long series on a lattice. Samplers get the debiased Whittle likelihood. The
// real one, and the posterior, rest on FFT products with the inverse of the complete lattice's
// covariance T; conjugate gradients and Lanczos quadrature then correct for the gaps.
type iterative struct {
	info    Info
	problem *Problem
	lattice longLattice
	series  *longSeries
	whittle *whittle
}

// longLattice is a lattice with its runs of rows without a gap.
type longLattice struct {
	seriesLattice
	runs []cellRun
}

type cellRun struct{ cell, row, length int }

func newLongLattice(sites seriesLattice, rows int) longLattice {
	lattice := longLattice{seriesLattice: sites}
	for row := range rows {
		if row == 0 || sites.site(row) > sites.site(row-1)+1 {
			lattice.runs = append(lattice.runs, cellRun{cell: sites.site(row), row: row})
		}
		lattice.runs[len(lattice.runs)-1].length++
	}
	return lattice
}

func planIterative(p *Problem) (plan, bool) {
	if len(p.X) != 1 || len(p.Y) < 2 || p.Bernoulli || p.KnownNoise != nil || p.Summary != nil {
		return plan{}, false
	}
	lattice, ok := findSeriesLattice(p.X[0])
	if !ok || lattice.size > maxCellsPerRow*len(p.Y) {
		return plan{}, false
	}
	info := Info{
		Name:          "iterative",
		Approximation: "the sampler uses the debiased Whittle likelihood",
		Cost:          periodogramCost(newAxisKernel(p, 0), lattice.step, lattice.size),
	}
	gaps, probes := lattice.size-len(p.Y), 0
	if gaps > 0 {
		info.Approximation += " with short gaps imputed"
		probes = min(gaps, seriesProbes(lattice.size))
		info.Bytes = 8 * int64(gaps) * int64(lanczosStop(gaps).Steps)
	}
	if gaps > probes {
		info.Approximation += ", and variances in the gaps are estimated by simulation"
	}
	info.Bytes += 8 * int64(lattice.size) * int64(30+2*len(p.Features)+probes)
	info.PosteriorBytes = seriesPosteriorBytes(lattice.size, len(p.Features), probes)
	return plan{info, func() (Solver, error) {
		series, runs := newLongSeries(p, lattice.origin, lattice.step, lattice.size), newLongLattice(lattice, len(p.Y))
		return &iterative{info, p, runs, series, newWhittle(p, runs, series)}, nil
	}}, true
}

func (s *iterative) Info() Info { return s.info }

func (s *iterative) LogLikelihood(w *linalg.Workspace, p *Params, grad *Gradient) (float64, error) {
	grad.reset()
	return s.whittle.addLikelihood(w, p, grad)
}

// seriesFit is a series solved at one setting of the parameters.
type seriesFit struct {
	seriesInverse
	effects
	diagonals     []float64 // the transform of the sums along T⁻¹'s diagonals
	logLikelihood float64
}

// fit adds the derivative by FeatureVariance to grad, unless that is nil. The result lives in w.
func (s *iterative) fit(w *linalg.Workspace, p *Params, grad *Gradient, source *rand.PCG) (seriesFit, error) {
	inverse, err := s.series.invert(w, p, p.Noise)
	if err != nil {
		return seriesFit{}, err
	}
	cells, count := s.lattice.size, 1+len(s.problem.Features)
	probes := min(cells-len(s.problem.Y), seriesProbes(cells))
	f := seriesFit{seriesInverse: inverse, effects: newEffects(w, count+probes, cells, count-1), diagonals: w.Floats(inverse.FFT().Bins())}
	defer w.Release(w.Mark())
	inverse.DiagonalSpectrum(w, f.diagonals)
	gaps, err := newGapSystem(w, s.lattice, inverse.LongToeplitz, f.diagonals)
	if err != nil {
		return f, err
	}

	filled, gram := w.Floats(cells), w.Matrix(count, count)
	for i := range count {
		if i == 0 {
			s.lattice.scatter(filled, s.problem.Y, -p.Offset)
		} else {
			s.lattice.scatter(filled, s.problem.Features[i-1], 0)
		}
		gaps.fill(w, filled, fillStop)
		inverse.Solve(w, f.weights.Row(i), filled)
		for j := range i + 1 {
			gram.Set(i, j, linalg.Dot(filled, f.weights.Row(j)))
		}
	}
	quadratic, logDet, err := f.regress(w, gram, p, grad)
	if err != nil {
		return f, err
	}
	logDet += inverse.LogDet + gaps.probe(w, f.weights.View(count, 0, probes, cells), source)
	f.logLikelihood, err = gaussianLogDensity(quadratic, logDet, float64(len(s.problem.Y)))
	return f, err
}

// Refined is exact for a series with no gaps, or no more of them than probes.
func (s *iterative) Refined(w *linalg.Workspace, p *Params, grad *Gradient) (float64, error) {
	defer w.Release(w.Mark())
	grad.reset()
	f, err := s.fit(w, p, grad, fixedProbes())
	if err != nil || grad == nil {
		return f.logLikelihood, err
	}
	power := f.diagonals
	linalg.Scale(-1, power)
	for j := range f.weights.Rows {
		addPower(w, f.FFT(), power, 1, f.weights.Row(j))
	}
	grad.Noise = s.series.addGradient(w, p, grad, f.FFT(), power)
	grad.Offset = linalg.Sum(f.weights.Row(0))
	return f.logLikelihood, nil
}

func (s *iterative) Condition(w *linalg.Workspace, p *Params) (Posterior, error) {
	defer w.Release(w.Mark())
	f, err := s.fit(w, p, nil, freshProbes(p))
	if err != nil {
		return nil, err
	}
	return newSeriesPosterior(w, p, s.series, f.seriesInverse, f.effects), nil
}
