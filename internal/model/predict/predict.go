package predict

import (
	"maps"
	"slices"

	"fkl/internal/dataset"
	"fkl/internal/fault"
	"fkl/internal/likelihood"
)

// blockValues bounds points × kernels in one block of predictions; it is higher when each block
// must condition on every kernel afresh.
const keptBlockValues, freshBlockValues = 1 << 18, 1 << 20

// Prediction describes the predictive distribution at each point.
type Prediction struct {
	likelihood.Summary
	// Faded counts the points beyond the grid's safe range, whose answer fades to the trend and the
	// kernel's full variance.
	Faded int
}

// forecast is the predictive distribution at one point.
type forecast struct {
	likelihood.Forecast
	likelihood likelihood.Likelihood
	// point is its place among the points asked for.
	point int
	faded bool
}

// Predict summarises the predictive distribution at each point, with a central band of the given
// level, and any further quantiles. Where a series' points are crowded it interpolates.
func (p *Predictor) Predict(points dataset.Points, level float64, quantiles ...float64) (*Prediction, error) {
	if !(level > 0 && level < 1) {
		return nil, fault.Inputf("--level is %g; give a percentage above 0 and below 100", 100*level)
	}
	request := likelihood.Request{Level: level, Quantiles: quantiles}
	if cells := p.crowdedCells(points); cells != nil {
		return p.interpolate(points, cells, request)
	}
	return p.predictEach(points, request)
}

func (p *Predictor) predictEach(points dataset.Points, request likelihood.Request) (*Prediction, error) {
	faded := make([]bool, points.Len())
	r := &Prediction{Summary: p.model.Likelihood().NewSummary(points.Len(), request)}
	err := p.forecast(points, func(f forecast) {
		faded[f.point] = f.faded
		f.likelihood.Summarise(&r.Summary, f.point, f.Forecast, request)
	})
	for _, is := range faded {
		if is {
			r.Faded++
		}
	}
	return r, err
}

// byTask returns the tasks that have points, rising, and the places of each one's points.
func byTask(points dataset.Points) (tasks []int, places map[int][]int) {
	places = map[int][]int{}
	for i, task := range points.Task {
		places[task] = append(places[task], i)
	}
	return slices.Sorted(maps.Keys(places)), places
}

// forecast visits every point's distribution, from several threads at once.
func (p *Predictor) forecast(points dataset.Points, visit func(forecast)) error {
	points, err := p.model.Data.WithRegressors(points)
	if err != nil {
		return err
	}
	tasks, places := byTask(points)
	for _, task := range tasks {
		if fit := &p.model.Fits[task]; fit.Constant() {
			only := constantDistribution(fit)
			for _, point := range places[task] {
				visit(forecast{likelihood.Forecast{Observed: only, Latent: only}, fit.Likelihood(p.model.Settings), point, false})
			}
			continue
		}
		err := p.withTask(task, func(c *conditioned) error {
			values := freshBlockValues
			if c.posteriors != nil {
				values = keptBlockValues
			}
			query := c.fit.Querier(points, places[task])
			for block := range slices.Chunk(places[task], max(1, values/len(c.kernels))) {
				if err := p.forecastBlock(c, points, block, query(block), visit); err != nil {
					return err
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}
