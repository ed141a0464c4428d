// Package kronecker solves inputs that fill a grid, such as an image, with or without holes.
package kronecker

import (
	"fkl/internal/linalg"
	"fkl/internal/solver"
	"fkl/internal/solver/internal/axiskernel"
	"fkl/internal/solver/internal/gridbasis"
	"fkl/internal/solver/internal/matrixfree"
	"fkl/internal/solver/internal/regression"
)

const (
	// Holes are solved exactly while a gradient then takes at most this many seconds,
	maxExactHolesSeconds = 0.04
	// or this many times as long as without them.
	maxExactHolesSlowdown = 3
)

// kronecker solves inputs that form a grid. The covariance of all its cells is a Kronecker product
// plus noise; features and holes are corrections of low rank, made in the product's eigenbasis.
type kronecker struct {
	info     solver.Info
	layout   gridLayout
	axes     []gridbasis.Axis
	y        []float64 // by cell
	features [][]float64
	holes    []int
	// manyHoles is nil while the holes are solved exactly.
	manyHoles *manyHoles
}

// Plan costs the Kronecker solver, exact or with approximated holes, and reports whether it applies.
func Plan(p *solver.Problem) (solver.Plan, bool) {
	if len(p.X) < 2 || len(p.X) > gridbasis.MaxAxes || p.Bernoulli || p.KnownNoise != nil || p.Summary != nil {
		return solver.Plan{}, false
	}
	layout, ok := findGridLayout(p)
	if !ok {
		return solver.Plan{}, false
	}
	holes := layout.cells - len(p.Y)
	if cost := layout.cost(holes); cost > max(maxExactHolesSeconds, maxExactHolesSlowdown*layout.cost(0)) {
		return planManyHoles(layout), true
	}
	info := gridInfo(layout, holes)
	info.Cost = layout.cost(holes)
	return solver.Plan{Info: info, Build: func() (solver.Solver, error) { return newKronecker(info, layout), nil }}, true
}

// gridInfo sizes a solver whose holes take so many effects.
func gridInfo(layout gridLayout, holeEffects int) solver.Info {
	features := len(layout.problem.Features)
	return solver.Info{
		Name:           "kronecker",
		Bytes:          3*layout.bytes(3) + layout.bytes(features+2*holeEffects),
		PosteriorBytes: layout.bytes(2 + features + holeEffects),
	}
}

func newKronecker(info solver.Info, layout gridLayout) *kronecker {
	s := &kronecker{info: info, layout: layout, y: layout.spread(layout.problem.Y), holes: layout.holes()}
	for d, levels := range layout.levels {
		s.axes = append(s.axes, gridbasis.NewAxis(axiskernel.New(layout.problem, d), levels))
	}
	for _, feature := range layout.problem.Features {
		s.features = append(s.features, layout.spread(feature))
	}
	return s
}

func (s *kronecker) Info() solver.Info { return s.info }

// gridFit is a grid solved at one setting of the parameters. Its vectors are in the eigenbasis.
type gridFit struct {
	gridbasis.Basis
	regression.Marginal
	regression.Effects
	spread   linalg.Matrix // the features
	ones     []float64
	residual []float64 // y − Offset; in the holes, its posterior mean once they are solved
	// dVariance gathers the derivative by FeatureVariance.
	dVariance []float64
}

// fit solves the complete grid, and leaves room for the holes' effects.
func (s *kronecker) fit(w *linalg.Workspace, p *solver.Params, holeEffects int) (gridFit, error) {
	basis, err := gridbasis.New(w, s.axes, p, p.Noise)
	if err != nil {
		return gridFit{}, err
	}
	cells, features := len(s.y), len(s.features)
	f := gridFit{
		Basis: basis, Effects: regression.NewEffects(w, 1+features+holeEffects, cells, features),
		spread: w.Matrix(features, cells), ones: w.Floats(cells), residual: w.Floats(cells), dVariance: w.Zeros(features),
	}
	var sums [gridbasis.MaxAxes][]float64
	for d := range s.axes {
		sums[d] = w.Floats(len(f.Values[d]))
		for i := range sums[d] {
			sums[d][i] = linalg.Sum(f.Vectors.Factors[d].Row(i))
		}
	}
	linalg.OuterProduct(f.ones, sums[:len(s.axes)])
	f.Vectors.ToBasis(w, f.residual, s.y)
	linalg.Axpy(-p.Offset, f.ones, f.residual)

	gram := w.Matrix(features, features)
	for i, feature := range s.features {
		f.Vectors.ToBasis(w, f.spread.Row(i), feature)
		linalg.Mul(f.Weights.Row(1+i), f.spread.Row(i), f.Inverse)
		for j := range i + 1 {
			gram.Set(i, j, linalg.Dot(f.Weights.Row(1+i), f.spread.Row(j)))
		}
	}
	f.Marginal, err = regression.NewMarginal(w, gram, p.FeatureVariance)
	if err != nil {
		return f, err
	}
	f.SetFeatures(f.Marginal)
	f.AddLogDetGradient(f.dVariance)
	return f, nil
}

