package predict

import (
	"math"
	"slices"

	"fkl/internal/dataset"
	"fkl/internal/likelihood"
	"fkl/internal/linalg"
	"fkl/internal/model"
)

// A series' prediction has no frequency above its grid's top, so a polynomial follows it closely over a
// cell of half that period. Where a cell has many points, only its Chebyshev nodes are predicted.
const (
	cellNodes = 13
	// A cell is crowded with crowdedPoints, in a query of at least crowdedQuery.
	crowdedPoints, crowdedQuery = 3 * cellNodes, 10_000
	// The polynomial is used only if its last two coefficients are under interpolationError of the
	// predictive sd, in every column. Otherwise, as at a kink, each point is predicted.
	interpolationError = 1e-6
)

// cell is a range of one task's input, with the places of its points.
type cell struct {
	task        int
	from, width float64
	places      []int
}

// isSmooth reports whether a task's prediction is a smooth function of its one input alone.
func (p *Predictor) isSmooth(fit *model.TaskFit) bool {
	return len(fit.Draws) > 0 && fit.Zeros == nil && fit.Effects == nil && !fit.Cycles.HasLines() &&
		fit.Likelihood(p.model.Settings).Traits().Name == "gaussian"
}

// crowdedCells returns them in the order of their first points, or nil.
func (p *Predictor) crowdedCells(points dataset.Points) []*cell {
	if points.Len() < crowdedQuery || len(points.X) > 1 || points.Error != nil || len(p.model.Data.Regressors) > 0 || p.model.Settings.Correlate {
		return nil
	}
	type key struct {
		task  int
		index float64
	}
	var cells []*cell
	byKey, smooth := map[key]*cell{}, map[int]bool{}
	for i, task := range points.Task {
		fit := &p.model.Fits[task]
		if _, known := smooth[task]; !known {
			smooth[task] = p.isSmooth(fit)
		}
		if !smooth[task] {
			continue
		}
		axis := fit.Axes[0]
		// The last row, where the forecast's rules begin, is an edge.
		end, width := axis.Origin+axis.Scale*axis.Extent, axis.Scale/(2*axis.Design.Grid.Frequency(axis.Design.Grid.Count-1))
		k := key{task, math.Floor((points.X[0][i] - end) / width)}
		if byKey[k] == nil {
			byKey[k] = &cell{task: task, from: end + k.index*width, width: width}
			cells = append(cells, byKey[k])
		}
		byKey[k].places = append(byKey[k].places, i)
	}
	cells = slices.DeleteFunc(cells, func(c *cell) bool {
		fit := &p.model.Fits[c.task]
		faded := slices.ContainsFunc([]float64{c.from, c.from + c.width}, func(x float64) bool {
			return kernelWeight(fit.Frame, fit.Frame.Query([][]float64{{x}}), 0) < 1
		})
		return len(c.places) < crowdedPoints || faded
	})
	if len(cells) == 0 {
		return nil
	}
	return cells
}

func nodeAngle(k int) float64 { return math.Pi * (float64(k) + 0.5) / cellNodes }

// interpolate is predictEach for points of which some lie in crowded cells.
func (p *Predictor) interpolate(points dataset.Points, cells []*cell, request likelihood.Request) (*Prediction, error) {
	nodes := dataset.Points{X: make([][]float64, 1)}
	for _, c := range cells {
		for k := range cellNodes {
			nodes.Task, nodes.X[0] = append(nodes.Task, c.task), append(nodes.X[0], c.from+c.width*(1+math.Cos(nodeAngle(k)))/2)
		}
	}
	atNodes, err := p.predictEach(nodes, request)
	if err != nil {
		return nil, err
	}
	r := &Prediction{Summary: p.model.Likelihood().NewSummary(points.Len(), request)}
	columns, nodeColumns, done := numbersOf(&r.Summary), numbersOf(&atNodes.Summary), make([]bool, points.Len())
	for n, c := range cells {
		tolerance := interpolationError * slices.Min(atNodes.SD[n*cellNodes:][:cellNodes])
		series := make([][cellNodes]float64, len(columns))
		for j := range series {
			series[j] = chebyshevCoefficients(nodeColumns[j][n*cellNodes:][:cellNodes])
		}
		if slices.ContainsFunc(series, func(a [cellNodes]float64) bool {
			return !(math.Abs(a[cellNodes-1])+math.Abs(a[cellNodes-2]) <= tolerance)
		}) {
			continue
		}
		for j, column := range columns {
			values := nodeColumns[j][n*cellNodes:][:cellNodes]
			constant := slices.Min(values) == slices.Max(values) // a bound stays exact
			for _, i := range c.places {
				column[i], done[i] = values[0], true
				if !constant {
					column[i] = chebyshevSum(&series[j], 2*(points.X[0][i]-c.from)/c.width-1)
				}
			}
		}
	}

	left := slices.DeleteFunc(model.Places(0, points.Len()), func(i int) bool { return done[i] })
	rest, err := p.predictEach(dataset.Points{Task: linalg.Pick(points.Task, left), X: model.PickColumns(points.X, left)}, request)
	if err != nil {
		return nil, err
	}
	for j, values := range numbersOf(&rest.Summary) {
		for k, i := range left {
			columns[j][i] = values[k]
		}
	}
	r.Faded = rest.Faded
	return r, nil
}

func numbersOf(s *likelihood.Summary) [][]float64 {
	return append([][]float64{s.Mean, s.SD, s.Lower, s.Upper, s.SDLatent, s.Median}, s.Quantiles...)
}

// chebyshevCoefficients returns those of the polynomial through values at the nodes.
func chebyshevCoefficients(values []float64) (a [cellNodes]float64) {
	for j := range a {
		for k, value := range values {
			a[j] += (value - values[0]) * math.Cos(float64(j)*nodeAngle(k)) * 2 / cellNodes
		}
	}
	a[0] = a[0]/2 + values[0]
	return a
}

// chebyshevSum evaluates it at t, between −1 and 1, by Clenshaw's recurrence.
func chebyshevSum(a *[cellNodes]float64, t float64) float64 {
	var next, later float64
	for j := cellNodes - 1; j > 0; j-- {
		next, later = 2*t*next+(a[j]-later), next
	}
	return a[0] + t*next - later
}
