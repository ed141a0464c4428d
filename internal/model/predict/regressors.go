package predict

import (
	"strings"

	"fkl/internal/effects"
	"fkl/internal/linalg"
	"fkl/internal/model"
	"fkl/internal/solver"
)

const (
	// A regressor's effect is not constant: its strength is taken to be a random walk, whose variance after one more
	// span of the data would be strengthVariance, and is at most 1.
	strengthVariance = 2
	// The level has taken up whatever effect the last settledRows had, so only a move from there is in doubt.
	settledRows = 14
)

// regressorColumns is those of one regressor's features, with the mean of each over the last rows.
type regressorColumns struct {
	places []int
	recent []float64
}

// regressorColumnsOf returns nothing for a model that was fitted before effects were doubted.
func regressorColumnsOf(fit *model.TaskFit, p *solver.Problem) (all []regressorColumns) {
	if fit.Revision < 4 || fit.Effects.Len() == 0 || p.Summary != nil {
		return nil
	}
	last := ""
	for j, name := range fit.ColumnComponents() {
		if !strings.HasPrefix(name, effects.RegressorPrefix) {
			continue
		}
		if name != last { // a component's columns are neighbours
			all, last = append(all, regressorColumns{}), name
		}
		own, rows := &all[len(all)-1], p.Features[j][max(0, len(p.Y)-settledRows):]
		own.places, own.recent = append(own.places, j), append(own.recent, linalg.Sum(rows)/float64(len(rows)))
	}
	return all
}

// moves returns how far the regressor's effect is from its recent mean at each point.
func (r regressorColumns) moves(q solver.Query, posterior solver.Posterior) []float64 {
	coefficients, _ := posterior.Coefficients()
	moves := make([]float64, len(q.X[0]))
	for k, j := range r.places {
		for i := range moves {
			moves[i] += coefficients[j] * (q.Features[j][i] - r.recent[k])
		}
	}
	return moves
}

// strengthVarianceAt returns that of the factor on an effect, at the scaled input u.
func strengthVarianceAt(axis model.Axis, u float64) float64 {
	return min(1, strengthVariance*max(0, u-axis.Extent)/axis.Span())
}

// doubtRegressors adds to a forecast's variance that of the changes in its regressors' effects.
func (v *variant) doubtRegressors(axis model.Axis, variance []float64, q solver.Query, posterior solver.Posterior) {
	for _, r := range v.regressors {
		for i, move := range r.moves(q, posterior) {
			variance[i] += move * move * strengthVarianceAt(axis, q.X[0][i])
		}
	}
}

// doubtRegressorsJointly is doubtRegressors for a joint distribution.
func (v *variant) doubtRegressorsJointly(axis model.Axis, covariance linalg.Matrix, q solver.Query, posterior solver.Posterior) {
	for _, r := range v.regressors {
		moves := r.moves(q, posterior)
		for i, move := range moves {
			for j, other := range moves {
				covariance.Row(i)[j] += move * other * strengthVarianceAt(axis, min(q.X[0][i], q.X[0][j]))
			}
		}
	}
}
