package conformance

import (
	"math"

	"fkl/internal/solver"

	"gonum.org/v1/gonum/mat"
)

// laplace finds the mode f = Offset + K·alpha by damped Newton steps, and expands around it.
func (f *referenceFit) laplace(k *mat.Dense, y []float64) error {
	const maxSteps, tolerance = 200, 1e-11
	n := len(y)
	f.alpha = mat.NewVecDense(n, nil)
	for range maxSteps {
		objective, slope, curvature := f.derivatives(k, y, f.alpha)
		factor, err := f.setCurvature(k, curvature)
		if err != nil {
			return err
		}
		// Newton's step is (I + WK)⁻¹(slope − alpha), and (I + WK)⁻¹ = I − precision·K.
		var resolvent mat.Dense
		resolvent.Mul(f.precision, k)
		resolvent.Sub(identityMatrix(n), &resolvent)
		var step, move, next mat.VecDense
		step.SubVec(slope, f.alpha)
		step.MulVec(&resolvent, mat.VecDenseCopyOf(&step))
		move.MulVec(k, &step)
		if mat.Norm(&move, math.Inf(1)) < tolerance*(1+mat.Max(k)/1e3) {
			f.value = objective - factor.LogDet()/2
			f.setWeights(modeAdjoint(k, &resolvent, y, slope, curvature))
			return nil
		}
		for length := 1.0; ; length /= 2 {
			next.AddScaledVec(f.alpha, length, &step)
			if value, _, _ := f.derivatives(k, y, &next); !(value < objective-1e-9) {
				break
			}
		}
		f.alpha = &next
	}
	return solver.ErrNotPositive
}

// derivatives returns log p(y|f) − alphaᵀK·alpha/2, and the first and minus the second derivative of log p(y|f).
func (f *referenceFit) derivatives(k *mat.Dense, y []float64, alpha *mat.VecDense) (objective float64, slope, curvature *mat.VecDense) {
	var latent mat.VecDense
	latent.MulVec(k, alpha)
	objective = -mat.Dot(alpha, &latent) / 2
	slope, curvature = mat.NewVecDense(len(y), nil), mat.NewVecDense(len(y), nil)
	for i, label := range y {
		margin := label * (f.params.Offset + latent.AtVec(i))
		right, wrong := 1/(1+math.Exp(-margin)), 1/(1+math.Exp(margin))
		objective += math.Log(right)
		slope.SetVec(i, label*wrong)
		curvature.SetVec(i, right*wrong)
	}
	return objective, slope, curvature
}

// setCurvature sets precision = W^½·B⁻¹·W^½, where B = I + W^½·K·W^½, and returns B's factor.
func (f *referenceFit) setCurvature(k *mat.Dense, curvature *mat.VecDense) (*mat.Cholesky, error) {
	root := mat.NewDiagDense(curvature.Len(), nil)
	for i := range curvature.Len() {
		root.SetDiag(i, math.Sqrt(curvature.AtVec(i)))
	}
	var b mat.Dense
	b.Apply(func(i, j int, v float64) float64 { return root.At(i, i) * v * root.At(j, j) }, k)
	b.Add(&b, identityMatrix(curvature.Len()))
	return f.setPrecision(&b, root)
}

// modeAdjoint returns (I + WK)⁻¹s, where s_i = −Var(f_i)·(∂W_i/∂f_i)/2 is the derivative of
// −log det B/2 by the mode.
func modeAdjoint(k, resolvent *mat.Dense, y []float64, slope, curvature *mat.VecDense) *mat.VecDense {
	var covariance mat.Dense
	covariance.Mul(k, resolvent)
	s := mat.NewVecDense(len(y), nil)
	for i, label := range y {
		s.SetVec(i, -covariance.At(i, i)*curvature.AtVec(i)*(2*slope.AtVec(i)-label)/2)
	}
	var u mat.VecDense
	u.MulVec(resolvent, s)
	return &u
}

func identityMatrix(n int) *mat.DiagDense {
	identity := mat.NewDiagDense(n, nil)
	for i := range n {
		identity.SetDiag(i, 1)
	}
	return identity
}
