package conformance

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"fkl/internal/linalg"
	"fkl/internal/solver"
)

// reference follows Rasmussen and Williams, Gaussian Processes for Machine Learning, chapters 2, 3 and 5.
type reference struct{ *solver.Problem }

// Reference returns the plain dense algebra that every other solver is tested against. It is slow, it
// allocates, it adds no jitter, and it needs the rows themselves rather than a Summary.
func Reference(p *solver.Problem) solver.Solver { return reference{p} }

func (r reference) Info() solver.Info { return solver.Info{Name: "reference"} }

// referenceFit is the posterior: its mean is Offset + kᵀ·alpha, and it takes kᵀ·precision·k off the
// prior's covariance. weights and dOffset are the log-likelihood's derivatives by K and by Offset.
type referenceFit struct {
	*ReferenceKernel
	rows               solver.Query
	alpha              *mat.VecDense
	precision, weights *mat.Dense
	whitener           *mat.Dense // precision = whitenerᵀ·whitener, which loses fewer digits in a variance
	value, dOffset     float64
}

func (r reference) fit(p *solver.Params) (*referenceFit, error) {
	fit := &referenceFit{ReferenceKernel: NewReferenceKernel(r.Grids, p), rows: solver.Query{X: r.X, Features: r.Features}}
	k := fit.Between(fit.rows, fit.rows)
	if r.Bernoulli {
		return fit, fit.laplace(k, r.Y)
	}
	return fit, fit.gaussian(k, r.Y, r.KnownNoise)
}

func (f *referenceFit) gaussian(k *mat.Dense, y, knownNoise []float64) error {
	n := len(y)
	residual := mat.NewVecDense(n, nil)
	for i := range n {
		residual.SetVec(i, y[i]-f.params.Offset)
		k.Set(i, i, k.At(i, i)+f.params.Noise)
		if knownNoise != nil {
			k.Set(i, i, k.At(i, i)+knownNoise[i])
		}
	}
	factor, err := f.setPrecision(k, identityMatrix(n))
	f.alpha = new(mat.VecDense)
	if err != nil || factor.SolveVecTo(f.alpha, residual) != nil {
		return solver.ErrNotPositive
	}
	f.value = -(mat.Dot(residual, f.alpha) + factor.LogDet() + float64(n)*math.Log(2*math.Pi)) / 2
	f.setWeights(mat.NewVecDense(n, nil))
	return nil
}

// setPrecision sets precision = s·a⁻¹·s, and returns a's factor.
func (f *referenceFit) setPrecision(a *mat.Dense, s *mat.DiagDense) (*mat.Cholesky, error) {
	var factor mat.Cholesky
	var inverse mat.TriDense
	if !factor.Factorize(mat.NewSymDense(s.SymmetricDim(), a.RawMatrix().Data)) || inverse.InverseTri(factor.RawU()) != nil {
		return nil, solver.ErrNotPositive
	}
	f.whitener, f.precision = new(mat.Dense), new(mat.Dense)
	f.whitener.Apply(func(_, j int, v float64) float64 { return v * s.At(j, j) }, inverse.T())
	f.precision.Mul(f.whitener.T(), f.whitener)
	return &factor, nil
}

// setWeights takes the adjoint u of a mode that moves with K; it is zero for Gaussian noise.
func (f *referenceFit) setWeights(u *mat.VecDense) {
	f.weights = new(mat.Dense)
	f.weights.Apply(func(i, j int, precision float64) float64 {
		ai, aj := f.alpha.AtVec(i), f.alpha.AtVec(j)
		return (ai*aj - precision + u.AtVec(i)*aj + ai*u.AtVec(j)) / 2
	}, f.precision)
	f.dOffset = mat.Sum(f.alpha) + mat.Sum(u)
}

func (r reference) LogLikelihood(_ *linalg.Workspace, p *solver.Params, grad *solver.Gradient) (float64, error) {
	fit, err := r.fit(p)
	if err != nil {
		return 0, err
	}
	if grad != nil {
		fit.Contract(grad, r.X, fit.weights)
		for j, column := range r.Features {
			h := mat.NewVecDense(len(column), column)
			grad.FeatureVariance[j] = mat.Inner(h, fit.weights, h)
		}
		grad.Offset, grad.Noise = fit.dOffset, 0
		if !r.Bernoulli {
			grad.Noise = mat.Trace(fit.weights)
		}
	}
	return fit.value, nil
}

func (r reference) Condition(_ *linalg.Workspace, p *solver.Params) (solver.Posterior, error) {
	fit, err := r.fit(p)
	if err != nil {
		return nil, err
	}
	return fit, nil
}

// update conditions quantities whose covariance with the rows is cross, and among themselves prior.
func (f *referenceFit) update(mean []float64, covariance linalg.Matrix, cross, prior mat.Matrix) {
	mat.NewVecDense(len(mean), mean).MulVec(cross, f.alpha)
	var white, explained mat.Dense
	white.Mul(f.whitener, cross.T())
	explained.Mul(white.T(), &white)
	for i := range mean {
		for j := range mean {
			covariance.Set(i, j, prior.At(i, j)-explained.At(i, j))
		}
	}
}

func (f *referenceFit) Joint(_ *linalg.Workspace, q solver.Query, mean []float64, covariance linalg.Matrix) error {
	if len(mean) > 0 {
		f.update(mean, covariance, f.Between(q, f.rows), f.Between(q, q))
		floats.AddConst(f.params.Offset, mean)
	}
	return nil
}

func (f *referenceFit) Predict(w *linalg.Workspace, q solver.Query, mean, variance []float64) error {
	for i := range mean {
		var point solver.Query
		for _, column := range q.X {
			point.X = append(point.X, column[i:i+1])
		}
		for _, column := range q.Features {
			point.Features = append(point.Features, column[i:i+1])
		}
		covariance := linalg.NewMatrix(1, 1)
		if err := f.Joint(w, point, mean[i:i+1], covariance); err != nil {
			return err
		}
		variance[i] = max(0, covariance.At(0, 0))
	}
	return nil
}

func (f *referenceFit) Coefficients() ([]float64, linalg.Matrix) {
	variances := f.params.FeatureVariance
	count := len(variances)
	mean, covariance := make([]float64, count), linalg.NewMatrix(count, count)
	if count > 0 {
		cross := mat.NewDense(count, f.alpha.Len(), nil)
		for j, column := range f.rows.Features {
			floats.ScaleTo(cross.RawRowView(j), variances[j], column)
		}
		f.update(mean, covariance, cross, mat.NewDiagDense(count, variances))
	}
	return mean, covariance
}

func (f *referenceFit) Jitter() float64 { return 0 }
