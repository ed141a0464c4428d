package predict

import (
	"fkl/internal/dataset"
	"fkl/internal/fault"
	"fkl/internal/likelihood"
)

// Evaluation holds the scores of all points together, and of each task that has any.
type Evaluation struct {
	likelihood.Scores
	Tasks []likelihood.Scores
}

// Evaluate scores the predictions at the points against their Y.
func (p *Predictor) Evaluate(points dataset.Points) (*Evaluation, error) {
	if len(points.Y) == 0 {
		return nil, fault.Inputf("there are no rows to score; train with --holdout, or give a file with --at")
	}
	each, err := p.ScoreEach(points)
	if err != nil {
		return nil, err
	}
	tasks, places := byTask(points)
	e := new(Evaluation)
	for _, task := range tasks {
		scaling := p.model.Fits[task].Scaling
		own, plainSquares := likelihood.Scores{Task: p.model.Data.Tasks[task].Name}, 0.0
		for _, point := range places[task] {
			own.Add(each[point])
			plainMiss := points.Y[point] - scaling.PlainMean
			plainSquares += plainMiss * plainMiss
		}
		if plainSquares == 0 {
			plainSquares = float64(own.N) * scaling.PlainSD * scaling.PlainSD
		}
		own.SMSE = float64(own.N) * own.RMSE / plainSquares
		e.Add(own)
		e.Tasks = append(e.Tasks, own.Averaged())
	}
	e.Scores = e.Averaged()
	return e, nil
}

// ScoreEach returns the scores of each point on its own.
func (p *Predictor) ScoreEach(points dataset.Points) ([]likelihood.Scores, error) {
	each := make([]likelihood.Scores, len(points.Y))
	err := p.forecast(points, func(f forecast) { each[f.point] = f.score(points) })
	return each, err
}

// SummariseAndScore gives what Predict and ScoreEach do, in one pass over the kernels.
func (p *Predictor) SummariseAndScore(points dataset.Points, r likelihood.Request) (likelihood.Summary, []likelihood.Scores, error) {
	summary, each := p.model.Likelihood().NewSummary(points.Len(), r), make([]likelihood.Scores, points.Len())
	err := p.forecast(points, func(f forecast) {
		f.likelihood.Summarise(&summary, f.point, f.Forecast, r)
		each[f.point] = f.score(points)
	})
	return summary, each, err
}

// score sets a forecast against its point's truth. One that is only a limit is scored as the same
// instrument would have shown the forecast.
func (f forecast) score(points dataset.Points) likelihood.Scores {
	y := points.Y[f.point]
	if points.Censored != nil && points.Censored[f.point] < 0 {
		f.Observed = f.Observed.CensoredBelow(y)
	} else if points.Censored != nil && points.Censored[f.point] > 0 {
		f.Observed = f.Observed.CensoredAbove(y)
	}
	return f.likelihood.Score(f.Forecast, y)
}
