// Package anomaly finds the rows that a model did not expect: among its own, each judged by all the
// others, or among new ones, judged against the forecast.
package anomaly

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"fkl/internal/dataset"
	"fkl/internal/events"
	"fkl/internal/fault"
	"fkl/internal/likelihood"
	"fkl/internal/linalg"
	"fkl/internal/model"
	"fkl/internal/model/predict"
)

// DefaultThreshold lets one clean row in 2,000 through. For normal noise it lies at 3.5 sd.
const DefaultThreshold = 0.0005

// Anomaly is one row, with how surprising it is.
type Anomaly struct {
	Task int
	// X has its inputs.
	X []float64
	// Expected is the median of what it would have been.
	Observed, Expected float64
	// Kind is one of the kinds of event.
	Kind string
	// Probability is that of a value at least as far out, on either side.
	Probability float64
	// count is nil unless the row is one.
	count *count
}

// Check refuses a model whose rows cannot be judged.
func Check(m *model.Model) error {
	if m.Data.Classes != nil {
		return fault.Inputf("classes have no anomalies; fkl predict gives each row's probability")
	}
	return nil
}

// Among returns those of some new points whose probability is at most the threshold, the most surprising
// first. Events are what is sought, so the forecast is that of calm times.
func Among(m *model.Model, p *predict.Predictor, points dataset.Points, threshold float64) ([]Anomaly, error) {
	all, err := againstForecast(m, p, points)
	if err != nil {
		return nil, err
	}
	var found []Anomaly
	for task, places := range model.PlacesByTask(points, len(m.Fits)) {
		slices.SortStableFunc(places, func(a, b int) int { return model.CompareInputs(points.X, a, points.X, b) })
		own := linalg.Pick(all, places)
		if fit := &m.Fits[task]; !fit.Constant() && fit.Summary == nil && slices.ContainsFunc(own, func(a Anomaly) bool { return a.count != nil }) {
			_, law, err := ofTask(m, p, task)
			if err != nil {
				return nil, err
			}
			law.judge(own)
		}
		if m.IsSeries() {
			markRuns(own, threshold)
		}
		found = append(found, own...)
	}
	return ranked(found, threshold), nil
}

// Seen counts the points that are training rows, value and all. A task that is held as a summary counts
// none: among so many, a row has next to no pull.
func Seen(m *model.Model, points dataset.Points) (seen int) {
	for point, task := range points.Task {
		train := m.Data.Tasks[task].Train
		row := sort.Search(train.Len(), func(row int) bool {
			return cmp.Or(model.CompareInputs(train.X, row, points.X, point), cmp.Compare(train.Y[row], points.Y[point])) >= 0
		})
		if m.Fits[task].Summary == nil && row < train.Len() && model.CompareInputs(train.X, row, points.X, point) == 0 && train.Y[row] == points.Y[point] {
			seen++
		}
	}
	return seen
}

func againstForecast(m *model.Model, p *predict.Predictor, points dataset.Points) ([]Anomaly, error) {
	all := make([]Anomaly, points.Len())
	counted := map[int]bool{}
	for _, task := range points.Task {
		if _, known := counted[task]; !known {
			counted[task] = isCounted(m, task)
		}
	}
	err := p.Visit(points, func(point int, f likelihood.Forecast) { all[point] = judge(m, counted, points, point, f.Calm()) })
	return all, err
}

// judge sets a point against a distribution. A count stands for all that rounds to it, and a limit for
// all that lies beyond it. counted has isCounted by task.
func judge(m *model.Model, counted map[int]bool, points dataset.Points, point int, d likelihood.Distribution) Anomaly {
	a := Anomaly{Task: points.Task[point], Observed: points.Y[point], Expected: d.Quantile(0.5), Kind: events.Wild}
	for _, column := range points.X {
		a.X = append(a.X, column[point])
	}
	low, high := m.Fits[a.Task].Likelihood(m.Settings).Interval(a.Observed)
	if points.Censored != nil && points.Censored[point] < 0 {
		low = math.Inf(-1)
	} else if points.Censored != nil && points.Censored[point] > 0 {
		high = math.Inf(1)
	}
	a.Probability = d.TailProbability(low, high)
	if counted[a.Task] && !math.IsInf(high-low, 0) {
		a.count = describeCount(d, a.Observed)
	}
	return a
}

// markRuns calls neighbouring anomalies on one side of their forecasts an episode.
func markRuns(rows []Anomaly, threshold float64) {
	for i := 1; i < len(rows); i++ {
		a, b := &rows[i-1], &rows[i]
		if max(a.Probability, b.Probability) <= threshold && (a.Observed > a.Expected) == (b.Observed > b.Expected) {
			a.Kind, b.Kind = events.Episode, events.Episode
		}
	}
}

// ranked keeps the rows within the threshold. Where probabilities underflow, the larger miss comes first.
func ranked(rows []Anomaly, threshold float64) []Anomaly {
	rows = slices.DeleteFunc(rows, func(a Anomaly) bool { return !(a.Probability <= threshold) })
	slices.SortStableFunc(rows, func(a, b Anomaly) int {
		return cmp.Or(cmp.Compare(a.Probability, b.Probability), cmp.Compare(math.Abs(b.Observed-b.Expected), math.Abs(a.Observed-a.Expected)))
	})
	return rows
}
