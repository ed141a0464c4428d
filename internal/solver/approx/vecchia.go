package approx

import (
	"math"

	"fkl/internal/linalg"
	"fkl/internal/solver"
	"fkl/internal/solver/internal/gridbasis"
	"fkl/internal/solver/internal/jitter"
	"fkl/internal/solver/internal/lagtable"
	"fkl/internal/solver/internal/regression"
)

// vecchia is a block Vecchia likelihood: the exact density of each block of rows, given some rows of
// earlier blocks. Together the blocks are a proper density of a few thousand rows, at every scale.
type vecchia struct {
	problem *solver.Problem
	blocks  []vecchiaBlock
	tables  []*lagtable.Table // by input: each block's lower triangle in turn
	pairs   int
}

// vecchiaBlock lists its conditioning rows, which are the first given, and then its own.
type vecchiaBlock struct {
	rows  []int
	given int
}

func vecchiaCost(p *solver.Problem) float64 {
	const size = blockRows + givenRows
	const entrySeconds = 4e-9 // to fill and differentiate one entry of a block
	blocks := min(maxBlocks, 1+len(p.Y)/blockRows)
	cost := float64(blocks) * (2*size*size*size*gridbasis.SecondsPerFlop + entrySeconds*size*size)
	for _, grid := range p.Grids {
		cost += lagtable.Cost(grid, blocks*size*size/2)
	}
	return cost
}

func newVecchia(p *solver.Problem) *vecchia {
	v := &vecchia{problem: p, blocks: chooseBlocks(p.X)}
	for d, x := range p.X {
		var lags []float64
		for _, block := range v.blocks {
			for i, row := range block.rows {
				for _, other := range block.rows[:i+1] {
					lags = append(lags, math.Abs(x[row]-x[other]))
				}
			}
		}
		v.tables, v.pairs = append(v.tables, lagtable.New(p.Grids[d], lags)), len(lags)
	}
	return v
}

// addLikelihood returns the log-likelihood, and adds its gradient to grad.
func (v *vecchia) addLikelihood(w *linalg.Workspace, p *solver.Params, grad *solver.Gradient) (float64, error) {
	defer w.Release(w.Mark())
	factors, byPair := w.Matrix(len(v.tables), v.pairs), w.Floats(v.pairs)
	for d, table := range v.tables {
		table.Covariances(w, factors.Row(d), p.Mass[d])
	}
	copy(byPair, factors.Row(0))
	if factors.Rows > 1 {
		linalg.Mul(byPair, byPair, factors.Row(1))
	}
	total, rest := 0.0, byPair
	for _, block := range v.blocks {
		value, err := v.addBlock(w, p, grad, block, rest)
		if err != nil {
			return 0, err
		}
		total, rest = total+value, rest[len(block.rows)*(len(block.rows)+1)/2:]
	}
	if grad == nil {
		return total, nil
	}
	for d, table := range v.tables {
		weights, dMass := byPair, w.Floats(len(p.Mass[d]))
		if factors.Rows > 1 {
			weights = factors.Row(1 - d)
			linalg.Mul(weights, weights, byPair)
		}
		table.Contract(w, dMass, weights)
		linalg.Axpy(1, dMass, grad.Mass[d])
	}
	return total, nil
}

// addBlock returns a block's log-density, given the kernel on its pairs. If grad is not nil it
// replaces those by the derivatives by them, and adds the other derivatives to grad.
func (v *vecchia) addBlock(w *linalg.Workspace, p *solver.Params, grad *solver.Gradient, block vecchiaBlock, byPair []float64) (float64, error) {
	defer w.Release(w.Mark())
	n, given := len(block.rows), block.given
	white, features, covariance := w.Floats(n), w.Matrix(len(p.FeatureVariance), n), w.PaddedMatrix(n, n)
	for i, row := range block.rows {
		white[i] = v.problem.Y[row] - p.Offset
		for j, feature := range v.problem.Features {
			features.Set(j, i, feature[row])
		}
	}
	factor, _, err := jitter.Cholesky(w, covariance, byPair[0], func() {
		for i, row := range block.rows {
			lower := covariance.Row(i)[:i+1]
			copy(lower, byPair[i*(i+1)/2:])
			for j, variance := range p.FeatureVariance {
				linalg.Axpy(variance*features.At(j, i), features.Row(j)[:i+1], lower)
			}
			lower[i] += p.Noise
			if known := v.problem.KnownNoise; known != nil {
				lower[i] += known[row]
			}
		}
	})
	if err != nil {
		return 0, err
	}
	factor.ForwardVec(white)
	own := linalg.Cholesky{L: factor.L.View(given, given, n-given, n-given)}
	value, err := regression.GaussianLogDensity(linalg.Dot(white[given:], white[given:]), own.LogDet(), float64(n-given))
	if err != nil || grad == nil {
		return value, err
	}

	// With α = K⁻¹r, and α₀ and K₀⁻¹ those of the given rows, twice the derivative by K is
	// ααᵀ − α₀α₀ᵀ − (K⁻¹ − K₀⁻¹). The bracket is RᵀR, for the last rows R of L⁻¹.
	alpha, givenAlpha := white, w.Zeros(n)
	copy(givenAlpha, white[:given])
	factor.BackwardVec(alpha)
	factor.BackwardVec(givenAlpha)
	inverse, twice := w.PaddedMatrix(n, n), w.PaddedMatrix(n, n)
	for i := range n {
		clear(inverse.Row(i))
		inverse.Set(i, i, 1)
	}
	factor.ForwardRows(w, inverse)
	linalg.Syrk(w, false, -1, inverse.View(0, given, n, n-given), 0, twice)
	for i := range n {
		lower := twice.Row(i)[:i+1]
		linalg.Axpy(alpha[i], alpha[:i+1], lower)
		linalg.Axpy(-givenAlpha[i], givenAlpha[:i+1], lower)
		lower[i] /= 2
		grad.Noise += lower[i]
		for j := range grad.FeatureVariance {
			grad.FeatureVariance[j] += features.At(j, i) * linalg.Dot(lower, features.Row(j))
		}
		copy(byPair[i*(i+1)/2:], lower)
	}
	grad.Offset += linalg.Sum(alpha) - linalg.Sum(givenAlpha)
	return value, nil
}
