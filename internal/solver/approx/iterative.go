package approx

import (
	"math/rand/v2"

	"fkl/internal/linalg"
	"fkl/internal/solver"
	"fkl/internal/solver/internal/axiskernel"
	"fkl/internal/solver/internal/matrixfree"
	"fkl/internal/solver/internal/regression"
	"fkl/internal/solver/internal/spacing"
)

// iterative solves a long series on a lattice. Samplers get the debiased Whittle likelihood. The
// exact one, and the posterior, rest on FFT products with the inverse of the complete lattice's
// covariance T; conjugate gradients and Lanczos quadrature then correct for the gaps.
type iterative struct {
	info    solver.Info
	problem *solver.Problem
	lattice longLattice
	series  *longSeries
	whittle *whittle
}

// longLattice is a lattice with its runs of rows without a gap.
type longLattice struct {
	spacing.Lattice
	runs []cellRun
}

type cellRun struct{ cell, row, length int }

func newLongLattice(sites spacing.Lattice, rows int) longLattice {
	lattice := longLattice{Lattice: sites}
	for row := range rows {
		if row == 0 || sites.Site(row) > sites.Site(row-1)+1 {
			lattice.runs = append(lattice.runs, cellRun{cell: sites.Site(row), row: row})
		}
		lattice.runs[len(lattice.runs)-1].length++
	}
	return lattice
}

// PlanIterative costs the iterative solver, and reports whether it applies.
func PlanIterative(p *solver.Problem) (solver.Plan, bool) {
	if len(p.X) != 1 || len(p.Y) < 2 || p.Bernoulli || p.KnownNoise != nil || p.Summary != nil {
		return solver.Plan{}, false
	}
	lattice, ok := spacing.FindLattice(p.X[0])
	if !ok || lattice.Size > spacing.MaxCellsPerRow*len(p.Y) {
		return solver.Plan{}, false
	}
	info := solver.Info{
		Name:          "iterative",
		Approximation: "the sampler uses the debiased Whittle likelihood",
		Cost:          periodogramCost(axiskernel.New(p, 0), lattice.Step, lattice.Size),
	}
	gaps, probes := lattice.Size-len(p.Y), 0
	if gaps > 0 {
		info.Approximation += " with short gaps imputed"
		probes = min(gaps, seriesProbes(lattice.Size))
		info.Bytes = 8 * int64(gaps) * int64(lanczosStop(gaps).Steps)
	}
	if gaps > probes {
		info.Approximation += ", and variances in the gaps are estimated by simulation"
	}
	const scratchVectors = 30 // on the lattice, mostly for the FFTs of the Schur recursion
	info.Bytes += 8 * int64(lattice.Size) * int64(scratchVectors+2*len(p.Features)+probes)
	info.PosteriorBytes = seriesPosteriorBytes(lattice.Size, len(p.Features), probes)
	return solver.Plan{Info: info, Build: func() (solver.Solver, error) {
		series, runs := newLongSeries(p, lattice.Origin, lattice.Step, lattice.Size), newLongLattice(lattice, len(p.Y))
		return &iterative{info, p, runs, series, newWhittle(p, runs, series)}, nil
	}}, true
}

func (s *iterative) Info() solver.Info { return s.info }

func (s *iterative) LogLikelihood(w *linalg.Workspace, p *solver.Params, grad *solver.Gradient) (float64, error) {
	grad.Reset()
	return s.whittle.addLikelihood(w, p, grad)
}

// seriesFit is a series solved at one setting of the parameters.
type seriesFit struct {
	seriesInverse
	regression.Effects
	diagonals     []float64 // the transform of the sums along T⁻¹'s diagonals
	logLikelihood float64
}

// fit adds the derivative by FeatureVariance to grad, unless that is nil. The result lives in w.
func (s *iterative) fit(w *linalg.Workspace, p *solver.Params, grad *solver.Gradient, source *rand.PCG) (seriesFit, error) {
	inverse, err := s.series.invert(w, p, p.Noise)
	if err != nil {
		return seriesFit{}, err
	}
	cells, count := s.lattice.Size, 1+len(s.problem.Features)
	probes := min(cells-len(s.problem.Y), seriesProbes(cells))
	f := seriesFit{seriesInverse: inverse, Effects: regression.NewEffects(w, count+probes, cells, count-1), diagonals: w.Floats(inverse.FFT().Bins())}
	defer w.Release(w.Mark())
	inverse.DiagonalSpectrum(w, f.diagonals)
	gaps, err := newGapSystem(w, s.lattice, inverse.LongToeplitz, f.diagonals)
	if err != nil {
		return f, err
	}

	filled, gram := w.Floats(cells), w.Matrix(count, count)
	for i := range count {
		if i == 0 {
			s.lattice.Scatter(filled, s.problem.Y, -p.Offset)
		} else {
			s.lattice.Scatter(filled, s.problem.Features[i-1], 0)
		}
		gaps.fill(w, filled, matrixfree.FillStop)
		inverse.Solve(w, f.Weights.Row(i), filled)
		for j := range i + 1 {
			gram.Set(i, j, linalg.Dot(filled, f.Weights.Row(j)))
		}
	}
	quadratic, logDet, err := f.Regress(w, gram, p, grad)
	if err != nil {
		return f, err
	}
	logDet += inverse.LogDet + gaps.probe(w, f.Weights.View(count, 0, probes, cells), source)
	f.logLikelihood, err = regression.GaussianLogDensity(quadratic, logDet, float64(len(s.problem.Y)))
	return f, err
}

// Refined is exact for a series with no gaps, or no more of them than probes.
func (s *iterative) Refined(w *linalg.Workspace, p *solver.Params, grad *solver.Gradient) (float64, error) {
	defer w.Release(w.Mark())
	grad.Reset()
	f, err := s.fit(w, p, grad, matrixfree.FixedProbes())
	if err != nil || grad == nil {
		return f.logLikelihood, err
	}
	power := f.diagonals
	linalg.Scale(-1, power)
	for j := range f.Weights.Rows {
		addPower(w, f.FFT(), power, 1, f.Weights.Row(j))
	}
	grad.Noise = s.series.addGradient(w, p, grad, f.FFT(), power)
	grad.Offset = linalg.Sum(f.Weights.Row(0))
	return f.logLikelihood, nil
}

func (s *iterative) Condition(w *linalg.Workspace, p *solver.Params) (solver.Posterior, error) {
	defer w.Release(w.Mark())
	f, err := s.fit(w, p, nil, matrixfree.FreshProbes(p))
	if err != nil {
		return nil, err
	}
	return newSeriesPosterior(w, p, s.series, f.seriesInverse, f.Effects), nil
}