// solve sets dst = K⁻¹x, where K is the complete grid's covariance with the features.
func (f *gridFit) solve(dst, x []float64) {
	linalg.Mul(dst, x, f.Inverse)
	for j := range f.spread.Rows {
		linalg.Axpy(-linalg.Dot(f.Weights.Row(1+j), x), f.Weights.Row(1+j), dst)
	}
}

// setEffect makes effect j the posterior mean's response to the values x on the cells.
func (f *gridFit) setEffect(w *linalg.Workspace, j int, x []float64) {
	defer w.Release(w.Mark())
	weights, projected := f.Weights.Row(j), w.Floats(f.spread.Rows)
	linalg.Mul(weights, x, f.Inverse)
	for i := range projected {
		projected[i] = linalg.Dot(weights, f.spread.Row(i))
	}
	f.Coefficients(f.Shifts.Row(j), projected)
	f.AddFitGradient(f.dVariance, f.Shifts.Row(j), projected)
	f.solve(weights, x)
}

// solveHoles fills the holes exactly. If E picks them out, their values have the posterior precision
// G = EᵀK⁻¹E, and the other cells' covariance has the determinant det K·det G. It returns log det G.
func (s *kronecker) solveHoles(w *linalg.Workspace, f *gridFit) (float64, error) {
	m, first := len(s.holes), 1+len(s.features)
	if m == 0 {
		return 0, nil
	}
	defer w.Release(w.Mark())
	picked := f.Weights.View(first, 0, m, len(s.y)) // borrowed until the effects are set
	solved, precision := w.Matrix(m, len(s.y)), w.Matrix(m, m)
	var columns [gridbasis.MaxAxes][]float64
	for d := range s.axes {
		columns[d] = w.Floats(len(f.Values[d]))
	}
	for h, cell := range s.holes {
		for d := range s.axes {
			level := s.layout.level(cell, d)
			for i := range columns[d] {
				columns[d][i] = f.Vectors.Factors[d].At(i, level)
			}
		}
		linalg.OuterProduct(picked.Row(h), columns[:len(s.axes)])
		f.solve(solved.Row(h), picked.Row(h))
	}
	linalg.GemmLower(w, false, true, 1, picked, solved, 0, precision)
	logDet, ok := regression.InvertFactor(w, precision)
	if !ok {
		return 0, solver.ErrNotPositive
	}
	independent := solved
	linalg.Gemm(w, false, false, 1, precision, picked, 0, independent)
	for h := range m {
		f.setEffect(w, first+h, independent.Row(h))
		linalg.Axpy(-linalg.Dot(f.Weights.Row(first+h), f.residual), independent.Row(h), f.residual)
	}
	return logDet, nil
}

func (s *kronecker) LogLikelihood(w *linalg.Workspace, p *solver.Params, grad *solver.Gradient) (float64, error) {
	grad.Reset()
	if s.manyHoles != nil && s.manyHoles.parts != nil {
		return s.manyHoles.compositeLikelihood(w, p, grad)
	}
	return s.addLikelihood(w, p, grad)
}

// addLikelihood returns the log-likelihood, and adds its gradient to grad.
func (s *kronecker) addLikelihood(w *linalg.Workspace, p *solver.Params, grad *solver.Gradient) (float64, error) {
	defer w.Release(w.Mark())
	holeEffects := len(s.holes)
	if s.manyHoles != nil {
		holeEffects = 0
	}
	f, err := s.fit(w, p, holeEffects)
	if err != nil {
		return 0, err
	}
	logDet, slopes := 0.0, f.Inverse // log det A, and its derivative by each eigenvalue
	if s.manyHoles == nil {
		logDet, err = s.solveHoles(w, &f)
		logDet -= linalg.SumOfLogs(w, f.Inverse)
	} else {
		s.manyHoles.fill(w, &f, f.residual, matrixfree.FillStop)
		slopes = w.Floats(len(s.y))
		logDet = s.manyHoles.logDet(w, slopes, f.Inverse)
	}
	if err != nil {
		return 0, err
	}
	f.setEffect(w, 0, f.residual)
	alpha := f.Weights.Row(0)
	if grad != nil {
		f.AddGradient(w, p, grad, f.Weights, linalg.Matrix{}, slopes)
		grad.Noise += (linalg.Dot(f.Weights.Data, f.Weights.Data) - linalg.Sum(slopes)) / 2
		grad.Offset += linalg.Dot(alpha, f.ones)
		linalg.Axpy(1, f.dVariance, grad.FeatureVariance)
	}
	return regression.GaussianLogDensity(linalg.Dot(alpha, f.residual), logDet+f.LogDet, float64(len(s.y)-len(s.holes)))
}

func (s *kronecker) Condition(w *linalg.Workspace, p *solver.Params) (solver.Posterior, error) {
	defer w.Release(w.Mark())
	holeEffects := len(s.holes)
	if s.manyHoles != nil {
		holeEffects = matrixfree.ProbeCount
	}
	f, err := s.fit(w, p, holeEffects)
	if err != nil {
		return nil, err
	}
	if s.manyHoles == nil {
		_, err = s.solveHoles(w, &f)
	} else {
		err = s.manyHoles.sample(w, p, &f)
	}
	if err != nil {
		return nil, err
	}
	f.setEffect(w, 0, f.residual)
	return gridbasis.NewPosterior(w, p, &f.Basis, f.Effects), nil
}
