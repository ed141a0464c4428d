package augment

import (
	"math"
	"math/rand/v2"

	"fkl/internal/linalg"
	"fkl/internal/solver"
)

// Heavy-tailed noise is a mixture of normals: a row of class c has TailVariances[c] times the task's
// TailUnit on top of the learned noise. The classes' shares have a Dirichlet prior that expects one
// row in twenty outside class 0, and are integrated out, so the data set the weight of the tails.
var (
	TailVariances = [...]float64{0, 16, 256, 4096}
	tailPrior     = [len(TailVariances)]float64{10, 0.3, 0.15, 0.05}
)

// tailMove draws each row's class given the others'.
type tailMove struct{ *Task }

func (m tailMove) Update(w *linalg.Workspace, state *State, current solver.Solver, kernel *solver.Params, rng *rand.Rand) error {
	if scattered, ok := current.(solver.WindowInverter); ok {
		return m.updateScattered(w, state, scattered, kernel, rng)
	}
	inverter, ok := current.(solver.Inverter)
	if !ok {
		return nil
	}
	defer w.Release(w.Mark())
	precision, alpha, err := residuals(w, inverter, kernel, m.At(*state).Y)
	if err != nil {
		return err
	}
	counts := classCounts(state.Tails)
	m.sweep(w, state.Tails, counts[:], precision, alpha, rng)
	return nil
}

// classCounts counts the rows of each class, on top of the prior.
func classCounts(classes []uint8) [len(TailVariances)]float64 {
	counts := tailPrior
	for _, class := range classes {
		counts[class]++
	}
	return counts
}

// sweep redraws the classes of some rows, and keeps the counts of all. It consumes their precision matrix and α.
func (m tailMove) sweep(w *linalg.Workspace, classes []uint8, counts []float64, precision linalg.Matrix, alpha []float64, rng *rand.Rand) {
	column := w.Floats(len(alpha))
	for i, old := range classes {
		own := precision.At(i, i)
		// The row's residual given the others, and its variance without the row's own class.
		residual, variance := alpha[i]/own, 1/own-m.TailUnit*TailVariances[old]
		if !(variance > 0) {
			continue
		}
		counts[old]--
		class := sampleIndex(m.classWeights(counts, residual, variance), rng)
		counts[class]++
		if class == int(old) {
			continue
		}
		m.reclassify(precision, alpha, column, i, old, uint8(class))
		classes[i] = uint8(class)
	}
}

// reclassify updates α and the precision matrix, from row i on, for a change in that row's class. Adding δ to
// one diagonal element of the covariance is a rank-one change of its inverse. column is scratch.
func (m tailMove) reclassify(precision linalg.Matrix, alpha, column []float64, i int, from, to uint8) {
	change := m.TailUnit * (TailVariances[to] - TailVariances[from])
	factor := -change / (1 + change*precision.At(i, i))
	copy(column, precision.Row(i))
	linalg.Axpy(factor*alpha[i], column, alpha)
	for later := i + 1; later < len(alpha); later++ {
		linalg.Axpy(factor*column[later], column[i:], precision.Row(later)[i:])
	}
}

// classWeights returns each class's count times its density of the residual, over the widest's exponential.
func (m tailMove) classWeights(counts []float64, residual, variance float64) []float64 {
	weights, widest := make([]float64, len(counts)), variance+m.TailUnit*TailVariances[len(counts)-1]
	for class, count := range counts {
		total := variance + m.TailUnit*TailVariances[class]
		weights[class] = count * math.Exp(residual*residual*(1/widest-1/total)/2) / math.Sqrt(total)
	}
	return weights
}
