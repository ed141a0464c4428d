package vecchia

import (
	"math"

	"fkl/internal/linalg"
	"fkl/internal/solver"
)

func (f *posterior) Joint(w *linalg.Workspace, q solver.Query, mean []float64, covariance linalg.Matrix) error {
	estimates, err := f.estimates(w, q, len(mean))
	if err != nil {
		return err
	}
	correlations, err := f.correlations(w, q, estimates)
	if err == nil {
		assemble(mean, covariance, estimates, correlations)
	}
	return err
}

// assemble fills a joint distribution from its points' estimates and the lower triangle of their correlations.
func assemble(mean []float64, covariance linalg.Matrix, estimates []estimate, correlations linalg.Matrix) {
	for i, a := range estimates {
		mean[i] = a.mean
		for j, b := range estimates[:i+1] {
			covariance.Set(i, j, correlations.At(i, j)*math.Sqrt(a.variance*b.variance)+linalg.Dot(a.linear, b.linear))
		}
	}
	linalg.MirrorLower(covariance)
}

// krigingError is f at a point less its prediction from some rows: a combination of the rows and, last, the point.
type krigingError struct {
	rows    []int32
	x       linalg.Matrix
	weights []float64
}

// correlations returns the lower triangle of those between the errors that the points' close rows would
// leave. They are true correlations under the prior, so the matrix is positive semi-definite.
func (f *posterior) correlations(w *linalg.Workspace, q solver.Query, estimates []estimate) (linalg.Matrix, error) {
	defer w.Release(w.Mark())
	n := len(estimates)
	result, errs := linalg.NewMatrix(n, n), make([]krigingError, n)
	for i, e := range estimates {
		errs[i] = krigingError{e.rows, gather(w, f.gaussian.X, append(e.rows[:f.close:f.close], 0)), w.Floats(f.close + 1)}
		for d, column := range q.X {
			errs[i].x.Set(d, f.close, column[i])
		}
	}
	err := each(w, n, func(w *linalg.Workspace, i int) error {
		weights, _, err := f.krige(w, f.gaussian, errs[i].rows, pointAt(w, q.X, i))
		copy(errs[i].weights, weights)
		errs[i].weights[f.close] = -1
		return err
	})
	if err != nil {
		return result, err
	}
	err = each(w, n, func(w *linalg.Workspace, i int) error {
		for j := range i + 1 {
			result.Set(i, j, f.errorCovariance(w, errs[i], errs[j]))
		}
		return nil
	})
	for i := n - 1; i >= 0; i-- { // the earlier rows keep their variances until the later ones are done
		for j := range i {
			correlation := 0.0
			if own, other := result.At(i, i), result.At(j, j); own > 0 && other > 0 {
				correlation = min(max(result.At(i, j)/math.Sqrt(own*other), -1), 1)
			}
			result.Set(i, j, correlation)
		}
		result.Set(i, i, 1)
	}
	return result, err
}

func (f *posterior) errorCovariance(w *linalg.Workspace, a, b krigingError) float64 {
	defer w.Release(w.Mark())
	k, total := f.matrix(w, pairs{a: a.x, b: b.x}), 0.0
	for i, weight := range a.weights {
		total += weight * linalg.Dot(b.weights, k.Row(i))
	}
	j := 0
	for i, row := range a.rows { // a row in both brings its noise to both
		for j < len(b.rows) && b.rows[j] < row {
			j++
		}
		if j < len(b.rows) && b.rows[j] == row {
			total += a.weights[i] * b.weights[j] * f.noise(f.gaussian, row)
		}
	}
	return total
}
